import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { read, schema, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure } from '../../support/index.js';
import { lines, rowsOf, SKIPPING, tableOf, textOf } from './support.js';

const nested = (depth) => `{"a":${'['.repeat(depth - 1)}1${']'.repeat(depth - 1)}}`;
const keys = (count, value: unknown = 1) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`k${i}`, value]));
const over = (name) => failure('ERR_LIMIT', RegExp(`raise limits.${name}`));

test('nesting stops at 120 levels', async () => {
  expect(await rowsOf(nested(120))).toEqual([JSON.parse(nested(120))]);
  await expect(tableOf(`{}\n${nested(121)}`)).rejects.toEqual(
    failure('ERR_LIMIT', /line 2: .*limits.maxDepth/),
  );
});

test('nesting can be raised to 1,000 levels', async () => {
  const limits = { maxDepth: Infinity };
  expect(await textOf(await tableOf(nested(1000), { limits }))).toBe(`${nested(1000)}\n`);
  await expect(tableOf(nested(1001), { limits })).rejects.toEqual(over('maxDepth'));
});

test.each([
  ['inferred', {}],
  ['when bad lines are skipped', SKIPPING],
  ['kept as text', { onTypeConflict: 'string' }],
  ['in an ignored key', { schema: schema({ b: types.int8() }), unknownFields: 'ignore' }],
])('a million levels are refused, %s', async (_, options) => {
  await expect(tableOf(`{"a":1}\n${nested(1e6)}`, options)).rejects.toEqual(over('maxDepth'));
});

test('fields stop at 100,000', async () => {
  expect((await tableOf(lines([keys(20_000)]))).schema.fields).toHaveLength(20_000);
  await expect(tableOf(lines([keys(100_001)]))).rejects.toEqual(over('maxFields'));
});

test('fields are counted at all levels, over all lines', async () => {
  const text = '{"a":{"x":1}}\n{"b":{"x":1}}';
  expect(await rowsOf(text, { limits: { maxFields: 4 } })).toHaveLength(2);
  await expect(tableOf(text, { limits: { maxFields: 3 } })).rejects.toEqual(over('maxFields'));
});

test('one record with millions of nested fields is refused by its line', async () => {
  const text = lines([keys(300, keys(100, keys(50)))]);
  await expect(tableOf(text)).rejects.toEqual(failure('ERR_LIMIT', /line 1: .*limits.maxFields/));
});

test('a small record cannot ask for gigabytes of nulls', async () => {
  const text = lines([{ list: [keys(90, keys(1000)), ...Array(200_000).fill({})] }]);
  await expect(tableOf(text)).rejects.toEqual(over('maxAllocationBytes'));
});

test.each([
  ['a line', (record) => `{}\n${record}\n`],
  ['an item of an array', (record) => `[{},\n${record}]`],
])('%s is held to maxRecordBytes', async (_, wrap) => {
  const record = JSON.stringify({ a: 'x'.repeat(992) });
  expect(await rowsOf(wrap(record), { limits: { maxRecordBytes: 1000 } })).toHaveLength(2);
  await expect(tableOf(wrap(record), { ...SKIPPING, limits: { maxRecordBytes: 999 } })).rejects.toEqual(
    failure('ERR_LIMIT', /line 2: .*limits.maxRecordBytes/),
  );
});

test('a record that never ends is refused without reading much more than the limit', async () => {
  let sent = 0;
  function* endless() {
    yield '{"a":"';
    for (; ; sent += 65_536) yield 'x'.repeat(65_536);
  }
  const stream = Readable.from(endless(), { highWaterMark: 1 });
  await expect(read(stream, { limits: { maxRecordBytes: 5e6 } })).rejects.toEqual(over('maxRecordBytes'));
  expect(sent).toBeLessThan(7e6);
});

test('a gzip bomb stops at the default of 256 MiB', async () => {
  const bomb = Buffer.concat([gzipSync('{"a":"'), ...Array(500).fill(gzipSync(Buffer.alloc(2 ** 23, 'x')))]);
  await expect(tableOf(bomb)).rejects.toEqual(failure('ERR_LIMIT', /limit of 268435456 bytes/));
});
