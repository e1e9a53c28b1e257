// Shards without a queue. test/bullmq has those with one.

import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { col, expr, scan, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { cli, failure, scratch } from '../../support/index.js';
import { field, ids, metaData, tablesIn } from './logs.js';
import { CREATE, expectRows, withIds } from './written.js';

const path = scratch();
const transaction = { app: 'load', version: 7 };
const part = (index) => ({ part: { index, count: 3 }, transaction });
const hiddenIn = (folder) => readdirSync(folder).filter((name) => /^[._]/.test(name));

test('the last shard to end commits for all, once', async () => {
  const folder = path('table');
  const shard = (index) => write(folder, withIds(index), { ...CREATE, ...part(index) });
  for (const index of [2, 0, 2]) expect(await shard(index)).toEqual({ rows: 1, bytes: expect.any(Number) });
  await expect(scan(folder).count()).rejects.toThrow(/no data files/);
  expect((await Promise.all([shard(1), shard(1)])).map(({ version }) => version)).toContain(0);
  expect(await shard(0)).toEqual({ rows: 0, bytes: 0, version: 0 });
  await expectRows(folder, withIds(0, 1, 2));
  expect(hiddenIn(folder)).toEqual(['_delta_log']);
});

test('shards merge, and a key that two of them have is refused until all start anew', async () => {
  const folder = path('table');
  await write(folder, withIds(1, 2, 3), CREATE);
  const shard = (index, id, op = 'u') =>
    write(folder, [{ id, op }], { ifExists: 'merge', key: 'id', deleteWhen: expr`op = 'd'`, ...part(index) });
  await Promise.all([shard(0, 1), shard(1, 9)]);
  for (const id of [1, 1, 4])
    await expect(shard(2, id, 'd')).rejects.toEqual(
      failure('ERR_INVALID_DATA', /id = 1.*delete .*_pending-/),
    );
  rmSync(join(folder, hiddenIn(folder).at(-1)), { recursive: true });
  await Promise.all([shard(0, 2), shard(1, 9), shard(2, 1, 'd')]);
  await expectRows(folder, withIds(2, 3, 9));
});

test('shards give a new field one name in the files of a mapped table', async () => {
  const id = field('id', 'long', { 'delta.columnMapping.physicalName': 'c1', 'delta.columnMapping.id': 1 });
  const configuration = { 'delta.columnMapping.mode': 'id', 'delta.columnMapping.maxColumnId': '1' };
  const folder = await tablesIn(path)(
    { 0: [{ protocol: { minReaderVersion: 2, minWriterVersion: 5 } }, metaData([id], { configuration })] },
    {},
  );
  const rows = [0n, 1n, 2n].map((id) => ({ id, late: `v${id}` }));
  for (const [n, row] of rows.entries())
    await write(folder, [row], { ifExists: 'append', mergeSchema: true, ...part(n) });
  await expectRows(folder, rows);
});

test('shards that saw different inputs commit nothing', async () => {
  const [input, folder] = [path('input'), path('table')];
  const shard = (index) =>
    cli(['convert', input, '-o', folder, '--to', 'delta', '--shard', `${index}/2`, '--transaction', 'load:1'])
      .status;
  const append = (id) => write(input, withIds(id), { ifExists: 'append' });
  await append(1);
  expect(shard(0)).toBe(0);
  await append(2);
  expect([shard(1), hiddenIn(folder).includes('_delta_log')]).toEqual([0, false]);
  expect([shard(0), await ids(scan(folder))]).toEqual([0, [1, 2]]);
});

test('a commit since any shard read the table is a conflict', async () => {
  const folder = path('table');
  await write(folder, withIds(0, 1, 2), CREATE);
  const shard = (index) =>
    scan(folder)
      .filter(expr`id % 3 = ${index}`)
      .write(folder, { ifExists: 'replace', ...part(index) });
  await shard(0);
  await write(folder, withIds(9), { ifExists: 'append' });
  await shard(1);
  await expect(shard(2)).rejects.toEqual(failure('ERR_CONFLICT', /version 0/));
  expect(await ids(scan(folder))).toEqual([0, 1, 2, 9]);
});

test.each([
  ['rows', (index) => ({ replaceWhere: expr`id = ${index}` })],
  ['ends of a long list', (index) => ({ replaceWhere: col('id').isIn([...Array(50).keys(), 50 + index]) })],
  ['ends of a long text', (index) => ({ replaceWhere: expr`id < 9 or 'a' = ${'a'.repeat(200) + index}` })],
])('shards that replace different %s are refused', async (_, options) => {
  const folder = path('table');
  await write(folder, withIds(0, 1, 2), CREATE);
  const shard = (index) => write(folder, withIds(index), { ...options(index), ...part(index) });
  await Promise.all([shard(0), shard(1)]);
  await expect(shard(2)).rejects.toEqual(failure('ERR_INVALID_DATA', /differ in/));
});

test('the parts of a plain folder do not go into a table', async () => {
  const folder = path('table');
  await write(folder, withIds(0), CREATE);
  await expect(
    write(folder, withIds(1), { format: 'parquet', part: { index: 0, count: 1 } }),
  ).rejects.toEqual(failure('EEXIST'));
});
