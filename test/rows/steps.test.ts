import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { array, col, count, expr, scan, setThreadCount, Table, types, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { collect, failure, openFiles, python, scratch } from '../support/index.js';
import * as model from '../support/row-steps.js';

const path = scratch();
const input = path('orders.parquet');
const rows = [...orders(3000)];
beforeAll(() => write(input, rows, { schema: orderSchema, rowGroupSize: 40 }));

const tableOf = (values, type, name = 'k') => Table.fromColumns({ [name]: array(values, type) });
const numbered = (length) =>
  tableOf(
    Array.from({ length }, () => true),
    types.bool(),
  )
    .withRowIndex('n')
    .drop(['k']);
const lines = () => scan(input).select(['id', 'items']).explode('items', { dropEmpty: true });

// With this many, dozens of keys that differ have the same 32 bits of hash.
test('a join tells apart keys whose hashes are equal', () => {
  const left = numbered(600_000);
  const right = left.filter(col('n').mod(2).eq(0)).withColumns({ copy: col('n') });
  const joined = left.join(right, { on: 'n' });
  expect([joined.numRows, joined.filter(col('n').ne(col('copy'))).numRows]).toEqual([300_000, 0]);
});

test('DuckDB agrees on grouping, sorting and joining', async () => {
  const [qty, price] = [col('items.qty'), col('items.price')];
  const totals = lines()
    .groupBy({ digit: col('id').mod(10) })
    .agg({
      revenue: qty.mul(price).sum(),
      mean: qty.mean(),
      spread: price.stddev(),
      skus: col('items.sku').countDistinct(),
      top: col('items.sku').max(),
      exact: price.cast(types.decimal(10, 2)).sum().cast(types.float64()),
      middle: price.cast(types.decimal(10, 2)).mean(),
      large: qty.gt(8).any(),
    });
  const ids = async (plan) => (await plan.toRows()).map(({ id }) => id);
  const theirs = python(
    `import duckdb
duckdb.sql(f"create view o as from '{args[0]}'; create view l as select id, unnest(items) i from o")
rows = lambda sql: duckdb.sql(sql).fetchall()
answer([rows("""select id % 10, sum(i.qty * i.price), avg(i.qty), stddev(i.price), count(distinct i.sku), max(i.sku),
    sum(i.price::decimal(10, 2))::double, avg(i.price), bool_or(i.qty > 8) from l group by 1 order by 1"""),
  rows("select id from o order by o.user.name desc nulls last, id"),
  rows("select a.id from o a join o b on a.user.name = b.user.name order by a.id, b.id")])`,
    input,
  );
  const close = (value) => (typeof value === 'number' ? expect.closeTo(value, 5) : value);
  const ours = await totals.sort('digit').toRows({ int64: 'number' });
  expect(ours.map(Object.values)).toEqual(theirs[0].map((row) => row.map(close)));
  expect(await ids(scan(input).sort({ by: 'user.name', descending: true }))).toEqual(theirs[1].flat());
  expect(await ids(scan(input).join(scan(input), { on: 'user.name' }))).toEqual(theirs[2].flat());
});

test('a float sum is that of the rows in order, for any threads and batches', async () => {
  const expected = rows.flatMap(({ items }) => items ?? []).reduce((sum, { price }) => sum + price, 0);
  for (const threads of [1, 3, 2]) {
    setThreadCount(threads);
    expect(
      await lines()
        .agg({ sum: col('items.price').sum() })
        .toRows(),
    ).toEqual([{ sum: expected }]);
  }
});

describe('keys', () => {
  test('NaNs are equal and last, and 0 equals -0', () => {
    const table = tableOf([NaN, null, 0, Infinity, -0, NaN, -1], types.float64());
    expect(table.distinct().column('k').toArray()).toEqual([NaN, null, 0, Infinity, -1]);
    expect(table.sort('k').column('k').toArray()).toEqual([-1, 0, -0, Infinity, NaN, NaN, null]);
  });

  test('text with low bytes, and decimals, sort by value', () => {
    const texts = ['', '\0', '\0\0', '\x01', '\x02', 'a', 'a\0', `${'a'.repeat(40)}b`, `${'a'.repeat(40)}c`];
    expect(tableOf(texts.toReversed(), types.utf8()).sort('k').column('k').toArray()).toEqual(texts);
    const decimals = tableOf(['3.00', '-2.50', '0.01', '-300.00'], types.decimal(20, 2));
    expect(decimals.sort('k').column('k').toArray()).toEqual(['-300.00', '-2.50', '0.01', '3.00']);
  });

  test.each([
    [[1, -1, 100], types.int8(), [2n ** 64n - 1n, 100n, 356n], types.uint64(), [100]],
    [[2n ** 53n + 1n, 2n], types.int64(), [2 ** 53, 2, 2.5, NaN], types.float64(), [2n]],
    [[0.5, 0.1], types.float32(), [0.5, 0.1], types.float64(), [0.5]],
    [['1.50', '2.00'], types.decimal(5, 2), [2, 1], types.int32(), ['2.00']],
    [['a', 'b'], types.dictionary(types.int8(), types.utf8()), ['b'], types.largeUtf8(), ['b']],
    [
      [[1], [2, null]],
      types.list(types.int8()),
      [[2n, null], [257n]],
      types.list(types.int64()),
      [[2, null]],
    ],
  ])('%s as %s match %s as %s by value', (left, leftType, right, rightType, expected) => {
    expect(
      tableOf(left, leftType).join(tableOf(right, rightType), { on: 'k' }).column('k').toArray(),
    ).toEqual(expected);
  });

  test('those that cannot be keys are refused before any row is read', async () => {
    const joining = scan(input).join(tableOf(['1'], types.utf8()), { on: { id: 'k' } });
    await expect(joining.schema()).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /id, which is int32, with k on the right, which is (utf8|string)/),
    );
    await expect(scan(input).sort('items.qty').schema()).rejects.toThrow(/inside a list/);
    await expect(
      scan(input)
        .groupBy('id')
        .agg({ age: col('user.age') })
        .schema(),
    ).rejects.toThrow(/fold it/);
  });

  test('a full join keeps the keys of the right, in a struct too', () => {
    const left = Table.fromRows([{ user: { id: 1, name: 'a' } }]);
    const right = Table.fromRows([{ key: { id: 2.5 }, v: true }]);
    expect(left.join(right, { on: { 'user.id': 'key.id' }, how: 'full' }).toRows()).toEqual([
      { user: { id: 1, name: 'a' }, v: null },
      { user: { id: 2.5, name: null }, v: true },
    ]);
  });
});

test('agg gives one row for no rows, and folds lists and groups in turn', async () => {
  const values = { rows: count(), qty: expr`sum(sum(items.qty))`, ids: col('id').list().length() };
  const qty = rows.flatMap(({ items }) => items ?? []).reduce((sum, item) => sum + item.qty, 0);
  expect(await scan(input).agg(values).toRows({ int64: 'number' })).toEqual([{ rows: 3000, qty, ids: 3000 }]);
  expect(await scan(input).limit(0).agg(values).toRows({ int64: 'number' })).toEqual([
    { rows: 0, qty: null, ids: 0 },
  ]);
});

test('nest undoes explode', async () => {
  const expected = rows.filter(({ items }) => items?.length > 0);
  for (const adjacent of [false, true])
    expect(
      await scan(input).explode('items', { dropEmpty: true }).nest('items', { adjacent }).toRows(),
    ).toEqual(expected);
  const deep = Table.fromRows([{ a: { list: [1, 2], b: 1 } }, { a: { list: [3], b: 2 } }]);
  expect(deep.explode('a.list').nest('a.list').toRows()).toEqual(deep.toRows());
});

test('lookup enriches items where they lie, and refuses two matches', async () => {
  const products = Table.fromRows(
    Array.from({ length: 2500 }, (_, i) => ({ sku: `SKU-${i}`, title: `t${i}` })),
  );
  const options = { on: { 'items.sku': 'sku' }, as: 'items.product' };
  const product = ({ sku }) => (sku.slice(4) < 2500 ? { title: `t${sku.slice(4)}` } : null);
  expect(await scan(input).lookup(products, options).toRows()).toEqual(
    rows.map((row) => ({
      ...row,
      items: row.items?.map((item) => ({ ...item, product: product(item) })) ?? null,
    })),
  );
  await expect(
    scan(input)
      .lookup(Table.concat([products, products]), options)
      .toRows(),
  ).rejects.toThrow(/2 rows with the key 'SKU-\d+'; pass many/);
});

test('a join that multiplies rows yields in parts', async () => {
  const side = numbered(500).withColumns({ k: 1 });
  const batches = await collect(scan(side).join(side, { on: 'k' }));
  expect(batches.length).toBeGreaterThan(1);
  const wrong = expr`index != n * 500 + n_right`;
  expect(
    Table.fromBatches(batches).withRowIndex().agg({ rows: count(), wrong: wrong.any() }).toRows(),
  ).toEqual([{ rows: 250_000n, wrong: false }]);
});

describe('pushdown', () => {
  const ages = () =>
    scan(input)
      .groupBy('user.age')
      .agg({ n: count(), last: col('tags').last() });

  test('fields, filters and limits pass', async () => {
    const top = await scan(input).sort('user.age').filter(col('id').lt(90)).select(['id']).limit(3).explain();
    expect(top).toMatch(/leaves: id, user.age \(.*where: id < 90.*sort user.age, keeping 3/s);
    expect(await ages().filter(col('user.age').eq(30)).select(['n']).explain()).toMatch(
      /leaves: user.age \(.*where: user.age = 30/s,
    );
    const joining = scan(input).join(scan(input), { on: 'id' }).select(['user_right.age']);
    expect(await joining.explain()).toMatch(/leaves: id \(.*right side:\s+leaves: id, user.age \(/s);
  });

  test('and change no result', async () => {
    const some = scan(input)
      .slice(2000, 2400)
      .withColumns({ id: col('id').mul(3).sub(6000) });
    const steps = [
      (s) => s.sort('user.age'),
      (s) => s.sort('user.age').slice(0, 50),
      (s) => s.distinct({ on: 'user.age', keep: 'last' }),
      (s) => s.explode('items').nest('items'),
      (s) => s.select(['id', 'user.age', 'items']).nest('all', ['items'], { adjacent: true }),
      (s, right) => s.lookup(right, { on: 'id', as: 'user.other' }),
      ...['inner', 'full', 'anti'].map((how) => (s, right) => s.join(right, { on: 'id', how })),
    ];
    const [table, right] = [await scan(input).limit(400).toTable(), await some.toTable()];
    for (const step of steps) {
      const eager = step(table, right);
      for (const finish of [
        (s) => s.filter(col('id').gt(200)).select(['user.age']),
        (s) => s.filter(col('user.age').gt(50)).select(['id']),
      ])
        expect(await finish(step(scan(input).limit(400), some)).toRows()).toEqual(finish(eager).toRows());
      expect(await step(scan(input).limit(400), some).count()).toBe(eager.numRows);
    }
  });
});

describe('memory', () => {
  const tight = (options) => scan(input, { memoryLimit: 10_000, ...options });

  test('a sort merges many spilled runs, and leaves no file', async () => {
    const tempDir = path('spill');
    mkdirSync(tempDir);
    const ages = rows.map((row) => ({ ...row, age: row.user?.age ?? null }));
    const plan = tight({ tempDir })
      .withColumns({ age: col('user.age') })
      .sort('age');
    expect(await plan.toRows()).toEqual(model.sorted(ages, [{ by: 'age' }]));
    const spills = () => openFiles().filter((name) => name.startsWith(tempDir));
    for await (const _ of plan) {
      expect(spills().length).toBeGreaterThan(1);
      // They have no names, so even a killed process leaves nothing.
      expect(readdirSync(tempDir)).toEqual([]);
      break;
    }
    expect(spills()).toEqual([]);
  });

  test('a sort that cannot spill says so, and the old output stays', async () => {
    const output = path('old.parquet');
    writeFileSync(output, 'old');
    await expect(
      tight({ tempDir: path('missing') })
        .sort('id')
        .write(output),
    ).rejects.toEqual(failure('ENOENT', /sort cannot spill.*tempDir/));
    expect(readFileSync(output, 'utf8')).toBe('old');
  });

  test('a limited sort, and few groups, hold little', async () => {
    const plan = tight({ tempDir: path('missing') }).select(['id']);
    expect(await plan.sort({ by: 'id', descending: true }).limit(2).toRows()).toEqual([
      { id: 2999 },
      { id: 2998 },
    ]);
    const halves = plan
      .groupBy({ odd: col('id').mod(2) })
      .agg({ max: col('id').max(), sum: col('id').sum() });
    expect(await halves.toRows()).toEqual([
      { odd: 0, max: 2998, sum: 2_248_500n },
      { odd: 1, max: 2999, sum: 2_250_000n },
    ]);
  });

  test('joinAsof fails at the limit', async () => {
    await expect(tight().joinAsof(scan(input), { on: 'id' }).toTable()).rejects.toEqual(
      failure('ERR_LIMIT', /^joinAsof holds.*raise memoryLimit/),
    );
  });
});

describe('runs', () => {
  test('an abort stops a step that waits for its right side', async () => {
    const controller = new AbortController();
    const stalled = scan(input).map(() => new Promise(() => controller.abort()));
    await expect(
      scan(input, { signal: controller.signal }).join(stalled, { on: 'id' }).toRows(),
    ).rejects.toMatchObject({ name: 'AbortError' });
  });

  test("the right side may be a stream, and its function's error is the run's", async () => {
    const stream = scan(Readable.from([Buffer.from('{"id":7,"ok":true}\n')]));
    expect(await scan(input).join(stream, { on: 'id' }).select(['id', 'ok']).toRows()).toEqual([
      { id: 7, ok: true },
    ]);
    const error = new Error('mine');
    await expect(
      scan(input)
        .join(
          scan(input).map(() => Promise.reject(error)),
          { on: 'id' },
        )
        .toRows(),
    ).rejects.toBe(error);
  });

  test('a shard refuses the steps that it would get wrong', async () => {
    const shard = scan(input, { shard: { index: 0, count: 2 } });
    const plans = [
      shard.sort('id'),
      shard.map((batch) => batch).distinct(),
      shard.agg({ n: count() }),
      shard.nest('tags'),
      shard.join(scan(input), { on: 'id' }),
      scan(input).lookup(shard, { on: 'id', as: 'same' }),
    ];
    for (const plan of plans)
      await expect(plan.count()).rejects.toEqual(failure('ERR_UNSUPPORTED', /one shard.*leave out/));
    expect((await shard.lookup(scan(input), { on: 'id', as: 'same' }).toTable()).numRows).toBe(
      await shard.count(),
    );
  });
});
