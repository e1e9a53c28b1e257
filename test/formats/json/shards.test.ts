import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { read, scan, schema, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure, scratch } from '../../support/index.js';
import { badLines, lines, PLAIN } from './support.js';

const path = scratch();

function fileOf(content) {
  const file = path('data.jsonl');
  writeFileSync(file, content);
  return file;
}

async function idsByShard(source, count, options = {}) {
  const shards = [];
  for (let index = 0; index < count; index++) {
    const rows = await scan(source, { ...options, shard: { index, count } }).toRows(PLAIN);
    shards.push(rows.map(({ id }) => id));
  }
  return shards;
}

const upTo = (count) => Array.from({ length: count }, (_, id) => id);

test('byte ranges give every line once and in order, however the lines end', () => {
  const line = fc.tuple(fc.nat(30), fc.constantFrom('\n', '\r\n', '\n\n', ' \n '));
  const file = fc.tuple(fc.array(line, { maxLength: 8 }), fc.constantFrom('', '\ufeff'), fc.boolean());
  return fc.assert(
    fc.asyncProperty(
      fc.array(file, { minLength: 1, maxLength: 3 }),
      fc.integer({ min: 1, max: 25 }),
      async (files, count) => {
        let id = 0;
        const paths = files.map(([rows, mark, trimmed]) => {
          const text = rows.map(([size, end]) => `{"id":${id++},"s":"${'é'.repeat(size)}"}${end}`).join('');
          return fileOf(mark + (trimmed ? text.trimEnd() : text));
        });
        expect((await idsByShard(paths, count)).flat()).toEqual(upTo(id));
      },
    ),
    { numRuns: 60 },
  );
});

test('a boundary may fall on every byte', async () => {
  const text = lines(upTo(4).map((id) => ({ id })));
  expect((await idsByShard(fileOf(text), text.length + 1)).flat()).toEqual(upTo(4));
});

const many = upTo(30_000).map((id) => ({ id, text: 'x'.repeat(80) }));

test.each([
  ['NDJSON', lines(many)],
  ['an array', JSON.stringify(many, null, 1)],
  ['gzip', gzipSync(lines(many))],
  ['UTF-16', Buffer.from(`\ufeff${lines(many)}`, 'utf16le')],
])('%s of several blocks is split exactly and evenly', async (_, content) => {
  const shards = await idsByShard(fileOf(content), 3);
  expect(
    shards
      .flat()
      .sort((a, b) => a - b)
      .join(),
  ).toBe(upTo(many.length).join());
  for (const ids of shards) expect(Math.abs(ids.length - 10_000)).toBeLessThan(200);
});

test('every shard has the schema of the whole input', async () => {
  const file = fileOf(`${lines(many)}{"id":0.5,"late":true}`);
  for (const index of [0, 1]) {
    const table = await read(file, { shard: { index, count: 2 } });
    expect(String(table.schema)).toBe('id: double\ntext: string\nlate: bool');
  }
});

test('a bad line has its true number, and is reported by one shard', async () => {
  const file = fileOf(`${lines(many)}{bad\n{}`);
  const given = schema({ id: types.int32(), text: types.utf8() });
  await expect(read(file, { schema: given, shard: { index: 2, count: 3 } })).rejects.toEqual(
    failure('ERR_INVALID_DATA', /line 30001: /),
  );
  const { seen, onBadLine } = badLines();
  await idsByShard(file, 3, { onBadLine });
  expect(seen.map(({ line }) => line)).toEqual([30_001]);
});
