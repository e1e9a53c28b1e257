import { isDeepStrictEqual } from 'node:util';
import { array, field, PreciseDate, schema, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { failure } from '../support/index.js';

const { int32, utf8, list, struct } = types;

describe('inference sees all values', () => {
  test.each([
    [[null, 1], 'double'],
    [[1n, undefined], 'int64'],
    [[1n, 2n ** 63n], 'uint64'],
    [[new Date(0)], 'timestamp[ms, tz=UTC]'],
    [[new Date(0), new PreciseDate(1000n)], 'timestamp[us, tz=UTC]'],
    [[new PreciseDate(1n)], 'timestamp[ns, tz=UTC]'],
    [[Buffer.of(1)], 'binary'],
    [[[], null, [true]], 'list<item: bool>'],
    [[Float32Array.of(1)], 'list<item: float>'],
    [[{ a: 1 }, { b: 'x' }], 'struct<a: double, b: string>'],
    [[new Map(), new Map([['k', 1n]])], 'map<string, int64>'],
    [[], 'null'],
    [Int16Array.of(1), 'int16'],
  ])('case %#', (values, type) => {
    expect(String(array(values).type)).toBe(type);
  });

  test('a missing key and undefined are null', () => {
    expect(Table.fromRows([{ a: 1 }, { a: undefined, b: 'x' }]).toRows()).toEqual([
      { a: 1, b: null },
      { a: null, b: 'x' },
    ]);
  });

  test('mixed kinds are an error with their place', () => {
    expect(() => Table.fromRows([{ a: [1] }, { a: [2, 'x'] }])).toThrow(
      failure('ERR_TYPE_MISMATCH', /row 1, a\[1\]/),
    );
    for (const value of [() => {}, Symbol('s'), new Set()])
      expect(() => array([value])).toThrow(failure('ERR_TYPE_MISMATCH'));
  });

  test('a cycle is an error, and a shared object is not', () => {
    const cyclic = { children: [] };
    cyclic.children.push(cyclic);
    expect(() => Table.fromRows([cyclic])).toThrow(failure('ERR_INVALID_DATA', /row 0.*cyclic/));
    const shared = { x: 1 };
    expect(array([[shared, shared]]).toArray()).toEqual([[shared, shared]]);
  });
});

describe('a value that does not fit is an error', () => {
  test('with its row and path', () => {
    const rows = [...orders(1300)];
    rows[1204].items = [{}, {}, { qty: 1.5 }];
    expect(() => Table.fromRows(rows, { schema: orderSchema })).toThrow(
      failure('ERR_TYPE_MISMATCH', /^row 1204, items\[2\]\.qty: expected int32, found the number 1\.5/),
    );
  });

  test.each([
    [types.int8(), 128],
    [types.uint8(), -1],
    [types.uint32(), 2 ** 32],
    [int32(), Number.NaN],
    [int32(), '1'],
    [types.int64(), 2n ** 63n],
    [types.int64(), 2 ** 53 + 2],
    [types.uint64(), -1n],
    [types.float32(), 1e39],
    [types.float16(), 70_000],
    [types.bool(), 0],
    [utf8(), 1],
    [utf8(), '\ud800'],
    [types.binary(), 'text'],
    [types.fixedSizeBinary(2), Uint8Array.of(1)],
    [types.decimal(4, 2), '1.234'],
    [types.decimal(4, 2), '100'],
    [types.date32(), new Date(1)],
    [types.timestamp('s'), new Date(1)],
    [types.timestamp('ms'), new Date(Number.NaN)],
    [types.timestamp('ms'), '2023-02-30'],
    [types.timestamp('ns'), new Date('2300-01-01')],
    [types.time('s'), 86_400],
    [list(int32()), 'ab'],
    [types.fixedSizeList(int32(), 2), [1]],
    [struct({ a: int32() }), [1]],
    [struct({ a: int32() }), new Date()],
    [struct({ a: int32() }), { a: 1, b: 2 }],
    [struct({ a: field(int32(), { nullable: false }) }), {}],
    [list(field(int32(), { nullable: false })), [null]],
    [types.denseUnion({ i: int32() }), 'x'],
    [types.null(), 0],
  ])('%s, case %#', (type, value) => {
    expect(() => array([null, value], type)).toThrow(failure('ERR_TYPE_MISMATCH', /^row 1/));
  });

  test('too many distinct values for the index type', () => {
    const values = Array.from({ length: 200 }, (_, i) => `v${i}`);
    expect(() => array(values, types.dictionary(types.int8(), utf8()))).toThrow(failure('ERR_LIMIT'));
  });

  test('a key outside the schema, unless told to ignore it', () => {
    const options = { schema: schema({ a: int32() }) };
    expect(() => Table.fromRows([{ a: 1, b: 2 }], options)).toThrow(/row 0, b.*unknownFields/);
    expect(Table.fromRows([{ a: 1, b: 2 }], { ...options, unknownFields: 'ignore' }).toRows()).toEqual([
      { a: 1 },
    ]);
    expect(() => Table.fromRows([null], options)).toThrow(/row 0/);
  });
});

test('a null struct may have a required child', () => {
  const type = struct({ a: field(int32(), { nullable: false }) });
  const built = array([{ a: 1 }, null], type);
  built.validate();
  expect(built.toArray()).toEqual([{ a: 1 }, null]);
});

test('class instances and generators serve as rows', () => {
  class Point {
    x = 1;
  }
  expect(
    Table.fromRows([new Point(), Object.assign(Object.create(null), { x: 2 })].values()).toRows(),
  ).toEqual([{ x: 1 }, { x: 2 }]);
});

test('a getter that changes the input gives valid data or an error', () => {
  const given = schema({ items: list(struct({ x: int32() })) });
  const shrinking = [{ x: 1 }, { x: 2 }, { x: 3 }];
  Object.defineProperty(shrinking[0], 'x', { enumerable: true, get: () => shrinking.splice(1).length });
  const table = Table.fromRows([{ items: shrinking }], { schema: given });
  table.validate();
  expect(table.toRows()).toEqual([{ items: [{ x: 2 }, null, null] }]);

  let reads = 0;
  const fickle = Object.defineProperty({}, 'x', { enumerable: true, get: () => (reads++ ? 'text' : 1) });
  expect(() => Table.fromRows([fickle])).toThrow(failure('ERR_TYPE_MISMATCH'));

  const bytes = new Uint8Array(1e5).fill(1);
  const detaching = Object.defineProperty({}, 'raw', {
    enumerable: true,
    get: () => structuredClone(bytes, { transfer: [bytes.buffer] }).subarray(0, 1),
  });
  const raw = Table.fromRows([{ raw: bytes }, detaching], { schema: schema({ raw: types.binary() }) });
  expect(raw.toRows().map((row) => row.raw.length)).toEqual([1e5, 1]);
});

test.each([
  [1n, 2n ** 63n],
  [1n, 1],
  [new Date(0), new PreciseDate(1n)],
  [new Date(0), '2020-01-01'],
  [new Date(0), 5],
  [null, 'late'],
  [[], [1]],
  [[1], Uint8Array.of(1)],
  [Int32Array.of(1), [0.5]],
  [Float32Array.of(1), [0.1]],
  [new Map([['a', 1]]), { a: 1 }],
  [new Map(), new Map([[1, 1]])],
  [{ a: 1 }, { a: 1, b: undefined }],
  [{ a: 1 }, { b: 1 }],
])('a late value has the effect that an early one has: %o, then %o', (usual, late) => {
  const outcome = (count) => {
    try {
      const table = Table.fromRows([...Array(count).fill({ v: usual }), { v: late }]);
      return [table.schema.toJSON(), table.slice(-2).toRows()];
    } catch (error) {
      return error.message.replace(`row ${count}`, 'the last row');
    }
  };
  expect(outcome(20_000)).toEqual(outcome(1));
});

test.each([
  [types.bool(), (i) => i % 2 === 0],
  [types.int16(), (i) => i % 999],
  [types.float32(), (i) => i / 2],
  [types.decimal(9, 1), (i) => `${i}.5`],
  [types.fixedSizeBinary(1), (i) => Uint8Array.of(i)],
  [types.fixedSizeList(types.int64(), 2), (i) => [BigInt(i), null]],
  [types.map(types.utf8(), types.binary()), (i) => new Map([[`k${i}`, Uint8Array.of(i)]])],
  [types.denseUnion({ n: types.int32(), s: types.utf8() }), (i) => (i % 2 ? i : `${i}`)],
  [types.sparseUnion({ n: types.int32(), s: types.utf8() }), (i) => (i % 2 ? i : `${i}`)],
  [types.dictionary(types.int8(), types.utf8()), (i) => `${i % 100}`],
])('nothing of one part of a long %s shows in the next', (type, make) => {
  const values = Array.from({ length: 35_000 }, (_, i) => (i % 7 ? make(i) : null));
  expect(isDeepStrictEqual(array(values, type).toArray(), values)).toBe(true);
});

test('rows that are built in parts make one chunk, and errors count from the first', () => {
  const rows = Array.from({ length: 40_000 }, (_, i) => ({ n: i, list: i % 3 ? [`s${i}`] : null }));
  const table = Table.fromRows(rows);
  expect([table.column('n').chunks.length, table.toRows()]).toEqual([1, rows]);
  expect(() => Table.fromRows([...rows, { n: 'x' }], { schema: table.schema })).toThrow(/^row 40000, n:/);
});
