// What the tests of functions on lists share.

import { RecordBatch, Table, types } from 'nested-arrow';
import { leafType, sample } from './generate.js';
import { compare } from './row-steps.js';

export const seedsOf = ({ numRuns, seed }) => Array.from({ length: numRuns }, (_, i) => seed * 1000 + i);

/** Pairs of a type and its family. */
export const VALUE_TYPES = [
  [types.float64(), 'float'],
  [types.float32(), 'float'],
  [types.int32(), 'int'],
  [types.uint32(), 'int'],
  [types.int64(), 'int'],
  [leafType('decimal'), 'decimal'],
  [types.utf8View(), 'text'],
  [leafType('timestamp'), 'time'],
  [leafType('duration'), 'duration'],
  [types.bool(), 'bool'],
  [types.null(), 'null'],
  [types.struct({ a: types.bool(), b: types.utf8() }), 'struct'],
  [types.dictionary(types.int16(), types.utf8()), 'text'],
  [types.runEndEncoded(types.float64()), 'float'],
];

/** Generated lists have up to three items, so the fixed size is the one that makes long ones. */
export const LIST_KINDS = {
  list: types.list,
  largeList: types.largeList,
  listView: types.listView,
  largeListView: types.largeListView,
  fixedSizeList: (item) => types.fixedSizeList(item, 23),
  'dictionary of lists': (item) => types.dictionary(types.int16(), types.list(item)),
  'run of lists': (item) => types.runEndEncoded(types.list(item)),
};

/** The order of the values of a family, in which a decimal is its text. */
export const orderOf = (family) =>
  family === 'decimal' ? (a, b) => compare(a && Number(a), b && Number(b)) : compare;

export function ranksOf(values, order, { descending = false, ties = 'min' } = {}) {
  const slots = [...values.keys()]
    .filter((i) => values[i] !== null)
    .sort((i, j) => (descending ? -1 : 1) * order(values[i], values[j]));
  const ranks = values.map(() => null);
  let rank = 0;
  for (const [place, i] of slots.entries()) {
    if (ties === 'ordinal' || place === 0 || order(values[i], values[slots[place - 1]]) !== 0)
      rank = ties === 'dense' ? rank + 1 : place + 1;
    ranks[i] = rank;
  }
  return ranks;
}

export function tableOf(fields, length, seed) {
  const { array, values } = sample(types.struct(fields), length, seed, false);
  return { table: Table.from(RecordBatch.fromStructArray(array)), rows: values };
}

/** Changes the lists that are `depth` deep, where 1 is the value itself. A null list stays null. */
export const within = (lists, depth, change) =>
  lists && (depth === 1 ? change(lists) : lists.map((inner) => within(inner, depth - 1, change)));
