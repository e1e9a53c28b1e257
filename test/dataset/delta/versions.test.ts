import { rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { scan, Table, write } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { cli, failure, python, scratch } from '../../support/index.js';
import { add, ids, metaData, protocol, sorted, tablesIn, version } from './logs.js';

const path = scratch();
const tableOf = tablesIn(path);
const table = path('table');
const day = (n) => new Date(Date.UTC(2026, 0, n));
const commit = (folder, n) => join(folder, '_delta_log', `${version(n)}.json`);
let expected;

beforeAll(() => {
  expected = python(
    `from deltalake import DeltaTable, write_deltalake
at = args[0]
write_deltalake(at, pa.table({'id': [1.0, 2]}))
write_deltalake(at, pa.table({'id': [3.0]}), mode='append')
DeltaTable(at).delete('id = 1')
DeltaTable(at).create_checkpoint()
write_deltalake(at, pa.table({'id': [4.0], 'late': ['x']}), mode='append', schema_mode='merge')
write_deltalake(at, pa.table({'id': [5.0], 'late': ['y']}), mode='overwrite')
answer([DeltaTable(at, version=v).to_pyarrow_table().sort_by('id').to_pylist() for v in range(5)])
# With this engine, Python may abort on its way out.
import os; sys.stdout.flush(); os._exit(0)`,
    table,
  );
  // The fourth writer's clock is slow.
  for (const [n, at] of [1, 3, 6, 4, 9].entries()) utimesSync(commit(table, n), day(at), day(at));
});

test('each version has its rows and its schema', async () => {
  for (const [version, rows] of expected.entries())
    expect(await sorted(scan(table, { version }))).toEqual(rows);
  expect(await scan(table, { version: 1 }).explain()).toMatch(/Delta version 1,/);
});

test.each([
  [day(1), 0],
  [new Date(day(3) - 1), 0],
  ['2026-01-03', 1],
  ['2026-01-05T00:00:00+02:00', 1],
  [day(6), 3],
  [day(400), 4],
])('as of %s it is version %d', async (asOf, number) => {
  expect(await sorted(scan(table, { asOf }))).toEqual(expected[number]);
});

test('one plan reads several versions', async () => {
  const [now, before] = [scan(table), scan(table, { version: 1 })];
  expect(
    await ids(
      now
        .select(['id'])
        .concat(before)
        .concat(scan(table, { version: 0 })),
    ),
  ).toEqual([1, 1, 2, 2, 3, 5]);
  expect(await ids(before.join(now, { on: 'id', how: 'anti' }))).toEqual([1, 2, 3]);
});

test('on the command line', () => {
  for (const flags of [
    ['--table-version', '0'],
    ['--as-of', '2026-01-02'],
  ])
    expect(cli(['convert', table, '-o', '-', ...flags]).stdout).toMatch(/^{"id":1(\.0)?}\n{"id":2(\.0)?}\n$/);
});

test('times in the commits count before those of their files', async () => {
  const stamp = (n) => ({ commitInfo: { inCommitTimestamp: day(n).getTime() } });
  const configuration = {
    'delta.enableInCommitTimestamps': 'true',
    'delta.inCommitTimestampEnablementVersion': '1',
    'delta.inCommitTimestampEnablementTimestamp': String(day(5).getTime()),
  };
  const folder = await tableOf({
    0: [protocol(), metaData()],
    1: [stamp(5), metaData(undefined, { configuration }), add('a.parquet')],
    2: [stamp(7), add('b%20c.parquet')],
  });
  utimesSync(commit(folder, 0), day(2), day(2));
  const found = await Promise.all([4, 5, 6, 7].map((n) => ids(scan(folder, { asOf: day(n) }))));
  expect(found).toEqual([[], [1], [1], [1, 2]]);
});

test('a later version that is not supported does not stand in the way', async () => {
  const folder = await tableOf({
    0: [protocol(), metaData(), add('a.parquet')],
    1: [protocol(3, ['later'])],
  });
  utimesSync(commit(folder, 0), day(2), day(2));
  expect(await ids(scan(folder, { asOf: day(3) }))).toEqual([1]);
});

test('a version that cannot be had is refused, with what can', async () => {
  const refusal = (options, reason) =>
    expect(scan(table, options).count()).rejects.toEqual(failure('ERR_INVALID_DATA', reason));
  await refusal({ version: 5 }, /no version 5; its latest is 4/);
  await refusal({ asOf: '2025-12-31' }, /the earliest is of 2026-01-01T00:00:00/);
  rmSync(commit(table, 0));
  await refusal({ version: 1 }, /no longer has version 1; the next that it has is 2/);
  expect(await sorted(scan(table, { version: 2 }))).toEqual(expected[2]);
});

test('only a table has versions', async () => {
  const file = path('rows.parquet');
  await write(file, [{ id: 1 }]);
  for (const source of [file, [table, file], Buffer.from('{"id":1}')])
    await expect(scan(source, { version: 3 }).count()).rejects.toEqual(
      failure('ERR_UNSUPPORTED', /not a Delta table/),
    );
  expect(() => scan(Table.fromRows([{ id: 1 }]), { version: 0 })).toThrow(/Delta/);
  for (const options of [
    { version: -1 },
    { asOf: '2026-01-02T03:04' },
    { asOf: '2026-02-31' },
    { asOf: 5 },
    { version: 1, asOf: day(1) },
  ])
    expect(() => scan(table, options)).toThrow(/version|asOf/);
});
