// What the expressions of a step need of its rows, as far as that can be told without their types.

import { TREE } from '../base/tree-mark.js';
import { native } from '../native/addon.js';
import { Expr } from './expr.js';
import { print } from './print.js';
import type { Tree } from './tree.js';

const RUNNING = new Set([...native.runningFunctions(), 'rolling']);

export interface WindowNeeds {
  needs?: 'row' | 'key';
  label?: string;
  /** The keys that all of its windows have in `by`. */
  keys?: Expr[];
  mayRunAlongRows?: true;
}

const hasMatch = (tree: Tree): boolean => tree.fn === 'matched' || tree.operands.some(hasMatch);

export function windowNeeds(exprs: readonly Expr[]): WindowNeeds {
  const windows: Map<string, Tree>[] = [];
  const running: WindowNeeds = {};
  const visit = ({ fn, operands, names = [] }: Tree, isInWindow: boolean) => {
    if (RUNNING.has(fn) && !isInWindow) running.mayRunAlongRows = true;
    if (fn === 'over') {
      const by = operands.filter((key, k) => names[k - 1] === 'by' && !hasMatch(key));
      windows.push(new Map(by.map((key) => [print(key), key])));
    }
    for (const [k, operand] of operands.entries()) visit(operand, fn === 'over' ? k === 0 : isInWindow);
  };
  for (const expr of exprs) visit(expr[TREE], false);
  if (windows.length === 0) return { needs: 'row', ...running };
  const common = [...windows[0]].filter(([text]) => windows.every((keys) => keys.has(text)));
  if (common.length === 0)
    return { label: windows.length > 1 ? 'over with no common key in by' : 'over without by', ...running };
  return { needs: 'key', label: 'over', keys: common.map(([, key]) => new Expr(key)), ...running };
}
