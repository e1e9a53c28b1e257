import { chmodSync, mkdirSync, readdirSync, renameSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scan, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { cli, failure, python, scratch } from '../support/index.js';
import { fill, STORES } from './support.js';

const path = scratch();
const tree = (folder) => readdirSync(folder, { recursive: true }).sort();
const rowsOf = (...pairs) => pairs.map(([day, id]) => ({ day, id }));
const APPEND = { partitionBy: 'day', ifExists: 'append' };
const REPLACE = { partitionBy: 'day', ifExists: 'replacePartitions' };

describe.each(Object.keys(STORES))('in %s', (kind) => {
  const store = STORES[kind]();
  const put = (folder, rows, options) => write(folder, rows, { ...store, ...options });
  const get = (folder) => scan(folder, store).toRows();

  test.each(['parquet', 'ndjson', 'csv', 'arrow'])('appends of %s add files, in order', async (format) => {
    const [flat, byDay] = [path('flat'), path('by-day')];
    const days = [rowsOf(['a', 'one'], ['b', 'two']), [], rowsOf(['b', 'three'], ['c', 'four'])];
    const schema = await scan(await fill(path(), { 'a.parquet': days[0] })).schema();
    for (const rows of days) {
      await put(flat, rows, { format, schema, ifExists: 'append' });
      expect((await put(byDay, rows, { format, schema, ...APPEND })).rows).toBe(rows.length);
    }
    expect([await get(flat), await get(byDay)]).toEqual([days.flat(), days.flat()]);
  });

  test('replacePartitions replaces only the innermost folders that get rows', async () => {
    const folder = path('out');
    const options = { ...REPLACE, partitionBy: ['day', 'k'] };
    const row = (day, k, id) => ({ day, k, id });
    await put(folder, [row('a', 1, 1), row('a', 2, 2), row('b', 1, 3), row(null, 1, 4)], options);
    await put(folder, [row('a', 1, 5)], { ...options, ifExists: 'append' });
    await put(folder, [row('a', 1, 6), row('c', 1, 7), row(null, 1, 8)], options);
    expect((await get(folder)).map(({ id }) => id).sort()).toEqual([2, 3, 6, 7, 8]);
  });

  test('a partition can be rewritten from itself, and the folder then replaced', async () => {
    const folder = path('out');
    await put(folder, rowsOf(['a', 1], ['b', 2]), { partitionBy: 'day' });
    await scan(folder, store).write(folder, { ...store, ...APPEND });
    await scan(folder, store)
      .limit(1)
      .write(folder, { ...store, ...REPLACE });
    expect(await get(folder)).toEqual(rowsOf(['a', 1], ['b', 2], ['b', 2]));
    await put(folder, rowsOf(['z', 9]), { partitionBy: 'day', ifExists: 'replace' });
    expect(await get(folder)).toEqual(rowsOf(['z', 9]));
  });

  test('appends at once lose nothing', async () => {
    const folder = path('out');
    const ids = Array.from({ length: 8 }, (_, id) => id);
    await Promise.all(ids.map((id) => put(folder, rowsOf(['a', id], [`own${id}`, id]), APPEND)));
    expect((await get(folder)).map(({ id }) => id).sort()).toEqual(ids.flatMap((id) => [id, id]));
  });

  test('a schema may grow, and an output with no rows takes rows later', async () => {
    const folder = path('out');
    await scan(await fill(path(), { 'a.parquet': rowsOf(['a', 1]) }))
      .limit(0)
      .write(folder, { ...store, ...APPEND });
    expect(await get(folder)).toEqual([]);
    await put(folder, rowsOf(['a', 1]), APPEND);
    await put(folder, [{ day: 'b', note: 'new' }], APPEND);
    expect(await get(folder)).toEqual([
      { day: 'a', id: 1, note: null },
      { day: 'b', id: null, note: 'new' },
    ]);
  });

  test.each([
    [/conflict.*user\.age/, {}, [{ day: 'b', user: { age: 'old' } }], {}],
    [/conflict.*user\.age/, { format: 'ndjson' }, [{ day: 'b', user: { age: 'old' } }], { format: 'ndjson' }],
    [/conflict.*day/, {}, [{ day: 7, user: { age: 1 } }], {}],
    [
      /partitioned by "day", and these rows are not partitioned/,
      {},
      [{ day: 'b' }],
      { partitionBy: [], ifExists: 'append' },
    ],
    [/these rows are partitioned by "k"/, {}, [{ k: 'b', day: 'b' }], { partitionBy: 'k' }],
    [/pass format: 'ndjson'/, { format: 'ndjson' }, [{ day: 'b', user: { age: 1 } }], {}],
  ])('%s is refused', async (reason, first, rows, options) => {
    const folder = path('out');
    const old = [{ day: 'a', user: { age: 1 } }];
    await put(folder, old, { partitionBy: 'day', ...first });
    const before = await get(folder);
    for (const mode of [APPEND, REPLACE])
      await expect(put(folder, rows, { ...mode, ...options })).rejects.toThrow(reason);
    expect(await get(folder)).toEqual(before);
  });
});

test('JSON with only NaN in a field joins numbers and text, and nothing else', async () => {
  const outcomes = [1.5, 'x', true, [1]].map(async (v) => {
    const folder = path('out');
    await write(folder, [{ v }], { format: 'ndjson', ifExists: 'append' });
    const added = write(folder, [{ v: Number.NaN }], { format: 'ndjson', ifExists: 'append' });
    await added.catch((error) => expect(error.message).toMatch(/conflict/));
    return (await scan(folder).toRows()).map((row) => row.v).slice(1);
  });
  expect(await Promise.all(outcomes)).toEqual([[Number.NaN], ['NaN'], [], []]);
  const folder = path('out');
  for (const row of [
    { a: Number.NaN, b: Number.NaN },
    { a: 1.5, b: 'x' },
  ])
    await write(folder, [row], { format: 'ndjson', ifExists: 'append' });
  expect((await scan(folder).toRows())[0]).toEqual({ a: Number.NaN, b: 'NaN' });
});

test('a conflict is found before the input is read, and leaves no trace', async () => {
  const folder = path('out');
  await write(folder, rowsOf(['a', 1]), APPEND);
  const before = tree(dirname(folder));
  const schema = await scan(await fill(path(), { 'a.parquet': rowsOf(['a', 'text']) })).schema();
  async function* endless() {
    for (;;) yield { day: 'a', id: 'text' };
  }
  await expect(write(folder, endless(), { ...APPEND, schema })).rejects.toThrow(/conflict/);
  expect(tree(dirname(folder))).toEqual(before);
});

test('what is no plain folder is refused', async () => {
  const top = await fill(path(), { 'file.parquet': [{ id: 1 }], 'set.lance': [{ id: 1 }] });
  mkdirSync(join(top, 'delta/_delta_log'), { recursive: true });
  const append = (name, options) => write(join(top, name), [{ id: 2 }], { ifExists: 'append', ...options });
  await expect(append('file.parquet')).rejects.toEqual(failure('ENOTDIR', /it is a file/));
  await expect(append('delta')).rejects.toEqual(failure('ERR_UNSUPPORTED', /Delta Lake table/));
  await expect(append('set.lance')).rejects.toThrow(/Lance dataset/);
  await expect(append('set.lance', { format: 'parquet' })).rejects.toThrow(/Lance dataset/);
  await expect(append('new', { ifExists: 'replacePartitions' })).rejects.toThrow(/needs partitionBy/);
  await expect(append('new', { ...REPLACE, part: { index: 0, count: 2 } })).rejects.toThrow(/shards/);
  await expect(write(process.stdout, [{ id: 1 }], { ifExists: 'append' })).rejects.toThrow(/stream/);
  await expect(write('/dev/null', [{ id: 1 }], { ifExists: 'append' })).rejects.toThrow(/device/);
});

test("another writer's folder keeps its names and types, and still reads there", async () => {
  const folder = path('out');
  python(
    `import os
for name, id in [('city=New York/month=01', 1), ('city=New York/month=02', 2)]:
    os.makedirs(f'{args[0]}/{name}')
    pq.write_table(pa.table({'id': [id]}), f'{args[0]}/{name}/part-0.parquet')`,
    folder,
  );
  const partitionBy = ['city', 'month'];
  const row = (month, id) => ({ id, city: 'New York', month });
  await write(folder, [row(1n, 3n), row(11n, 4n)], { partitionBy, ifExists: 'replacePartitions' });
  await write(folder, [row(2n, 5n)], { partitionBy, ifExists: 'append' });
  expect(await scan(folder).sort('id').toRows()).toEqual([
    row('02', 2n),
    row('01', 3n),
    row('11', 4n),
    row('02', 5n),
  ]);
  expect(readdirSync(folder)).toEqual(['city=New York']);
  const read = `import duckdb
answer([sorted(pq.read_table(args[0])['id'].to_pylist()), duckdb.sql(f"select sum(id) from '{args[0]}/**/*.parquet'").fetchall()[0][0]])`;
  expect(python(read, folder)).toEqual([[2, 3, 4, 5], 14]);

  await fill(folder, { 'city=New York/month=2/a.parquet': [{ id: 6n }] });
  await expect(write(folder, [row(2n, 7n)], { partitionBy, ifExists: 'replacePartitions' })).rejects.toThrow(
    /are one partition/,
  );
});

test('the command line appends, also as shards, and replaces partitions', async () => {
  const input = await fill(path(), { 'a.parquet': rowsOf(['a', 1]), 'b.parquet': rowsOf(['b', 2]) });
  const folder = path('out');
  const convert = (...flags) =>
    cli(['convert', input, '-o', folder, '--partition-by', 'day', ...flags]).stderr;
  expect([0, 1].map((index) => convert('--if-exists', 'append', '--shard', `${index}/2`))).toEqual(['', '']);
  expect(convert('--if-exists', 'replacePartitions', '--where', 'id == 2', '--set', 'id=id + 1')).toBe('');
  expect(await scan(folder).toRows()).toEqual(rowsOf(['a', 1], ['b', 3]));
});

describe('on a file system', () => {
  test.each([APPEND, REPLACE])('a commit of %j is taken back if it fails', async (options) => {
    const folder = path('out');
    await write(folder, rowsOf(['1', 0], ['2', 0]), APPEND);
    writeFileSync(join(folder, 'day=4'), '');
    const before = tree(folder);
    await expect(write(folder, rowsOf(['1', 1], ['2', 1], ['3', 1], ['4', 1]), options)).rejects.toEqual(
      failure('ENOTDIR'),
    );
    expect([tree(folder), readdirSync(dirname(folder))]).toEqual([before, ['out']]);
  });

  test('a replaced partition keeps its mode, and may be a link', async () => {
    const [folder, elsewhere] = [path('out'), path('elsewhere')];
    await write(folder, rowsOf(['a', 1], ['b', 2]), APPEND);
    chmodSync(join(folder, 'day=a'), 0o750);
    renameSync(join(folder, 'day=b'), elsewhere);
    symlinkSync(elsewhere, join(folder, 'day=b'));
    await write(folder, rowsOf(['a', 3], ['b', 4]), REPLACE);
    expect([statSync(join(folder, 'day=a')).mode & 0o777, readdirSync(elsewhere).length]).toEqual([0o750, 1]);
    expect(await scan(folder).toRows()).toEqual(rowsOf(['a', 3], ['b', 4]));
  });
});
