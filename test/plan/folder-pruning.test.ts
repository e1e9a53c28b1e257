import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, expr, scan, schema, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { fill } from '../dataset/support.js';
import { failure, python, scratch } from '../support/index.js';

const path = scratch();
const rows = [2025, 2026].flatMap((year) => ['a', 'b', null].map((kind, id) => ({ id, year, kind })));
const rowSchema = schema({ id: types.int32(), year: types.int32(), kind: types.utf8() });

/** Makes a folder fail any scan that lists it. */
const spoil = (folder) => mkdirSync(join(folder, '_delta_log'), { recursive: true });

test.each(['parquet', 'arrow', 'lance-file'])(
  'under a schema, a rejected folder of %s is not listed',
  async (format) => {
    const folder = path('set');
    await write(folder, rows, { schema: rowSchema, format, partitionBy: ['year', 'kind'] });
    spoil(join(folder, 'year=2025', 'kind=b'));
    spoil(join(folder, 'year=2026', 'kind=a'));
    await expect(scan(folder).toRows()).rejects.toEqual(failure('ERR_UNSUPPORTED'));

    const wanted = scan(folder, { schema: rowSchema }).filter(
      expr`year > 2025 and (kind = 'b' or isNull(kind)) and id >= 0`,
    );
    expect(await wanted.toRows()).toEqual(expect.arrayContaining(rows.slice(4)));
    expect(await wanted.count()).toBe(2);
    expect(await wanted.explain()).toContain('reads 2 files, and skips 2 folders');
  },
);

test("pyarrow's folders are pruned as text, through other steps, and in shards", async () => {
  const folder = path('set');
  python(
    `pq.write_to_dataset(pa.table({'day': ['01', '02', '03'], 'n': [[1], [2, 3], [4]]}), args[0], ['day'])`,
    folder,
  );
  writeFileSync(join(folder, 'day=01', 'broken.parquet'), 'PAR1');
  const steps = (all) => all.explode('n').filter(expr`day in ['02', '03']`);
  const expected = [2n, 3n, 4n].map((n) => ({ n, day: n < 4n ? '02' : '03' }));
  expect(await steps(scan(folder)).toRows()).toEqual(expected);
  const shards = [0, 1].map((index) => steps(scan(folder, { shard: { index, count: 2 } })).toRows());
  expect((await Promise.all(shards)).flat()).toEqual(expected);
});

test('with no folder left, the result still has its columns', async () => {
  const folder = path('set');
  await write(folder, rows, { schema: rowSchema, partitionBy: 'year' });
  const none = await scan(folder).filter(col('year').eq(1999)).toTable();
  expect([none.numRows, String(none.schema)]).toEqual([0, String(rowSchema)]);
});

test("a file's own column counts, and not the folder of that name", async () => {
  const folder = path('set');
  mkdirSync(join(folder, 'day=1'), { recursive: true });
  await write(join(folder, 'day=1', 'a.parquet'), [{ day: 1.5 }]);
  mkdirSync(join(folder, 'day=0'));
  await write(join(folder, 'day=0', 'a.parquet'), [{ day: 0.5 }]);
  for (const options of [{}, { schema: schema({ day: types.float64() }) }])
    expect(await scan(folder, options).filter(col('day').gt(1)).toRows()).toEqual([{ day: 1.5 }]);
});

test('a column that the first matching file lacks is found in the others', async () => {
  const folder = path('set');
  for (const [day, row] of [{ a: 1 }, { a: 2, late: 'x' }].entries()) {
    mkdirSync(join(folder, `day=${day}`), { recursive: true });
    await write(join(folder, `day=${day}`, 'a.ndjson'), [row]);
  }
  expect(await scan(folder).filter(expr`day = '0' and isNull(late)`).toRows()).toEqual([
    { a: 1, day: '0', late: null },
  ]);
});

test('under a schema, a filter that needs no folder lists one, and own columns count at any level', async () => {
  const folder = path('set');
  await write(folder, rows, { schema: rowSchema, partitionBy: ['year', 'kind'] });
  const none = scan(folder, { schema: rowSchema }).filter(col('year').eq(1999));
  expect([await none.count(), await none.explain()]).toEqual([
    0,
    expect.stringContaining('0 of 1 files, and skips 3'),
  ]);

  const own = await fill(path(), { 'a=1/b=1/f.parquet': [{ a: '5' }], 'a=1/b=2/f.parquet': [{ a: '5' }] });
  expect(
    await scan(own, { schema: schema({ a: types.utf8() }) })
      .filter(col('a').eq('5'))
      .count(),
  ).toBe(2);
});

test.each(['parquet', 'ndjson', 'csv'])('a filter changes no column and no type in %s', async (format) => {
  const folder = path('set');
  const daily = { format, partitionBy: 'day', ifExists: 'append' };
  await write(folder, [{ day: 'mon', n: 1n }], daily);
  await write(folder, [{ day: 'tue', n: 2.5, tier: 'new' }], daily);
  const monday = scan(folder).filter(col('day').eq('mon'));
  expect(String(await monday.schema())).toBe(String(await scan(folder).schema()));
  expect(await monday.toRows()).toEqual([{ day: 'mon', n: 1, tier: null }]);
});

test('a filter of a later step with the name of a partition prunes nothing', async () => {
  const folder = path('set');
  await write(folder, rows, { schema: rowSchema, partitionBy: 'year' });
  const shifted = scan(folder).withColumns({ year: expr`year + 1` }).filter(expr`year = 2026`);
  expect(await shifted.count()).toBe(3);
});
