import { field, schema, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure } from '../../support/index.js';
import { badLines, rowsOf, tableOf } from './support.js';

const { int32, utf8, timestamp, decimal, list, map, struct } = types;
const bytes = (...values) => Uint8Array.from(values);
const readAs = (type, json) => tableOf(`{}\n{"v":${json}}\n{"v":null}`, { schema: schema({ v: type }) });
const named = (cases) => cases.map(([type, ...rest]) => [String(type), ...rest, type]);

test.each(
  named([
    [types.int8(), '-128', -128],
    [types.uint16(), '65535', 65535],
    [int32(), '2.0', 2],
    [int32(), '1e3', 1000],
    [types.int64(), '"-9223372036854775808"', -(2n ** 63n)],
    [types.uint64(), '18446744073709551615', 2n ** 64n - 1n],
    [types.float16(), '1.5', 1.5],
    [types.float32(), '0.1', Math.fround(0.1)],
    [types.float64(), '9007199254740993', 2 ** 53],
    [types.float64(), '"-Infinity"', -Infinity],
    [types.bool(), 'false', false],
    [decimal(5, 2), '-12.3', '-12.30'],
    [decimal(5, 2), '"999.99"', '999.99'],
    [decimal(5, 2), '1.5e2', '150.00'],
    [decimal(5, 2), '1.2500', '1.25'],
    [decimal(5, 2), `1.25${'0'.repeat(100)}`, '1.25'],
    [decimal(5, 2), '0e999', '0.00'],
    [decimal(9, 3, { bitWidth: 32 }), '-0.001', '-0.001'],
    [decimal(38, 18), '12345678901234567890.123456789012345678', '12345678901234567890.123456789012345678'],
    [decimal(76, 0), `-${'9'.repeat(76)}`, `-${'9'.repeat(76)}`],
    [types.date32(), '"2020-02-29"', new Date('2020-02-29')],
    [types.date64(), '"1969-12-31T00:00:00.000Z"', new Date('1969-12-31')],
    [timestamp('s'), '"2020-01-02"', new Date('2020-01-02')],
    [timestamp('s'), '"2020-01-02 03:04"', new Date('2020-01-02T03:04Z')],
    [timestamp('ms', 'UTC'), '"2020-01-02T03:04:05.678+05:30"', new Date('2020-01-02T03:04:05.678+05:30')],
    [timestamp('ms', 'UTC'), '"2020-01-02 03:04:05-08"', new Date('2020-01-02T03:04:05-08:00')],
    [timestamp('ms', 'UTC'), '"2020-01-02t03:04:05z"', new Date('2020-01-02T03:04:05Z')],
    [timestamp('ms', 'UTC'), '"2020-01-02 03:04:05.5 UTC"', new Date('2020-01-02T03:04:05.5Z')],
    [timestamp('ms', 'UTC'), '"-000001-12-31T23:59:59.999Z"', new Date('-000001-12-31T23:59:59.999Z')],
    [timestamp('ms', 'UTC'), '1577934245678', new Date(1577934245678)],
    [types.time('ms'), '"01:02:03.004"', 3_723_004],
    [types.duration('us'), '-5', -5n],
    [types.interval('monthDayNano'), '{"months":1,"nanoseconds":3}', { months: 1, days: 0, nanoseconds: 3n }],
    [types.binary(), '"+/8A"', bytes(251, 255, 0)],
    [types.binaryView(), '"-_8"', bytes(251, 255)],
    [types.fixedSizeBinary(1), '"AQ=="', bytes(1)],
    [types.largeUtf8(), '"a\\u00e9\\ud83d\\ude42"', 'aé🙂'],
    [types.utf8View(), '"longer than twelve bytes"', 'longer than twelve bytes'],
    [types.dictionary(types.int8(), utf8()), '"a"', 'a'],
    [types.runEndEncoded(int32()), '7', 7],
    [types.largeList(int32()), '[1,null]', [1, null]],
    [types.listView(int32()), '[1]', [1]],
    [types.fixedSizeList(types.float32(), 2), '[1,2]', [1, 2]],
    [
      map(utf8(), int32()),
      '{"a":1,"b":null,"a":2}',
      new Map([
        ['a', 2],
        ['b', null],
      ]),
    ],
    [map(int32(), utf8()), '{"7":"x"}', new Map([[7, 'x']])],
    [
      map(int32(), utf8()),
      '[{"value":"x","key":7},[8,"y"]]',
      new Map([
        [7, 'x'],
        [8, 'y'],
      ]),
    ],
    [struct({}), '{}', {}],
  ]),
)('%s reads %s', async (_, json, expected, type) => {
  const table = await readAs(type, json);
  table.validate();
  expect(String(table.schema.fields[0].type)).toBe(String(type));
  expect(table.toRows()).toEqual([{ v: null }, { v: expected }, { v: null }]);
});

test('nanoseconds are exact', async () => {
  const table = await readAs(timestamp('ns'), '"1969-12-31T23:59:59.999999999"');
  expect(table.at(1, { timestamp: 'bigint' })).toEqual({ v: -1n });
});

test.each(
  named([
    [types.int8(), '128', /out of range/],
    [types.uint64(), '-1', /out of range/],
    [types.int64(), '9223372036854775808', /out of range/],
    [int32(), '1.5', /expected int32, found 1.5/],
    [int32(), '1.00000000000000000001', /expected int32/],
    [int32(), 'NaN', /found NaN/],
    [int32(), 'true', /found true/],
    [int32(), '""', /found ""/],
    [types.float32(), '1e39', /out of range/],
    [utf8(), '1', /expected string, found 1/],
    [decimal(5, 2), '1000', /too many digits/],
    [decimal(5, 2), '1e2147483647', /too many digits/],
    [decimal(5, 2), '0.001', /would be rounded/],
    [decimal(5, 2), '1e-2147483648', /would be rounded/],
    [decimal(5, 2), '"1,5"', /found "1,5"/],
    [decimal(5, 2), 'NaN', /NaN/],
    [types.date32(), '"2021-02-29"', /not ISO 8601/],
    [types.date32(), '"01/02/2024"', /not ISO 8601/],
    [types.date32(), '"2020-01-02T03:00:00Z"', /not midnight/],
    [timestamp('ms'), '"2020-01-02T03:04:05.6789Z"', /finer unit/],
    [timestamp('ns'), '"2300-01-01"', /out of range/],
    [types.time('s'), '86400', /out of range/],
    [types.binary(), '"a b"', /not base64/],
    [types.fixedSizeBinary(2), '"AQ=="', /another length/],
    [types.fixedSizeList(int32(), 2), '[1]', /another length/],
    [list(struct({ x: int32() })), '[{},{"x":[]}]', /v\[1\]\.x: expected int32, found an array/],
    [list(field(int32(), { nullable: false })), '[null]', /v\[0\]: found null/],
    [
      struct({ x: field(int32(), { nullable: false }) }),
      '{}',
      /v\.x: a field that is not nullable is missing/,
    ],
    [struct({ x: int32() }), '{"y":1}', /v\.y: the schema has no such field.*unknownFields/],
    [map(int32(), utf8()), '{"x":"y"}', /expected int32, found "x"/],
    [map(int32(), utf8()), '[[null,"y"]]', /found null/],
    [map(int32(), utf8()), '[1]', /an entry is/],
  ]),
)('%s refuses %s', async (_, json, words, type) => {
  const error = await readAs(type, json).catch((thrown) => thrown);
  expect(error).toEqual(failure('ERR_TYPE_MISMATCH', words));
  expect(error.message).toContain('line 2, v');
});

test('a union cannot be read', async () => {
  await expect(readAs(types.denseUnion({ a: int32() }), '1')).rejects.toEqual(
    failure('ERR_UNSUPPORTED', /"v".*onTypeConflict/),
  );
});

describe('keys outside the schema', () => {
  const options = { schema: schema({ a: struct({ x: int32() }) }), unknownFields: 'ignore' };

  test('can be ignored at any depth', async () => {
    expect(await rowsOf('{"z":[{}],"a":{"y":"s","x":1}}', options)).toEqual([{ a: { x: 1 } }]);
  });

  test('must still be valid JSON', async () => {
    await expect(tableOf('{"z":[tru]}', options)).rejects.toEqual(failure('ERR_INVALID_DATA', /line 1/));
  });
});

test('a record that does not fit is a bad line, and leaves nothing behind', async () => {
  const { seen, onBadLine } = badLines();
  const text = '{"a":[1],"b":1}\n{"a":[2,3],"b":"x"}\n{oops\n{"b":4}';
  expect(await rowsOf(text, { schema: schema({ a: list(int32()), b: int32() }), onBadLine })).toEqual([
    { a: [1], b: 1 },
    { a: null, b: 4 },
  ]);
  expect(seen.map(({ line }) => line)).toEqual([2, 3]);
});

test('a field marked as JSON takes any value as text', async () => {
  const json = field(utf8(), { metadata: { 'ARROW:extension:name': 'arrow.json' } });
  expect(await rowsOf('{"v":{"a": 1.50}}\n{"v":"s"}', { schema: schema({ v: json }) })).toEqual([
    { v: '{"a":1.50}' },
    { v: '"s"' },
  ]);
});
