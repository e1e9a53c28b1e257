// Many groups against a plain model: in one table, in partitions, and spilled.

import { deepStrictEqual } from 'node:assert';
import { col, count, scan, setThreadCount, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { failure, scratch } from '../support/index.js';
import { groupsOf } from '../support/row-steps.js';

const path = scratch();
const below = seededIntegers(27);
const ROWS = 120_000;
const TINY = 100_000;
const v = col('v');
const inBatches = (table, maxRows) => Table.concat(table.toBatches({ maxRows }));

describe.each([
  ['mixed', () => below(50_000)],
  ['in order', (i) => i >> 1],
  ['in order, and then mixed', (i) => (i < ROWS / 2 ? i : below(ROWS))],
  ['skewed, with nulls', (i) => (i % 9 ? below(ROWS) : null)],
  ['structs', () => ({ a: below(300), b: [`t${below(200)}`] })],
])('keys that are %s', (_, keyAt) => {
  const rows = Array.from({ length: ROWS }, (_, i) => ({ k: keyAt(i), v: below(1e6) / 7 }));
  const table = inBatches(Table.fromRows(rows), 5000);
  const groups = groupsOf(rows, ({ k }) => k).map((own) => ({ k: own[0].k, vs: own.map(({ v }) => v) }));

  test.each([
    [2 ** 30, 1],
    [TINY, 3],
  ])('give the same groups under a limit of %d, with %d threads', async (memoryLimit, threads) => {
    setThreadCount(threads);
    const input = scan(table, { memoryLimit });
    deepStrictEqual(
      await input.groupBy('k').agg({ n: count(), sum: v.sum(), last: v.last() }).toRows(),
      groups.map(({ k, vs }) => ({
        k,
        n: BigInt(vs.length),
        sum: vs.reduce((a, b) => a + b),
        last: vs.at(-1),
      })),
    );
    deepStrictEqual(
      await input.nest('v').toRows(),
      groups.map(({ k, vs }) => ({ k, v: vs })),
    );
  });
});

const numbered = (length, columns) =>
  inBatches(
    Table.fromColumns({ i: Int32Array.from({ length }, (_, i) => i) })
      .withColumns(columns)
      .drop(['i']),
    50_000,
  );

test('groups that cannot spill say so', async () => {
  const table = numbered(1_000_000, { k: col('i').hash(), v: col('i') });
  const input = scan(table, { memoryLimit: TINY, tempDir: path('missing') });
  await expect(input.groupBy('k').agg({ n: v.sum() }).count()).rejects.toEqual(
    failure('ENOENT', /groupBy cannot spill.*tempDir/),
  );
});

test('one key may hold half the rows, and many times the limit', async () => {
  const i = col('i');
  const input = scan(numbered(2_000_000, { k: i.mul(i.mod(2)), v: i }), { memoryLimit: TINY });
  const groups = input.groupBy('k').agg({ middle: v.median(), n: v.countDistinct() });
  expect(await groups.limit(2).toRows()).toEqual([
    { k: 0, middle: 999_999, n: 1_000_000n },
    { k: 1, middle: 1, n: 1n },
  ]);
  const nested = await input.select(['k', 'v']).nest('v').toTable();
  expect(nested.numRows).toBe(1_000_001);
  expect(nested.at(0).v.every((value, at) => value === 2 * at)).toBe(true);
  expect(nested.at(0).v).toHaveLength(1_000_000);
});

test('a count of few distinct values needs no disk', async () => {
  const table = numbered(3_000_000, { k: col('i').mod(2), v: col('i').mod(10) });
  const input = scan(table, { memoryLimit: 32 * 2 ** 20, tempDir: path('missing') });
  expect(await input.groupBy('k').agg({ n: v.countDistinct() }).toRows()).toEqual([
    { k: 0, n: 5n },
    { k: 1, n: 5n },
  ]);
});

test('values may come from dictionaries that together outgrow their indices', async () => {
  const d = types.dictionary(types.int8(), types.utf8());
  const batch = (j) =>
    Table.fromRows(
      Array.from({ length: 3000 }, (_, i) => ({ k: i % 300, d: `${j} ${i % 100}`, v: i + j })),
      { types: { d } },
    );
  const table = Table.concat(Array.from({ length: 24 }, (_, j) => batch(j)));
  expect(
    await scan(table)
      .groupBy('k')
      .agg({ d: col('d').maxBy(v) })
      .toRows(),
  ).toEqual(Array.from({ length: 300 }, (_, k) => ({ k, d: `23 ${k % 100}` })));
});
