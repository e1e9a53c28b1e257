// Strings from a Parquet dictionary keep their codes on the way to a writer or a grouping. No step
// may leave a string with the code of another.
import { join } from 'node:path';
import { col, read, scan } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { python, scratch } from '../../support/index.js';

const folder = scratch()();
const path = (name) => join(folder, `${name}.parquet`);
const FILES = ['groups', 'outgrown', 'large', 'polars', 'duckdb'];
let rows;

beforeAll(() => {
  rows = python(
    `
import random, duckdb, polars
r = random.Random(1)
def maybe(value): return None if r.random() < 0.1 else value
def word(): return maybe(r.choice(['', 'a', 'A', 'b ', 'b', 'é', 'long-' * 9, *map(str, range(20))]))
rows = [{
  'id': i, 'kind': word(), 'user': maybe({'name': word()}),
  'tags': maybe([word() for _ in range(r.choice([0, 1, 2, 3, 20]))]),
  'items': maybe([maybe({'sku': word(), 'qty': r.randrange(9)}) for _ in range(r.randrange(4))]),
} for i in range(1500)]
def of(text): return pa.Table.from_pylist(rows, pa.schema({
  'id': pa.int32(), 'kind': text, 'user': pa.struct({'name': text}), 'tags': pa.list_(text),
  'items': pa.list_(pa.struct({'sku': text, 'qty': pa.int32()}))}))
table = of(pa.string())
def path(name): return f'{args[0]}/{name}.parquet'
# Each group numbers the words in its own way.
pq.write_table(table, path('groups'), row_group_size=400)
pq.write_table(table, path('outgrown'), dictionary_pagesize_limit=60, write_batch_size=8, data_page_size=50)
pq.write_table(of(pa.large_string()), path('large'), row_group_size=700)
polars.from_arrow(table).write_parquet(path('polars'))
duckdb.from_arrow(table).write_parquet(path('duckdb'))
answer(rows)`,
    folder,
  );
});

const lines = (all) =>
  all.flatMap(({ id, kind, user, tags, items }) =>
    (items?.length ? items : [null]).map((item) => ({
      id,
      kind,
      'user.name': user?.name ?? null,
      tags,
      'items.sku': item?.sku ?? null,
      'items.qty': item?.qty ?? null,
    })),
  );
const toLines = (source) => source.explode('items').flatten();
const withKind = (change) => (all) => all.map((row) => ({ ...row, kind: change(row) }));

/** Steps that leave the columns `kind` and `tags`, and the same in plain JS. */
const PLANS = {
  'no step': [(source) => source, (all) => all],
  'explode and flatten': [toLines, lines],
  'a slice of those': [(source) => toLines(source).slice(333, 1777), (all) => lines(all).slice(333, 1777)],
  'a rare filter': [
    (source) => source.filter(col('id').mod(7).eq(1)),
    (all) => all.filter(({ id }) => id % 7 === 1),
  ],
  'a filter after explode': [
    (source) => toLines(source).filter(col('items.qty').gt(1)),
    (all) => lines(all).filter((line) => line['items.qty'] > 1),
  ],
  'a field under nulls': [
    (source) => source.withColumns({ kind: col('user.name') }),
    withKind(({ user }) => user?.name ?? null),
  ],
  'filled nulls': [
    (source) => source.withColumns({ kind: col('kind').fillNull('a') }),
    withKind(({ kind }) => kind ?? 'a'),
  ],
  'a change of case': [
    (source) => source.withColumns({ kind: col('kind').upper() }),
    withKind(({ kind }) => kind?.toUpperCase() ?? null),
  ],
  'two columns mixed': [
    (source) => source.withColumns({ kind: col('kind').fillNull(col('user.name')) }),
    withKind(({ kind, user }) => kind ?? user?.name ?? null),
  ],
};

describe.each(FILES)('the strings of the file "%s"', (name) => {
  test('are written as they were read, with the same types', async () => {
    const outputs = Object.keys(PLANS).map((_, i) => path(`${name}-${i}`));
    for (const [i, [steps]] of Object.values(PLANS).entries()) {
      await steps(scan(path(name))).write(outputs[i], { rowGroupSize: 900 });
      const expected = (await steps(scan(path(name))).toTable()).schema;
      expect(String((await read(outputs[i])).schema)).toBe(String(expected));
    }
    const found = python('answer([pq.read_table(path).to_pylist() for path in args])', ...outputs);
    expect(found).toEqual(Object.values(PLANS).map(([, model]) => model(rows)));
  });

  test.each(Object.keys(PLANS))('group by their values after %s', async (plan) => {
    const [steps, model] = PLANS[plan];
    const counts = new Map();
    for (const { kind, tags } of model(rows)) {
      for (const tag of tags?.length ? tags : [null]) {
        const key = JSON.stringify([kind, tag]);
        counts.set(key, (counts.get(key) ?? 0) + 1);
      }
    }
    const pairs = steps(scan(path(name))).explode('tags');
    const groups = await pairs
      .groupBy('kind', 'tags')
      .agg({ rows: col('id').count() })
      .toRows();
    expect(groups.map((group) => [JSON.stringify([group.kind, group.tags]), Number(group.rows)])).toEqual([
      ...counts,
    ]);
    const distinct = await pairs.select(['kind']).distinct().toRows();
    expect(distinct.map(({ kind }) => kind)).toEqual([...new Set(model(rows).map(({ kind }) => kind))]);
  });
});

test('numbers that repeat, as explode leaves them, are read back by others', async () => {
  python(
    `
import random
r = random.Random(2)
n = 40_000
pq.write_table(pa.table({
  'narrow': pa.array([r.getrandbits(31) for _ in range(n)], pa.int32()),
  'wide': [None if r.random() < 0.05 else r.random() for _ in range(n)],
  # Stretches with no repeat, and runs that are longer than one Snappy copy.
  'items': [[0] * (1 if i % 5000 < 400 else 70 if i % 997 == 0 else r.randrange(1, 4)) for i in range(n)],
}), args[0])`,
    path('numbers'),
  );
  await scan(path('numbers')).explode('items').write(path('repeated'));
  const same = python(
    `import pyarrow.compute as pc, polars
table = pq.read_table(args[0])
expected = table.drop_columns('items').take(pc.list_parent_indices(table['items']))
found = [pq.read_table(args[1]), polars.read_parquet(args[1]).to_arrow()]
answer([each.drop_columns('items').equals(expected) for each in found])`,
    path('numbers'),
    path('repeated'),
  );
  expect(same).toEqual([true, true]);
});
