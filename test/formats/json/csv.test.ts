import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { schema, Table, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { orderSchema, orders } from '../../../examples/orders.js';
import { failure, python, scratch } from '../../support/index.js';
import { textOf } from './support.js';

const path = scratch();

/** The header and rows, as Python's csv module reads them. */
async function cellsOf(table, options = {}) {
  const file = path('out.csv');
  await write(file, table, options);
  return python("import csv; answer(list(csv.reader(open(args[0], newline='', encoding='utf8'))))", file);
}

test('values are as in JSON, and nested ones are JSON text', async () => {
  const columns = [
    [types.int64(), -(2n ** 63n), '-9223372036854775808'],
    [types.float64(), -1.5, '-1.5'],
    [types.float16(), 0.5, '0.5'],
    [types.decimal(20, 10), '-0.0000000010', '-0.0000000010'],
    [types.bool(), true, 'true'],
    [types.largeUtf8(), 'a,"b"\r\né', 'a,"b"\r\né'],
    [types.dictionary(types.int8(), types.utf8()), 'x', 'x'],
    [types.timestamp('ms', 'UTC'), new Date(-1), '1969-12-31T23:59:59.999Z'],
    [types.date32(), new Date(0), '1970-01-01'],
    [types.duration('s'), -3n, '-3'],
    [types.binary(), Uint8Array.of(1), 'AQ=='],
    [types.list(types.utf8()), ['a"', null], '["a\\"",null]'],
    [types.map(types.utf8(), types.int8()), new Map([['k', 1]]), '{"k":1}'],
    [types.null(), null, ''],
  ];
  const names = columns.map((_, i) => `c "${i}",`);
  const row = Object.fromEntries(columns.map(([, value], i) => [names[i], value]));
  const table = Table.fromRows([{}, row, {}], {
    schema: schema(columns.map(([type], i) => [names[i], type])),
  });
  expect(await cellsOf(table.slice(1))).toEqual([
    names,
    columns.map(([, , cell]) => cell),
    names.map(() => ''),
  ]);
});

test('null and empty text differ', async () => {
  const table = Table.fromColumns({ a: ['', null], b: [1, 2] });
  expect(await textOf(table, { format: 'csv' })).toBe('"a","b"\n"",1\n,2\n');
});

test('a lone null is not a blank line, which readers would skip', async () => {
  expect(await cellsOf(Table.fromColumns({ a: [1, null, 2] }))).toEqual([['a'], ['1'], [''], ['2']]);
});

test('formulas are neutralised, header names included, unless escapeFormulas is false', async () => {
  const formulas = ['=1+1', '+A1', '-1+1', "'=1", '@SUM(A1)', '\tx', '\rx', ' =1', '\n=1', '＝1'];
  const harmless = ['a=b', "'x", ' ', '1-1', '-1', '+44 (20) 7946-0958', '-', "'-1"];
  const table = Table.fromColumns({ '=name': [...formulas, ...harmless] });
  expect((await cellsOf(table)).flat()).toEqual([
    ...['=name', ...formulas].map((text) => `'${text}`),
    ...harmless,
  ]);
  expect((await cellsOf(table, { escapeFormulas: false })).flat()).toEqual([
    '=name',
    ...formulas,
    ...harmless,
  ]);
});

test.each([
  types.utf8View(),
  types.dictionary(types.int8(), types.utf8()),
  types.runEndEncoded(types.utf8()),
])('a formula in %s is neutralised too', async (type) => {
  const table = Table.fromRows([{ v: '=1' }], { schema: schema({ v: type }) });
  expect(await textOf(table, { format: 'csv' })).toBe(`"v"\n"'=1"\n`);
});

test('many batches have one header', async () => {
  const rows = [...orders(20_000)];
  const [header, ...cells] = await cellsOf(Table.fromRows(rows, { schema: orderSchema }));
  expect(header).toEqual(Object.keys(rows[0]));
  const parsed = cells.map((line) => line.map((cell) => JSON.parse(cell || 'null')));
  expect(JSON.stringify(parsed)).toBe(JSON.stringify(rows.map(Object.values)));
});

test('no rows give just the header, compressed if the name says so', async () => {
  const file = path('out.csv.gz');
  await write(file, Table.fromRows([], { schema: orderSchema }));
  expect(String(gunzipSync(readFileSync(file)))).toBe('"id","user","tags","items"\n');
});

test('rows with no columns are refused', async () => {
  await expect(write(path('out.csv'), Table.fromRows([{}]))).rejects.toEqual(
    failure('ERR_UNSUPPORTED', /no columns/),
  );
});
