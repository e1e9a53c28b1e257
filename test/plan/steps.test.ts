import { Readable } from 'node:stream';
import { col, memoryUsage, RecordBatch, scan, schema, Table, types, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { collect, failure, READABLE, scratch, scriptAnswer } from '../support/index.js';

const path = scratch();
const rows = [...orders(100)];
const table = Table.fromRows(rows, { schema: orderSchema });
const file = path('orders.parquet');
beforeAll(() => write(file, table, { rowGroupSize: 10 }));

const KINDS = {
  table: (steps) => steps(table).toRows(),
  batch: (steps) => steps(table.toBatches()[0]).toRows(),
  'scan of a file': (steps) => steps(scan(file)).toRows(),
  'scan of a table': (steps) => steps(scan(table)).toRows(),
};

describe.each(Object.keys(KINDS))('on a %s', (kind) => {
  const run = async (steps) => KINDS[kind](steps);

  test('rename changes names at any depth, all at once', async () => {
    const renamed = await run((all) =>
      all.select(['id', 'tags', 'items.sku']).rename({ id: 'tags', tags: 'id', 'items.sku': 'code' }),
    );
    expect(renamed).toEqual(
      rows.map(({ id, tags, items }) => ({
        tags: id,
        id: tags,
        items: items?.map(({ sku }) => ({ code: sku })) ?? null,
      })),
    );
  });

  test('drop leaves out fields at any depth', async () => {
    expect(await run((all) => all.drop(['tags', 'user', 'items.sku', 'items.price']))).toEqual(
      rows.map(({ id, items }) => ({ id, items: items?.map(({ qty }) => ({ qty })) ?? null })),
    );
  });

  test('withRowIndex counts the rows that reach it', async () => {
    const indexed = await run((all) => all.slice(15, 18).select(['id']).withRowIndex('n'));
    expect(indexed.map(Object.entries)).toEqual(
      [0, 1, 2].map((n) => [
        ['n', BigInt(n)],
        ['id', 15 + n],
      ]),
    );
    expect(await run((all) => all.withRowIndex('n').slice(15, 17).select(['n']))).toEqual([
      { n: 15n },
      { n: 16n },
    ]);
  });

  test('filter takes a condition or a function', async () => {
    const expected = rows.filter(({ user }) => user?.age >= 50);
    expect(await run((all) => all.filter(col('user.age').gte(50)))).toEqual(expected);
    expect(await run((all) => all.filter(({ user }) => user?.age >= 50))).toEqual(expected);
    expect(await run((all) => all.filter(() => false))).toEqual([]);
    await expect(run((all) => all.filter(async () => false))).rejects.toThrow(/cannot be async/);
    await expect(run((all) => all.filter('id > 1'))).rejects.toThrow(/Expr.parse/);
  });

  test.each([
    [(all) => all.rename({ id: 'tags' }), 'ERR_INVALID_DATA', /"id" to "tags": another field/],
    [(all) => all.rename({ 'user.nmae': 'n' }), 'ERR_NO_SUCH_FIELD', /did you mean "user.name"/],
    [(all) => all.drop(['itms']), 'ERR_NO_SUCH_FIELD', /did you mean "items"/],
    [(all) => all.withRowIndex('id'), 'ERR_INVALID_DATA', /"id": a column has that name/],
    [(all) => all.drop(['id']).select(['id']), 'ERR_NO_SUCH_FIELD', /"id"/],
    [(all) => all.filter(col('items.qty').gt(1)), 'ERR_TYPE_MISMATCH', /any\(\) or all\(\).*filterItems/],
  ])('refuses %s', async (steps, code, message) => {
    await expect(run(steps)).rejects.toEqual(failure(code, message));
  });
});

test('a batch stays a batch, and its buffers are shared', () => {
  const [batch] = table.toBatches();
  const before = memoryUsage().allocated;
  const edited = batch.rename({ 'items.sku': 'code' }).drop(['user.geo']);
  expect(memoryUsage().allocated).toBeLessThanOrEqual(before);
  expect(edited).toBeInstanceOf(RecordBatch);
});

test("a map's key and value can be neither dropped nor renamed", () => {
  const type = types.map(types.utf8(), types.struct({ a: types.int8(), b: types.int8() }));
  const maps = Table.fromRows([{ m: { k: { a: 1, b: 2 } } }], { schema: schema({ m: type }) });
  expect(() => maps.drop(['m.key'])).toThrow(/drop the whole map/);
  expect(() => maps.rename({ 'm.value': 'v' })).toThrow(/explode the map first/);
  expect(maps.drop(['m.value.a']).rename({ 'm.value.b': 'c' }).toRows({ map: 'entries' })).toEqual([
    { m: [['k', { c: 2 }]] },
  ]);
});

test.each(READABLE)('slice and count agree with an array, for %s and for a list of it', async (format) => {
  const [first, second] = [path('first'), path('second')];
  await write(first, table.slice(0, 35).toBatches({ maxRows: 10 }), { format, rowGroupSize: 10 });
  await write(second, table.slice(35).toBatches({ maxRows: 10 }), { format, rowGroupSize: 10 });
  const ids = rows.map(({ id }) => id);
  const bounds = [
    [],
    [0, 0],
    [12],
    [20, 30],
    [34, 47],
    [60, 5],
    [-7],
    [-70, -20],
    [5, -25],
    [-30, 80],
    [500],
  ];
  for (const [source, all] of [
    [first, ids.slice(0, 35)],
    [[first, second], ids],
  ]) {
    for (const bound of bounds) {
      const sliced = scan(source).slice(...bound);
      expect((await sliced.toRows()).map(({ id }) => Number(id))).toEqual(all.slice(...bound));
      expect(await sliced.count()).toBe(all.slice(...bound).length);
    }
  }
});

test('count runs the steps that change it', async () => {
  const items = rows.flatMap((row) => row.items ?? []);
  expect(await scan(file).explode('items', { dropEmpty: true }).count()).toBe(items.length);
  expect(await scan(file).explode('items').filter(col('items.qty').gt(5)).count()).toBe(
    items.filter(({ qty }) => qty > 5).length,
  );
  const shards = [0, 1, 2].map((index) => scan(file, { shard: { index, count: 3 } }).count());
  expect((await Promise.all(shards)).reduce((sum, count) => sum + count)).toBe(100);
});

test('a scan of a table outlives the table, and takes reading options', async () => {
  const own = table.slice(0);
  const ids = scan(own, { columns: ['id'], batchSize: 30 });
  const shard = scan(own, { shard: { index: 1, count: 4 }, schema: schema({ id: types.int64() }) });
  own.dispose();
  expect((await collect(ids)).map((batch) => batch.numRows)).toEqual([30, 30, 30, 10]);
  expect(await shard.toRows()).toEqual(rows.slice(25, 50).map(({ id }) => ({ id: BigInt(id) })));
});

test('explode takes a column that holds only nulls for a list', async () => {
  const nulls = scan(Buffer.from('{"id":1,"items":null}\n'));
  expect(await nulls.explode('items', { position: 'at' }).toRows()).toEqual([
    { id: 1n, items: null, at: null },
  ]);
  expect(await nulls.explode('items', { dropEmpty: true }).toRows()).toEqual([]);
});

test.each(['schema', 'explain'])('%s() leaves a stream readable, after map too', async (look) => {
  const pieces = [];
  for (const format of ['ndjson', 'arrow-stream']) {
    const bytes = format === 'ndjson' ? '{"a":1}\n{"a":2}\n' : Table.fromRows([{ a: 1n }, { a: 2n }]).toIPC();
    const mapped = scan(Readable.from([bytes]))
      .map((batch) => batch)
      .filter(() => true);
    await mapped[look]();
    pieces.push(await mapped.toRows());
  }
  expect(pieces).toEqual(Array(2).fill([{ a: 1n }, { a: 2n }]));
});

test('an abort is seen while every batch comes out empty', async () => {
  const controller = new AbortController();
  const empty = Table.fromRows([{ l: [] }], { schema: schema({ l: types.list(types.int8()) }) }).toIPC();
  const [head, batch] = [empty.subarray(0, -8), empty.subarray(8 + Buffer.from(empty).readInt32LE(4), -8)];
  async function* endless() {
    yield head;
    for (let sent = 0; ; sent++) {
      if (sent === 100) controller.abort();
      yield batch;
    }
  }
  const exploded = scan(endless(), { signal: controller.signal }).explode('l', { dropEmpty: true });
  await expect(exploded.toTable()).rejects.toMatchObject({ name: 'AbortError' });
});

test('explode yields in parts, in order, however its rows are weighted', () => {
  const { peak, rowCount, inOrder } = scriptAnswer(`
    import { memoryUsage, scan, setThreadCount, Table } from 'nested-arrow';
    setThreadCount(2);
    const range = (length) => Array.from({ length }, (_, i) => i);
    const light = range(5000).map(() => ({ text: '', outer: [{ inner: [0] }] }));
    const heavy = { text: 'x'.repeat(20000), outer: range(100).map((n) => ({ inner: range(400).map((i) => 1 + n * 400 + i) })) };
    let [rowCount, last, inOrder] = [0, 0, true];
    for await (const batch of scan(Table.fromRows([...light, heavy])).explode('outer').explode('outer.inner')) {
      for (const value of batch.column('outer.inner').toArray()) {
        inOrder &&= value === (rowCount++ < 5000 ? 0 : ++last);
      }
      batch.dispose();
    }
    console.log(JSON.stringify({ peak: memoryUsage().peak, rowCount, inOrder }));`);
  expect({ rowCount, inOrder }).toEqual({ rowCount: 45_000, inOrder: true });
  // All of it is 800 MB.
  expect(peak).toBeLessThan(200e6);
});
