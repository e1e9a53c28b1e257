// Files as people really have them.

import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { read, scan } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, python, scratch } from '../../support/index.js';
import { lines, PLAIN, pastFirstBlock, pieces, ROUTES, rowsOf, SKIPPING, tableOf } from './support.js';

const path = scratch();
const rows = [
  { id: 1, name: 'Zoë "}" \\', tags: ['a', ']'], geo: { lat: 1.5 } },
  { id: 2, name: '東京\n🙂', tags: [], geo: null },
  { id: 3, name: '', tags: null, geo: { lat: -0.25 } },
];
const clean = lines(rows);
const each = (indent?) => rows.map((row) => JSON.stringify(row, null, indent));
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();
const utf32le = (text) => Buffer.from(Uint32Array.from(text, (letter) => letter.codePointAt(0)).buffer);

const FORMS = {
  NDJSON: clean,
  'no final newline': clean.trimEnd(),
  CRLF: clean.replaceAll('\n', '\r\n'),
  'CR alone': clean.replaceAll('\n', '\r'),
  'blank lines': `\n \r\n${clean.replaceAll('\n', '\n\n\t\n')}`,
  'indented lines': `  ${each().join('\n  ')}`,
  'a byte-order mark': `\ufeff${clean}`,
  'joined files that each have a mark': `\ufeff${each().join('\n\ufeff')}`,
  'an array': JSON.stringify(rows),
  'a pretty array': JSON.stringify(rows, null, 2),
  'an array with a record per line': `[\n${each().join(',\n')}\n]\n`,
  'joined arrays': `[${each().join(']\n[]\n[')}]`,
  'pretty objects': each(2).join('\n'),
  'pretty objects with no indent': each(1).join('\n').replace(/^ +/gm, ''),
  'a compact object and then pretty ones': [each()[0], ...each(2).slice(1)].join('\n'),
  'concatenated objects': each().join(''),
  'two objects on one of the lines': `${each()[0]}\n${each().slice(1).join(' ')}\n`,
  'UTF-16LE': Buffer.from(`\ufeff${clean}`, 'utf16le'),
  'UTF-16BE': utf16be(`\ufeff${clean}`),
  'UTF-32': utf32le(`\ufeff${clean}`),
  gzip: gzipSync(clean),
  'gzip in several members': Buffer.concat(each().map((line) => gzipSync(`${line}\n`))),
  'gzip of UTF-16': gzipSync(Buffer.from(`\ufeff${clean}`, 'utf16le')),
};

test.each([
  ['utf-16le', Buffer.from(clean, 'utf16le')],
  ['utf-16be', utf16be(JSON.stringify(rows))],
  ['utf-32le', utf32le(clean)],
])('%s with no byte-order mark is refused until it is named', async (encoding, content) => {
  for (const options of [{}, { format: 'ndjson', ...SKIPPING }])
    await expect(read(content, options)).rejects.toEqual(failure('ERR_INVALID_DATA', /name its encoding/));
  expect(await scan(content, { encoding }).toRows(PLAIN)).toEqual(rows);
});

describe.each(Object.entries(FORMS))('%s', (_, content) => {
  test('reads as the clean file does', async () => {
    const file = path('data');
    writeFileSync(file, content);
    expect(await scan(file).toRows(PLAIN)).toEqual(rows);
  });

  test('reads the same when it arrives a byte at a time', async () => {
    expect(await scan(pieces(content, 1)).toRows(PLAIN)).toEqual(rows);
  });
});

test('zstd is recognised by content', async () => {
  const file = path('data.jsonl');
  python(
    "with pa.output_stream(args[0], compression='zstd') as out: out.write(args[1].encode())",
    file,
    clean,
  );
  expect(await scan(file).toRows(PLAIN)).toEqual(rows);
});

test.each([
  ['DATA.JSONL', clean],
  ['lines.json', clean],
  ['array.ndjson', JSON.stringify(rows)],
  ['not compressed.jsonl.gz', clean],
  ['données d’été 2026.json', clean],
])('the name %s makes no difference', async (name, content) => {
  const file = path(name);
  writeFileSync(file, content);
  expect(await scan(file).toRows(PLAIN)).toEqual(rows);
});

test('a single object is one row', async () => {
  expect(await rowsOf(each(2)[0])).toEqual([rows[0]]);
});

test.each(['', '\n\n', '[]', '\ufeff [ ]\n'])('a file of %j is an empty table', async (content) => {
  const file = path('empty.jsonl');
  writeFileSync(file, content);
  const table = await read(file);
  expect([table.numRows, table.schema.fields.length]).toEqual([0, 0]);
});

describe('records that cross the blocks of a large input', () => {
  const many = Array.from({ length: 15_000 }, (_, id) => ({ id, text: `é"]}\\${'🙂'.repeat(id % 70)}` }));
  test.each([
    ['NDJSON', lines(many)],
    ['an array', JSON.stringify(many)],
    ['pretty objects', many.map((row) => JSON.stringify(row, null, 1)).join('\n')],
    ['UTF-16', Buffer.from(`\ufeff${lines(many)}`, 'utf16le')],
  ])('%s', async (_, content) => {
    expect(JSON.stringify(await rowsOf(content))).toBe(JSON.stringify(many));
  });
});

describe('legacy code pages', () => {
  const bytes = Buffer.from('{"a":"plain"}\n{"a":"caf\xe9 \x80"}\n', 'latin1');

  test('are refused with the line and the option', async () => {
    await expect(tableOf(bytes)).rejects.toEqual(failure('ERR_INVALID_DATA', /line 2: .*encoding option/));
  });

  test('are read when named', async () => {
    expect(await rowsOf(bytes, { encoding: 'windows-1252' })).toEqual([{ a: 'plain' }, { a: 'café €' }]);
  });

  test('may hold a backslash inside a character', async () => {
    const shiftJis = Buffer.from('{"a":"\x95\x5c"}', 'latin1');
    expect(await rowsOf(shiftJis, { encoding: 'shift_jis' })).toEqual([{ a: '表' }]);
  });

  test('may hold back their last character', async () => {
    expect(await rowsOf('{"a":1}', { encoding: 'windows-1258' })).toEqual([{ a: 1 }]);
  });

  test('give way to a byte-order mark', async () => {
    expect(await rowsOf(`\ufeff${clean}`, { encoding: 'windows-1252' })).toEqual(rows);
  });

  test('are refused when the name is wrong or unknown', async () => {
    await expect(tableOf(bytes, { encoding: 'ascii' })).rejects.toEqual(
      failure('ERR_INVALID_DATA', /line 2: the text is not valid ascii/),
    );
    for (const encoding of ['klingon', 'ascii//IGNORE']) {
      await expect(tableOf(bytes, { encoding })).rejects.toEqual(failure('ERR_UNSUPPORTED', /not known/));
    }
  });
});

test('damaged compression is an error, even when bad lines are skipped', async () => {
  const cut = gzipSync(clean).subarray(0, -12);
  await expect(tableOf(cut, SKIPPING)).rejects.toEqual(failure('ERR_INVALID_DATA', /gzip data is truncated/));
});

describe.each(Object.entries(ROUTES))('duplicate keys follow JSON.parse, %s', (_, route) => {
  test.each([
    '{"a":1,"b":2,"a":3}',
    '{"a":"text","a":1}',
    '{"a":1,"a":null}',
    '{"a":1,"\\u0061":2}',
    '{"a":{"x":1},"a":{"y":2}}',
    '{"a":[{"x":[1],"x":true}]}',
  ])('%s', async (line) => {
    const expected = JSON.parse(line);
    expect(await route(line)).toEqual([expected]);
    const { text } = pastFirstBlock(JSON.stringify(expected));
    expect((await route(text + line)).at(-1)).toEqual(expected);
  });
});

test('NaN and Infinity are floats, as Python writes them', async () => {
  const text = python(
    "answer(json.dumps({'v': [float('nan'), float('inf'), -float('inf'), 1], 's': 'NaN'}))",
  );
  expect(await rowsOf(text)).toEqual([{ v: [Number.NaN, Infinity, -Infinity, 1], s: 'NaN' }]);
});

test('keys may be anything', async () => {
  const text = '{"":1,"a.b":2,"__proto__":3,"a\\"b":4,"a\\\\":5,"\\u0000":6,"0123456789abcdef":7,"a":8}';
  const [first, second] = await rowsOf(`${text}\n${text}`);
  for (const row of [first, second]) expect(Object.entries(row)).toEqual(Object.entries(JSON.parse(text)));
});
