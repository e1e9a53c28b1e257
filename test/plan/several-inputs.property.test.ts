// Joins and concats, with filters written after them, against a model in plain JS.

import fc from 'fast-check';
import { col, scan, schema, Table, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { runs } from '../support/generate.js';
import { failure } from '../support/index.js';

const small = fc.option(fc.integer({ min: 0, max: 3 }), { freq: 4 });
const sideOf = (name) =>
  fc.array(fc.record({ k: small, [name]: small }, { noNullPrototype: true }), { maxLength: 6 });
const scanOf = (rows, name) =>
  scan(Table.fromRows(rows, { schema: schema({ k: types.int32(), [name]: types.int32() }) }), {
    batchSize: 2,
  });

function joined(left, right, how) {
  if (how === 'concat')
    return [...left.map((row) => ({ ...row, b: null })), ...right.map((row) => ({ ...row, a: null }))];
  const matchesOf = (row, others) => others.filter(({ k }) => k !== null && k === row.k);
  if (how === 'semi' || how === 'anti')
    return left.filter((row) => matchesOf(row, right).length > 0 === (how === 'semi'));
  const rows = left.flatMap((row) => {
    const pairs = matchesOf(row, right).map(({ b }) => ({ ...row, b }));
    return pairs.length === 0 && (how === 'left' || how === 'full') ? [{ ...row, b: null }] : pairs;
  });
  const unmatched =
    how === 'right' || how === 'full' ? right.filter((row) => matchesOf(row, left).length === 0) : [];
  return [...rows, ...unmatched.map((row) => ({ ...row, a: null }))];
}

const TESTS = [
  [(e) => e.gt(1), (value) => value !== null && value > 1],
  [(e) => e.ne(2), (value) => value !== null && value !== 2],
  [(e) => e.isNull(), (value) => value === null],
  [(e) => e.isNull().or(e.lt(2)), (value) => value === null || value < 2],
];

test('filters give the same rows wherever they move', async () => {
  const how = fc.constantFrom('inner', 'left', 'right', 'full', 'semi', 'anti', 'concat');
  const filters = fc.array(fc.tuple(fc.constantFrom('k', 'a', 'b'), fc.constantFrom(...TESTS)), {
    minLength: 1,
    maxLength: 3,
  });
  const property = fc.asyncProperty(
    sideOf('a'),
    sideOf('b'),
    how,
    filters,
    async (left, right, how, filters) => {
      const [ours, theirs] = [scanOf(left, 'a'), scanOf(right, 'b')];
      let rows = how === 'concat' ? ours.concat(theirs) : ours.join(theirs, { on: 'k', how });
      let expected = joined(left, right, how);
      for (const [name, [condition, holds]] of filters) {
        if (name === 'b' && (how === 'semi' || how === 'anti')) continue;
        rows = rows.filter(condition(col(name)));
        expected = expected.filter((row) => holds(row[name]));
      }
      expect(await rows.toRows()).toEqual(expected);
      expect(await rows.count()).toBe(expected.length);
    },
  );
  await fc.assert(property, runs(400));
});

const of = (...rows) => scan(Table.fromRows(rows));
const asNumber = (text) => text.cast(types.int32());

test('a filter enters both sides of a join', async () => {
  const rows = of({ k: 1, a: 1 })
    .join(of({ k: 1, b: 1 }), { on: 'k' })
    .filter(col('a').gt(0).and(col('b').gt(0)));
  expect(await rows.explain()).toMatch(/where: a > 0.*right side:.*where: b > 0/s);
});

test('a filter that can fail meets no row for which an earlier one is null', async () => {
  const rows = of({ v: null, t: 'x' }, { v: 9, t: '1' })
    .filter(col('v').gt(5))
    .filter(asNumber(col('t')).gt(0));
  expect(await rows.toRows()).toEqual([{ v: 9, t: '1' }]);
});

test('nothing fails on rows that only pushdown leaves unmatched', async () => {
  const padded = of({ k: 1 }, { k: 2 })
    .join(of({ k: 1, v: 1, t: '5' }, { k: 2, v: 9, t: '7' }), { on: 'k', how: 'left' })
    .filter(asNumber(col('t').fillNull('none')).gt(0))
    .filter(col('v').gt(5));
  expect(await padded.toRows()).toEqual([{ k: 2, v: 9, t: '7' }]);
  const cleaned = of({ k: 1, t: 'bad' }, { k: 2, t: '3' })
    .join(of({ k: 1 }), { on: 'k', how: 'anti' })
    .withColumns({ t: asNumber(col('t')) })
    .concat(of({ k: 0 }))
    .filter(col('k').gt(1));
  expect(await cleaned.toRows()).toEqual([{ k: 2, t: 3 }]);
});

test('a filter on a key that lies inside another keeps the unmatched rows of the right', async () => {
  const rows = of({ s: { k: 1 } }).join(of({ a: { k: 5 }, b: 0 }), {
    on: { s: 'a', 's.k': 'b' },
    how: 'right',
  });
  expect(await rows.filter(col('s.k').gt(3)).toRows()).toEqual([{ s: { k: 5 } }]);
});

test('concat matches fields by name at any depth, and names one that conflicts', async () => {
  const [first, second] = [
    Table.fromRows([{ id: 1, items: [{ sku: 'a' }] }]),
    Table.fromRows([{ items: [{ qty: 2 }], id: 2 }]),
  ];
  const expected = [
    { id: 1, items: [{ sku: 'a', qty: null }] },
    { id: 2, items: [{ sku: null, qty: 2 }] },
  ];
  expect(await scan(first).concat(second).toRows()).toEqual(expected);
  expect(first.concat(second).toRows()).toEqual(expected);
  await expect(
    scan(first)
      .concat(of({ items: [{ sku: true }] }))
      .toRows(),
  ).rejects.toEqual(failure(expect.any(String), /sku/));
});
