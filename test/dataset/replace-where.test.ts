// In Hive folders. delta/merging.test.ts has it for tables.

import { readdirSync } from 'node:fs';
import { col, expr, scan, Table, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { MapStore } from '../../examples/map-store.js';
import { failure, scratch } from '../support/index.js';
import { fill } from './support.js';

const path = scratch();
const ids = async (...source) => (await scan(...source).toRows()).map(({ id }) => Number(id)).sort();
const day = (n) => new Date(Date.UTC(2026, 0, n));
const ROWS = [
  { day: day(1), hour: 1, id: 1 },
  { day: day(1), hour: 2, id: 2 },
  { day: day(2), hour: 1, id: 3 },
  { day: null, hour: 1, id: 4 },
];
const partitionBy = ['day', 'hour'];

test.each([
  ['on a disk', () => [path('out'), {}]],
  ['in a store', () => ['out', { store: new MapStore() }]],
])('a day is replaced whole, and emptied by no rows, %s', async (_, place) => {
  const [folder, options] = place();
  const replace = (rows, replaceWhere) => write(folder, rows, { ...options, partitionBy, replaceWhere });
  await replace(ROWS, col('hour').gt(0));
  await replace([{ day: day(1), hour: 3, id: 5 }], col('day').eq(day(1)));
  expect(await ids(folder, options)).toEqual([3, 4, 5]);
  await replace([], col('day').eq(day(1)));
  expect(await ids(folder, options)).toEqual([3, 4]);
  await replace([], col('hour').eq(1));
  expect([await ids(folder, options), (await scan(folder, options).schema()).fields.length]).toEqual([[], 3]);
  await replace(ROWS, col('hour').gt(0));
  expect(await ids(folder, options)).toEqual([1, 2, 3, 4]);
});

test("another tool's folders are judged by their values", async () => {
  const folder = await fill(path(), {
    'm=01/a.ndjson': [{ id: 1 }],
    'm=2/a.ndjson': [{ id: 2 }],
    'm=10/a.ndjson': [{ id: 3 }],
  });
  const options = { partitionBy: 'm', format: 'ndjson' };
  await write(folder, [{ m: 1, id: 4 }], { ...options, replaceWhere: expr`m < 3` });
  expect(await ids(folder)).toEqual([3, 4]);
  await write(folder, [], { ...options, replaceWhere: expr`m > 3` });
  expect(readdirSync(folder)).toEqual(['m=01']);
});

test.each([
  [{ partitionBy, replaceWhere: expr`hour = 2` }, 'ERR_INVALID_DATA', /not true for the rows for .*hour=1/],
  [{ partitionBy, replaceWhere: expr`id > 0` }, 'ERR_NO_SUCH_FIELD', /only the partitionBy columns/],
  [{ replaceWhere: expr`hour > 0` }, 'ERR_TYPE_MISMATCH', /partitionBy/],
])('%j is refused, and changes nothing', async (options, code, reason) => {
  const folder = path('out');
  await write(folder, ROWS, { partitionBy });
  await expect(write(folder, ROWS, options)).rejects.toEqual(failure(code, reason));
  expect(await ids(folder)).toEqual([1, 2, 3, 4]);
});

test.each(['parquet', 'ndjson', 'csv'])(
  'a folder of %s is emptied and filled again, by a wider type than the rows have',
  async (format) => {
    const folder = path('out');
    const replace = (rows, more) =>
      write(folder, rows, { format, partitionBy: 'm', replaceWhere: expr`m < 9`, ...more });
    await replace([]);
    await write(folder, [{ m: 300, id: 1 }], { format, partitionBy: 'm', ifExists: 'append' });
    await replace([{ m: 1, id: 2 }], { types: { m: types.int8() } });
    expect(await ids(folder)).toEqual([1, 2]);
    await replace(Table.fromRows([{ m: 1, id: 1 }]).slice(0, 0), { replaceWhere: expr`m > 0` });
    expect(readdirSync(folder).filter((name) => name.startsWith('m='))).toEqual([]);
    await replace([{ m: 2, id: 3 }]);
    expect(await ids(folder)).toEqual([3]);
  },
);
