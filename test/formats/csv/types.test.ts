import { field, scan, schema, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../../examples/orders.js';
import { failure } from '../../support/index.js';
import { badLines, bytesOf } from '../json/support.js';
import { columnOf, pastFirstBlock, ROUTES, rowsOf, tableOf } from './support.js';

const day = (text) => new Date(text);
const DATE = String(types.date32());
const REAL = String(types.float64());
const MICROS = String(types.timestamp('us'));
const UTC = String(types.timestamp('us', 'UTC'));

describe('inference', () => {
  test.each([
    [['1', '-0', ' 3 ', '"4"', '', '""'], types.int64(), [1n, 0n, 3n, 4n, null, null]],
    [['9223372036854775807', '-9223372036854775808'], types.int64(), [2n ** 63n - 1n, -(2n ** 63n)]],
    [['+1', '-1'], types.int64(), [1n, -1n]],
    [['1', '18446744073709551615'], types.uint64(), [1n, 2n ** 64n - 1n]],
    [['1', '.5', '-2.5E3', 'NaN', '-inf', '-0'], types.float64(), [1, 0.5, -2500, NaN, -Infinity, -0]],
    [['TRUE', 'false', 'True', 'fAlSe', ''], types.bool(), [true, false, true, false, null]],
    [['2024-02-29', '0001-01-01'], types.date32(), [day('2024-02-29'), day('0001-01-01')]],
    [['2024-01-31', '2024-01-31 12:30'], MICROS, [day('2024-01-31'), day('2024-01-31T12:30Z')]],
    [['2024-01-31T12:00:00.25-01:30'], UTC, [day('2024-01-31T13:30:00.250Z')]],
    [['', ''], types.null(), [null, null]],
    [['x', '', '""'], types.utf8(), ['x', null, '']],
  ])('%j is %s', async (fields, type, values) => {
    expect(await columnOf(fields)).toEqual([String(type), values]);
  });

  test.each([
    [['1', '007']],
    [['1.5', '-01.5']],
    [['+4915112345678']],
    [['12E345', '1']],
    [['0.5', '9007199254740993']],
    [['9'.repeat(77)]],
    [['1', 'true']],
    [['1', 'NA']],
    [['01/02/2024', '03/01/2024']],
    [['2024-01-31', '2023-02-29']],
    [['2024-01-31T12:00:00', '2024-01-31T12:00:00Z']],
  ])('%j stays text', async (fields) => expect(await columnOf(fields)).toEqual(['string', fields]));

  test('long integers lose no digit', async () => {
    for (const [digits, type] of [
      [38, types.decimal(38, 0)],
      [76, types.decimal(76, 0)],
    ]) {
      const fields = ['-1', '9'.repeat(digits)];
      const [found, values] = await columnOf(fields);
      expect([found, values.map(String)]).toEqual([String(type), fields]);
    }
  });

  test('follows nullValues, decimalMark and dateFormat', async () => {
    const nullValues = ['NA', '-999'];
    expect(await columnOf(['1', 'NA', '-999', '"NA"'], { nullValues })).toEqual([
      'int64',
      [1n, null, null, null],
    ]);
    expect(await columnOf(['x', 'NA', '"NA"'], { nullValues })).toEqual(['string', ['x', null, 'NA']]);
    expect(await columnOf(['"1,5"'])).toEqual(['string', ['1,5']]);
    expect(await columnOf(['"1,5"'], { decimalMark: ',' })).toEqual([REAL, [1.5]]);
    expect(await columnOf(['1,5'], { delimiter: ';', decimalMark: '.' })).toEqual(['string', ['1,5']]);
    for (const [dateFormat, text, type, value] of [
      ['%d/%m/%Y', '01/02/2024', DATE, day('2024-02-01')],
      ['%m/%d/%Y', '1/2/2024', DATE, day('2024-01-02')],
      ['%Y%m%d', '20240102', DATE, day('2024-01-02')],
      ['%d.%m.%Y %H:%M', '01.02.2024 13:30', MICROS, day('2024-02-01T13:30Z')],
      ['%d/%m/%Y', '2024-01-02', DATE, day('2024-01-02')],
      ['%d/%m/%Y', '01/13/2024', 'string', '01/13/2024'],
    ])
      expect(await columnOf([text], { dateFormat })).toEqual([type, [value]]);
    await expect(columnOf(['x'], { dateFormat: '%Q' })).rejects.toThrow(/dateFormat.*%Q/);
  });
});

describe.each(Object.entries(ROUTES))('a late value decides, %s', (_, rows) => {
  test.each([
    ['1', '2.5', 1, 2.5],
    ['1', '007', '1', '007'],
    ['1.50', 'n/a', '1.50', 'n/a'],
    ['', 'true', null, true],
    ['""', '5', null, 5],
    ['2024-01-31', '2024-01-31 12:00:00', day('2024-01-31'), day('2024-01-31T12:00Z')],
  ])('%j, then %j', async (early, late, first, last) => {
    const { count, text } = pastFirstBlock(`,${early}`);
    const all = await rows(`k,v\n${text}x,${late}\n`);
    expect([all.length, all[0].v, all[count].v]).toEqual([count + 1, first, last]);
  });

  test('in a column that seemed to be a trailing separator', async () => {
    const all = await rows(`k,v,\n${pastFirstBlock(',1,').text}x,2,late\n`);
    expect(all.at(-1)).toEqual({ k: 'x', v: 2, column3: 'late' });
  });
});

describe('stated types', () => {
  const as = (type, fields, options = {}) => columnOf(fields, { types: { v: type }, ...options });

  test.each([
    [types.utf8(), ['1.50', 'TRUE'], ['1.50', 'TRUE']],
    [types.int16(), ['007', '+5', '12.0', '1e3'], [7, 5, 12, 1000]],
    [types.bool(), ['1', '0', 'True'], [true, false, true]],
    [types.float32(), ['0.5', '', 'inf'], [0.5, null, Infinity]],
    [types.timestamp('ms'), ['1000', '1970-01-01T01:00:00+01:00'], [new Date(1000), new Date(0)]],
    [types.list(types.int32()), ['"[1, null]"', '', '[]'], [[1, null], null, []]],
    [types.json(), ['"{""a"": 1}"', '2'], ['{"a": 1}', '2']],
  ])('%s reads %j', async (type, fields, values) => expect((await as(type, fields))[1]).toEqual(values));

  test('take grouped thousands once the decimal mark is known', async () => {
    const fields = ['1.234', '-1.234.567,5', '1\u00a0234,5', '7,25'];
    const [, values] = await as(types.float64(), fields, { delimiter: ';', decimalMark: ',' });
    expect(values).toEqual([1234, -1234567.5, 1234.5, 7.25]);
    expect((await as(types.float64(), fields, { delimiter: ';' }))[1]).toEqual(values);
    await expect(as(types.int32(), ['1.234'], { delimiter: ';' })).rejects.toThrow(
      /line 2, v: .*decimalMark$/,
    );
  });

  test.each([
    [types.int8(), '128', /out of range/],
    [types.uint8(), '-1', /out of range/],
    [types.int64(), '1.5', /expected int64, found "1.5"/],
    [types.float64(), '"1,234"', /decimalMark/],
    [types.decimal(5, 1), '1.25', /rounded/],
    [types.date32(), '01/02/2024', /dateFormat/],
    [types.timestamp('s'), '2024-01-31 12:00:00.5', /finer unit/],
    [types.list(types.int8()), '"[1,""x""]"', /v\[1\]: expected int8/],
    [types.list(types.int8()), '[1] 2', /line 3, v/],
    [types.json(), 'x', /not one JSON value/],
  ])('%s refuses %s, or skips its line', async (type, text, message) => {
    await expect(as(type, ['', text])).rejects.toThrow(message);
    const { seen, onBadLine } = badLines();
    expect((await as(type, ['', text, ''], { onBadLine }))[1]).toEqual([null, null]);
    expect(seen).toMatchObject([{ line: 3, text: `x,${text}` }]);
  });

  test('must name a column', async () => {
    await expect(rowsOf('a\n1', { types: { b: types.int8() } })).rejects.toThrow(/in types/);
  });

  test('in a schema go by name', async () => {
    const given = schema({ c: types.int8(), a: types.utf8(), z: types.bool() });
    expect(await rowsOf('a,b,c\n1,2,3', { schema: given })).toEqual([{ c: 3, a: '1', z: null }]);
    await expect(rowsOf('a,b\n1,2', { schema: given, unknownFields: 'error' })).rejects.toThrow(/\bb\b/);
    await expect(rowsOf('p,q\n1,2', { schema: given })).rejects.toThrow(/none of its columns.*header/);
  });
});

describe('our own output reads back whole', () => {
  const again = async (table, options = {}) =>
    scan(await bytesOf(table, { format: 'csv', ...options }), {
      schema: table.schema,
      format: 'csv',
    }).toRows();

  test('with nested values', async () => {
    const table = Table.fromRows([...orders(500)], { schema: orderSchema });
    expect(await again(table)).toEqual(table.toRows());
  });

  test('with every kind of leaf, and a row of nulls', async () => {
    const columns = {
      text: [types.utf8(), ' a,"b"\r\n'],
      empty: [types.largeUtf8(), ''],
      coded: [types.dictionary(types.int8(), types.utf8()), 'x'],
      bytes: [types.binary(), new Uint8Array([251, 255])],
      none: [types.binary(), new Uint8Array()],
      real: [types.float64(), NaN],
      '=exact': [types.decimal(9, 2), '-1.50'],
      big: [types.uint64(), 2n ** 64n - 1n],
      day: [types.date64(), day('1969-12-31')],
      at: [types.timestamp('ns', 'Asia/Tokyo'), new Date(-1)],
      time: [types.time('ms'), 1500],
      variant: [types.variant(), { a: ['-x', 1] }],
      id: [types.uuid(), new Uint8Array(16).fill(251)],
      span: [types.duration('us'), -5n],
      map: [types.map(types.int32(), types.utf8()), new Map([[1, 'a']])],
    };
    const part = (at) => Object.fromEntries(Object.entries(columns).map(([name, both]) => [name, both[at]]));
    const table = Table.fromRows([part(1), {}], { schema: schema(part(0)) });
    expect(await again(table)).toEqual(table.toRows());
  });
});

test('only the selected columns are parsed', async () => {
  const options = { types: { b: types.int8() }, columns: ['a'] };
  expect((await tableOf('a,b\nx,oops\n', options)).toRows()).toEqual([{ a: 'x' }]);
});

test('a field that is not nullable refuses an empty one', async () => {
  const given = schema({ a: field(types.int8(), { nullable: false }) });
  await expect(rowsOf('a,b\n,1', { schema: given })).rejects.toEqual(
    failure('ERR_TYPE_MISMATCH', /line 2, a: found null/),
  );
});
