// Checkpoints, history, compaction and vacuum.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expr, scan, Table, types, write } from 'nested-arrow';
import { compact, history, vacuum } from 'nested-arrow/delta';
import { describe, expect, test } from 'vitest';
import { MapStore } from '../../../examples/map-store.js';
import { cli, failure, python, scratch } from '../../support/index.js';
import { hasMinio, useS3 } from '../../support/s3.js';
import { counted } from '../../support/stores.js';
import { add, field, ids, metaData, protocol, tablesIn, version } from './logs.js';
import { inline, relative, stored, VECTOR_FILE } from './vectors.js';
import { APPEND, actionsOf, CREATE, expectRows, order, storedFiles, withIds } from './written.js';

const path = scratch();
const tableOf = tablesIn(path);
const DAY = 86_400_000;
const logOf = (folder, name = '') => join(folder, '_delta_log', name);
const age = (file, days) =>
  utimesSync(file, new Date(Date.now() - days * DAY), new Date(Date.now() - days * DAY));
const remove = (file, days, more) => ({
  remove: { path: file, deletionTimestamp: Date.now() - days * DAY, dataChange: true, ...more },
});
const checkpointsIn = (folder) =>
  readdirSync(logOf(folder))
    .filter((name) => name.endsWith('.parquet'))
    .map((name) => Number(name.slice(0, 20)));

describe('a checkpoint', () => {
  test('comes every ten commits, and is all that either reader needs of those', async () => {
    const folder = path('table');
    for (let n = 0; n < 22; n++) {
      const transaction = { app: `app ${n < 5}`, version: n };
      await write(folder, [order(n % 15, n % 3 === 1 ? null : 'a b')], {
        format: 'delta',
        ifExists: 'merge',
        key: 'id',
        partitionBy: 'day',
        transaction,
      });
    }
    expect(checkpointsIn(folder)).toEqual([10, 20]);
    expect(JSON.parse(readFileSync(logOf(folder, '_last_checkpoint')))).toEqual({
      version: 20,
      size: 2 + 2 + 15 + 6,
    });
    const { reads } = await counted((options) => scan(folder, options).count());
    expect(reads.paths.map((file) => basename(file)).sort()).toEqual([
      `${version(20)}.checkpoint.parquet`,
      `${version(21)}.json`,
    ]);
    for (let n = 0; n < 20; n++) rmSync(logOf(folder, `${version(n)}.json`));
    await expectRows(
      folder,
      Array.from({ length: 15 }, (_, n) => order(n, n % 3 === 1 ? null : 'a b')),
    );
    const seen = `import deltalake; table = deltalake.DeltaTable(args[0]); answer([table.transaction_version('app true'), len(table.vacuum(0, enforce_retention_duration=False))])`;
    expect(python(seen, folder)).toEqual([4, 7]);
  });

  test("keeps another writer's vectors, tags, domains and recent removals", async () => {
    const domain = (name, removed) => ({ domainMetadata: { domain: name, configuration: '{}', removed } });
    const features = ['deletionVectors', 'domainMetadata'];
    const plain = path('a.parquet');
    await write(plain, withIds(1, 2));
    const bytes = readFileSync(plain);
    const file = {
      size: bytes.length,
      modificationTime: 1,
      dataChange: true,
      tags: { by: 'x' },
      stats: '{"numRecords":2}',
      deletionVector: inline([0]),
    };
    const folder = await tableOf(
      {
        0: [
          {
            protocol: {
              minReaderVersion: 3,
              minWriterVersion: 7,
              readerFeatures: [features[0]],
              writerFeatures: features,
            },
          },
          metaData(undefined, { configuration: { 'delta.checkpointInterval': '2' } }),
          add('a.parquet', file),
          domain('kept', false),
          domain('gone', false),
        ],
        1: [domain('gone', true), remove('old.parquet', 8), remove('recent.parquet', 6)],
      },
      { 'a.parquet': bytes },
    );
    for (const id of [3, 4, 5]) await write(folder, withIds(id), APPEND);
    const rows = python(
      'import pyarrow.parquet as pq; answer(pq.read_table(args[0]).to_pylist())',
      logOf(folder, `${version(4)}.checkpoint.parquet`),
    );
    const all = (kind) => rows.flatMap((row) => row[kind] ?? []);
    expect(all('add')[0]).toMatchObject({ ...file, tags: [['by', 'x']] });
    expect([all('domainMetadata'), all('remove').map((one) => one.path)]).toEqual([
      [domain('kept', false).domainMetadata],
      ['recent.parquet'],
    ]);
    await expectRows(folder, withIds(2, 3, 4, 5));
  });

  test('that cannot be written does not fail the commit', async () => {
    const store = new MapStore();
    store.write = (name, ...rest) =>
      name.includes('checkpoint')
        ? Promise.reject(new Error('full'))
        : MapStore.prototype.write.call(store, name, ...rest);
    for (let n = 0; n < 12; n++) expect((await write('t', withIds(n), { ...APPEND, store })).version).toBe(n);
    expect(await scan('t', { store }).count()).toBe(12);
  });
});

test('a new field raises the protocol as far as it needs', async () => {
  const folder = path('table');
  await write(folder, withIds(1), CREATE);
  const rows = Table.fromRows([{ id: 2n, at: new Date(0) }], { types: { at: types.timestamp('us') } });
  await write(folder, rows, { ...APPEND, mergeSchema: true });
  expect(actionsOf(folder, 1, 'protocol')).toEqual([
    {
      minReaderVersion: 3,
      minWriterVersion: 7,
      readerFeatures: ['timestampNtz'],
      writerFeatures: ['appendOnly', 'invariants', 'timestampNtz'],
    },
  ]);
  await expectRows(folder, [
    { id: 1n, at: null },
    { id: 2n, at: new Date(0) },
  ]);
});

test('in-commit timestamps go on rising', async () => {
  const later = Date.now() + DAY;
  const folder = await tableOf({
    0: [
      { commitInfo: { inCommitTimestamp: later } },
      { protocol: { minReaderVersion: 1, minWriterVersion: 7, writerFeatures: ['inCommitTimestamp'] } },
      metaData(undefined, { configuration: { 'delta.enableInCommitTimestamps': 'true' } }),
    ],
  });
  for (const id of [1, 2]) await write(folder, withIds(id), APPEND);
  expect((await history(folder)).map(({ timestamp }) => timestamp - later)).toEqual([2, 1, 0]);
  expect(await ids(scan(folder, { asOf: new Date(later + 1) }))).toEqual([1]);
});

test('history gives what deltalake does, with times that asOf takes', async () => {
  const folder = path('table');
  await write(folder, withIds(1, 2), CREATE);
  await write(folder, withIds(3), { ifExists: 'merge', key: 'id' });
  python(`import deltalake; deltalake.DeltaTable(args[0]).delete('id = 1')`, folder);
  age(logOf(folder, `${version(0)}.json`), 1);
  const commits = await history(folder);
  expect(commits).toMatchObject(
    python(
      `import deltalake; answer([{k: c[k] for k in ['version', 'operation', 'operationParameters']} for c in deltalake.DeltaTable(args[0]).history()])`,
      folder,
    ),
  );
  expect(commits.map(({ operation }) => operation)).toEqual(['DELETE', 'MERGE', 'WRITE']);
  expect(await ids(scan(folder, { asOf: commits[2].timestamp }))).toEqual([1, 2]);
  expect(await history(folder, { limit: 1 })).toEqual([commits[0]]);
});

test.each([history, compact, vacuum])('%o refuses a plain folder, and stops when told to', async (work) => {
  const folder = path('folder');
  await write(folder, withIds(1), { ifExists: 'append' });
  await expect(work(folder)).rejects.toEqual(failure('ERR_INVALID_DATA', /not a Delta table/));
  const table = await tableOf({ 0: [protocol(), metaData()] });
  await expect(work(table, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
});

describe('compact', () => {
  test('joins the files of each partition in their order, and changes no row', async () => {
    const folder = path('table');
    const rows = [0, 1, 2, 3, 4].map((n) => order(n, n === 4 ? null : `d${n % 2}`));
    for (const row of rows)
      await write(folder, Table.fromRows(rows).slice(Number(row.id), Number(row.id) + 1), {
        ...APPEND,
        partitionBy: 'day',
      });
    expect(await compact(folder)).toEqual({ version: 5, filesRemoved: 4, filesAdded: 2 });
    expect(await compact(folder)).toEqual({ version: 5, filesRemoved: 0, filesAdded: 0 });
    expect((await scan(folder).toRows()).map(({ id }) => Number(id))).toEqual([4, 0, 2, 1, 3]);
    expect(
      ['add', 'remove'].flatMap((kind) => actionsOf(folder, 5, kind)).map(({ dataChange }) => dataChange),
    ).toEqual(Array(6).fill(false));
    await expectRows(folder, rows);
  });

  test('drops deleted rows, also from a table that may only be appended to', async () => {
    const folder = await tableOf(
      {
        0: [
          protocol(3, ['deletionVectors']),
          metaData([field('id', 'long'), field('k', 'integer')], {
            partitionColumns: ['k'],
            configuration: { 'delta.appendOnly': 'true' },
          }),
          add('a.parquet', { deletionVector: inline([0]), partitionValues: { k: '01' } }),
          add('b.parquet', { deletionVector: inline([0]), partitionValues: { k: '2' } }),
        ],
      },
      { 'a.parquet': withIds(1, 2), 'b.parquet': withIds(3) },
    );
    expect(await compact(folder)).toMatchObject({ filesRemoved: 2, filesAdded: 1 });
    expect(await scan(folder).toRows()).toEqual([{ id: 2n, k: 1 }]);
  });

  test('leaves the files that another writer changes meanwhile', async () => {
    const store = new MapStore();
    for (const n of [0, 1])
      await write(
        't',
        ['a', 'b'].map((k) => ({ k, id: n })),
        { ...APPEND, partitionBy: 'k', store },
      );
    store.write = async (name, ...rest) => {
      if (name.endsWith('.json') && delete store.write)
        await write('t', [], { replaceWhere: expr`k = 'a' and id = 0`, store });
      return MapStore.prototype.write.call(store, name, ...rest);
    };
    expect(await compact('t', { store })).toEqual({ version: 3, filesRemoved: 2, filesAdded: 1 });
    expect((await scan('t', { store }).toRows()).map(({ k, id }) => k + id)).toEqual(['a1', 'b0', 'b1']);
  });
});

describe('vacuum', () => {
  const namesOf = ({ files }) => files.map((file) => basename(file)).sort();

  async function aged(more = {}) {
    const names = [
      'live',
      'by url',
      'old',
      'recent',
      'undated',
      'again',
      'stray',
      'young',
      '_hidden',
      'inner/x',
    ];
    const folder = await tableOf(
      {},
      Object.fromEntries(names.map((name) => [`${name}.parquet`, withIds(1, 2)])),
    );
    const log = [
      [
        protocol(3, ['deletionVectors']),
        metaData(undefined, more),
        add('live.parquet', { deletionVector: relative([0]) }),
      ],
      [
        remove('old.parquet', 9),
        remove('recent.parquet', 2),
        remove('again.parquet', 9),
        { remove: { path: 'undated.parquet' } },
      ],
      [add('again.parquet'), remove('by%20url.parquet', 9)],
      [add(pathToFileURL(join(folder, 'by url.parquet')).href)],
    ];
    for (const name of ['_delta_log', 'inner/_delta_log', 'ab']) mkdirSync(join(folder, name));
    for (const [n, actions] of log.entries())
      writeFileSync(
        logOf(folder, `${version(n)}.json`),
        actions.map((one) => JSON.stringify(one)).join('\n'),
      );
    writeFileSync(join(folder, VECTOR_FILE), stored([0]));
    for (const name of ['README.md', '_pending-notes.md']) writeFileSync(join(folder, name), 'text');
    for (const name of readdirSync(folder, { recursive: true }))
      age(join(folder, name), name === 'young.parquet' ? 6 : 40);
    return folder;
  }

  test('deletes what is past the retention, and nothing else', async () => {
    const folder = await aged();
    const before = readdirSync(folder, { recursive: true });
    const planned = await vacuum(folder, { dryRun: true });
    expect([namesOf(planned), readdirSync(folder, { recursive: true })]).toEqual([
      ['old.parquet', 'stray.parquet'],
      before,
    ]);
    expect(await vacuum(folder)).toEqual(planned);
    expect(planned.files.some(existsSync)).toBe(false);
    expect(namesOf(await vacuum(folder, { retainHours: 0 }))).toEqual(['recent.parquet']);
    expect(await ids(scan(folder))).toEqual([1, 1, 2, 2, 2]);
  });

  test("keeps to the table's own retention, unless it is given one", async () => {
    const folder = await aged({
      configuration: { 'delta.deletedFileRetentionDuration': 'interval 4 weeks 2 days' },
    });
    expect(namesOf(await vacuum(folder))).toEqual(['stray.parquet']);
    expect(namesOf(await vacuum(folder, { retainHours: 168 }))).toEqual(['old.parquet']);
  });

  test('keeps a file whose removal a checkpoint has forgotten', async () => {
    const folder = await tableOf({
      0: [
        protocol(),
        metaData(undefined, { configuration: { 'delta.checkpointInterval': '2' } }),
        add('a.parquet'),
      ],
      1: [remove('a.parquet', 10)],
    });
    await write(folder, withIds(5), APPEND);
    age(join(folder, 'a.parquet'), 90);
    expect([checkpointsIn(folder), namesOf(await vacuum(folder, { retainHours: 24 * 11 }))]).toEqual([
      [2],
      [],
    ]);
    expect(await ids(scan(folder, { version: 0 }))).toEqual([1]);
  });

  test('spares the files of a running write', async () => {
    const store = new MapStore();
    await write('t', withIds(1), { ...CREATE, store });
    await write('t', withIds(2), { ifExists: 'replace', store });
    store.write = async (name, ...rest) => {
      if (name.endsWith('.json'))
        expect((await vacuum('t', { store, retainHours: 0 })).files).toHaveLength(1);
      return MapStore.prototype.write.call(store, name, ...rest);
    };
    await write('t', withIds(3), { ...APPEND, store });
    expect(await ids(scan('t', { store }))).toEqual([2, 3]);
  });

  test('cannot catch up with a write, which gives up after six days', async () => {
    const [store, now] = [new MapStore(), Date.now];
    store.write = async (name, ...rest) => {
      await MapStore.prototype.write.call(store, name, ...rest);
      Date.now = () => now() + 6.1 * DAY;
    };
    await expect(
      write('t', withIds(1), { ...CREATE, store }).finally(() => (Date.now = now)),
    ).rejects.toThrow(/six days/);
    expect(store.list('')).toEqual([]);
  });

  test('refuses a table with a feature that it does not know', async () => {
    const folder = await tableOf({
      0: [{ protocol: { minReaderVersion: 1, minWriterVersion: 7, writerFeatures: ['later'] } }, metaData()],
    });
    await expect(vacuum(folder)).rejects.toEqual(failure('ERR_UNSUPPORTED', /later/));
  });
});

test('on the command line', async () => {
  const folder = path('table');
  for (const id of [1, 2]) await write(folder, withIds(id), APPEND);
  expect(JSON.parse(cli(['compact', folder]).stdout)).toEqual({ version: 2, filesRemoved: 2, filesAdded: 1 });
  expect(JSON.parse(cli(['history', folder, '--limit', '1']).stdout)).toMatchObject({
    version: 2,
    operation: 'OPTIMIZE',
  });
  expect(cli(['vacuum', folder, '--retain-hours', '0']).stdout.trim().split('\n')).toHaveLength(2);
  expect(storedFiles(folder)).toHaveLength(1);
});

describe.skipIf(!hasMinio)('in a bucket', () => {
  const s3 = useS3();

  test('a table is written at once by several, merged into, compacted and vacuumed', async () => {
    const table = s3.url('table');
    const options = { s3: { client: await s3.clientForFolder(table) } };
    await Promise.all(
      Array.from({ length: 11 }, (_, n) =>
        write(table, [order(n, `d ${n % 2}`), order(n + 20, 'x')], {
          ...APPEND,
          ...options,
          partitionBy: 'day',
        }),
      ),
    );
    await write(table, [{ id: 20, op: 'd' }], {
      ifExists: 'merge',
      key: 'id',
      deleteWhen: expr`op = 'd'`,
      ...options,
    });
    expect(await compact(table, options)).toEqual({ version: 12, filesRemoved: 21, filesAdded: 3 });
    await write(table, [], { replaceWhere: expr`id > 21 or id < 9`, ...options });
    expect((await vacuum(table, { retainHours: 0, ...options })).files).toHaveLength(25);
    expect(await ids(scan(table, options))).toEqual([9, 10, 21]);
    expect((await s3.keys(table)).filter((key) => key.endsWith('.parquet'))).toHaveLength(3 + 1);
    expect(await history(table, options)).toHaveLength(14);
  });
});
