// The form of an expression that the addon reads.

import type { Handle, NativeExpr } from '../native/addon.js';
import { types } from '../types/factories.js';
import type { DataType } from '../types/type.js';
import { buildValues } from '../values/build/index.js';
import { inferType } from '../values/build/infer.js';
import { decodeValue } from './literal.js';
import { isPlainLiteral, type Tree } from './tree.js';

function integerType(value: bigint): DataType {
  if (value === BigInt.asIntN(64, value)) return types.int64();
  return value === BigInt.asUintN(64, value) ? types.uint64() : WIDE[Number(String(value).length > 38)];
}
const WIDE = [types.decimal(38, 0), types.decimal(76, 0)];

function builder(value: unknown, stated?: DataType): () => Handle {
  const type = stated ?? (typeof value === 'bigint' ? integerType(value) : inferType([value]));
  return () => buildValues([value], type, type.handle);
}

/** The values of a set as lists of one type each, since no type holds both 0.5 and 2n ** 60n. */
function setsOf(values: unknown[]): NativeExpr[] {
  const groups = new Map<unknown, unknown[]>();
  for (const value of values) {
    const kind = typeof value === 'bigint' ? integerType(value) : value === null ? null : typeof value;
    if (!groups.get(kind)?.push(value)) groups.set(kind, [value]);
  }
  // Nulls alone would not tell how deep the values are.
  const [, first] = [...groups].find(([kind]) => kind !== null) ?? [];
  if (first && groups.delete(null)) first.push(null);
  if (groups.size === 0) return [{ literal: builder(values) }];
  return Array.from(groups, ([kind, group]) => ({
    literal: builder(group, kind && typeof kind === 'object' ? types.list(kind as DataType) : undefined),
  }));
}

export function treeToNative(tree: Tree): NativeExpr {
  const { fn, operands, path, value, type, names } = tree;
  if (fn === 'col') return { path };
  if (fn === 'lit') return { literal: builder(decodeValue(value), type), type: type?.handle };
  if (fn === 'isIn' && isPlainLiteral(operands[1]) && Array.isArray(operands[1].value))
    return { fn, operands: [treeToNative(operands[0]), ...setsOf(decodeValue(operands[1].value) as [])] };
  const literal = value === undefined ? undefined : builder(decodeValue(value));
  return { fn, operands: operands.map(treeToNative), path, literal, type: type?.handle, names };
}
