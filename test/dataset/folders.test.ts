import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { read, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { bin, failure, python, scratch, scriptAnswer } from '../support/index.js';

const { int32, int64, utf8, struct } = types;
const path = scratch();
const byId = (rows) => rows.toSorted((a, b) => a.id - b.id);

/** A folder of files by relative name. A string is a file's text, and anything else its rows. */
async function folderOf(files) {
  const folder = path();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    if (typeof content === 'string') writeFileSync(join(folder, name), content);
    else await write(join(folder, name), content);
  }
  return folder;
}

const withFewDescriptors = (...args) =>
  spawnSync('bash', ['-c', 'ulimit -n 64 && exec "$@"', '-', process.execPath, bin, ...args], {
    encoding: 'utf8',
  });

describe('reading', () => {
  test('files come in a stable order, without markers and hidden files', async () => {
    const folder = await folderOf({
      'part-10.parquet': [{ id: 3 }],
      'part-2.arrow': [{ id: 2 }],
      'a/part-1.parquet': [{ id: 1 }],
      _SUCCESS: '',
      '.part-2.arrow.crc': 'x',
      'upload.tmp': 'x',
      '_temporary/0/part.parquet': [{ id: 9 }],
    });
    expect(await scan(folder).toRows()).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
    expect(await scan([join(folder, 'part-10.parquet'), join(folder, 'a')]).toRows()).toEqual([
      { id: 3 },
      { id: 1 },
    ]);
    await expect(read(path())).rejects.toThrow(/no data files/);
  });

  test('Hive folders that pyarrow wrote become text columns', async () => {
    const folder = path('out');
    const codes = ['007', 'a/b=c %', null, 'é'];
    python(
      `import pyarrow.dataset as ds
table = pa.table({'id': pa.array(range(4), pa.int32()), 'code': json.loads(args[1]), 'day': ['2026-01-02'] * 4})
ds.write_dataset(table, args[0], format='parquet', partitioning=['day', 'code'], partitioning_flavor='hive')`,
      folder,
      JSON.stringify(codes),
    );
    expect(byId(await scan(folder).toRows())).toEqual(
      codes.map((code, id) => ({ id, day: '2026-01-02', code })),
    );
    expect(await scan(folder).select(['day']).toRows()).toEqual(new Array(4).fill({ day: '2026-01-02' }));
    const typed = await scan(folder, { schema: schema({ day: types.date32() }) }).toRows();
    expect(typed[0]).toEqual({ day: new Date('2026-01-02') });
  });

  test('schemas that evolved are unified', async () => {
    const typed = (row, fields) => Table.fromRows([row], { schema: schema(fields) });
    const folder = await folderOf({
      '1.parquet': typed({ n: 1, user: { name: 'a' } }, { n: int32(), user: struct({ name: utf8() }) }),
      '2.parquet': typed({ user: { age: 3 }, n: 2n ** 40n }, { user: struct({ age: int32() }), n: int64() }),
    });
    expect(await scan(folder).toRows()).toEqual([
      { n: 1n, user: { name: 'a', age: null } },
      { n: 2n ** 40n, user: { name: null, age: 3 } },
    ]);
    expect(await scan(folder).select(['user.age']).toRows()).toEqual([
      { user: { age: null } },
      { user: { age: 3 } },
    ]);
  });

  test('a conflict names both files and the path', async () => {
    const folder = await folderOf({
      'a.parquet': [{ u: { x: 1 } }],
      'b.parquet': [{ v: 1 }],
      'c.parquet': [{ u: { x: 's' } }],
    });
    await expect(read(folder)).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /a\.parquet and .*c\.parquet.*"u\.x"/),
    );
  });

  test('ten thousand files need few descriptors', async () => {
    const folder = await folderOf({ '0.parquet': [{ id: 1 }] });
    for (let i = 1; i < 10_000; i++) copyFileSync(join(folder, '0.parquet'), join(folder, `${i}.parquet`));
    const output = path('all.arrow');
    expect(withFewDescriptors('convert', folder, '-o', output).stderr).toBe('');
    expect((await read(output)).numRows).toBe(10_000);
  });
});

describe('partitionBy', () => {
  const keys = ['../x', 'a/b', '..', '007', 'NULL', 'a b+c%20', 'é', '__HIVE_DEFAULT_PARTITION__x', '', null];
  const rows = keys.map((key, id) => ({ key, id, tags: [`t${id}`] }));
  const rowSchema = schema({ key: utf8(), id: int32(), tags: types.list(utf8()) });

  test('pyarrow and DuckDB read it back equal, and values stay inside', async () => {
    const folder = path('out');
    await write(folder, rows, { schema: rowSchema, partitionBy: 'key' });
    expect(readdirSync(dirname(folder))).toEqual(['out']);
    expect(readdirSync(folder)).toHaveLength(keys.length + 1);
    const others = python(
      `import duckdb, pyarrow.dataset as ds
found = duckdb.execute("FROM read_parquet(?, hive_partitioning=true)", [args[0] + '/*/*.parquet']).to_arrow_table()
answer([ds.dataset(args[0], partitioning='hive').to_table().to_pylist(), found.to_pylist()])`,
      folder,
    );
    for (const found of [...others, await scan(folder).toRows()]) expect(byId(found)).toEqual(rows);
  });

  test('we read the columns back in their places and types', async () => {
    const folder = path('out');
    const table = Table.fromRows([{ day: new Date(0), id: 1, n: -5n, ok: true }], {
      schema: schema({ day: types.date32(), id: int32(), n: int64(), ok: types.bool() }),
    });
    await write(folder, table, { partitionBy: ['n', 'day', 'ok'], format: 'arrow' });
    expect(existsSync(join(folder, 'n=-5/day=1970-01-01/ok=true/part-0.arrow'))).toBe(true);
    expect((await read(folder)).equals(table)).toBe(true);
  });

  test.each([
    [types.time('s'), 5],
    [types.date32(), new Date('+010000-01-01')],
    [types.timestamp('ms'), new Date(8e15)],
  ])('a %s that a name could not give back is refused', async (type, k) => {
    const options = { schema: schema({ k: type, id: int32() }), partitionBy: 'k' };
    await expect(write(path('out'), [{ k, id: 1 }], options)).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /partition by "k"/),
    );
  });

  test.each([
    [types.date64(), new Date('1969-12-31')],
    [types.timestamp('ns', 'Europe/Paris'), new Date('2026-07-01T01:02:03.004Z')],
    [types.timestamp('s'), new Date('9999-12-31')],
    [types.decimal(9, 8), '0.00000001'],
    [types.float32(), 0.5],
  ])('a %s comes back from its name', async (type, k) => {
    const folder = path('out');
    await write(folder, [{ k, id: 1 }], { schema: schema({ k: type, id: int32() }), partitionBy: 'k' });
    expect(await scan(folder).toRows()).toEqual([{ k, id: 1 }]);
  });

  test('existing data is refused, or replaced whole', async () => {
    const folder = path('out');
    const options = { schema: rowSchema, partitionBy: 'key' };
    await write(folder, rows, options);
    await expect(write(folder, rows.slice(0, 1), options)).rejects.toEqual(failure('EEXIST', /ifExists/));
    await write(folder, rows.slice(0, 1), { ...options, ifExists: 'replace' });
    expect(await scan(folder).toRows()).toEqual(rows.slice(0, 1));
  });

  test('a failed job leaves nothing', async () => {
    const folder = path('out');
    async function* failing() {
      yield Table.fromRows(rows, { schema: rowSchema });
      throw new Error('upstream broke');
    }
    await expect(write(folder, failing(), { partitionBy: 'key' })).rejects.toThrow('upstream broke');
    await expect(write(folder, rows, { partitionBy: 'tags' })).rejects.toEqual(failure('ERR_TYPE_MISMATCH'));
    expect(readdirSync(dirname(folder))).toEqual([]);
  });

  test('thousands of partitions need few descriptors', async () => {
    const [input, folder] = [path('in.arrow'), path('out')];
    const many = Array.from({ length: 6000 }, (_, id) => ({ id, key: `k${id % 2000}` }));
    await write(input, many);
    expect(withFewDescriptors('convert', input, '-o', folder, '--partition-by', 'key').stderr).toBe('');
    expect(readdirSync(folder)).toHaveLength(2001);
    expect(byId(await scan(folder).toRows())).toEqual(many);
  });

  test('memory stays below the size of the data', () => {
    const code = `import { memoryUsage, Table, write } from 'nested-arrow';
      const batch = Table.fromRows(Array.from({ length: 2000 }, (_, i) => ({ key: i % 50, text: 'x'.repeat(5000) })));
      const { rows } = await write(process.argv[1], new Array(60).fill(batch), { partitionBy: 'key' });
      console.log(JSON.stringify([rows * 5000, memoryUsage().peak]));`;
    const [size, peak] = scriptAnswer(code, { args: [path('out')] });
    expect(peak).toBeLessThan(size / 2);
  });
});
