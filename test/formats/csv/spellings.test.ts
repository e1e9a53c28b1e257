// Dates and numbers as people write them.

import { scan, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { seededIntegers } from '../../../examples/orders.js';
import { PLAIN } from '../json/support.js';
import { columnOf, pastFirstBlock, ROUTES, rowsOf, tableOf, withWarnings } from './support.js';

const quoted = (fields, delimiter) => fields.map((text) => (text.includes(delimiter) ? `"${text}"` : text));
const column = (fields, delimiter = ',', options = {}) =>
  withWarnings(() => columnOf(quoted(fields, delimiter), { delimiter, header: true, ...options }));

test.each([
  [
    ['31/01/2024', '2/3/2024'],
    ['2024-01-31', '2024-03-02'],
  ],
  [
    ['1-31-2024', '2-3-2024'],
    ['2024-01-31', '2024-02-03'],
  ],
  [
    ['31. 1. 2024', '05.05.2024'],
    ['2024-01-31', '2024-05-05'],
  ],
  [
    ['2024/1/3', '2024-1-4', '2024-10-11'],
    ['2024-01-03', '2024-01-04', '2024-10-11'],
  ],
  [
    ['3-FEB-2024', 'Sept 4th, 2024', 'Mon, 1 January 2024'],
    ['2024-02-03', '2024-09-04', '2024-01-01'],
  ],
  [
    ['1/31/2024 12:05 AM', '2/3/2024 1:05:09 pm', '2/4/2024'],
    ['2024-01-31T00:05', '2024-02-03T13:05:09', '2024-02-04'],
  ],
  [
    ['31 Jan 2024 9:00:00 +0100', '1 Feb 2024 9:00 GMT'],
    ['2024-01-31T08:00Z', '2024-02-01T09:00Z'],
  ],
  [
    ['2024-01-01', '31/12/9999'],
    ['2024-01-01', '9999-12-31'],
  ],
  [
    ['1,234.5', '1,234', '\u22127'],
    ['1234.5', '1234', '-7'],
  ],
  [
    ['1,234,567', '1,234', '12,34,567'],
    ['1234567', '1234', '1234567'],
  ],
  [
    ['1.234,5', '1.234', '2,5'],
    ['1234.5', '1234', '2.5'],
  ],
  [
    ["1'234.5", '1 234', '1\u202f234.25'],
    ['1234.5', '1234', '1234.25'],
  ],
  [
    ['12E3', '1.5'],
    ['12000', '1.5'],
  ],
])('%j is read as %j', async (fields, clean) => {
  const expected = await column(clean);
  for (const delimiter of [',', ';', '\t']) expect(await column(fields, delimiter)).toEqual(expected);
  const text = `k,v\n${quoted(fields, ',')
    .map((field) => `x,${field}\n`)
    .join('')}`;
  const { schema } = await tableOf(text);
  for (const options of [{ schema }, { types: { v: schema.fields[1].type } }])
    expect((await column(fields, ',', options))[0]).toEqual(expected[0]);
});

test.each([
  [['01/02/2024', '03/03/2024'], ',', 'dateFormat'],
  [['31/01/2024', '01/31/2024'], ',', 'dateFormat'],
  [['31.01.2024', '1/2/2024'], ',', 'dateFormat'],
  [['31/01/24'], ',', 'dateFormat'],
  [['4521-11-12', '1000.01.01', '4521-3-12'], ',', 'dateFormat'],
  [['1,234', '7'], ',', 'decimalMark'],
  [['1,234', '2.5'], ';', 'decimalMark'],
  [['1.234', '7'], ';', 'decimalMark'],
  [['1.500', '20'], '\t', 'decimalMark'],
  [['1,5'], '\t', 'decimalMark'],
  [['555 123 456'], ',', 'decimalMark'],
  [['192.168.100.200'], ';', 'decimalMark'],
  [['1', 'n/a'], ',', 'nullValues'],
  [['12E3', '1200'], ',', 'types'],
  [['1.2345678901234567890123', '1e-7'], ',', 'types'],
])('%j beside %j stays text, with a warning that names %s', async (fields, delimiter, option) => {
  expect(await column(fields, delimiter)).toEqual([
    ['string', fields],
    [expect.stringMatching(new RegExp(`"v".*${option}`))],
  ]);
});

test.each([
  [['7E0012', '1']],
  [['7E012', '1.5']],
  [['1e-400x', '1']],
  [['1.2.10', '2024.1.3']],
  [['31/02/2024']],
  [['1,23,4']],
  [['01/02/2024', 'soon']],
])('%j is plainly text', async (fields) => expect(await column(fields)).toEqual([['string', fields], []]));

test('a column that groups by points shows that the others do', async () => {
  const text = 'price;count\n1.234,50;12.000\n2,5;7\n';
  const { schema } = await tableOf(text);
  for (const options of [{}, { schema }])
    expect((await rowsOf(text, options)).map((row) => row.count)).toEqual([12000, 7]);
  expect((await rowsOf('p,w\n"1.234,5",3.142\n'))[0].w).toBe('3.142');
});

test('a comma is not taken for thousands beside a column that may have decimal commas', async () => {
  const [rows, warnings] = await withWarnings(() => rowsOf('release,a,b\n1.2,"0,5","1,234"\n'));
  expect([rows[0].b, warnings[1]]).toEqual(['1,234', expect.stringMatching(/"b".*decimalMark/)]);
});

test.each([
  [';', '2.5', '1,234', types.float64(), /decimalMark/],
  [',', '1.000', '25.000', types.int64(), /decimalMark/, 1],
  [',', '31.01.2024', '1/2/2024', types.date32(), /dateFormat/],
])(
  'beside %j, %s does not say how to read %s as %s',
  async (delimiter, early, late, type, option, count = 300) => {
    const fields = [...Array(count).fill(early), late];
    await expect(columnOf(fields, { delimiter, types: { v: type } })).rejects.toThrow(option);
  },
);

test('a column that is not read causes no warning', async () => {
  const [, warnings] = await withWarnings(() => rowsOf('a,b\n1,01/02/2024\n', { columns: ['a'] }));
  expect(warnings).toEqual([]);
});

describe('digits', () => {
  test.each([
    [['90071992547409.93', '0.10'], types.decimal(38, 2)],
    [['1234567890123456.75', '-3.00'], types.decimal(38, 2)],
    [['1.000000000000000001'], types.decimal(38, 18)],
    [[`${'9'.repeat(40)}.5`], types.decimal(76, 1)],
  ])('of %j are kept as %s', async (fields, type) => {
    expect(await columnOf(fields)).toEqual([String(type), fields]);
  });

  test('that a program printed from floats are floats', async () => {
    const below = seededIntegers(1);
    const floats = Array.from({ length: 3000 }, () => (1 + below(1e9)) / (1 + below(1e6)) / 1000);
    for (const spell of [String, (x) => x.toPrecision(17), (x) => x.toExponential(18)])
      expect(await columnOf(floats.map(spell))).toEqual(['double', floats]);
  });
});

describe.each(Object.entries(ROUTES))('a late value decides, %s', (_, rows) => {
  test.each([
    ['01/02/2024', '01/31/2024', new Date('2024-01-02')],
    ['31/01/2024', '01/31/2024', '31/01/2024'],
    ['"1,234"', '0.5', 1234],
    ['1.234', '"1.234,5"', 1234],
    ['1.5', '12345678901234567.89', '1.50'],
    ['1.500', '20', '1.500'],
    ['1.500', '20.5', 1.5],
    ['1.5', '32E0134', '1.5'],
  ])('%s, then %s', async (early, late, first) => {
    const all = await rows(`k,v\n${pastFirstBlock(`,${early}`).text}x,${late}\n`);
    expect(all[0].v).toEqual(first);
  });

  test('whether quotes mark text', async () => {
    const { text } = pastFirstBlock(',"1.10",');
    expect((await rows(`k,v,n\n${text}`))[0].v).toBe(1.1);
    expect((await rows(`k,v,n\n${text}x,"1",5\n`, { columns: ['v'] }))[0].v).toBe('1.10');
    expect((await rows(`k,v,n\nx,"1",5\n${text}x,2,5\n`))[1].v).toBe(1.1);
  });
});

test('under a schema, every shard learns the order of dates from the whole file', async () => {
  const bytes = Buffer.from(`k,v\n${pastFirstBlock(',').text}x,01/02/2024\nx,01/31/2024\n`);
  const schema = await scan(bytes).schema();
  const rows = await scan(bytes, { schema, shard: { index: 1, count: 2 } }).toRows(PLAIN);
  expect(rows.at(-2).v).toEqual(new Date('2024-01-02'));
});

test('dateFormat reads a clock in the zone of the stated type', async () => {
  const options = { dateFormat: '%d.%m.%Y %H:%M', types: { v: types.timestamp('s', 'America/New_York') } };
  const [, values] = await columnOf(['15.01.2050 12:00', '15.07.2050 12:00'], options);
  expect(values).toEqual([new Date('2050-01-15T17:00Z'), new Date('2050-07-15T16:00Z')]);
  await expect(columnOf(['10.03.2024 02:30'], options)).rejects.toThrow(/line 2, v/);
});
