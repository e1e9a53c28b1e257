import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { read, scan, schema, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { cli, failure, sanitized, scratch, scriptAnswer } from '../../support/index.js';
import { badLines, PLAIN, pieces, ROUTES, rowsOf } from './support.js';

const path = scratch();
const records = [
  { id: 1, tags: ['a]', '"}'], data: [{ n: 1 }] },
  { id: 2, tags: [], data: [] },
];
const list = JSON.stringify(records);
const decoy = '{"data":[{"wrong":1}],"text":"\\"data\\":[{\\\\","n":[-1.5e3,true,null,[[]],{}]}';

describe.each(Object.entries(ROUTES))('%s', (_, rowsFrom) => {
  test.each([
    ['at the top', `{"data":${list}}`, 'data'],
    ['between other members', `{"meta":${decoy},"data":${list},"links":${decoy}}`, 'data'],
    ['deeper', `{"a":{"x":${decoy},"b":{"data":${list}}},"data":[{"wrong":1}]}`, 'a.b.data'],
    ['under a name with a dot', `{"@odata.value":${list}}`, '@odata.value'],
    ['under exact names', `{"a":{"b":{"c":[{"wrong":1}]}},"a.b":{"c":${list}}}`, ['a.b', 'c']],
    ['under an escaped name', `{"donn\\u00e9es":${list}}`, 'données'],
    ['in a pretty-printed document', `\uFEFF${JSON.stringify({ n: 2, data: records }, null, 2)}\r\n`, 'data'],
    [
      'in pages, one on each line',
      `{"data":[${JSON.stringify(records[0])}]}\n{"data":null}\n{}\n{"data":[${JSON.stringify(records[1])}]}\n`,
      'data',
    ],
    ['in an array of pages', JSON.stringify(records.map((row) => ({ data: [row] }))), 'data'],
    ['through a list', JSON.stringify({ pages: records.map((row) => ({ rows: [row] })) }), 'pages.rows'],
  ])('records %s', async (_, text, recordPath) => {
    expect(await rowsFrom(text, { recordPath })).toEqual(records);
  });

  test('the whole document decides the types', async () => {
    const features = Array.from({ length: 12_000 }, (_, id) => ({ id, pad: 'x'.repeat(90) }));
    const text = JSON.stringify({
      type: 'FeatureCollection',
      features: [...features, { id: 0.5, late: true }],
    });
    const rows = await rowsFrom(text, { recordPath: 'features' });
    expect(rows.length).toBe(12_001);
    expect(rows.at(-1)).toEqual({ id: 0.5, pad: null, late: true });
  });
});

test.each(['{"data":[]}', '{"data":null}', ''])('%j has no records', async (text) => {
  expect(await rowsOf(text, { recordPath: 'data' })).toEqual([]);
});

test('any wrapper and any text, in pieces of any size, give what JSON.parse does', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'\\\\""{}[],:\né a'), maxLength: 150, size: 'max' });
  const given = schema({ s: types.utf8(), l: types.list(types.struct({ s: types.utf8() })) });
  const row = fc.record({ s: text, l: fc.array(fc.record({ s: text }), { maxLength: 3 }) });
  await fc.assert(
    fc.asyncProperty(
      fc.record({ before: fc.jsonValue(), data: fc.array(row), after: fc.jsonValue() }),
      fc.integer({ min: 7, max: 300 }),
      fc.constantFrom(0, 1),
      async (document, size, indent) => {
        const json = JSON.stringify(document, null, indent);
        const rows = await scan(pieces(json, size), { recordPath: 'data', schema: given }).toRows();
        expect(rows).toEqual(JSON.parse(json).data);
      },
    ),
    { numRuns: 60 },
  );
});

test('compressed and UTF-16 documents, and several files', async () => {
  const text = `{"meta":${decoy},"data":${list}}`;
  const folder = path('pages');
  mkdirSync(folder);
  writeFileSync(join(folder, 'a.json.gz'), gzipSync(text));
  writeFileSync(join(folder, 'b.json'), Buffer.from(`\uFEFF${text}`, 'utf16le'));
  expect(await scan(folder, { recordPath: 'data' }).toRows(PLAIN)).toEqual([...records, ...records]);
  expect(await scan(pieces(gzipSync(text), 9), { recordPath: 'data' }).toRows(PLAIN)).toEqual(records);
});

test('shards share the records of one document', async () => {
  const file = path('wrapped.json');
  const data = Array.from({ length: 500 }, (_, id) => ({ id }));
  writeFileSync(file, JSON.stringify({ meta: 'x'.repeat(2000), data }, null, 1));
  const shards = await Promise.all(
    [0, 1, 2].map((index) => scan(file, { recordPath: 'data', shard: { index, count: 3 } }).toRows(PLAIN)),
  );
  expect(shards.flat()).toEqual(data);
  expect(shards.every((rows) => rows.length > 0)).toBe(true);
});

test('a live stream gives its first record before the document ends', async () => {
  const source = new Readable({ read() {} });
  source.push('{"total":2,"data":[{"id":1},');
  const rows = scan(source, {
    recordPath: 'data',
    format: 'json',
    schema: schema({ id: types.int32() }),
  }).rows();
  expect((await rows.next()).value).toEqual({ id: 1 });
  await rows.return();
});

test.each([
  [
    '{"meta":{"tags":[]},"data":[{"items":[1]}],"n":1}',
    'rows',
    /"rows" is not in the input; the arrays there are "data", "meta.tags", "data.items"$/,
  ],
  [
    '{"result":{"rows":[{"a":1}]}}',
    'result',
    /"result" is an object, not an array; the arrays there are "result.rows"$/,
  ],
  ['{"data":"none"}', 'data', /"data" is a single value, not an array; the input has no arrays/],
  ['[{"a":1}]', 'data', /the input itself is an array, which needs no recordPath/],
  ['{"data":[{"a":1}]}\n{"data":{"a":2}}', 'data', /is an object, not an array, in some of the places/],
  [
    JSON.stringify({ by: Object.fromEntries(Array.from({ length: 99 }, (_, i) => [i, []])), data: [] }),
    'x',
    /are "data", "by.0", .*"by.10", and others$/,
  ],
])('a wrong path says what is there: %#', async (text, recordPath, message) => {
  await expect(rowsOf(text, { recordPath })).rejects.toThrow(failure('ERR_INVALID_DATA', message));
});

test.each([
  ['{"data":[{"a":1}]', /line 1: the input ends before its document does/],
  ['{"data":[{"a":1}],\n"next":"ab', /line 2: the input ends before its document does/],
  ['{"data":[{"a":1},\n{"a":2}', /line 2: the input ends before its array does/],
  ['{"n":1\n"data":[]}', /line 2: expected a comma or a closing bracket/],
  ['{"n":nul,"data":[]}', /expected a value, found "nul/],
  ['{"n":,"data":[]}', /expected a value/],
  ['{"n":[1},"data":[]}', /expected a comma or a closing bracket/],
  ['{"data" []}', /expected a colon/],
  ['{"data":[],}', /expected a key/],
  ['{"n":"a\n,"data":[]}', /line 1: a string is not closed/],
  ['{"data":[]}\n\nok', /line 3: expected an object, found "ok"/],
  ['{"data":[1]}', /expected an object, found "1"/],
])('a broken document is refused: %j', async (text, message) => {
  await expect(rowsOf(text, { recordPath: 'data' })).rejects.toThrow(failure('ERR_INVALID_DATA', message));
});

test('a bad record is skipped by its line', async () => {
  const { seen, onBadLine } = badLines();
  const text = '{\n"data": [\n{"a":\n1},\n{"a":tru},\n{"a":3}\n]}';
  expect(await rowsOf(text, { recordPath: 'data', onBadLine })).toEqual([{ a: 1 }, { a: 3 }]);
  expect(seen).toMatchObject([{ line: 5, text: '{"a":tru}' }]);
});

test('limits apply to a record and to the depth, and not to the size of the document', async () => {
  const data = Array.from({ length: 300 }, (_, id) => ({ id }));
  const text = Buffer.from(JSON.stringify({ other: data, data }));
  const limits = { maxRecordBytes: 100 };
  expect((await read(text, { recordPath: 'data', limits })).numRows).toBe(300);
  await expect(read(text, { limits })).rejects.toThrow(failure('ERR_LIMIT', /pass recordPath/));
  await expect(rowsOf(`{"a":${'['.repeat(1e5)}`, { recordPath: 'data' })).rejects.toThrow(
    failure('ERR_LIMIT', /maxDepth/),
  );
});

test.skipIf(sanitized)('memory does not grow with the records, or with what is beside them', () => {
  const code = `
    import { scan, schema, types } from 'nested-arrow';
    const piece = Buffer.from(\`{"s":"\${'x'.repeat(1e4)}"},\`.repeat(100));
    async function* document(megabytes) {
      for (const opening of ['{"other":[', '{}],"data":[']) {
        yield Buffer.from(opening);
        for (let i = 0; i < megabytes; i++) yield piece;
      }
      yield Buffer.from('{}]}');
    }
    const options = { recordPath: 'data', format: 'json', schema: schema({ s: types.utf8() }) };
    const peakAfter = async (megabytes) => [await scan(document(megabytes), options).count(), process.resourceUsage().maxRSS / 1024];
    console.log(JSON.stringify([await peakAfter(12), await peakAfter(120)]));`;
  const [[, small], [rows, large]] = scriptAnswer(code);
  expect(rows).toBe(12_001);
  expect(large - small).toBeLessThan(70);
});

test('on the command line', () => {
  const input = `{"data":${list}}`;
  const convert = (name) =>
    cli(['convert', '-', '--record-path', name, '--to', 'ndjson', '-o', '-'], { input });
  expect(
    convert('data')
      .stdout.trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual(records);
  expect(convert('rows').stderr).toMatch(
    /--record-path "rows" is not in the input; the arrays there are "data"/,
  );
});
