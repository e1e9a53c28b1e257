import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { read, scan, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { spellBoth, writeAvro } from '../support/avro.js';
import { failure, scratch } from '../support/index.js';

const path = scratch();
const record = (name, fields) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const array = (items) => ({ type: 'array', items });
const logical = (type, logicalType, more) => ({ type, logicalType, ...more });
const fileOf = (schema, options) => writeAvro(path('rows.avro'), schema, options);

const ORDER = record('shop.Order', {
  id: 'long',
  note: ['string', 'null'],
  either: ['null', 'int', 'string', record('Point', { x: 'double', y: 'float' })],
  user: [
    'null',
    record('User', {
      state: { type: 'enum', name: 'State', symbols: ['NEW', 'OLD'] },
      home: 'Point',
      any: ['boolean', 'bytes'],
      hash: { type: 'fixed', name: 'Hash', size: 3 },
    }),
  ],
  items: array(record('Item', { sku: 'string', qty: ['int'], none: 'null' })),
  tags: { type: 'map', values: ['null', 'shop.State'] },
});

// For what no library writes. `blocks` are pairs of a count and bytes.
function container(schema, ...blocks) {
  const long = (value) => {
    const bytes = [];
    let bits = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
    for (; bits > 127n; bits >>= 7n) bytes.push(Number(bits & 127n) | 128);
    return [...bytes, Number(bits)];
  };
  const sized = (bytes) => [...long(bytes.length), ...bytes];
  const marker = Array(16).fill(7);
  const header = [
    ...Buffer.from('Obj\x01'),
    2,
    ...sized(Buffer.from('avro.schema')),
    ...sized(Buffer.from(JSON.stringify(schema))),
    0,
    ...marker,
  ];
  return Buffer.from([
    ...header,
    ...blocks.flatMap(([count, longs]) => [...long(count), ...sized(longs.flatMap(long)), ...marker]),
  ]);
}

async function expectAsFastavro(file) {
  const arrow = path('rows.arrow');
  await scan(file).write(arrow);
  const [expected, found] = spellBoth(file, arrow);
  expect(expected.length).toBeGreaterThan(0);
  expect(found).toEqual(expected);
}

test.each(['null', 'deflate', 'snappy', 'zstandard', 'bzip2'])('random rows under the codec %s', (codec) =>
  expectAsFastavro(fileOf(ORDER, { codec })),
);

test('the logical types', async () => {
  const fields = {
    small: [logical('bytes', 'decimal', { precision: 9, scale: 2 }), "Decimal('-1.25')"],
    large: [logical('fixed', 'decimal', { name: 'D', size: 40, precision: 60 }), "Decimal('-' + '9' * 60)"],
    id: [logical('string', 'uuid'), "'123e4567-e89b-12d3-a456-426614174000'"],
    day: [logical('int', 'date'), '-1'],
    millis: [logical('int', 'time-millis'), '86399999'],
    micros: [logical('long', 'time-micros'), '1'],
    at: [logical('long', 'timestamp-micros'), '-1'],
    local: [logical('long', 'local-timestamp-millis'), '1700000000123'],
    span: [
      logical('fixed', 'duration', { name: 'S', size: 12 }),
      'bytes([1, 0, 0, 0, 2, 1, 0, 0, 3, 0, 0, 255])',
    ],
    unknown: [logical('long', 'furlongs'), '-2**63'],
  };
  const entries = Object.entries(fields);
  const schema = record('R', Object.fromEntries(entries.map(([name, [type]]) => [name, ['null', type]])));
  const row = `{${entries.map(([name, [, value]]) => `'${name}': ${value}`).join(', ')}}`;
  await expectAsFastavro(fileOf(schema, { rows: `[{}, ${row}]` }));
});

test.each([[['tags']], [['items.qty', 'id']], [['user.home.y', 'either']], [['tags.key']]])(
  'only %j is decoded',
  async (paths) => {
    const file = fileOf(ORDER);
    expect(await scan(file).select(paths).toRows()).toEqual(
      await scan(await read(file))
        .select(paths)
        .toRows(),
    );
  },
);

test('many blocks come in order from a file, a stream and shards', async () => {
  const file = fileOf('long', { rows: 'range(200000)', codec: 'deflate' });
  const expected = Array.from({ length: 200000 }, (_, n) => n).join();
  const values = async (source, options) =>
    (await scan(source, options).toRows()).map(({ value }) => value).join();
  const bytes = readFileSync(file);
  const pieces = Array.from({ length: Math.ceil(bytes.length / 777) }, (_, i) =>
    bytes.subarray(i * 777, (i + 1) * 777),
  );
  const shards = await Promise.all([0, 1, 2].map((index) => values(file, { shard: { index, count: 3 } })));
  expect(
    [await values(file), await values(Readable.from(pieces)), shards.join()].map(
      (found) => found === expected,
    ),
  ).toEqual([true, true, true]);
  expect(await scan(file).count()).toBe(200000);
});

test('the files of a folder are unified', async () => {
  const folder = path('topic');
  mkdirSync(folder);
  writeAvro(join(folder, '0.avro'), record('R', { id: 'int' }), { rows: "[{'id': 1}]" });
  writeAvro(join(folder, '1.avro'), record('R', { id: 'int', v: 'string' }), { rows: '[]' });
  writeAvro(join(folder, '2.avro'), record('R', { v: 'string', id: 'long' }), {
    rows: "[{'id': 2, 'v': 'a'}]",
  });
  expect(await scan(folder).toRows()).toEqual([
    { id: 1n, v: null },
    { id: 2n, v: 'a' },
  ]);
});

test('an array may come in pieces that state their size', async () => {
  const bytes = container(record('R', { a: array('int'), b: 'int' }), [1, [-2, 2, 5, 6, 1, 7, 0, 9]]);
  expect(await scan(bytes).toRows()).toEqual([{ a: [5, 6, 7], b: 9 }]);
  expect(await scan(bytes).select(['b']).toRows()).toEqual([{ b: 9 }]);
});

const doubling = (depth) =>
  depth ? record(`R${depth}`, { a: doubling(depth - 1), b: depth > 1 ? `R${depth - 1}` : 'int' }) : 'int';

test.each([
  [
    'a recursive record',
    container(record('N', { kids: array(['null', 'N']) })),
    'ERR_UNSUPPORTED',
    /kids\[\].*recursive/,
  ],
  [
    'an unknown type',
    container(record('R', { a: 'Nope' })),
    'ERR_INVALID_DATA',
    /"a" has the unknown type "Nope"/,
  ],
  ['a schema that doubles', container(doubling(50)), 'ERR_LIMIT', /maxFields/],
  ['a huge array', container(array('int'), [1, [2n ** 60n]]), 'ERR_INVALID_DATA', /larger than its block/],
  ['a huge array of nulls', container(array('null'), [1, [2n ** 60n, 0]]), 'ERR_LIMIT', /limit/],
  ['a huge string', container('string', [1, [2n ** 60n]]), 'ERR_INVALID_DATA', /past the end/],
  ['too large an int', container('int', [1, [2 ** 31]]), 'ERR_INVALID_DATA', /32 bits/],
  ['too few rows', container('int', [1, [1, 2]]), 'ERR_INVALID_DATA', /after its last record/],
  ['text that is not UTF-8', container('string', [1, [2, 2 ** 13 - 1]]), 'ERR_INVALID_DATA', /value/],
  ['a cut file', container('int', [1, [1]]).subarray(0, -1), 'ERR_INVALID_DATA', /truncated/],
])('%s is refused', async (_, bytes, code, reason) => {
  await expect(read(bytes)).rejects.toEqual(failure(code, reason));
});

test.each(['null', 'deflate', 'snappy'])(
  'a changed byte under %s gives an error or a valid table',
  async (codec) => {
    const sound = readFileSync(fileOf(ORDER, { codec, rows: 'generate_many(schema, 3)' }));
    let refused = 0;
    for (let at = 4; at < sound.length; at++) {
      const bytes = Buffer.from(sound);
      bytes[at] ^= 1 << (at % 8);
      await read(bytes).then(
        (table) => table.validate(),
        ({ code }) => {
          expect(code).toMatch(/^ERR_(INVALID_DATA|UNSUPPORTED|LIMIT)$/);
          refused++;
        },
      );
    }
    expect(refused).toBeGreaterThan(sound.length / 4);
  },
);

test('Avro is not written', async () => {
  await expect(write(path('out.avro'), [{ id: 1 }])).rejects.toThrow(/one of 'parquet'.*avro/);
});

test('blocks that expand far are decoded in parts', async () => {
  const file = fileOf(record('R', { id: 'int', text: 'string' }), {
    codec: 'zstandard',
    rows: "({'id': n, 'text': 'x' * 32000} for n in range(4000))",
  });
  const ids = [];
  for await (const batch of scan(file)) {
    expect(batch.numRows).toBeLessThan(300);
    ids.push(
      ...batch
        .select(['id'])
        .toRows()
        .map(({ id }) => id),
    );
  }
  expect(ids).toEqual([...Array(4000).keys()]);
});
