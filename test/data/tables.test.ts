import {
  array,
  ChunkedArray,
  field,
  memoryUsage,
  read,
  Schema,
  schema,
  Table,
  types,
  write,
} from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { failure, scratch } from '../support/index.js';

const { int32, utf8, struct, list } = types;
const path = scratch();
const required = (type) => field(type, { nullable: false });
const rows = [...orders(200)];
const table = Table.fromRows(rows, { schema: orderSchema });

describe('paths', () => {
  const dotted = Table.fromRows([{ 'a.b': 1, a: { b: 2, 'c.d': 3 } }]);

  test('a whole name wins, and a list of names is exact', () => {
    expect(['a.b', ['a', 'b'], ['a', 'c.d']].map((each) => dotted.column(each).at(0))).toEqual([1, 2, 3]);
  });

  test('an unknown one suggests the nearest name', () => {
    expect(() => table.column('user.nmae')).toThrow(failure('ERR_NO_SUCH_FIELD', /user\.name|"name"/));
    expect(() => table.select(['itms'])).toThrow(failure('ERR_NO_SUCH_FIELD', /items/));
  });

  test('select keeps the nested shape, through lists', () => {
    expect(table.select(['items.sku', 'user.geo.lat', 'items.qty']).toRows()).toEqual(
      rows.map(({ items, user }) => ({
        items: items?.map(({ sku, qty }) => ({ sku, qty })) ?? null,
        user: user && { geo: { lat: user.geo.lat } },
      })),
    );
  });
});

describe('reshaping', () => {
  const nested = Table.fromRows([{ a: { b: { c: 1 } }, d: 2 }]);
  const names = ({ schema }) => schema.fields.map(({ name }) => name);

  test('flatten takes a separator and a depth, and unflatten undoes it', () => {
    expect(names(nested.flatten({ separator: '_' }))).toEqual(['a_b_c', 'd']);
    expect(names(nested.flatten({ depth: 1 }))).toEqual(['a.b', 'd']);
    expect(nested.flatten({ separator: '__' }).unflatten({ separator: '__' }).equals(nested)).toBe(true);
  });

  test('a name clash is an error', () => {
    expect(() => Table.fromRows([{ 'a.b': 1, a: { b: 2 } }]).flatten()).toThrow(/two columns.*"a\.b"/);
    expect(() => Table.fromRows([{ a: 1, 'a.b': 2 }]).unflatten()).toThrow(/"a"/);
    expect(() => table.explode('items', { position: 'id' })).toThrow(/"id"/);
  });

  test('only a list or map outside other lists can be exploded', () => {
    expect(() => table.explode('user')).toThrow(failure('ERR_TYPE_MISMATCH', /expected a list/));
    expect(() => Table.fromRows([{ a: [{ b: [1] }] }]).explode('a.b')).toThrow(/explode that one first/);
  });

  test('nullability follows from the schema alone', () => {
    const inner = struct({ x: required(int32()) });
    const source = Table.fromRows([], {
      schema: schema(
        { sure: required(inner), maybe: inner, items: list(required(int32())) },
        { metadata: { k: 'v' } },
      ),
    });
    const nullable = ({ schema }) => schema.fields.map((each) => each.nullable);
    expect(nullable(source.explode('items').flatten())).toEqual([false, true, true]);
    expect(nullable(source.explode('items', { dropEmpty: true }).flatten())).toEqual([false, true, false]);
    expect(source.explode('items').flatten().unflatten().select(['sure']).schema.metadata).toEqual({
      k: 'v',
    });
  });

  test('output past 2 GiB of text is split into chunks', () => {
    const source = Table.fromRows([{ text: 'x'.repeat(2 ** 20), items: new Array(2100).fill(1) }]);
    const exploded = source.explode('items');
    const { chunks } = exploded.column('text');
    expect([exploded.numRows, exploded.at(-1).text.length]).toEqual([2100, 2 ** 20]);
    expect(chunks.length).toBeGreaterThan(1);
    expect(() => exploded.column('text').combineChunks()).toThrow(failure('ERR_LIMIT'));
    for (const each of [exploded, ...chunks]) each.dispose();
  });
});

describe('assembling', () => {
  test('fromColumns aligns uneven chunks', () => {
    const a = ChunkedArray.concat([array([1]), array([2, 3])]);
    expect(Table.fromColumns({ a, b: ['x', 'y', 'z'] }).toRows()).toEqual([
      { a: 1, b: 'x' },
      { a: 2, b: 'y' },
      { a: 3, b: 'z' },
    ]);
    expect(() => Table.fromColumns({ a, b: [] })).toThrow(RangeError);
  });

  test('batches and concat keep the rows', () => {
    const batches = table.toBatches({ maxRows: 64 });
    expect(batches.map((batch) => batch.numRows)).toEqual([64, 64, 64, 8]);
    expect(Table.concat([Table.fromBatches(batches), table]).toRows()).toEqual([...rows, ...rows]);
    expect(() => Table.concat([table, table.flatten()])).toThrow(failure('ERR_TYPE_MISMATCH'));
  });

  test('take refuses an index out of range', () => {
    for (const index of [200, -1, 0.5, null]) expect(() => table.take([index])).toThrow(RangeError);
    expect(() => table.filter([true])).toThrow(RangeError);
    expect([table.at(200), table.at(-1)]).toEqual([undefined, rows[199]]);
  });

  test('equals tells values and types apart', () => {
    expect(table.slice(1).equals(table.slice(0, -1))).toBe(false);
    expect(array([1], int32()).equals(array([1]))).toBe(false);
    expect(array([[1], null]).equals(array([[1], []]))).toBe(false);
  });

  test('a schema survives its JSON form', () => {
    const original = schema(
      [
        ['a', types.map(utf8(), required(types.timestamp('us', 'UTC')))],
        ['a', field(types.dictionary(types.int8(), types.decimal(9, 2)), { metadata: { k: 'v' } })],
      ],
      { metadata: { by: 'me' } },
    );
    expect(Schema.fromJSON(JSON.parse(JSON.stringify(original)))).toEqual(original);
    expect(String(list(struct({ a: int32() })))).toBe('list<item: struct<a: int32>>');
    expect(() => Schema.fromJSON({ fields: [{ name: 'x', type: 'int33' }] })).toThrow(/"x".*int33/);
  });
});

test('1,000 slices of one array cost what they hold', async () => {
  const many = [...orders(20_000)].map(({ items }) => ({ items }));
  const whole = Table.fromRows(many, { schema: table.select(['items']).schema });
  const sliced = Table.fromBatches(whole.toBatches({ maxRows: 20 }));
  expect(sliced.column('items').chunks).toHaveLength(1000);
  expect(sliced.toRows()).toEqual(many);

  const size = whole.toIPC().length;
  expect(sliced.toIPC().length).toBeLessThan(size + 1000 * 500);
  const before = memoryUsage().allocated;
  const normal = sliced.normalize();
  expect(memoryUsage().allocated - before).toBeLessThan(size);
  const file = path('sliced.parquet');
  await write(file, normal);
  expect((await read(file)).equals(whole)).toBe(true);
});

test('runs that hold a dictionary can be joined', () => {
  const runs = array([[{}], [], [{}]], types.runEndEncoded(list(types.dictionary(int32(), struct({})))));
  expect(
    ChunkedArray.concat([runs, runs.slice(1)])
      .combineChunks()
      .toArray(),
  ).toEqual([[{}], [], [{}], [], [{}]]);
});
