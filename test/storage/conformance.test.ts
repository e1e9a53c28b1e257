// What every kind of store must do. A new kind is added to KINDS.
import { col, open, scan, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { MapStore } from '../../examples/map-store.js';
import { failure, scratch } from '../support/index.js';
import { hasMinio, useS3 } from '../support/s3.js';

const temporary = scratch();
const s3 = useS3();

/** It gives short reads and no versions, lists backwards and copies by itself. */
class GrudgingStore extends MapStore {
  stat = (path) => super.stat(path) && { size: super.stat(path).size };
  read = async (path, request) => {
    if (!this.stat(path)) throw Object.assign(new Error('missing'), { code: 'ENOENT' });
    return super.read(path, { ...request, length: Math.min(request.length, 50_000) });
  };
  copy = (from, to) => this.write(to, [super.read(from, { offset: 0, length: Infinity })], { replace: true });

  async *list(prefix) {
    yield* super.list(prefix).reverse();
  }
}

/** Each gives a path at which there is nothing yet, and the options under which it lies. */
const KINDS = {
  files: () => [temporary('out'), {}],
  "the example of a user's store": () => ['out', { store: new MapStore() }],
  "a user's store that does the least it may": () => ['/top/out', { store: new GrudgingStore() }],
  S3: () => [s3.url('out'), {}],
  'S3, with only the permissions for a folder': async () => {
    const url = s3.url('out');
    return [url, { s3: { client: await s3.clientForFolder(url) } }];
  },
};

const rowsOf = (...rows) => rows.map((row) => ({ k: row[0], row }));

describe.each(Object.keys(KINDS).filter((kind) => hasMinio || !kind.startsWith('S3')))('%s', (kind) => {
  async function fresh() {
    const [path, place] = await KINDS[kind]();
    return {
      path,
      place,
      put: (rows, options) => write(path, rows, { ...place, partitionBy: 'k', ...options }),
      get: async (source = path) => (await scan(source, place).toRows()).map(({ row }) => row).sort(),
    };
  }

  test('writes, replaces and reads a file, in ranges too', async () => {
    const { path, place, put, get } = await fresh();
    await put(rowsOf('a1'));
    const file = `${path}/_own.parquet`;
    const many = Array.from({ length: 200_000 }, (_, i) => ({ row: `r${i * 7919}` }));
    await write(file, many, { ...place, compression: 'none', rowGroupSize: 50_000 });
    const reader = await open(file, place);
    expect((await reader.take([199_999, 3, 70_000])).toRows()).toEqual([
      many[199_999],
      many[3],
      many[70_000],
    ]);
    await reader.close();
    await expect(write(file, rowsOf('b2'), { ...place, ifExists: 'error' })).rejects.toEqual(
      failure('EEXIST'),
    );
    await write(file, rowsOf('b2'), place);
    expect(await get(file)).toEqual(['b2']);
  });

  test('reads a folder in natural order, by a glob, and by one partition', async () => {
    const { path, place, put, get } = await fresh();
    const keys = ['p2', 'p10', 'é %'];
    await put(keys.map((k) => ({ k, row: k })).reverse());
    expect((await scan(path, place).toRows()).map(({ row }) => row)).toEqual(keys);
    expect([await get(`${path}/k=p?/*`), await get(`${path}/k=p10/`)]).toEqual([['p2'], ['p10']]);
    await expect(get(`${path}/absent/`)).rejects.toEqual(failure('ENOENT', /absent/));
  });

  test('makes a folder once, and then replaces it whole', async () => {
    const { put, get } = await fresh();
    const outcomes = await Promise.allSettled([put(rowsOf('a1', 'b1')), put(rowsOf('a2', 'c2'))]);
    expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(['EEXIST', undefined]);
    expect(await get()).toEqual(outcomes[0].reason ? ['a2', 'c2'] : ['a1', 'b1']);
    await put(rowsOf('a3', 'd3'), { ifExists: 'replace' });
    await put(rowsOf('a4', 'e4'), { ifExists: 'replace' });
    expect(await get()).toEqual(['a4', 'e4']);
  });

  test("does not replace a folder that holds someone else's file", async () => {
    const { path, place, put, get } = await fresh();
    await put(rowsOf('a1'));
    await write(`${path}/k=a/mine.parquet`, [{ row: 'mine' }], place);
    await expect(put(rowsOf('b2'), { ifExists: 'replace' })).rejects.toEqual(failure('EEXIST', /mine/));
    expect(await get()).toEqual(['a1', 'mine']);
  });

  test('appends at once, replaces partitions, and rewrites a folder from itself', async () => {
    const { path, place, put, get } = await fresh();
    await Promise.all(['a1', 'a2', 'b3', 'c4'].map((row) => put(rowsOf(row), { ifExists: 'append' })));
    await put(rowsOf('b5', 'd6'), { ifExists: 'replacePartitions' });
    await scan(path, place)
      .filter(col('k').eq('a'))
      .write(path, { ...place, partitionBy: 'k', ifExists: 'replacePartitions' });
    expect(await get()).toEqual(['a1', 'a2', 'b5', 'c4', 'd6']);
  });

  test('takes only one of two appends at once whose types conflict', async () => {
    const { path, place, put } = await fresh();
    await put(rowsOf('a1'));
    const tags = ['text', { name: 'struct' }];
    const outcomes = await Promise.allSettled(
      tags.map((tag) => put([{ k: 'a', tag }], { ifExists: 'append' })),
    );
    expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(['ERR_TYPE_MISMATCH', undefined]);
    expect((await scan(path, place).toRows()).map(({ tag }) => tag)).toEqual([
      null,
      tags[outcomes[0].reason ? 1 : 0],
    ]);
  });

  test.each([[['k']], [[]]])(
    'lets a shard replace its own files and no others, by %j',
    async (partitionBy) => {
      const { put, get } = await fresh();
      const shard = (index, count, ...rows) => put(rowsOf(...rows), { partitionBy, part: { index, count } });
      await shard(1, 11, 'a1', 'b1');
      await shard(10, 11, 'b10');
      await shard(1, 11, 'a2', 'c2');
      await expect(shard(0, 2, 'z0')).rejects.toEqual(failure('EEXIST', /not a part of this job/));
      expect(await get()).toEqual(['a2', 'b10', 'c2']);
    },
  );

  test('replaces a Lance dataset, and takes its rows by number', async () => {
    const { path, place, put, get } = await fresh();
    for (const rows of [rowsOf('a1'), rowsOf('b2', 'c2')])
      await put(rows, { partitionBy: [], format: 'lance', ifExists: 'replace' });
    expect(await get()).toEqual(['b2', 'c2']);
    const reader = await open(path, place);
    expect((await reader.take([1])).toRows()).toEqual(rowsOf('c2'));
    await reader.close();
  });

  test('fails a scan whose folder is replaced under it, or gives the old rows', async () => {
    const { path, place, put } = await fresh();
    const all = (age) => Array.from({ length: 40 }, (_, k) => ({ k: `p${k}`, age }));
    await put(all('old'));
    const ages = [];
    const reading = async () => {
      for await (const { age } of scan(path, place).rows())
        if (ages.push(age) === 1) await put(all('new'), { ifExists: 'replace' });
    };
    const outcome = await reading().then(
      () => ages.length,
      ({ code }) => code,
    );
    expect([40, 'ESTALE']).toContain(outcome);
    expect(ages).not.toContain('new');
  });

  test.skipIf(kind.includes('permissions'))(
    'puts no file in the place of a folder or inside a file, but a folder in that of a file',
    async () => {
      const { path, place, put, get } = await fresh();
      const asFile = (at) => write(at, rowsOf('f1'), { ...place, format: 'parquet' });
      await asFile(path);
      await expect(asFile(`${path}/inner`)).rejects.toEqual(failure('ENOTDIR'));
      await expect(put(rowsOf('a1'))).rejects.toEqual(failure('EEXIST'));
      await expect(put(rowsOf('a1'), { ifExists: 'append' })).rejects.toEqual(failure('ENOTDIR'));
      await put(rowsOf('a1'), { ifExists: 'replace' });
      await expect(asFile(path)).rejects.toEqual(failure('EISDIR'));
      expect(await get()).toEqual(['a1']);
    },
  );
});
