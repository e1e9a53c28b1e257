// No line is dropped, or taken for names, in silence.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../../support/index.js';
import { badLines, PLAIN, pieces } from '../json/support.js';
import { pastFirstBlock, ROUTES, rowsOf, withWarnings } from './support.js';

const path = scratch();
const refusal = (message) => failure('ERR_INVALID_DATA', message);
const TABLE = 'id,kg\n1,2.5\n2,4\n';
const ROWS = [
  { id: 1, kg: 2.5 },
  { id: 2, kg: 4 },
];

describe('what a guess skips is reported once, with its lines', () => {
  test.each([
    [`Weights\n${TABLE}`, /skipped line 1 \("Weights"\) as a title/],
    [`\nWeights,\nof May,\n,\n${TABLE}`, /lines 2 to 3 /],
    [`By,Ann\n\n${TABLE}`, /line 1 /],
    [`# scale 4, shed 2\n${TABLE}`, /line 1 .* as a comment/],
    [`#scale 4, shed 2\n#tared, twice\n${TABLE}`, /lines 1 to 2 /],
    [`${'# a,"b,c\n'.repeat(20_000)}${TABLE}`, /lines 1 to 20000 /],
    [`${TABLE}Total,6.5\n`, /skipped line 4 .* as totals.*keepTotals/],
    [`${TABLE},\r\nGrand total:,"6.50"\r\n,\r\n`, /line 5 /],
  ])('%#', async (text, message) => {
    for (const rows of Object.values(ROUTES))
      expect(await withWarnings(() => rows(text))).toEqual([ROWS, [expect.stringMatching(message)]]);
  });

  test('and not if an option skips it, or nothing does', async () => {
    for (const [text, options] of [
      [TABLE, {}],
      [`Weights\n${TABLE}`, { skipRows: 1 }],
      [`// a,"b\n${TABLE}// c`, { comment: '//' }],
    ] as const)
      expect(await withWarnings(() => rowsOf(text, options))).toEqual([ROWS, []]);
  });
});

test.each([
  ['#id,kg\n1,2\n', [{ '#id': 1, kg: 2 }]],
  ['# of sacks,kg\n1,2\n', [{ '# of sacks': 1, kg: 2 }]],
  ['#,name\nx,y\n', [{ '#': 'x', name: 'y' }]],
  ['##v4\n##x=1,2\n#CHROM\tPOS\nX\t7\n', [{ '#CHROM': 'X', POS: 7 }]],
  ['# a, b\nkg\n1\n', [{ kg: 1 }]],
  ['# id,who\n# 2,Bo\n3,Cy\n', [{ column1: 3, column2: 'Cy' }]],
  ['land,2015,2020\nFR,1.5,2\n', [{ land: 'FR', 2015: 1.5, 2020: 2 }]],
  ['"1","e"\n', []],
  ['id\tt\n1\t"C:\\dir\\" is full\n', [{ id: 1, t: '"C:\\dir\\" is full' }]],
  ['7,1999\n8,12\n', [7, 8].map((column1, i) => ({ column1, column2: [1999, 12][i] }))],
  ['7,NA\n8,12\n', [7, 8].map((column1, i) => ({ column1, column2: ['NA', '12'][i] }))],
  ['x,"1,234.5"\ny,2\n', ['x', 'y'].map((column1, i) => ({ column1, column2: [1234.5, 2][i] }))],
])('%j loses no line', async (text, rows) => expect(await rowsOf(text)).toEqual(rows));

test.each([
  ['sku,,\npen,blue,box\nink,red,jar\n', /skipRows: 1 .* skipRows: 0/, { skipRows: 0 }, 2],
  ['# by hand, in May\nsku,colour\npen,blue\n', /skipRows: 1/, { skipRows: 1 }, 1],
  ['Shop,North\nFrom,May\na,b,c\n1,2,3\n4,5,6\n', /lines 1 to 2 .*skipRows: 2/, { skipRows: 2 }, 2],
  ['a\n1\n2\n\na,b\n3,4\n5,6\n7,8\n', /lines 1 to 3 /, { skipRows: 4 }, 3],
  ['Sales, May\nsku,n\npen,1\nink,2\n', /line 2 has text.*skipRows: 1/, { skipRows: 1 }, 2],
  ['time,mass\ns,kg\n1,2\n3,4\n', /line 2 .*units/, { skipRows: 2, header: ['time', 'mass'] }, 2],
  ['pen,2000\nink,35\n', /line 1 .*header option/, { header: false }, 2],
  ['1,unknown,2.5\n2,7,3.5\n', /header option/, { header: false }, 2],
  ['pen,\nink,35\n', /header option/, { header: false }, 2],
  ['ann,a@x.org\nbob,b@y.org\n', /header option/, { header: false }, 2],
  ['ann,NO\nbob,NO\ncy,NO\n', /header option/, { header: false }, 3],
  [`${TABLE}# paused, twice\n3,1\n`, /line 4: .*comment option/, { comment: '#' }, 3],
  [`${TABLE}#3,1\n`, /line 4: .*comment option/, { comment: false }, 3],
  [`${TABLE}${TABLE}`, /line 4: it repeats the header/, { onBadLine() {} }, 4],
  ['en,de\nhi,hallo\nen,de\n', /if it is a row, .*skipRows/, { header: ['en', 'de'], skipRows: 1 }, 2],
  ['#order,sum\n#1001,5\nrefund,open\nx,7\ny,8\n', /else skipRows: 0/, { skipRows: 0, header: true }, 4],
  [',0\na,1.5\nb,2.5\n', /header option/, { header: true }, 2],
  ['id\tt\n1\t"a\\"b"\n2\t"Weird" Al\n3\t"c\\"d"\n', /quote: false/, { quote: false }, 3],
])('%j is refused, with the option that decides', async (text, message, options, count) => {
  await expect(rowsOf(text)).rejects.toEqual(refusal(message));
  expect(await rowsOf(text, options)).toHaveLength(count);
});

test('a table that gains a column is never advised to skip its rows', async () => {
  for (const count of [1, 3, 30, 70, 300]) {
    const text = `a,b\n${'1,x\n'.repeat(count)}a,b,c\n${'2,y,z\n'.repeat(100)}`;
    await expect(rowsOf(text)).rejects.toEqual(refusal(/^(?!.*onBadLine).*skipRows/));
  }
});

test('rows may end in several delimiters that the header lacks', async () => {
  expect(await rowsOf('id,kg\n1,2.5,,\n2,4,,\n')).toEqual(ROWS);
});

test('padRows fills short lines, and leaves long ones bad', async () => {
  const { seen, onBadLine } = badLines();
  expect(await rowsOf('a;b;c\r\n1\r\n2;x\r\n3;y;z;w\r\n4;"";z\r\n', { padRows: true, onBadLine })).toEqual([
    { a: 1, b: null, c: null },
    { a: 2, b: 'x', c: null },
    { a: 4, b: '', c: 'z' },
  ]);
  expect(seen).toMatchObject([{ line: 4 }]);
  expect((await rowsOf('1\n2,3\n', { padRows: true, header: false }))[0]).toEqual({
    column1: 1,
    column2: null,
  });
});

describe('totals', () => {
  const firms = 'firm,n\nShell,5\nBP,7\n';

  test('among text are left out only if they add up', async () => {
    expect(await rowsOf(`${firms}Total,12\n`)).toHaveLength(2);
    const [rows, warnings] = await withWarnings(() => rowsOf(`${firms}Total,9\n`));
    expect([rows.length, warnings]).toEqual([3, [expect.stringMatching(/read line 4 .* as a row/)]]);
  });

  test('of many rows must be about what the size of the file makes of the first', async () => {
    const text = `firm,n\n${'Shell,10\n'.repeat(5000)}`;
    for (const [last, count] of [
      ['Total,50000', 5000],
      ['Suma Rao,2500', 5001],
      ['Total SA,900000', 5001],
    ] as const)
      expect(await rowsOf(`${text}${last}\n`)).toHaveLength(count);
    expect(await rowsOf(`firm,n\n${'BP,10\n'.repeat(200)}Total SA,3500\n`)).toHaveLength(201);
    expect(await rowsOf(`film,year,n\n${'Up,2009,100\n'.repeat(300)}Total Recall,1990,26000\n`)).toHaveLength(
      301,
    );
  });

  test('are found above comments, and however a stream is cut', async () => {
    expect(await rowsOf(`${TABLE}Total,6.5\n# end\n\n# of file\n`, { comment: '#' })).toEqual(ROWS);
    const given = schema({ firm: types.utf8(), n: types.int32() });
    for (const size of [3, 1000])
      expect(await scan(pieces(`${firms}Total,12\n`, size), { schema: given }).count()).toBe(2);
  });

  test('are a row before the end, inside quotes, or with keepTotals', async () => {
    for (const [text, options, count] of [
      [`${firms}Total,12\nEni,1\n`, {}, 4],
      [`${firms}"x\nTotal,12",1\n`, { quote: '"' }, 3],
      [`${firms}Total,12\n`, { keepTotals: true }, 3],
    ] as const)
      expect(await withWarnings(async () => (await rowsOf(text, options)).length)).toEqual([count, []]);
  });

  test('are found after many blocks, in shards, and on a live stream', async () => {
    const { count, text } = pastFirstBlock(',1');
    const bytes = Buffer.from(`k,v\n${text}Total,${count}\n`);
    const given = schema({ k: types.utf8(), v: types.int32() });
    const counts = [0, 1].map((index) => scan(bytes, { schema: given, shard: { index, count: 2 } }).count());
    expect((await counts[0]) + (await counts[1])).toBe(count);
    const typed = schema({ id: types.int8(), kg: types.float64() });
    expect(await scan(pieces(`${TABLE}Total,6.5\n`, 2), { schema: typed }).toRows()).toEqual(ROWS);
  });
});

describe('the files of a folder', () => {
  const folderOf = (...texts) => {
    const folder = path();
    for (const [i, text] of texts.entries()) writeFileSync(join(folder, `${i}.csv`), text);
    return folder;
  };

  test.each([
    [['ann,rome\nbob,oslo\n', 'cy,bern\ndi,riga\n'], 4],
    [['ann,x,IT\nbob,y,NO\n', 'cy,x,IT\ndi,z,LV\n'], 4],
    [['id,kg\n1,2\n', '3,4\n'], 3],
  ])('%j are refused until header decides', async (texts, count) => {
    const folder = folderOf(...texts);
    await expect(scan(folder).count()).rejects.toEqual(refusal(/header option/));
    expect(await scan(folder, { header: false }).count()).toBe(count);
  });

  test.each([
    [['ann,1\nbob,2\n', 'cy,x\ndi,y\n'], ['column1', 'column2'], 4],
    [['who,town\nann,rome\n', 'town,who,land\noslo,bob,no\n'], ['who', 'town', 'land'], 2],
    [['who,2020\nann,5\n', 'who,2020\nbob,7\n'], ['who', '2020'], 2],
  ])('%j get one layout, also under their schema', async (texts, names, count) => {
    const folder = folderOf(...texts);
    const table = await scan(folder).toTable();
    expect([table.schema.fields.map((field) => field.name), table.numRows]).toEqual([names, count]);
    expect(await scan(folder, { schema: table.schema }).toRows()).toEqual(table.toRows());
  });

  test('say so if one makes a row of the first line of another', async () => {
    const folder = folderOf('name,age\n', 'Bo,4\nCy,5\n');
    const [count, warnings] = await withWarnings(() => scan(folder).count());
    expect([count, warnings]).toEqual([3, [expect.stringMatching(/0\.csv, read the first line as a row/)]]);
  });

  test('may gain and lose columns of text by appends', async () => {
    const folder = path('out');
    for (const row of [
      { n: 'Ann', c: 'Rome' },
      { n: 'Bo', d: 'Oslo' },
    ])
      await write(folder, Table.fromRows([row]), { format: 'csv', ifExists: 'append' });
    expect(await scan(folder).toRows()).toEqual([
      { n: 'Ann', c: 'Rome', d: null },
      { n: 'Bo', c: null, d: 'Oslo' },
    ]);
  });

  test.each([true, false])('written with header: %s take no others by an append', async (header) => {
    const folder = path('out');
    const options = { format: 'csv', ifExists: 'append', delimiter: ':', header } as const;
    const append = (more) => write(folder, Table.fromRows(ROWS), { ...options, ...more });
    await append({});
    await append({});
    await expect(append({ header: !header })).rejects.toThrow(`pass header: ${header}`);
    expect(await scan(folder, { delimiter: ':' }).count()).toBe(4);
  });

  test.each(['id;kg\n1;2\n', 'p,q\nb,2\n', 'id,kg,p,q\nu,v,w,z\n'])(
    'that start as %j take no rows without names',
    async (text) => {
      const added = write(folderOf(text), ROWS, { format: 'csv', ifExists: 'append', header: false });
      await expect(added).rejects.toThrow('pass header: true');
    },
  );

  test.each([
    ['k;v\na;2,5\n', 'k,v\nb,1.234\n', ['2,5', '1.234']],
    ['k;v\na;2\n', 'k,v\nb,"1,234"\n', ['2', '1,234']],
    ['k;v;p\na;1.234;0,5\n', 'k,v,p\nb,2.5,1\n', ['1.234', '2.5']],
    ['k;v\na;1,234\n', 'k,v\nb,2.5\n', ['1,234', '2.5']],
  ])('%j and %j lend each other no decimal mark', async (first, second, texts) => {
    const folder = folderOf(first, second);
    const [rows, warnings] = await withWarnings(() => scan(folder).toRows());
    expect([rows.map((row) => row.v), warnings]).toEqual([texts, [expect.stringMatching(/decimalMark/)]]);
    await expect(scan(folder, { types: { v: types.float64() } }).toRows()).rejects.toThrow(/decimalMark/);
  });

  test('that disagree lend no order of dates', async () => {
    const folder = folderOf(...['31/01', '01/31', '01/02'].map((day) => `k,v\nx,${day}/2024\n`));
    const given = schema({ k: types.utf8(), v: types.date32() });
    await expect(scan(folder, { schema: given }).toRows()).rejects.toThrow(/dateFormat/);
  });

  test('tell each other how dates and numbers are written', async () => {
    const folder = folderOf('day,n\n01/02/2026,"1,234"\n', 'day,n\n14/02/2026,2.5\n');
    const rows = [
      { day: new Date('2026-02-01'), n: 1234 },
      { day: new Date('2026-02-14'), n: 2.5 },
    ];
    const given = await scan(folder).schema();
    expect(await scan(folder).toRows(PLAIN)).toEqual(rows);
    expect(await scan(folder, { schema: given }).toRows(PLAIN)).toEqual(rows);
  });

  test('share one warning for a column', async () => {
    const folder = folderOf('day,n\n01/02/2026,1\n', 'day,n\n03/02/2026,2\n');
    const [, warnings] = await withWarnings(() => scan(folder).toRows());
    expect(warnings).toEqual([expect.stringMatching(/"day".*dateFormat/)]);
  });
});
