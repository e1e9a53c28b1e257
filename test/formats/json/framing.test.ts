// The reader looks ahead 64 KiB and reads 1 MiB at a time. No result may show where either ends.

import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { scan } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../../support/index.js';
import { badLines, PLAIN, pieces, rowsOf, tableOf } from './support.js';

const path = scratch();
const around = (size) => [size - 40, size - 9, size - 8, size - 7, size, size + 40];
const SIZES = [0, ...around(2 ** 16), ...around(2 ** 20), 2 ** 21 + 40];
const pretty = (row) => JSON.stringify(row, null, 1);
const items = ['{"n":1}', '{"n":2}', '{"n":3}'];

/** Each takes the text of a long string, and gives the input as the texts of its records and the gap between them. */
const SOUND = {
  'an item to a line': (s) => [[`{"s":"${s}","f":[${items.join(',\n')}]}`]],
  'an item to a line, before the bulk': (s) => [[`{"f":[${items.join(',\n')}],"s":"${s}"}`]],
  'a header over its items': (s) => [[`{\n"f": [\n${items.join(',\n')}\n],\n"s": "${s}"\n}`]],
  'commas that lead': (s) => [[`{"f":[${items.join('\n,')}\n],"s":"${s}"}`]],
  'a document after a line': (s) => [
    ['{"s":"","f":[]}', `{"f":[\n${items.join(',\n')}\n],"s":"${s}"}`],
    '\n',
  ],
  'pretty objects after lines': (s) => [
    ['{"s":""}', `{"s":"${s}"}`, pretty({ s: '{' }), '{"s":"}"}'],
    '\r\n',
  ],
  'a line that goes on to a pretty object': (s) => [
    [`{"s":"${s}"}`, pretty({ s: 'a' }), pretty({ s: 'b' })],
    '',
  ],
};

describe.each(Object.entries(SOUND))('%s', (_, make) => {
  test('is read as JSON.parse reads it, at any size', async () => {
    for (const size of SIZES) {
      const [records, gap = ''] = make('x'.repeat(size));
      const rows = await rowsOf(records.join(gap), { onBadLine: expect.unreachable });
      const same =
        JSON.stringify(rows, ['s', 'f', 'n']) ===
        JSON.stringify(
          records.map((text) => JSON.parse(text)),
          ['s', 'f', 'n'],
        );
      expect({ size, same }).toEqual({ size, same: true });
    }
  });

  test('is read the same from a live stream, and in shards', async () => {
    const [records, gap = ''] = make('x');
    const [text, expected] = [records.join(gap), records.map((record) => JSON.parse(record))];
    const { schema } = await tableOf(text);
    for (const size of [1, 2, 7])
      expect(await scan(pieces(text, size), { schema }).toRows(PLAIN)).toEqual(expected);
    const file = path('data.json');
    writeFileSync(file, text);
    const shards = Array.from({ length: text.length }, (_, index) => ({ index, count: text.length }));
    const rows = [];
    for (const shard of shards) rows.push(...(await scan(file, { schema, shard }).toRows(PLAIN)));
    expect(rows).toEqual(expected);
  });
});

test('a document of many lines is one row on either side of a block', async () => {
  for (const count of [2, 7000, 9000]) {
    const features = Array.from({ length: count }, (_, id) => JSON.stringify({ id, note: 'x'.repeat(110) }));
    const text = `{"features":[${features.join(',\n')}]}`;
    expect(JSON.stringify(await rowsOf(text))).toBe(JSON.stringify([JSON.parse(text)]));
  }
});

test('an array may follow any amount of space', async () => {
  for (const size of SIZES) expect(await rowsOf(`${' '.repeat(size)}[${items}]`)).toHaveLength(3);
});

test.each([
  ['a line cut inside a list', (s) => `{"s":"${s}","f":[\n{"n":1}\n{"n":2}`, [1]],
  ['a line cut inside a string', (s) => `{"n":1}\n{"s":"${s}\n{"n":2}\n`, [2]],
  ['a stack trace', (s) => `{"s":"${s}",\nError: x\n  at a\n  at b\n{"n":1}\n{"n":2}`, [1, 2, 3, 4]],
  ['a damaged pretty record', (s) => `{"n":1}\n{\n"s":"${s}",\n"f":[\n{"n":9}\n],,\n"n":9\n}\n{"n":2}`, [2]],
  ['a cut line after a crowded one', (s) => `{"n":1}${' '.repeat(s.length)}{"n":2}\n{"n":\n`, [2]],
])('%s loses no other row and gives none of its own, at any size', async (_, make, bad) => {
  for (const size of SIZES) {
    const { seen, onBadLine } = badLines();
    const rows = await rowsOf(make('x'.repeat(size)), { onBadLine });
    expect({ size, rows, bad: seen.map(({ line }) => line) }).toEqual({
      size,
      rows: [{ n: 1 }, { n: 2 }],
      bad,
    });
  }
});

test('a document that is cut short is not taken for its items', async () => {
  for (const size of SIZES) {
    const text = `{"s":"${'x'.repeat(size)}","f":[\n${[...items, ...items].join(',\n')}`;
    await expect(tableOf(text, { onBadLine() {} })).rejects.toEqual(
      failure('ERR_INVALID_DATA', /line 1: .*never ends/),
    );
  }
});

test('a fault in a long record is placed within it', async () => {
  await expect(tableOf('{"n":1}\n{\n"n":1,\n"f":[1,],\n"s":""\n}')).rejects.toEqual(
    failure('ERR_INVALID_DATA', /line 2: .*near line 3 of this record/),
  );
});

test('sound objects may break their lines anywhere', () => {
  const tokens =
    '{ "s" : "}\\"{" , "f" : [ { "n" : 1 } , { "n" : 2 } ] , "o" : { "p" : { "n" : 3 } } }'.split(' ');
  const gap = fc.constantFrom('', '', '', '', '', '', ' ', '\n', '\r\n  ', '\n\n');
  const record = fc.oneof(
    fc.constant(`${tokens.join('')}\n`),
    fc.tuple(...tokens.map(() => gap)).map((gaps) => tokens.map((token, i) => token + gaps[i]).join('')),
  );
  return fc.assert(
    fc.asyncProperty(
      fc.array(record, { minLength: 1, maxLength: 5 }),
      fc.integer({ min: 1, max: 90 }),
      async (records, size) => {
        const [text, expected] = [records.join(''), records.map((each) => JSON.parse(each))];
        const table = await tableOf(text);
        expect(table.toRows(PLAIN)).toEqual(expected);
        expect(await scan(pieces(text, size), { schema: table.schema }).toRows(PLAIN)).toEqual(expected);
        const shards = [0, 1, 2].map((index) => rowsOf(text, { shard: { index, count: 3 } }));
        expect((await Promise.all(shards)).flat()).toEqual(expected);
      },
    ),
    { numRuns: 150 },
  );
});

test('many lines that each leave a bracket open take one pass', async () => {
  const text = `${'{"n":[\n'.repeat(100_000)}{"n":1}\n`;
  await expect(tableOf(text)).rejects.toEqual(failure('ERR_INVALID_DATA', /line 1: .*onBadLine/));
});
