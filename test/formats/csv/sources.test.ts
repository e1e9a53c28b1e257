import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { read, scan, schema, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { MapStore } from '../../../examples/map-store.js';
import { cli, scratch } from '../../support/index.js';
import { badLines, PLAIN } from '../json/support.js';

const path = scratch();

describe('shards', () => {
  // Each text holds what looks like another row.
  const rows = Array.from({ length: 40_000 }, (_, id) => ({ id, text: `${'x'.repeat(40)}\n-1,y\n` }));
  const text = `id,text\n${rows.map((row) => `${row.id},"${row.text}"\n`).join('')}short\n`;

  test.each([
    ['plain', text],
    ['compressed', gzipSync(text)],
  ])('of a %s file give every row once, and name a bad line truly', async (_, content) => {
    const { seen, onBadLine } = badLines();
    const ids = [];
    for (let index = 0; index < 3; index++) {
      const part = await read(Buffer.from(content), { shard: { index, count: 3 }, onBadLine });
      expect(Math.abs(part.numRows - rows.length / 3)).toBeLessThan(1000);
      ids.push(...part.column('id').toArray(PLAIN));
    }
    expect(ids.sort((a, b) => a - b)).toEqual(rows.map((row) => row.id));
    expect(seen).toMatchObject([{ line: 3 * rows.length + 2 }]);
  });
});

test('the files of a folder decide the types together, each in its own dialect', async () => {
  const folder = path();
  writeFileSync(join(folder, 'a.csv'), 'zip,price\n10115,1\n');
  writeFileSync(join(folder, 'b.csv'), 'Title\nprice;zip;late\n2,5;01067;true\n');
  expect(await scan(folder).toRows()).toEqual([
    { zip: '10115', price: 1, late: null },
    { zip: '01067', price: 2.5, late: true },
  ]);
});

test('a partitioned, compressed output reads back', async () => {
  const [folder, rows] = [path('out'), ['a', 'b'].map((day, n) => ({ n, day }))];
  await write(folder, rows, { format: 'csv', compression: 'zstd', partitionBy: 'day' });
  expect(await scan(folder).toRows(PLAIN)).toEqual(rows);
});

test('a store holds CSV as it does other formats', async () => {
  const store = new MapStore();
  await write('a.csv.gz', [{ a: 1.5 }], { store });
  expect(await scan('a.csv.gz', { store }).toRows()).toEqual([{ a: 1.5 }]);
});

test('with a schema, rows come while the stream is open', async () => {
  const stream = new PassThrough();
  const rows = scan(stream, { schema: schema({ a: types.int8(), b: types.utf8() }) }).rows();
  for (const [a, piece] of ['a,b\n0,x\n1,"', 'x"\n'].entries()) {
    stream.write(piece);
    expect((await rows.next()).value).toEqual({ a, b: 'x' });
  }
  stream.end();
  expect((await rows.next()).done).toBe(true);
});

describe('the command line', () => {
  const convert = (input, ...flags) => cli(['convert', '-', '-o', '-', ...flags], { input });

  test('takes every option', () => {
    const flags = '--delimiter tab --skip-rows 1 --names n,day,s --null-values NA --decimal-mark ,'.split(
      ' ',
    );
    const more = ['--date-format', '%d/%m/%Y', '--types', 's=utf8', '--skip-bad-lines'];
    expect(convert('a\tb\tc\n1,5\t01/02/2024\t7\nshort\nNA\tNA\tNA\n', ...flags, ...more)).toMatchObject({
      status: 0,
      stdout: '{"n":1.5,"day":"2024-02-01","s":"7"}\n{"n":null,"day":null,"s":null}\n',
      stderr: expect.stringMatching(/1 /),
    });
  });

  test.each([
    ['a,b;c\n1,2;3\n', /--delimiter/],
    ['amount\n1,5\n2,5\n', /--skip-rows/],
    ['0,1,2\n7,8,9\n', /--header/],
    ['a;b\n1.234;5,6\n', /--decimal-mark/],
    ['a,b\n1,2\n3\n', /line 3.*--skip-bad-lines/],
  ])('names the flag that decides %j', (input, message) => {
    expect(convert(input)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  });

  test('head reads only the rows that it shows', () => {
    const { stdout } = cli(['head', '-', '-n', '1', '--json'], { input: 'a,b\n1,x\ntext,y\nshort\n' });
    expect(stdout).toBe('{"a":1,"b":"x"}\n');
  });
});
