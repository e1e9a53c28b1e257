import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { read, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../../examples/orders.js';
import { failure, python, scratch } from '../../support/index.js';
import { textOf } from './support.js';

const { int32, utf8, float64, timestamp, decimal, list, map, struct } = types;
const path = scratch();
const columnOf = (type, values) =>
  Table.fromRows(
    values.map((v) => ({ v })),
    { schema: schema({ v: type }) },
  );
const parseLines = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const instant = new Date('1969-07-20T20:17:40.123Z');

test.each(
  [
    [types.null(), null, 'null'],
    [types.bool(), false, 'false'],
    [types.int8(), -128, '-128'],
    [types.uint32(), 2 ** 32 - 1, '4294967295'],
    [types.int64(), -(2n ** 63n), '-9223372036854775808'],
    [types.uint64(), 2n ** 64n - 1n, '18446744073709551615'],
    [types.float16(), 1.5, '1.5'],
    [types.float32(), 0.1, '0.1'],
    [types.float32(), 100_000, '100000.0'],
    [float64(), -0, '-0.0'],
    [float64(), 2e10, '20000000000.0'],
    [float64(), 1e300, '1e+300'],
    [decimal(38, 2), '-123456789012345678901234567890123456.70', '-123456789012345678901234567890123456.70'],
    [decimal(5, 4, { bitWidth: 32 }), '-0.0012', '-0.0012'],
    [decimal(5, -2), '1200', '1200'],
    [types.date32(), new Date('1969-12-31'), '"1969-12-31"'],
    [types.date64(), new Date('+010000-01-01'), '"+010000-01-01"'],
    [timestamp('s'), new Date(0), '"1970-01-01T00:00:00"'],
    [timestamp('ms', 'Asia/Tokyo'), instant, '"1969-07-20T20:17:40.123Z"'],
    [timestamp('ns', 'UTC'), -1n, '"1969-12-31T23:59:59.999999999Z"'],
    [types.time('us'), 3_723_000_004n, '"01:02:03.000004"'],
    [types.duration('ms'), -5n, '-5'],
    [types.interval('dayTime'), { days: 1, milliseconds: -2 }, '{"days":1,"milliseconds":-2}'],
    [types.binary(), Uint8Array.of(251, 255), '"+/8="'],
    [types.fixedSizeBinary(1), Uint8Array.of(0), '"AA=="'],
    [types.utf8View(), 'a "long" line\n\0 é', '"a \\"long\\" line\\n\\u0000 é"'],
    [types.dictionary(types.int8(), utf8()), 'a', '"a"'],
    [types.runEndEncoded(int32()), 7, '7'],
    [types.listView(int32()), [1, null], '[1,null]'],
    [types.fixedSizeList(int32(), 1), [1], '[1]'],
    [struct({}), {}, '{}'],
    [struct({ 'a"b': list(utf8()) }), { 'a"b': [] }, '{"a\\"b":[]}'],
    [
      map(utf8(), int32()),
      new Map([
        ['b"', 1],
        ['a', null],
      ]),
      '{"b\\"":1,"a":null}',
    ],
    [map(int32(), utf8()), new Map([[1, 'x']]), '[{"key":1,"value":"x"}]'],
  ].map(([type, value, json]) => [String(type), json, type, value]),
)('%s is written as %s, which its schema reads back', async (_, json, type, value) => {
  const table = columnOf(type, [value, value, null]).slice(1);
  const text = await textOf(table);
  expect(text).toBe(`{"v":${json}}\n{"v":null}\n`);
  expect((await read(Buffer.from(text), { schema: table.schema })).toRows()).toEqual(table.toRows());
});

test('a union is written as its value', async () => {
  const table = columnOf(types.denseUnion({ n: int32(), s: utf8() }), [1, 'a', null]);
  expect(await textOf(table)).toBe('{"v":1}\n{"v":"a"}\n{"v":null}\n');
});

test('floats that are not finite become strings', async () => {
  const table = columnOf(list(float64()), [[Number.NaN, Infinity, -Infinity]]);
  expect(await textOf(table)).toBe('{"v":["NaN","Infinity","-Infinity"]}\n');
});

test('every double keeps its value, in as few digits as JS uses', async () => {
  const short = fc.tuple(fc.integer(), fc.nat(12)).map(([digits, places]) => Number(`${digits}e-${places}`));
  const values = fc.sample(fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), short), 20_000);
  values.push(999999999.999999, 999999999.9999999, 1e9, 1e-6, 5e-7, 0.1 + 0.2, 2 ** 53);
  const written = (await textOf(columnOf(float64(), values))).match(/(?<=:)[^}]+/g);
  const digitsOf = (number) =>
    String(number)
      .replace(/e.*|\D/g, '')
      .replace(/^0+|0+$/g, '');
  expect(written.map(Number)).toEqual(values);
  expect(written.map(digitsOf)).toEqual(values.map(digitsOf));
});

test('every text keeps its value', async () => {
  const units = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii', maxLength: 80 }));
  const values = fc.sample(units, 3000);
  expect(parseLines(await textOf(columnOf(utf8(), values))).map(({ v }) => v)).toEqual(values);
});

test('every instant is spelt as JS spells it', async () => {
  const values = fc.sample(fc.date({ noInvalidDate: true }), 3000);
  const table = columnOf(timestamp('ms', 'UTC'), values);
  const text = await textOf(table);
  expect(parseLines(text).map(({ v }) => v)).toEqual(values.map((date) => date.toISOString()));
  expect((await read(Buffer.from(text), { schema: table.schema })).equals(table)).toBe(true);
});

describe('whole files', () => {
  const rows = [...orders(20_000)];
  const table = Table.fromRows(rows, { schema: orderSchema });
  const unzstd = (file) => python('answer(pa.input_stream(args[0]).read().decode())', file);

  test.each([
    ['out.jsonl', (file) => parseLines(readFileSync(file, 'utf8'))],
    ['out.json', (file) => JSON.parse(readFileSync(file, 'utf8'))],
    ['OUT.JSON.GZ', (file) => JSON.parse(String(gunzipSync(readFileSync(file))))],
    ['out.ndjson.zst', (file) => parseLines(unzstd(file))],
  ])('%s holds the rows in order', async (name, parse) => {
    const file = path(name);
    expect(await write(file, table)).toEqual({ rows: rows.length, bytes: readFileSync(file).length });
    expect(JSON.stringify(parse(file))).toBe(JSON.stringify(rows));
  });

  test('with no rows are still valid', async () => {
    expect(await textOf(table.slice(0, 0))).toBe('');
    expect(JSON.parse(await textOf(table.slice(0, 0), { format: 'json' }))).toEqual([]);
  });
});

test.each([
  [
    'a repeated map key',
    columnOf(map(utf8(), int32()), [
      [
        ['k', 1],
        ['k', 2],
      ],
    ]),
    /duplicate key "k"/,
  ],
  [
    'a repeated field name',
    Table.fromColumns([
      ['a', [1]],
      ['a', [2]],
    ]),
    /duplicate fields named "a"/,
  ],
])('%s is refused, and the old file stays', async (_, table, words) => {
  const file = path('out.jsonl');
  writeFileSync(file, 'old');
  await expect(write(file, table)).rejects.toEqual(failure(expect.stringMatching(/^ERR_/), words));
  expect(readFileSync(file, 'utf8')).toBe('old');
});
