import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { read, scan, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../../support/index.js';
import { badLines } from '../json/support.js';
import { pastFirstBlock, ROUTES, rowsOf } from './support.js';

const path = scratch();
const refusal = (message) => failure('ERR_INVALID_DATA', message);

function fileOf(name, content) {
  const file = path(name);
  writeFileSync(file, content);
  return file;
}

describe.each(Object.entries(ROUTES))('%s', (_, rows) => {
  const { count, text } = pastFirstBlock(',"two\r\nlines"');
  const line = 2 * count + 2;

  test.each([
    ['short', 'expected 2 fields, found 1'],
    ['a,b,c', 'expected 2 fields, found 3'],
    ['a,b,', 'expected 2 fields, found 3'],
    ['a,"open', 'a quote is not closed'],
    ['a,"say "hi" now"', 'is not doubled'],
  ])('the bad line %j is named, or skipped alone', async (bad, reason) => {
    const all = `k,v\n${text}${bad}\r\ny,"z"\n${bad}`;
    await expect(rows(all)).rejects.toEqual(refusal(new RegExp(`line ${line}: .*${reason}.*onBadLine`)));
    const { seen, onBadLine } = badLines();
    const kept = await rows(all, { onBadLine });
    expect([kept.length, kept.at(-1)]).toEqual([count + 1, { k: 'y', v: 'z' }]);
    const told = { text: bad, reason: expect.stringContaining(reason) };
    expect(seen).toMatchObject([
      { ...told, line },
      { ...told, line: line + 2 },
    ]);
  });
});

test('lines count from the top of the file, and a skipped one decides no type', async () => {
  const { seen, onBadLine } = badLines();
  expect(await rowsOf('sep=,\rTitle\r\ra,b\r1,2\r\rx,y,z\r3,4', { onBadLine })).toEqual([
    { a: 1, b: 2 },
    { a: 3, b: 4 },
  ]);
  expect(seen).toMatchObject([{ line: 7 }]);
});

test('onBadLine can stop the job', async () => {
  const onBadLine = () => {
    throw new Error('enough');
  };
  await expect(rowsOf('a,b\n1,2\n3\n', { onBadLine })).rejects.toThrow('enough');
});

describe('limits', () => {
  const limits = { maxRecordBytes: 1000, maxFields: 10 };

  test.each([
    [`a,b\n1,2\n3,${'x'.repeat(1000)}\n`, /line 3: .*maxRecordBytes/],
    [`a,${'x'.repeat(1000)}\n1,2\n`, /line 1: .*maxRecordBytes/],
    [`${'a,'.repeat(11)}a\n`, /maxFields/],
  ])('are never bad lines', async (text, message) => {
    await expect(rowsOf(text, { limits, onBadLine() {} })).rejects.toEqual(failure('ERR_LIMIT', message));
  });

  test.each([
    ['a,b\n1,2\n3,"', 'x\n'],
    ['a,b\n1,2\n3,', 'xx'],
    ['', 'xx'],
  ])('refuse a field without end before much of it is read', async (start, filler) => {
    let pulled = 0;
    function* endless() {
      yield Buffer.from(start);
      for (; ; pulled++) yield Buffer.from(filler.repeat(50_000));
    }
    await expect(read(Readable.from(endless()), { format: 'csv', limits })).rejects.toEqual(
      failure('ERR_LIMIT', /maxRecordBytes/),
    );
    expect(pulled).toBeLessThan(100);
  });

  test('let a field be longer than a block', async () => {
    const long = 'a,""\n'.repeat(600_000);
    const [row] = await rowsOf(`k,v\n1,"${long}"\n`);
    expect(row.v === long.replaceAll('""', '"')).toBe(true);
  });
});

describe('what is not CSV', () => {
  test.each([
    '"a":1,"b":2}\n{"a":1,"b":2}\n{"a":3,"b":4}\n',
    'garbage\n{"a":1,"b":2}\n{"a":3,"b":4}\n',
    '"a": 1,\n"b": 2,\n"c": 3\n}',
    '<html>\n<body>Not found</body>\n</html>\n',
    'one\ncolumn\n',
    'Sorry, no',
    '1,\n2,\n3]\n',
  ])('%j is refused', async (text) => {
    await expect(read(Buffer.from(text))).rejects.toEqual(refusal(/not Parquet, Arrow, Avro, JSON or Lance/));
  });

  test('broken JSON keeps its message', async () => {
    await expect(read(Buffer.from('{"a":1,"b":\n{"a":1,"b":\n'))).rejects.toEqual(refusal(/line 1: /));
    for (const name of ['a.json', 'a.jsonl.gz'])
      await expect(read(fileOf(name, 'a,b\n1,2\n'))).rejects.toEqual(
        refusal(/expected an object|not Parquet/),
      );
  });

  test('damaged Parquet is refused under any name', async () => {
    const file = path('a.parquet');
    await write(file, [{ text: 'a,b\n1,2\n' }], { compression: 'none' });
    const bytes = readFileSync(file);
    for (const name of ['a.parquet', 'a.csv', 'a']) {
      await expect(read(fileOf(name, bytes.subarray(0, -9)))).rejects.toEqual(refusal(/truncated/));
      await expect(read(fileOf(name, bytes.subarray(4)))).rejects.toEqual(refusal(/not Parquet/));
    }
    await expect(read(file, { format: 'csv' })).rejects.toEqual(refusal(/holds Parquet, not CSV/));
  });

  test('content goes before a name', async () => {
    expect((await read(fileOf('a.csv', '{"a":"x","b":"y"}\n'))).toRows()).toEqual([{ a: 'x', b: 'y' }]);
    expect((await read(fileOf('a.CSV', 'PAR1\nx\n'))).toRows()).toEqual([{ PAR1: 'x' }]);
    expect((await read(fileOf('a.tsv.gz', gzipSync('ORCID\nx\n')))).toRows()).toEqual([{ ORCID: 'x' }]);
    await expect(read(fileOf('a.csv', 'PK\x03\x04\x14\0'))).rejects.toEqual(refusal(/zip archive/));
    await expect(read(fileOf('a.csv', ''))).rejects.toEqual(refusal(/it is empty/));
    await expect(rowsOf('{"a":1,"b":2}\n')).rejects.toEqual(refusal(/holds JSON, not CSV/));
  });

  test.each(['notes.txt', 'report.csv'])('%s among Parquet files is not more rows', async (name) => {
    const folder = dirname(fileOf(name, 'a,b\n1,2\n'));
    await write(join(folder, 'data.parquet'), [{ a: 1 }]);
    await expect(scan(folder).count()).rejects.toEqual(refusal(new RegExp(`${name}.*start its name with _`)));
  });
});
