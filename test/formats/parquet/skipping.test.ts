import { join } from 'node:path';
import { col, Expr, lit, scan, types } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { python, scratch } from '../../support/index.js';

const folder = scratch()();
const open = (name) => scan(join(folder, `${name}.parquet`));
const ids = async (s) => (await s.select(['id']).toTable()).column('id').toArray().map(Number);
const groupsRead = async (s) => Number(/(\d+) of \d+ row groups/.exec(await s.explain())[1]);

// Four groups, in each of which every column has a range of its own.
beforeAll(() => {
  python(
    `
import datetime as dt, decimal, duckdb, polars
N = 2048
def column(make, type=None): return pa.array([make(i // N, i % N) for i in range(4 * N)], type)
nan = float('nan')
def real(g, i): return [-1.5 - i % 2, -0.0, nan if i == 7 else 1.0, nan][g]
def money(g, i): return decimal.Decimal((g - 2) * 1000 + i % 900) / 100
common = {
  'id': column(lambda g, i: g * N + i, pa.int32()),
  'tiny': column(lambda g, i: g * 60 - 120 + i % 50, pa.int8()),
  'u32': column(lambda g, i: g * 2**30 + i, pa.uint32()),
  'u64': column(lambda g, i: g * 2**62 + i, pa.uint64()),
  'real': column(real), 'single': column(lambda g, i: g + 0.1, pa.float32()),
  'money': column(money, pa.decimal128(8, 2)), 'wide': column(money, pa.decimal128(30, 2)),
  'text': column(lambda g, i: ['apple', 'b', 'zebra', 'éclair'][g] + str(i % 10)),
  'long': column(lambda g, i: 'abcd'[g] + 'é' * 200 + str(i % 3)),
  'flag': column(lambda g, i: [True, False, i % 2 == 0, None][g]),
  'day': column(lambda g, i: dt.date(1968 + g, 1, 1 + i % 28)),
  'at': column(lambda g, i: dt.datetime(2020 + g, 1, 1, 0, 0, i % 60), pa.timestamp('s')),
  'gaps': column(lambda g, i: [1, None, i % 2 or None, 2][g]),
  'user': column(lambda g, i: None if g == 1 and i % 2 else {'age': 20 * g + i % 20}),
  'items': column(lambda g, i: None if i == 5 else [{'qty': 10 * g + k} for k in range(i % 3)]),
  'tags': column(lambda g, i: ['abcd'[g]] * (i % 2)),
}
table = pa.table({**common,
  'half': column(real, pa.float16()),
  'kind': common['text'].dictionary_encode(),
  'counts': column(lambda g, i: [('abcd'[g], g)], pa.map_(pa.string(), pa.int32())),
})
def path(name): return f'{args[0]}/{name}.parquet'
pq.write_table(table, path('pyarrow'), row_group_size=N)
pq.write_table(table, path('integers'), row_group_size=N, store_decimal_as_integer=True)
pq.write_table(table, path('none'), row_group_size=N, write_statistics=False)
pq.write_table(table, path('int96'), row_group_size=N, use_deprecated_int96_timestamps=True)
legacy = {'org.apache.spark.version': '3.5.0', 'org.apache.spark.legacyDateTime': ''}
old = pa.table({'id': [0, 1], 'day': [dt.date(1000, 1, 6), dt.date(1200, 1, 1)]})
pq.write_table(old.replace_schema_metadata(legacy), path('spark'), row_group_size=1)
stored = open(path('pyarrow'), 'rb').read()
writer = pq.read_metadata(path('pyarrow')).created_by.encode()
open(path('old'), 'wb').write(stored.replace(writer, b'parquet-mr version 1.7.0'.ljust(len(writer))))
plain = pa.table(common)
duckdb.sql(f"set threads=1; copy plain to '{path('duckdb')}' (row_group_size {N})")
polars.from_arrow(plain).write_parquet(path('polars'), row_group_size=N)
`,
    folder,
  );
  return open('pyarrow').write(join(folder, 'own.parquet'), { rowGroupSize: 2048 });
});

// With the number of groups that pyarrow's statistics leave.
const COMMON = [
  ['id = 2048', 1],
  ['id < 2048', 1],
  ['id <= 2048', 2],
  ['2047 < id', 3],
  ['id > 2047.5', 3],
  ['id = 0.5', 1],
  ['id != 5', 4],
  ['id < 0', 0],
  ['between(id, 2047, 2048)', 2],
  ['not between(id, 0, 4095)', 2],
  ['id < 5 or id > 8000', 2],
  ['id < 5000 and tiny > -61', 2],
  ['not (id < 5000 or tiny < 0)', 2],
  ['id < 5 or id % 4000 = 0', 4],
  ['tiny < 300', 4],
  ['tiny > 300', 0],
  ['u32 > 3000000000', 1],
  ['u32 > -1', 4],
  [col('u64').gte(2n ** 63n), 2],
  [col('id').isIn([-1, 2047, 6144, 1e6]), 2],
  [col('id').isIn([1, null]).not(), 4],
  [col('id').lt(Number.NaN).not(), 4],
  ['real = 0', 2],
  ['real < 0', 2],
  ['real != 1', 4],
  ['not (real <= 1)', 4],
  [col('real').isIn([Number.NaN]), 4],
  [col('real').isIn([0]), 2],
  ['single = 1.1', 1],
  [col('single').gt(lit(1.1, types.float64())), 3],
  ['money < 0', 2],
  ["wide >= '-1.015'", 3],
  [col('wide').isIn(['-20.00', '10.01']), 2],
  ["text > 'zz'", 1],
  ["text = 'b3'", 1],
  ["startsWith(text, 'a')", 1],
  ["startsWith(text, 'zebra5')", 1],
  ["not startsWith(text, 'é')", 3],
  ["includes(text, 'ebr')", 4],
  [col('long').eq(`b${'é'.repeat(200)}2`), 1],
  ['flag', 2],
  ['not flag', 2],
  ["day < '1970-01-01'", 2],
  ["at > '2022-01-01T00:00:58.5'", 2],
  [col('at').lt(new Date('2021-01-01T00:00:00.001Z')), 2],
  ['isNull(gaps)', 2],
  ['isNotNull(gaps)', 3],
  ['gaps != 1', 1],
  ['isNull(user.age)', 1],
  ['isNull(user)', 4],
  ['user.age >= 60', 1],
  ['any(items.qty = 21)', 1],
  ['any(items.qty > 10 and id < 4096)', 1],
  ['not any(items.qty >= 0)', 4],
  ['all(items.qty > 100)', 4],
  ['not all(items.qty < 30)', 1],
  ['isNull(items)', 4],
  ["includes(tags, 'c')", 1],
];
const ARROW_ONLY = [
  ['half < -2', 2],
  ['half != 1', 4],
  ["kind = 'zebra1'", 1],
  ["any(counts.key = 'b')", 1],
  ['any(counts.value > 1)', 2],
];
const parsed = (condition) => (typeof condition === 'string' ? Expr.parse(condition) : condition);

describe('row groups that statistics rule out', () => {
  test.each([...COMMON, ...ARROW_ONLY])('%s leaves %i', async (condition, groups) => {
    expect(await groupsRead(open('pyarrow').filter(parsed(condition)))).toBe(groups);
  });

  test.each(['pyarrow', 'integers', 'none', 'int96', 'old', 'own', 'duckdb', 'polars'])(
    'hold no matching row of the file "%s"',
    async (name) => {
      const foreign = name === 'duckdb' || name === 'polars';
      const whole = scan(await open(name).toTable());
      for (const [condition] of foreign ? COMMON : [...COMMON, ...ARROW_ONLY]) {
        const matching = async (source) => (await ids(source.filter(parsed(condition)))).join();
        expect(await matching(open(name)), String(condition)).toBe(await matching(whole));
      }
    },
  );

  test.each([
    ['duckdb', 'id = 2048', 1],
    ['polars', 'user.age >= 60', 1],
    ['own', "text = 'b3'", 1],
    ['integers', 'money < 0', 2],
    ['none', 'id < 0', 4],
    ['int96', "at < '2000-01-01'", 4],
    ['old', "text = 'b3'", 4],
    ['old', 'u32 < 5', 4],
    ['old', 'id < 5', 1],
  ])('in the file "%s", %s leaves %i', async (name, condition, groups) => {
    expect(await groupsRead(open(name).filter(parsed(condition)))).toBe(groups);
  });

  test("Spark's Julian dates are matched as they are read", async () => {
    expect(await ids(open('spark').filter(col('day').eq('1000-01-01')))).toEqual([0]);
  });
});
