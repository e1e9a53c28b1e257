import { mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scan, schema, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure, python, scratch } from '../support/index.js';

const path = scratch();

/** A folder with a row `{ n }` in each of these subfolders. */
async function folderOf(names, format = 'parquet') {
  const folder = path();
  for (const [n, name] of names.entries()) {
    mkdirSync(join(folder, name), { recursive: true });
    await write(join(folder, name, '000000_0'), [{ n }], { format });
  }
  return folder;
}

test.each(['parquet', 'arrow', 'ndjson', 'lance-file'])(
  'empty files and markers beside %s are skipped',
  async (format) => {
    const folder = await folderOf(['k=a', 'k=b'], format);
    for (const name of ['0', 'k=a/000001_0', 'k=b/empty.parquet', 'k=a_$folder$', 'x_$folder$'])
      writeFileSync(join(folder, name), '');
    const rows = [
      { n: 0, k: 'a' },
      { n: 1, k: 'b' },
    ];
    expect(await scan(folder).toRows()).toEqual(rows);
    const shards = [0, 1, 2].map((index) => scan(folder, { shard: { index, count: 3 } }).toRows());
    expect((await Promise.all(shards)).flat()).toEqual(rows);
  },
);

test('an empty file that is named is still refused', async () => {
  const folder = await folderOf(['.']);
  writeFileSync(join(folder, 'empty'), '');
  await expect(scan(['000000_0', 'empty'].map((name) => join(folder, name))).toRows()).rejects.toEqual(
    failure('ERR_INVALID_DATA', /empty: it is empty/),
  );
});

test("a partition's value may end as a temporary file does", async () => {
  expect(await scan(await folderOf(['k=a.tmp'])).toRows()).toEqual([{ n: 0, k: 'a.tmp' }]);
});

test('every spelling of null is null unless the column is text', async () => {
  const folder = await folderOf(['k=', 'k=NULL', 'k=__HIVE_DEFAULT_PARTITION__', 'k=null']);
  const valuesAs = async (k) =>
    (await scan(folder, { schema: schema({ n: types.int32(), k }) }).toRows()).map((row) => row.k);
  for (const type of [types.int32(), types.bool(), types.date32(), types.decimal(5, 2), types.float64()])
    expect(await valuesAs(type)).toEqual([null, null, null, null]);
  for (const type of [types.utf8(), types.dictionary(types.int8(), types.utf8())])
    expect(await valuesAs(type)).toEqual(['', 'NULL', null, 'null']);
});

test('a value that does not fit names its folder as it is spelled', async () => {
  const folder = await folderOf(['k=one two']);
  await expect(
    scan(folder, { schema: schema({ n: types.int32(), k: types.int32() }) }).toRows(),
  ).rejects.toThrow('in folder k=one two');
});

test("other tools find a partition column's name as it was", async () => {
  const names = ['ship mode', '_day', 'a+b (c)', 'größe', 'x,y&z'];
  const folders = names.map(() => path('out'));
  for (const [i, name] of names.entries()) {
    await write(folders[i], [{ n: 1, [name]: 'a b' }], { partitionBy: name });
    expect(await scan(folders[i]).toRows()).toEqual([{ n: 1, [name]: 'a b' }]);
  }
  const found = python(
    `import duckdb, polars as pl, pyarrow.dataset as ds
answer([[duckdb.sql(f"from '{folder}/*/*.parquet'").pl().to_dicts(), pl.read_parquet(f'{folder}/*/*.parquet', hive_partitioning=True).to_dicts(),
  ds.dataset(folder, partitioning='hive', ignore_prefixes=['_SUCCESS']).to_table().to_pylist()] for folder in args])`,
    ...folders,
  );
  expect(found).toEqual(names.map((name) => new Array(3).fill([{ n: 1, [name]: 'a b' }])));
});

test.each(['a/b', 'a=b', '50%20', '..', 'a\nb'])(
  'the column name %j stays inside one folder name',
  async (name) => {
    const folder = path('out');
    await write(folder, [{ n: 1, [name]: 'v' }], { partitionBy: [name] });
    expect(readdirSync(folder, { recursive: true })).toHaveLength(3);
    expect(await scan(folder).toRows()).toEqual([{ n: 1, [name]: 'v' }]);
  },
);

test('names that the first release escaped still read, also beside new ones', async () => {
  const folder = path('out');
  const rows = [1, 2].map((value) => ({ '_ship mode': value, n: 0 }));
  await write(folder, rows, { partitionBy: '_ship mode' });
  renameSync(join(folder, '_ship mode=1'), join(folder, '%5Fship%20mode=1'));
  expect(await scan(folder).toRows()).toEqual(rows);
});

test.each(['manifest.json', 'manifest', 'export-Manifest.json', 'metadata.json'])(
  '%s beside Parquet files is refused by its name, with a way out that works',
  async (name) => {
    const folder = await folderOf(['.']);
    writeFileSync(join(folder, name), '{"entries":[{"url":"000000_0"}]}');
    await expect(scan(folder).toRows()).rejects.toEqual(
      failure('ERR_INVALID_DATA', new RegExp(`${name}: .*a manifest.*start its name with _`)),
    );
    renameSync(join(folder, name), join(folder, `_${name}`));
    expect(await scan(folder).toRows()).toEqual([{ n: 0 }]);
  },
);

test('data may be called a manifest', async () => {
  for (const [format, name] of [
    ['parquet', 'manifest.parquet'],
    ['ndjson', 'manifest.json'],
  ]) {
    const folder = await folderOf(['.'], format);
    await write(join(folder, name), [{ n: 1 }], { format });
    expect(await scan(folder).toRows()).toEqual([{ n: 0 }, { n: 1 }]);
  }
});

test('a file that is not data is named, with the way out', async () => {
  const folder = await folderOf(['.']);
  writeFileSync(join(folder, 'README.md'), '# Orders');
  await expect(scan(folder).toRows()).rejects.toEqual(
    failure('ERR_INVALID_DATA', /README\.md.*start its name with _/),
  );
});
