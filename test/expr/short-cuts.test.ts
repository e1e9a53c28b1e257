// Kernels that have a way of their own for common operands, at every length around their steps.

import { array, coalesce, col, Table, types, when } from 'nested-arrow';
import { expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';

const below = seededIntegers(9);
const some = (length, make) => Array.from({ length }, (_, i) => (below(5) === 0 ? null : make(i)));
// A slice whose bitmaps start inside a byte.
const SKIPPED = 3;
const tableOf = (columns) => Table.fromColumns(columns).slice(SKIPPED);
const valuesOf = (table, expression) =>
  table
    .withColumns({ out: expression })
    .toRows()
    .map(({ out }) => out);

test('text against a constant', () => {
  const texts = [0, 1, 7, 8, 9, 15, 16, 17, 40].flatMap((size) => {
    const text = 'abcdefghij'.repeat(4).slice(0, size);
    return [text, `${text}\0`, `${text.slice(0, -1)}!`];
  });
  const values = [...some(300, () => texts[below(texts.length)]), ...texts];
  const table = tableOf({ t: array(values, types.utf8()) });
  for (const text of texts) {
    const equal = values.slice(SKIPPED).map((value) => (value === null ? null : value === text));
    expect(valuesOf(table, col('t').eq(text))).toEqual(equal);
    expect(valuesOf(table, col('t').ne(text))).toEqual(equal.map((is) => (is === null ? null : !is)));
  }
});

test.each([
  [types.int32(), (i) => i - 50],
  [types.int64(), (i) => BigInt(i) << 40n],
  [types.float64(), (i) => i + 0.5],
])('choices among numbers of %s', (type, make) => {
  for (const length of [4, 66, 67, 68, 200]) {
    const [a, b] = [some(length, make), some(length, (i) => make(i + 1))];
    const c = some(length, () => below(2) === 0);
    const table = tableOf({ a: array(a, type), b: array(b, type), c: array(c, types.bool()) });
    const expected = (choose) => a.map((_, i) => choose(i)).slice(SKIPPED);
    expect(valuesOf(table, col('a').fillNull(make(0)))).toEqual(expected((i) => a[i] ?? make(0)));
    expect(valuesOf(table, coalesce(col('a'), col('b')))).toEqual(expected((i) => a[i] ?? b[i]));
    expect(valuesOf(table, when(col('c'), col('a')))).toEqual(expected((i) => (c[i] ? a[i] : null)));
  }
});

test('sums and searches in lists of every short length', () => {
  const lists = some(400, (i) => Array.from({ length: i % 12 }, () => below(20)));
  const kept = lists.slice(SKIPPED);
  for (const [type, cast] of [
    [types.int32(), BigInt],
    [types.float64(), Number],
  ]) {
    const table = tableOf({ l: array(lists, types.list(type)) });
    const sums = kept.map((list) => (list?.length ? cast(list.reduce((sum, item) => sum + item)) : null));
    expect(valuesOf(table, col('l').sum())).toEqual(sums);
    for (const wanted of [7, 99]) {
      const found = kept.map((list) => list?.includes(wanted) ?? null);
      expect(valuesOf(table, col('l').includes(wanted))).toEqual(found);
    }
  }
});

test.each(['abc', 'abcd?', 'abcd*e', 'abc.*e$', 'abcd{0}e', 'abc[d-e]', 'abc|e1', 'abcd+', 'abc\\d'])(
  'matches(%s) on text that seldom has its start is as in JS',
  (pattern) => {
    const texts = ['abc', 'xabcde', 'abce', 'é abc1 and a long end', 'ab', 'e1', 'ABC', '', null];
    const values = Array.from({ length: 900 }, (_, i) => (i % 5 ? `other ${i}` : texts[(i / 5) % 9]));
    const expected = values.map((text) => (text === null ? null : new RegExp(pattern).test(text)));
    for (const type of [types.utf8(), types.utf8View()]) {
      const table = Table.fromColumns({ text: array(values, type) }).slice(5);
      expect(
        table
          .withColumns({ found: col('text').matches(pattern) })
          .column('found')
          .toArray(),
      ).toEqual(expected.slice(5));
    }
  },
);
