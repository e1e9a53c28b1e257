// The smaller side of a join filters the scan of the other. No row may be lost by that.

import { deepStrictEqual } from 'node:assert';
import { col, count, scan, setThreadCount, Table, types, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { failure, sanitized, scratch } from '../support/index.js';
import { keyOf } from '../support/row-steps.js';
import { counted } from '../support/stores.js';

const path = scratch();
const below = seededIntegers(280);
const ROWS = 200_000;
const { int32, int64, uint64, float64, utf8, utf8View, dictionary, struct, decimal } = types;
const numbers = (length, at) => Array.from({ length }, (_, i) => at(i));
const many = numbers(ROWS, (i) => (i % 97 ? i >> 1 : null));
const few = numbers(300, (i) => (i % 31 ? 60_000 + below(200) : null));

/** The pairs of positions that a join gives. */
function pairs(lefts, rights, how) {
  const byKey = new Map();
  for (const [r, key] of rights.entries()) {
    if (key !== null) byKey.set(key, [...(byKey.get(key) ?? []), r]);
  }
  if (how === 'semi' || how === 'anti')
    return lefts.flatMap((key, l) => (byKey.has(key) === (how === 'semi') ? [[l, null]] : []));
  const alone = how === 'left' || how === 'full' ? [null] : [];
  const found = lefts.flatMap((key, l) => (byKey.get(key) ?? alone).map((r) => [l, r]));
  if (how === 'inner' || how === 'left') return found;
  const used = new Set(found.map(([, r]) => r));
  return [...found, ...rights.flatMap((_, r) => (used.has(r) ? [] : [[null, r]]))];
}

describe.each([
  ['int32 and int64', int32(), int64(), (n) => n - 60_100],
  ['far apart', int64(), int64(), (n) => BigInt(n - 60_100) * 2n ** 46n],
  ['uint64 on both sides of 2^63', uint64(), uint64(), (n) => 2n ** 63n + BigInt(n - 60_100)],
  ['int32 and float64', int32(), float64(), (n) => n],
  ['decimals of two scales', decimal(12, 1), decimal(20, 3), (n) => `${n}.5`],
  ['views and a dictionary', utf8View(), dictionary(int32(), utf8()), (n) => `${n}`.repeat(1 + (n % 4))],
  ['a dictionary of integers', dictionary(int32(), int32()), int32(), (n) => n],
  ['structs', ...Array(2).fill(struct({ a: int32(), b: utf8() })), (n) => ({ a: n >> 4, b: `${n % 16}` })],
])('keys that are %s', (_, largeType, smallType, keyAt) => {
  const [large, small] = [path('large.parquet'), path('small.parquet')];
  beforeAll(async () => {
    const table = (keys, k) =>
      Table.fromRows(
        keys.map((n, at) => ({ k: n === null ? null : keyAt(n), at, text: `row ${at}` })),
        { types: { k, at: int32() } },
      );
    await write(large, table(many, largeType), { rowGroupSize: 20_000 });
    await write(small, table(few, smallType));
  });

  test.each(['inner', 'left', 'right', 'full', 'semi', 'anti'])('%s join, either way round', async (how) => {
    for (const [left, right, expected] of [
      [large, small, pairs(many, few, how)],
      [small, large, pairs(few, many, how)],
    ]) {
      const table = await scan(left).join(scan(right), { on: 'k', how }).toTable();
      const rights = how === 'semi' || how === 'anti' ? [] : table.column('at_right').toArray();
      const found = table.column('at').toArray();
      expect(keyOf(found.map((l, i) => [l, rights[i] ?? null])) === keyOf(expected)).toBe(true);
    }
  });
});

describe('a scan that is joined', () => {
  const file = path('rows.parquet');
  const [k, at] = [col('k'), col('at')];
  const options = { types: { k: int32() } };
  const small = Table.fromRows(
    few.map((n) => ({ k: n })),
    options,
  );
  const all = Table.fromRows(
    many.map((n, i) => ({ k: n, at: i, text: `${below(1e9)}`.repeat(5) })),
    options,
  );
  beforeAll(() => write(file, all, { rowGroupSize: 10_000 }));

  test.each([
    ['withRowIndex', (rows) => rows.withRowIndex('index')],
    ['slice', (rows) => rows.slice(100, 120_200)],
    ['a running sum', (rows) => rows.withColumns({ sum: at.cumSum() })],
    ['a window', (rows) => rows.withColumns({ least: at.min().over({ by: at.mod(7) }) })],
    ['distinct', (rows) => rows.withColumns({ part: at.mod(120_200) }).distinct({ on: 'part' })],
    ['groupBy', (rows) => rows.groupBy('k').agg({ n: count(), sum: at.sum() })],
    ['a change of the key', (rows) => rows.withColumns({ k: k.add(30_000) })],
    ['a rename', (rows) => rows.rename({ k: 'at', at: 'k' })],
    ['a left join', (rows) => rows.join(small.slice(0, 50), { on: 'k', how: 'left' })],
    ['a full join', (rows) => rows.join(Table.fromRows([{ k: 60_001 }]), { on: 'k', how: 'full' })],
  ])('gives the rows of its table, after %s', async (_, step) => {
    const table = await step(scan(file)).toTable();
    const byScan = [
      step(scan(file)).join(small, { on: 'k' }),
      scan(small).join(step(scan(file)), { on: 'k' }),
    ];
    const expected = [table.join(small, { on: 'k' }), small.join(table, { on: 'k' })];
    for (const [i, query] of [...byScan, ...byScan].entries())
      deepStrictEqual(await query.toRows(), expected[i % 2].toRows());
  });

  test.each([1, 8])('fails on a row with no match, with %d threads as with any', async (threads) => {
    setThreadCount(threads);
    const failing = scan(file).withColumns({ z: at.eq(170_000).cast(int32()).mul(1000).cast(types.int8()) });
    for (const query of [scan(small).join(failing, { on: 'k' }), failing.join(small, { on: 'k' })])
      await expect(query.toRows()).rejects.toEqual(failure('ERR_TYPE_MISMATCH'));
  });

  test.each([
    ['left', (large) => large.join(small, { on: 'k' })],
    ['right', (large) => scan(small).join(large, { on: 'k' })],
  ])('is read only in part as the %s side', async (_, step) => {
    const bytesRead = async (use) =>
      (await counted((stores) => use(scan(file, stores)).toTable())).reads.bytes;
    expect(await bytesRead(step)).toBeLessThan(0.8 * (await bytesRead((rows) => rows)));
  });
});

test('a thousand joins may each read the one before it ahead', async () => {
  const right = Table.fromColumns({ k: Int32Array.from({ length: 66_000 }, (_, i) => i) });
  let rows = scan(right.slice(1, 3));
  for (let i = 0; i < (sanitized ? 100 : 1500); i++) rows = rows.join(right, { on: 'k', how: 'semi' });
  expect(await rows.toRows()).toEqual([{ k: 1 }, { k: 2 }]);
});
