import { deepStrictEqual } from 'node:assert';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { col, scan, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { MapStore } from '../../../examples/map-store.js';
import { seededIntegers } from '../../../examples/orders.js';
import { cli, failure, python, scratch } from '../../support/index.js';
import { counted } from '../../support/stores.js';
import { add, dataFiles, field, ids, metaData, protocol, tablesIn } from './logs.js';
import { inline, relative, stored, VECTOR_FILE } from './vectors.js';

const path = scratch();
const tableOf = tablesIn(path);
const below = seededIntegers(29);
const FEATURE = protocol(3, ['deletionVectors']);

const ROWS = 150_000;
const FIELDS = [
  field('id', 'long'),
  field('tags', { type: 'array', elementType: 'string', containsNull: true }),
];
const all = Array.from({ length: ROWS }, (_, i) => ({
  id: BigInt(i),
  tags: i % 7 ? Array(i % 3).fill(`t${i}`) : null,
}));

describe.each([
  ['a few rows', (i) => i % 9973 === 0 || i === ROWS - 1],
  ['every other row or so', () => below(2) === 0],
  ['whole row groups', (i) => i < 45_000 || (i >= 80_000 && i < 120_000)],
  ['all but a few rows', (i) => i % 5000 !== 77],
  ['all rows', () => true],
])('with %s deleted', (_, isDeleted) => {
  const flags = all.map((_, i) => isDeleted(i));
  const deleted = flags.flatMap((flag, i) => (flag ? [i] : []));
  const kept = [...all.filter((_, i) => !flags[i]), { id: -2n, tags: [] }];
  let folder;
  beforeAll(async () => {
    const [large, small] = [path('a.parquet'), path('b.parquet')];
    await write(large, all, { rowGroupSize: 40_000 });
    await write(small, [{ id: -1n, tags: ['gone'] }, kept.at(-1)]);
    const [a, b] = [readFileSync(large), readFileSync(small)];
    const common = { modificationTime: 1, dataChange: true };
    const stats = (numRecords) => JSON.stringify({ numRecords, tightBounds: false });
    folder = await tableOf(
      {
        0: [
          FEATURE,
          metaData(FIELDS),
          add('a.parquet', {
            ...common,
            size: a.length,
            stats: stats(ROWS),
            deletionVector: relative(deleted),
          }),
          add('b.parquet', { ...common, size: b.length, stats: stats(2), deletionVector: inline([0]) }),
        ],
      },
      { 'a.parquet': a, 'b.parquet': b, [VECTOR_FILE]: stored(deleted) },
    );
  });

  test('the rest are read, as by deltalake', async () => {
    deepStrictEqual(await scan(folder).toRows(), kept);
    const theirs = python(
      `from deltalake import DeltaTable, QueryBuilder
rows = QueryBuilder().register('t', DeltaTable(args[0])).execute('select id from t').read_all()
answer(sorted(pa.table(rows)['id'].to_pylist()))`,
      folder,
    );
    deepStrictEqual(await ids(scan(folder)), theirs);
  });

  test('a count opens no file', async () => {
    const { result, reads } = await counted((options) => scan(folder, options).count());
    expect([result, dataFiles(reads)]).toEqual([kept.length, []]);
    expect(JSON.parse(cli(['info', folder, '--json']).stdout).numRows).toBe(kept.length);
  });

  test('slices, filters and shards are right, also in another store', async () => {
    const store = new MapStore();
    for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.includes('.')))
      await store.write(`t/${name}`, [readFileSync(join(folder, name))], {});
    for (const open of [(options) => scan(folder, options), (options) => scan('t', { store, ...options })]) {
      for (const start of [0, 3, below(kept.length), kept.length - 1, kept.length])
        deepStrictEqual(
          await open()
            .slice(start, start + 700)
            .toRows(),
          kept.slice(start, start + 700),
        );
      const id = col('id');
      deepStrictEqual(
        await open()
          .filter(id.gte(39_000).and(id.lt(85_078)).and(id.mod(4).eq(1)))
          .toRows(),
        kept.filter(({ id }) => id >= 39_000 && id < 85_078 && id % 4n === 1n),
      );
      const shards = [0, 1, 2].map((index) => open({ shard: { index, count: 3 } }));
      deepStrictEqual((await Promise.all(shards.map((shard) => shard.toRows()))).flat(), kept);
      expect((await Promise.all(shards.map((shard) => shard.count()))).reduce((a, b) => a + b)).toBe(
        kept.length,
      );
    }
  });
});

const FIVE = { 'a.parquet': [0n, 1n, 2n, null, null].map((id) => ({ id })) };
const withVector = (deletionVector, files, more) =>
  tableOf({ 0: [FEATURE, metaData(), add('a.parquet', { deletionVector, ...more })] }, { ...FIVE, ...files });

test('a vector may be at an absolute path, but not in another kind of store', async () => {
  const elsewhere = join(await tableOf({}, { 'v 1.bin': stored([0, 3, 4]) }), 'v 1.bin');
  const at = (pathOrInlineDv) => withVector({ ...relative([0, 3, 4]), storageType: 'p', pathOrInlineDv });
  expect(await ids(scan(await at(pathToFileURL(elsewhere).href)))).toEqual([1, 2]);
  await expect(scan(await at('gs://bucket/v.bin')).toRows()).rejects.toEqual(
    failure('ERR_UNSUPPORTED', /another kind of store/),
  );
});

test('nulls that are as many as the rows that are left rule out no value', async () => {
  const stats = JSON.stringify({ numRecords: 5, nullCount: { id: 2 }, tightBounds: false });
  expect(await ids(scan(await withVector(inline([0, 3, 4]), {}, { stats })).filter(col('id').eq(2)))).toEqual(
    [2],
  );
});

test('each version has its own vector, and a removal names which', async () => {
  const [first, second] = [inline([3, 4]), inline([0, 3, 4])];
  const remove = (deletionVector) => ({ remove: { path: 'a.parquet', deletionVector } });
  const folder = await tableOf(
    {
      0: [FEATURE, metaData(), add('a.parquet', { deletionVector: first })],
      1: [add('a.parquet', { deletionVector: second }), remove(first)],
      2: [remove(first)],
      3: [remove(second)],
    },
    FIVE,
  );
  const versions = await Promise.all([0, 1, 2, 3].map((version) => ids(scan(folder, { version }))));
  expect(versions).toEqual([[0, 1, 2], [1, 2], [1, 2], []]);
});

test.each([
  [/checksum is wrong/, relative([1]), Buffer.from(stored([1])).fill(2, 37, 38)],
  [/cut short/, relative([1]), stored([1]).subarray(0, 20)],
  [/another size/, relative([1]), stored([1, 2])],
  [/other rows than the log counts/, { ...inline([1]), cardinality: 2 }],
  [/has 5 rows, but its deletion vector has row 5/, inline([5])],
  [/Z85/, { ...inline([1]), pathOrInlineDv: 'a b c' }],
  [/cut short/, { ...inline([1]), pathOrInlineDv: '' }],
  [/storage type "x"/, { ...inline([1]), storageType: 'x' }],
  [/impossible number/, { ...relative([1]), offset: -1 }],
])('a damaged vector says %s', async (reason, vector, bytes) => {
  const folder = await withVector(vector, bytes && { [VECTOR_FILE]: bytes });
  await expect(scan(folder).toRows()).rejects.toEqual(failure('ERR_INVALID_DATA', reason));
});

test('a vector that is gone is an error', async () => {
  await expect(scan(await withVector(relative([1]))).toRows()).rejects.toEqual(
    failure('ENOENT', /deletion_vector_/),
  );
});
