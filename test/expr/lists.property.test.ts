// The functions of whole lists, and the steps that order items, beside a model on plain JS values.

import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { col, concatLists, cross, lit, range, types, zip } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { anyType, cases, FORMS, holds, isUnion, runs } from '../support/generate.js';
import { failure } from '../support/index.js';
import { LIST_KINDS, orderOf, seedsOf, tableOf, VALUE_TYPES, within } from '../support/lists.js';
import { same } from '../support/model.js';
import { distinct, keyOf, sorted } from '../support/row-steps.js';

const seeds = seedsOf(runs(3));
const KINDS = Object.entries(LIST_KINDS);

/** Takes pairs of an expression and its value for a row. */
function check({ table, rows }, pairs) {
  const faults = pairs.flatMap(([out, model]) => {
    try {
      const result = table.withColumns({ out });
      result.validate();
      deepStrictEqual(
        result.column('out').toArray(FORMS),
        rows.map((row) => model(row) ?? null),
      );
      return [];
    } catch (error) {
      return `${out} of ${table.schema}: ${error.message.slice(0, 400)}`;
    }
  });
  expect(faults).toEqual([]);
}

const indexOf = (items, wanted) => items.findIndex((item) => keyOf(item) === keyOf(wanted));
const found = (items, wanted) =>
  items && wanted !== null && indexOf(items, wanted) >= 0 ? indexOf(items, wanted) : null;
const firsts = (items) => items?.filter((item, i) => indexOf(items, item) === i) ?? null;
const members = (a, b, wanted) => a && b && firsts(a).filter((item) => indexOf(b, item) >= 0 === wanted);
const joined = (...lists) => lists.flatMap((items) => items ?? []);
const zipped = (a, b) =>
  (a ?? b) &&
  Array.from({ length: Math.max(a?.length ?? 0, b?.length ?? 0) }, (_, i) => ({
    x: a?.[i] ?? null,
    y: b?.[i] ?? null,
  }));
const crossed = (a, b) => a && b && a.flatMap((x) => b.map((y) => ({ x, y })));
const choices = (items, [name, ...names]) =>
  name === undefined
    ? [{}]
    : items?.flatMap((item, i) =>
        choices(items.slice(i + 1), names).map((rest) => ({ [name]: item, ...rest })),
      );

const [a, b] = [col('a'), col('b')];

/** The functions that never compare items. */
const moves = (left, right, of) => [
  [left.reverse(), of((p) => p?.toReversed())],
  [concatLists(left, right, left), of((p, q) => joined(p, q, p))],
  ...[
    [zip({ x: left, y: right }), zipped],
    [zip({ x: right, y: left }), (p, q) => zipped(q, p)],
    [cross({ x: left, y: right }), crossed],
    [cross({ x: right, y: left }), (p, q) => crossed(q, p)],
    [left.combinations('x', 'y'), (p) => choices(p, ['x', 'y'])],
  ].flatMap(([pairs, model]) => [
    [pairs, of(model)],
    [pairs.field('y'), of((p, q) => model(p, q)?.map(({ y }) => y))],
    [pairs.length(), of((p, q) => model(p, q)?.length)],
    [pairs.items().last(), of((p, q) => model(p, q)?.at(-1))],
  ]),
];

const sets = (left, right, of) => [
  [left.unique(), of(firsts)],
  [left.intersect(right), of((p, q) => members(p, q, true))],
  [left.except(right), of((p, q) => members(p, q, false))],
  [right.except(left), of((p, q) => members(q, p, false))],
];

const ofRow = (model) => (row) => model(row.a, row.b);

describe.each(VALUE_TYPES)('lists of %s', (type, family) => {
  const order = orderOf(family);
  const ordered = (items, sign) =>
    items?.toSorted((x, y) => (x === null || y === null ? 1 : sign) * order(x, y));

  test.each(KINDS)('in a %s', (_, listOf) => {
    for (const seed of seeds) {
      const other = KINDS[seed % KINDS.length][1];
      check(tableOf({ a: listOf(type), b: other(type), v: type, deep: other(listOf(type)) }, 8, seed), [
        ...moves(a, b, ofRow),
        ...sets(a, b, ofRow),
        [a.sort(), (row) => ordered(row.a, 1)],
        [a.sort({ descending: true }), (row) => ordered(row.a, -1)],
        [a.indexOf(col('v')), (row) => found(row.a, row.v)],
        [a.indexOf(b.items()), (row) => row.b?.map((item) => found(row.a, item))],
        [col('deep').flat(), ({ deep }) => deep && joined(...deep)],
        [a.combinations('x'), (row) => choices(row.a, ['x'])],
        [a.slice(0, 6).combinations('x', 'y', 'z'), (row) => choices(row.a?.slice(0, 6), ['x', 'y', 'z'])],
        [
          cross({ x: b, y: a.slice(0, 2), z: a.slice(-2) }),
          (row) =>
            crossed(row.b, row.a?.slice(0, 2) ?? null)?.flatMap((pair) =>
              row.a.slice(-2).map((z) => ({ ...pair, z })),
            ),
        ],
      ]);
    }
  });

  test('inside another list, beside one of the row', () => {
    for (const seed of seeds) {
      const listOf = KINDS[seed % KINDS.length][1];
      const inner = col('l.a');
      const of = (model) => (row) => row.l?.map((item) => model(item?.a ?? null, row.b) ?? null);
      check(tableOf({ l: types.list(types.struct({ a: listOf(type) })), b: types.listView(type) }, 8, seed), [
        ...moves(inner, b, of),
        ...sets(inner, b, of),
        [inner.sort(), of((items) => ordered(items, 1))],
      ]);
    }
  });
});

test.each([
  [types.int8(), [127, null, 0, 0]],
  [types.float64(), [Number.NaN, 0, 1.5]],
  [types.utf8(), ['a', '', null]],
  [types.bool(), []],
])('lists of %s beside the literal %j', (type, values) => {
  for (const [n, [, listOf]] of KINDS.entries()) {
    const of = (model) => (row) => model(row.a, values);
    const sample = tableOf({ a: listOf(type) }, 12, seeds[0] + n);
    check(sample, [
      ...moves(a, lit(values, types.list(type)), of),
      ...sets(a, lit(values, types.list(type)), of),
      [a.intersect(values), of((p, q) => members(p, q, true))],
      [a.except(values), of((p, q) => members(p, q, false))],
      [concatLists(values, a), of((p, q) => joined(q, p))],
      ...values.map((value) => [a.indexOf(value), (row) => found(row.a, value)]),
      [lit(values).indexOf(a.items()), (row) => row.a?.map((item) => found(values, item))],
    ]);
  }
});

test('lists of any type', () => {
  const keys = anyType(2).filter((type) => !holds(type, isUnion));
  fc.assert(
    fc.property(cases(keys), ([type, length, seed]) => {
      const listOf = KINDS[seed % 4][1];
      check(tableOf({ a: listOf(type), b: listOf(type) }, length, seed), [
        ...moves(a, b, ofRow),
        ...sets(a, b, ofRow),
      ]);
    }),
    runs(150),
  );
});

test('a map is the list of its entries', () => {
  const map = types.map(types.utf8(), types.int8());
  const entries = (pairs) => pairs?.map(([key, value]) => ({ key, value })) ?? null;
  const of = (model) => (row) => model(entries(row.a), entries(row.b));
  for (const seed of seeds) {
    check(tableOf({ a: map, b: map, maps: types.list(map) }, 20, seed), [
      [a.keys(), (row) => row.a?.map(([key]) => key)],
      [a.values(), (row) => row.a?.map(([, value]) => value)],
      [col('maps').keys(), ({ maps }) => maps?.map((pairs) => pairs?.map(([key]) => key) ?? null)],
      [col('maps').flat(), ({ maps }) => maps && entries(joined(...maps))],
      [a.sort(), (row) => entries(row.a)?.toSorted(orderOf('struct'))],
      ...moves(a, b, of),
      ...sets(a, b, of),
      [cross({ x: a, y: b }).field('y.key'), (row) => crossed(row.a, row.b)?.map(({ y }) => y[0])],
    ]);
  }
});

test('range', () => {
  const between = (start, end) =>
    start === null || end === null ? null : Array.from({ length: end - start }, (_, i) => BigInt(start + i));
  for (const seed of seeds) {
    const fields = {
      a: types.int8(),
      b: types.dictionary(types.int16(), types.uint8()),
      l: types.listView(types.int8()),
    };
    check(tableOf(fields, 20, seed), [
      [range(a, b), (row) => between(row.a, row.b)],
      [range(-2, a), (row) => between(-2, row.a)],
      [range(1, 3), () => [1n, 2n]],
      [range(col('l'), b), (row) => row.l?.map((start) => between(start, row.b))],
    ]);
  }
});

test.each([
  [types.float64(), types.float32()],
  [types.float32(), types.int8()],
  [types.dictionary(types.int16(), types.uint8()), types.float16()],
])('dot and cosine of %s and %s', (left, right) => {
  const dot = (p, q) =>
    p && q && ![...p, ...q].includes(null) ? p.reduce((sum, x, i) => sum + x * q[i], 0) : null;
  const cosine = (p, q) => (dot(p, q) === null ? null : dot(p, q) / Math.sqrt(dot(p, p) * dot(q, q)));
  for (const size of [0, 1, 3, 8, 9, 19]) {
    const query = Int16Array.from({ length: size }, (_, i) => i - 2);
    const vector = (item) => types.fixedSizeList(item, size);
    const sample = tableOf(
      { a: vector(left), b: vector(right), l: types.listView(vector(left)) },
      30,
      seeds[0] + size,
    );
    for (const [name, model] of Object.entries({ dot, cosine })) {
      check(sample, [
        [a[name](b), ofRow(model)],
        [b[name](query), (row) => model(row.b, [...query])],
        [lit([...query])[name](a), (row) => model([...query], row.a)],
        [col('l')[name](b), (row) => row.l?.map((each) => model(each, row.b))],
      ]);
    }
  }
});

test('vectors of unequal lengths are an error', () => {
  const { table } = tableOf({ a: types.fixedSizeList(types.int8(), 3) }, 20, 1);
  expect(() => table.withColumns({ out: a.dot([1, 2]) })).toThrow(
    failure('ERR_INVALID_DATA', /3 numbers and the other 2/),
  );
});

describe('sortItems and distinctItems', () => {
  const item = types.struct({
    k: types.float64(),
    ok: types.bool(),
    t: types.dictionary(types.int16(), types.utf8()),
  });
  const orders = [
    [{ by: 'k' }],
    [{ by: 't', descending: true }],
    [
      { by: 'ok', nulls: 'first' },
      { by: 'k', descending: true, nulls: 'first' },
    ],
  ];

  /** `fieldsOf` gives the keys of an item, which are at the path `prefix`. */
  function checkSteps({ table, rows }, depth, prefix, fieldsOf) {
    const edited = (change) =>
      rows.map((row) => ({
        ...row,
        l: within(row.l, depth, (items) =>
          change(items.map((whole) => ({ k: null, ok: null, t: null, ...fieldsOf(whole), whole }))).map(
            ({ whole }) => whole,
          ),
        ),
      }));
    for (const keys of orders) {
      const paths = keys.map((key) => ({ ...key, by: prefix + key.by }));
      same(
        table.sortItems(...paths),
        edited((items) => sorted(items, keys)),
      );
      for (const keep of ['first', 'last']) {
        same(
          table.distinctItems({ on: paths.map(({ by }) => by), keep }),
          edited((items) => distinct(items, (each) => keys.map(({ by }) => each[by]), keep)),
        );
      }
    }
  }

  test.each(KINDS)('of a %s, alone and in another', (_, listOf) => {
    for (const seed of seeds) {
      checkSteps(tableOf({ id: types.int8(), l: listOf(item) }, 12, seed), 1, 'l.', (each) => each);
      checkSteps(
        tableOf({ l: KINDS[seed % KINDS.length][1](listOf(item)) }, 5, seed),
        2,
        'l.',
        (each) => each,
      );
    }
  });

  test('of a map', () => {
    for (const seed of seeds)
      checkSteps(
        tableOf({ l: types.map(types.utf8(), item) }, 30, seed),
        1,
        'l.value.',
        ([, value]) => value,
      );
  });

  test.each(KINDS)('of a %s of plain values', (_, listOf) => {
    const { table, rows } = tableOf({ l: listOf(types.utf8()) }, 20, seeds[0]);
    same(
      table.sortItems('l'),
      rows.map(({ l }) => ({ l: l?.toSorted(orderOf('text')) ?? null })),
    );
    same(
      table.distinctItems({ on: 'l' }),
      rows.map(({ l }) => ({ l: firsts(l) })),
    );
  });
});
