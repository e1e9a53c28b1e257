// The keys that steps take, as the arguments of a step.

import * as check from '../base/arguments.js';
import { Expr } from '../expr/expr.js';
import { sortKeyOf } from '../expr/keys.js';

export function somePaths(name: string, paths: string | readonly check.Path[]): check.Path[] {
  const list = Array.from(typeof paths === 'string' ? [paths] : check.list(name, paths), check.path);
  if (list.length === 0) throw check.wrongArgument(name, 'at least one path', paths);
  return list;
}

export function sortArguments(
  step: string,
  keys: readonly unknown[],
): { keys: Expr[]; descending: boolean[]; nullsFirst: boolean[] } {
  if (keys.length === 0) throw new TypeError(`${step} needs at least one key`);
  const given = keys.map(sortKeyOf);
  return {
    keys: given.map(({ by }) => new Expr(by)),
    descending: given.map(({ descending }) => descending),
    nullsFirst: given.map(({ nullsFirst }) => nullsFirst),
  };
}

export const keepsLast = (keep: 'first' | 'last' = 'first'): boolean =>
  check.oneOf('keep', keep, ['first', 'last']) === 'last';
