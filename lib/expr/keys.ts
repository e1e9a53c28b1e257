// The keys of sort, sortBy and over. In a tree, the name of each key says what it is for.

import * as check from '../base/arguments.js';
import { TREE } from '../base/tree-mark.js';
import { callTree, columnTree, type Tree } from './tree.js';

export const isFieldPath = (value: unknown): value is check.Path =>
  typeof value === 'string' || Array.isArray(value);

const hasTree = (value: unknown): value is { [TREE]: Tree } =>
  typeof value === 'object' && value !== null && TREE in value;

/** A path or an expression. */
export function keyTree(key: unknown): Tree {
  if (hasTree(key)) return key[TREE];
  if (isFieldPath(key)) return columnTree(key);
  throw check.wrongArgument('a key', 'a path or an expression', key);
}

export function sortKeyOf(key: unknown): { by: Tree; descending: boolean; nullsFirst: boolean } {
  const given = isFieldPath(key) || hasTree(key) ? { by: key } : key;
  if (typeof given !== 'object' || given === null)
    throw check.wrongArgument('a key', 'a path, an expression or { by }', key);
  const {
    by,
    descending = false,
    nulls = 'last',
  } = check.options(given as { by: unknown; descending?: boolean; nulls?: 'first' | 'last' }, [
    'by',
    'descending',
    'nulls',
  ]);
  return {
    by: keyTree(by),
    descending: check.flag('descending', descending),
    nullsFirst: check.oneOf('nulls', nulls, ['first', 'last']) === 'first',
  };
}

function keyedTree(fn: string, value: Tree, by: readonly unknown[], orderBy: readonly unknown[]): Tree {
  const orders = Array.from(orderBy, sortKeyOf);
  const names = orders.map(
    ({ descending, nullsFirst }) => (descending ? 'desc' : 'asc') + (nullsFirst ? ' nulls first' : ''),
  );
  return callTree(fn, [value, ...Array.from(by, keyTree), ...orders.map((order) => order.by)], {
    names: [...by.map(() => 'by'), ...names],
  });
}

export const sortByTree = (value: Tree, keys: readonly unknown[]): Tree =>
  keyedTree('sortBy', value, [], keys);

export function overTree(value: Tree, options: unknown): Tree {
  if (hasTree(options)) throw new TypeError('over takes its keys as { by, orderBy }');
  const { by = [], orderBy = [] } = check.options(options as { by?: unknown; orderBy?: unknown }, [
    'by',
    'orderBy',
  ]);
  const listed = (keys: unknown) => (Array.isArray(keys) ? keys : [keys]);
  return keyedTree('over', value, listed(by), listed(orderBy));
}
