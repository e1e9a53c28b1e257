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

const namedFolders = (...names) =>
  fill(path(), Object.fromEntries(names.map((name, i) => [`d=${name}/a.ndjson`, [{ id: i + 1 }]])));
const INSTANTS = ['2026-01-01 08%3A00%3A00Z', '2026-01-01 12%3A00%3A00Z', '2026-02-01 00%3A00%3A00Z'];
const BY_D = { format: 'ndjson', partitionBy: 'd' };

test.each([
  [col('d').lt(new Date('2026-01-01T10:00:00Z')), INSTANTS, [2, 3]],
  [col('d').slice(0, 7).eq('2026-01'), ['2026-01-01', '2026-01-02', '2026-02-01'], [3]],
  [col('d').eq('2026-01-01'), ['2026-01-01', 'unknown'], [2]],
  [expr`d = '2026-01-01' or d = 'unknown'`, ['2026-01-01', 'unknown', 'x'], [3]],
  [col('d').fillNull(0).eq(1), ['01', '2'], [2]],
])('with no rows to give a type, %s judges %j', async (replaceWhere, names, left) => {
  const folder = await namedFolders(...names);
  await write(folder, [], { ...BY_D, replaceWhere });
  expect(await ids(folder)).toEqual(left);
});

const early = col('d').lt('2026-01-01T10:00:00Z');

test.each([early, early.or(col('d').eq('unknown')), col('d').fillNull('x').lt('2026-01-01T10:00:00Z')])(
  'names that may be text or timestamps are not deleted on a guess, by %s',
  async (replaceWhere) => {
    const folder = await namedFolders(...INSTANTS);
    await expect(write(folder, [], { ...BY_D, replaceWhere })).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /text or a timestamp/),
    );
    expect(await ids(folder)).toEqual([1, 2, 3]);
  },
);

test('a folder keeps its columns, though its first run had none', async () => {
  const folder = path('out');
  for (const rows of [[], [], [{ d: 1, id: 1 }], [], [{ d: 1, id: 2 }], []])
    await write(folder, rows, { partitionBy: 'd', replaceWhere: expr`d = 1` });
  expect(await scan(folder).select(['id']).toRows()).toEqual([]);
  expect(readdirSync(folder).filter((name) => name.startsWith('part-'))).toHaveLength(2);
});

test.each([
  [1, 9007199254740993n],
  ['2026-01-01', day(1)],
])('an empty first run for %j leaves the type open', async (literal, value) => {
  const folder = path('out');
  await write(folder, [], { partitionBy: 'day', replaceWhere: col('day').eq(literal) });
  await write(folder, [{ day: value, id: 1 }], { partitionBy: 'day', ifExists: 'append' });
  expect(await scan(folder).toRows()).toEqual([{ day: value, id: 1 }]);
});

test.each([[[]], [Table.fromRows([{ id: 1, m: 1n }]).slice(0, 0)]])(
  "another tool's Parquet folder is emptied, and keeps its columns",
  async (none) => {
    const folder = await fill(path(), { 'm=1/a.parquet': [{ id: 1 }], 'm=2/a.parquet': [{ id: 2 }] });
    await write(folder, none, { partitionBy: 'm', replaceWhere: col('m').gte(1) });
    const { fields } = await scan(folder).schema();
    expect([await ids(folder), fields.map(({ name }) => name)]).toEqual([[], ['id', 'm']]);
  },
);
