import { mkdirSync, readdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scan, schema, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { cli, failure, python, scratch } from '../support/index.js';

const path = scratch();
const old = [
  { n: 1, k: 'a' },
  { n: 2, k: 'b' },
];
const fresh = [{ n: 3, k: 'c' }];
const replacing = { partitionBy: 'k', ifExists: 'replace' };
const everything = (folder) => readdirSync(dirname(folder), { recursive: true }).sort();

function put(folder, name) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), 'mine');
}

async function expectSpared(folder, options, message) {
  const before = everything(folder);
  await expect(write(folder, fresh, options)).rejects.toEqual(failure('EEXIST', message));
  expect(everything(folder)).toEqual(before);
}

test.each([
  'notes.txt',
  '.git/HEAD',
  '_drafts/a',
  'k=a/mine.parquet',
  'k=a/more/part-0.parquet',
  'k=a/part-0.bak',
])('an output that has gained %s is not replaced', async (name) => {
  const folder = path('out');
  await write(folder, old, { partitionBy: 'k' });
  put(folder, name);
  await expectSpared(folder, replacing, /it holds .*write to another folder/);
});

test("other writers' folders are not replaced", async () => {
  const [ofPyarrow, ofDuckdb, ofSpark] = [path('out'), path('out'), path('out')];
  python(
    `import duckdb, pyarrow.dataset as ds
table = pa.table({'n': [1], 'k': ['a']})
ds.write_dataset(table, args[0], format='parquet', partitioning=['k'], partitioning_flavor='hive')
duckdb.sql(f"copy (select 1 n, 'a' k) to '{args[1]}' (format parquet, partition_by (k))")`,
    ofPyarrow,
    ofDuckdb,
  );
  for (const name of ['_SUCCESS', 'k=a/part-00000-5e1f.c000.snappy.parquet']) put(ofSpark, name);
  for (const folder of [ofPyarrow, ofDuckdb, ofSpark]) await expectSpared(folder, replacing, /k=a/);
});

test('a link to a folder of other files is not replaced through', async () => {
  const folder = path('out');
  put(`${folder}-real`, 'notes.txt');
  symlinkSync(`${folder}-real`, folder);
  await expectSpared(folder, replacing, /notes\.txt/);
});

test('a file that appears during the write is spared too', async () => {
  const folder = path('out');
  await write(folder, old, { partitionBy: 'k' });
  async function* rows() {
    while (readdirSync(dirname(folder)).length === 1) yield fresh[0];
    put(folder, '_notes');
  }
  await expect(write(folder, rows(), replacing)).rejects.toEqual(failure('EEXIST', /_notes/));
  expect(await scan(folder).toRows()).toEqual(old);
});

test('the command line spares the folder that it runs in', () => {
  const cwd = path();
  writeFileSync(join(cwd, 'in.ndjson'), '{"n":1,"k":"a"}\n');
  const { status, stderr } = cli('convert in.ndjson -o . --partition-by k --if-exists replace'.split(' '), {
    cwd,
  });
  expect([status, stderr, readdirSync(cwd)]).toEqual([1, expect.stringMatching(/in\.ndjson/), ['in.ndjson']]);
});

test('a folder can be converted onto itself, but not replaced by a piece of itself', async () => {
  const folder = path('out');
  await write(folder, old, { partitionBy: 'k' });
  await expect(scan(join(folder, 'k=a')).write(folder, { ...replacing, partitionBy: 'n' })).rejects.toEqual(
    failure('EEXIST', /holds the input/),
  );
  await scan(folder).write(folder, { ...replacing, partitionBy: 'n' });
  expect(readdirSync(folder).sort()).toEqual(['_SUCCESS', 'n=1', 'n=2']);
});

const earlierOutputs = {
  ...Object.fromEntries(
    ['parquet', 'arrow', 'arrow-stream', 'ndjson', 'json', 'csv', 'lance-file'].map((format) => [
      format,
      (folder) => write(folder, old, { partitionBy: 'k', format }),
    ]),
  ),
  'gzipped JSON': (folder) => write(folder, old, { partitionBy: 'k', format: 'ndjson', compression: 'gzip' }),
  'no rows': (folder) =>
    write(folder, [], { partitionBy: 'k', schema: schema({ n: types.int32(), k: types.utf8() }) }),
  shards: (folder) => write(folder, old, { part: { index: 10, count: 12 } }),
  'partitioned shards': (folder) => write(folder, old, { partitionBy: 'k', part: { index: 0, count: 2 } }),
  async 'escaped names and the litter of a copy'(folder) {
    await write(folder, old, { partitionBy: 'k' });
    renameSync(join(folder, 'k=a'), join(folder, '%5Fk%201=a'));
    for (const name of ['.DS_Store', 'k=b_$folder$', 'k=b/.part-0.parquet.crc']) put(folder, name);
  },
};

test.each(Object.keys(earlierOutputs))('an earlier output is replaced: %s', async (kind) => {
  const folder = path('out');
  await earlierOutputs[kind](folder);
  await write(folder, fresh, replacing);
  expect(everything(folder)).toEqual(['out', 'out/_SUCCESS', 'out/k=c', 'out/k=c/part-0.parquet']);
});

test.each(['notes.txt', 'data/mine.csv'])(
  'a Lance dataset that has gained %s is not replaced',
  async (name) => {
    const folder = path('out.lance');
    await write(folder, old);
    put(folder, name);
    await expectSpared(folder, { ifExists: 'replace' }, new RegExp(name));
  },
);

test('a dataset that Lance has changed and indexed is replaced', async () => {
  const folder = path('out.lance');
  await write(folder, old);
  python(
    `import lance
data = lance.dataset(args[0])
data.delete('n = 1'); data.create_scalar_index('k', 'BTREE'); data.tags.create('first', 1)`,
    folder,
  );
  await write(folder, fresh, { ifExists: 'replace' });
  expect(await scan(folder).toRows()).toEqual(fresh);
});
