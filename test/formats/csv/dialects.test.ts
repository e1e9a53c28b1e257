import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { read, scan, schema, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../../support/index.js';
import { PLAIN, pieces } from '../json/support.js';
import { rowsOf, tableOf } from './support.js';

const path = scratch();
const CLEAN = 'id,name,price\n1,Zoë,1234.5\n2,"two\nlines",3.25\n3,Bob,\n';
const ROWS = [
  { id: 1, name: 'Zoë', price: 1234.5 },
  { id: 2, name: 'two\nlines', price: 3.25 },
  { id: 3, name: 'Bob', price: null },
];
const endingWith = (end) => CLEAN.replace(/(?<!two)\n/g, end);
const SEMICOLONS = CLEAN.replaceAll(',', ';');

const SAVED = {
  'as it is': CLEAN,
  semicolons: SEMICOLONS,
  'decimal commas': SEMICOLONS.replaceAll('.', ','),
  tabs: CLEAN.replaceAll(',', '\t'),
  bars: CLEAN.replaceAll(',', '|'),
  'a byte-order mark': `\ufeff${CLEAN}`,
  'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
  'big-endian UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16(),
  gzip: gzipSync(CLEAN),
  CRLF: endingWith('\r\n'),
  CR: endingWith('\r'),
  'no last line break': CLEAN.trimEnd(),
  'a sep= line': `sep=:\r\n${CLEAN.replaceAll(',', ':')}`,
  'a title': `Sales of March\n${CLEAN}`,
  'a title with a comma, over semicolons': `Sales, March\n${SEMICOLONS.replaceAll('.', ',')}`,
  'a title from a spreadsheet': `Sales,,\n,,\n${CLEAN}`,
  'export details': `Exported by,Ann\nOn,2024-01-31\n\n${CLEAN}`,
  'empty lines': `\n${endingWith('\n\n  \n')}`,
  'rows of bare separators': endingWith('\r\n,,\r\n'),
  'a trailing separator': endingWith(',\n'),
  'several trailing separators': endingWith(',,,\r\n'),
  'a trailing separator on the header': CLEAN.replace('\n', ',\n'),
  'a trailing separator on the rows': endingWith(',\n').replace(',\n', '\n'),
  'spaces after separators': CLEAN.replaceAll(',', ', '),
  'quotes on every field': '"id","name","price"\n"1","Zoë","1234.5"\n"2","two\nlines","3.25"\n"3","Bob",""\n',
};

describe.each(Object.entries(SAVED))('a file with %s', (_, content) => {
  test('gives the clean table, by name, as bytes and as a slow stream', async () => {
    const file = path('a.csv');
    writeFileSync(file, content);
    for (const source of [file, Buffer.from(content), pieces(content, 3)])
      expect(await scan(source).toRows(PLAIN)).toEqual(ROWS);
  });

  test('gives it under a schema too', async () => {
    const given = schema({ id: types.int32(), name: types.utf8(), price: types.float64() });
    expect(await scan(pieces(content, 3), { schema: given }).toRows()).toEqual(ROWS);
  });
});

test('UTF-16 with no byte-order mark is refused until it is named', async () => {
  const content = Buffer.from(CLEAN, 'utf16le');
  for (const options of [
    {},
    ...[undefined, 'utf-8', 'windows-1252', 'utf-16be'].map((encoding) => ({
      format: 'csv',
      delimiter: ',',
      encoding,
    })),
  ])
    await expect(read(content, options)).rejects.toEqual(failure('ERR_INVALID_DATA', /name its encoding/));
  expect(await scan(content, { encoding: 'utf-16le' }).toRows(PLAIN)).toEqual(ROWS);
  for (const text of ['a,b\r1,2\r', '1,2,3'])
    await expect(read(Buffer.from(text, 'utf16le'), { format: 'csv', encoding: 'utf-16be' })).rejects.toThrow(
      /byte order/,
    );
  const chinese = scan(Buffer.from('一言,n\na,b\n', 'utf16le'), {
    format: 'csv',
    encoding: 'utf-16le',
    header: true,
  });
  expect(await chinese.toRows()).toEqual([{ 一言: 'a', n: 'b' }]);
});

const namesOf = async (text, options = {}) => (await tableOf(text, options)).schema.fields.map((f) => f.name);

describe('the header', () => {
  test.each([
    ['a,,a,a_2,A\n1,2,3,4,5', ['a', 'column2', 'a_3', 'a_2', 'A']],
    ['a,,\n1,2,3', ['a', 'column2', 'column3']],
    [',column1\n1,2', ['column1_2', 'column1']],
    [' a ," b "\n1,2', ['a', ' b ']],
    ['[id],[name]\n1,x', ['[id]', '[name]']],
    ['land,2019,2020\nFR,1.5,17', ['land', '2019', '2020']],
    ['land,2020-01-22\nFR,17', ['land', '2020-01-22']],
    ['"1","2"\n3,4', ['1', '2']],
    ['a,b\n', ['a', 'b']],
    ['Staff,,\nname,city,land\nAnn,Paris,FR', ['name', 'city', 'land']],
    ['Sales, March\n\nid,name\n1,x\n2,y', ['id', 'name']],
    ['Sales\n\nprice\n1\n2', ['price']],
    ['a,b\n\nn/a,x\n1,y\n2,z', ['a', 'b']],
    ['Ann,30\nBob,25', ['column1', 'column2']],
    ['1,5;2,5\n3,5;4,5', ['column1', 'column2']],
  ])('of %j is %j', async (text, names) => expect(await namesOf(text)).toEqual(names));

  test('is what the option says', async () => {
    expect(await rowsOf('1,2\n3,4', { header: true })).toEqual([{ 1: 3, 2: 4 }]);
    expect(await rowsOf('a,b', { header: false })).toEqual([{ column1: 'a', column2: 'b' }]);
    expect(await rowsOf('a,b', { header: ['x', 'y'] })).toEqual([{ x: 'a', y: 'b' }]);
    expect(await rowsOf('a,b\n1,2', { header: ['x', 'y'], skipRows: 1 })).toEqual([{ x: 1, y: 2 }]);
    expect(await rowsOf('"open\r\n\rx,y\na,b\n1,2', { skipRows: 3 })).toEqual([{ a: 1, b: 2 }]);
  });

  test('comes from a schema if there is none', async () => {
    const given = schema({ x: types.utf8(), y: types.int8() });
    expect(await rowsOf('a,1', { header: false, schema: given })).toEqual([{ x: 'a', y: 1 }]);
  });

  test.each(['1,2,3', 'x,NA,3'])('is not taken for a title because rows are longer: %s', async (row) => {
    await expect(rowsOf(`a,b\n${row}\n4,5,6\n`)).rejects.toEqual(
      failure('ERR_INVALID_DATA', /line 2: expected 2 fields, found 3/),
    );
  });
});

describe('fields', () => {
  test.each([
    ['a,b\n5" pipe,x"y"\n', { a: '5" pipe', b: 'x"y"' }],
    ['a,b\n"x""y" ,"\r\n"\n', { a: 'x"y', b: '\r\n' }],
    ['a,b\n x ,""\n', { a: ' x ', b: '' }],
    ['a\tb\n"Hi" or "no"\tx, y\n', { a: '"Hi" or "no"', b: 'x, y' }],
    ['a,b\nx;y;z,p|q\n', { a: 'x;y;z', b: 'p|q' }],
    ['"a;b"\n"x;y"\n', { 'a;b': 'x;y' }],
  ])('of %j are kept', async (text, row) => expect(await rowsOf(text)).toEqual([row]));

  test('take any ASCII delimiter', async () => {
    for (const delimiter of ['\x01', ' ', '~'])
      expect(await read(Buffer.from(`a${delimiter}b\n1${delimiter}`), { delimiter })).toHaveProperty(
        'numRows',
        1,
      );
  });

  test('of one column may hold other delimiters', async () => {
    expect(await rowsOf('path\na;b\nc\nd|e\n')).toEqual([{ path: 'a;b' }, { path: 'c' }, { path: 'd|e' }]);
  });
});

test.each([
  ['a,b;c\n1,2;3\n', /by "," or by ";".*delimiter/, { delimiter: ';' }],
  ['amount\n1,5\n2,5\n', /title, or the header of one column.*skipRows/, { decimalMark: ',' }],
  ['0,1,2\n7,8,9\n', /a row, or a header.*header option/, { header: true }],
  ['a;b\n1.234;5,6\n', /"a" have points.*decimalMark/, { decimalMark: ',' }],
  ['a;b\n1.5;x\n2,5;y\n', /"a" have points.*decimalMark/, { decimalMark: ',' }],
  [Buffer.from('a,b\n1,x\n2,Zoë\n', 'latin1'), /line 3: .*UTF-8.*encoding/, { encoding: 'windows-1252' }],
  [Buffer.from('Größe,b\n1,x\n', 'latin1'), /line 1: .*UTF-8.*encoding/, { encoding: 'windows-1252' }],
])('what is ambiguous names the option that decides: %s', async (text, message, options) => {
  await expect(read(Buffer.from(text))).rejects.toEqual(failure('ERR_INVALID_DATA', message));
  expect((await read(Buffer.from(text), options)).numRows).toBeGreaterThan(0);
});
