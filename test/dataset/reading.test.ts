import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { col, scan, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { cli, failure, scratch } from '../support/index.js';
import { counted } from '../support/stores.js';
import { fill, STORES } from './support.js';

const path = scratch();
const named = (names) => Object.fromEntries(names.map((name) => [name, [{ name }]]));

describe.each(Object.keys(STORES))('globs in %s', (kind) => {
  const [options, top] = [STORES[kind](), path()];
  const names = ['a1.parquet', 'a2.ndjson', 'a10.parquet', 'é.parquet', 'x/b.parquet', 'x/y/c.parquet'];
  const odd = [
    'odd/*.parquet',
    'odd/[1].parquet',
    'odd/{p,q}/r.parquet',
    'x/_hidden/d.parquet',
    'x/.e.parquet',
  ];
  beforeAll(() => fill(top, named([...names, ...odd]), options));

  test.each([
    ['*.parquet', ['a1.parquet', 'a10.parquet', 'é.parquet']],
    ['a*', ['a1.parquet', 'a2.ndjson', 'a10.parquet']],
    ['?.parquet', ['é.parquet']],
    ['a?.{parquet,ndjson}', ['a1.parquet', 'a2.ndjson']],
    ['{a1,a1*,x/{b,y/c}}.parquet', ['a1.parquet', 'a10.parquet', 'x/b.parquet', 'x/y/c.parquet']],
    ['x/**/*.parquet', ['x/b.parquet', 'x/y/c.parquet']],
    ['**/c.*', ['x/y/c.parquet']],
    ['x/**', ['x/b.parquet', 'x/y/c.parquet']],
    ['x/?', ['x/y/c.parquet']],
    ['x/_h*/*', ['x/_hidden/d.parquet']],
    ['odd/*.parquet', ['odd/*.parquet']],
    ['odd/[1]*', ['odd/[1].parquet']],
    ['odd/{p,q}/*', ['odd/{p,q}/r.parquet']],
  ])('%s', async (pattern, expected) => {
    const rows = await scan(join(top, pattern), options).toRows();
    expect(rows.map(({ name }) => name)).toEqual(expected);
  });

  test('one that matches nothing is an error', async () => {
    await expect(scan(join(top, '*.csv'), options).toRows()).rejects.toEqual(
      failure('ENOENT', /matches.*\*\.csv/),
    );
    await expect(scan(join(top, 'no/*'), options).toRows()).rejects.toEqual(failure('ENOENT'));
    await expect(scan(join(top, '{a,b}'.repeat(20)), options).toRows()).rejects.toEqual(
      failure('ERR_LIMIT', /braces/),
    );
  });

  test('Hive folders on the way are columns', async () => {
    const folder = await fill(
      path(),
      named(['y=1/m=1/a.parquet', 'y=1/m=2/a.parquet', 'y=2/m=1/a.parquet']),
      options,
    );
    const rows = (pattern) => scan(join(folder, pattern), options).drop(['name']).toRows();
    expect(await rows('y=*/m=1/*.parquet')).toEqual([
      { y: '1', m: '1' },
      { y: '2', m: '1' },
    ]);
    expect(await rows('y=2/*/*.parquet')).toEqual([{ y: '2', m: '1' }]);
  });
});

describe('fileColumn', () => {
  test.each(['parquet', 'ndjson', 'csv', 'arrow', 'lance'])('of %s', async (ending) => {
    const folder = await fill(path(), {
      [`k=1/a.${ending}`]: [{ n: 1 }, { n: 2 }],
      [`k=2/b.${ending}`]: [{ n: 3 }],
    });
    const [a, b] = [join(folder, `k=1/a.${ending}`), join(folder, `k=2/b.${ending}`)];
    const rows = scan(folder, { fileColumn: 'file' });
    const all = await rows.toRows();
    expect(all.map(({ k, file }) => [k, file])).toEqual([
      ['1', a],
      ['1', a],
      ['2', b],
    ]);
    expect(await rows.filter(col('file').eq(b)).select(['file']).toRows()).toEqual([{ file: b }]);
    expect(await scan(folder, { fileColumn: 'file', schema: await rows.schema() }).toRows()).toEqual(all);
    expect((await scan(b, { fileColumn: 'file' }).toRows())[0].file).toBe(b);
    for (const fileColumn of ['n', 'k'])
      await expect(scan(folder, { fileColumn }).toRows()).rejects.toThrow(/give fileColumn another name/);
  });

  test.each(['parquet', 'ndjson', 'arrows'])('is null for bytes and streams of %s', async (ending) => {
    const bytes = readFileSync(join(await fill(path(), { [`a.${ending}`]: [{ s: 'x' }] }), `a.${ending}`));
    for (const source of [bytes, Readable.from([bytes])])
      expect(await scan(source, { fileColumn: 'file' }).toRows()).toEqual([{ s: 'x', file: null }]);
  });
});

describe('partitionTypes', () => {
  const folderOf = (values) => fill(path(), named(values.map((value) => `k=${value}/a.parquet`)));

  test.each([
    [['-3', '10', '__HIVE_DEFAULT_PARTITION__', 'NULL'], 'int64'],
    [['2026-01-02', '1969-12-31'], 'date32'],
    ...['007', '+1', '-0', '1.0', '9223372036854775808', '2026-01-02'].map((odd) => [['1', odd], 'string']),
    [['2026-01-02', '2026-02-30'], 'string'],
    [['__HIVE_DEFAULT_PARTITION__'], 'string'],
  ])('infers from %j: %s', async (values, type) => {
    const rows = await scan(await folderOf(values), { partitionTypes: 'infer' }).toTable();
    expect(String(rows.column('k').type)).toContain(type);
    expect(rows.numRows).toBe(values.length);
  });

  test('a filter skips folders, and changes no type', async () => {
    const folder = await folderOf(['2', '10', '11']);
    const large = scan(folder, { partitionTypes: 'infer' }).filter(col('k').gt(9)).select(['k']);
    expect(await large.toRows()).toEqual([{ k: 10n }, { k: 11n }]);
    expect(await large.explain()).toContain('reads 2 of 3 files');
    const mixed = scan(await folderOf(['2', 'x']), { partitionTypes: 'infer' });
    expect(await mixed.filter(col('k').eq('2')).select(['k']).toRows()).toEqual([{ k: '2' }]);
  });

  test('is named when text meets a number', async () => {
    await expect(
      scan(await folderOf(['1']))
        .filter(col('k').gt(0))
        .toRows(),
    ).rejects.toThrow(/partitionTypes: 'infer'/);
  });
});

test('the command line takes a glob and both options', async () => {
  const folder = await fill(path(), named(['k=1/a.parquet', 'k=2/a.parquet']));
  const flags = [
    '--file-column',
    'file',
    '--partition-types',
    'infer',
    '--where',
    'k > 1',
    '--select',
    'k,file',
  ];
  const { stdout } = cli(['convert', join(folder, '*/*.parquet'), '-o', '-', ...flags]);
  expect(JSON.parse(stdout)).toEqual({ k: 2, file: join(folder, 'k=2/a.parquet') });
});

test("each remote file's footer is read once", async () => {
  const folder = path();
  for (let n = 0; n < 20; n++) await write(join(folder, `${n}.parquet`), [{ n }]);
  const readsOf = async (source) =>
    (await counted((options) => scan(source, options).toRows(), { seeming: 'remote' })).reads;
  const last = join(folder, '19.parquet');
  expect((await readsOf(folder)).list.filter((read) => read.path === last)).toHaveLength(
    (await readsOf(last)).list.length,
  );
});
