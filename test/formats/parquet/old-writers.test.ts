// No tool of today writes these, so the files are put together here.

import { read } from 'nested-arrow';
import { expect, test } from 'vitest';

// Thrift's compact protocol, for structs as { id: [type, bytes] }.
const varint = (n) => (n < 128 ? [n] : [(n & 127) | 128, ...varint(n >> 7)]);
const [i32, i64] = [5, 6].map((type) => (n) => [type, varint(2 * n)]);
const text = (value) => [8, [...varint(value.length), ...Buffer.from(value)]];
const list = (...items) => [9, [(items.length << 4) | items[0][0], ...items.flatMap((item) => item[1])]];
function struct(fields) {
  const ids = Object.keys(fields).map(Number);
  return [
    12,
    [...ids.flatMap((id, k) => [((id - (ids[k - 1] ?? 0)) << 4) | fields[id][0], ...fields[id][1]]), 0],
  ];
}

const int32s = (...values) => [...new Uint8Array(Int32Array.from(values).buffer)];
const header = (kind, body, rest) =>
  struct({ 1: i32(kind), 2: i32(body.length), 3: i32(body.length), ...rest })[1];
const dataPage = (body, rows, encoding, levels) => [
  ...header(0, body, { 5: struct({ 1: i32(rows), 2: i32(encoding), 3: i32(levels), 4: i32(levels) }) }),
  ...body,
];

/** One column, `a`, which lies in the optional group `s` if it is `nested`. */
function fileOf(chunk, rows, { nested = false, type = 1, writer = 'parquet-mr', size = chunk.length }) {
  const path = (nested ? ['s', 'a'] : ['a']).map(text);
  const column = {
    1: i32(type),
    2: list(i32(0), i32(3), i32(4)),
    3: list(...path),
    4: i32(0),
    5: i64(rows),
    6: i64(size),
    7: i64(size),
    9: i64(4),
  };
  const elements = [
    { 4: text('root'), 5: i32(1) },
    ...(nested ? [{ 3: i32(1), 4: text('s'), 5: i32(1) }] : []),
    { 1: i32(type), 3: i32(Number(nested)), 4: text('a') },
  ];
  const group = { 1: list(struct({ 2: i64(4), 3: struct(column) })), 2: i64(size), 3: i64(rows) };
  const footer = struct({
    1: i32(1),
    2: list(...elements.map(struct)),
    3: i64(rows),
    4: list(struct(group)),
    6: text(writer),
  })[1];
  const magic = Buffer.from('PAR1');
  return Buffer.from([...magic, ...chunk, ...footer, ...int32s(footer.length), ...magic]);
}

test('BIT_PACKED levels start at the highest bit, as the specification has it', async () => {
  const page = dataPage([0b10_01_00_10, 0b10_000000, ...int32s(7, 8, 9)], 5, 0, 4);
  const table = await read(fileOf(page, 5, { nested: true }));
  expect(table.toRows().map(({ s }) => s)).toEqual([{ a: 7 }, { a: null }, null, { a: 8 }, { a: 9 }]);
});

test("before 1.2.9, parquet-mr left the dictionary's header out of a chunk's size", async () => {
  const values = int32s(10, 20);
  const first = header(2, values, { 7: struct({ 1: i32(2), 2: i32(2) }) });
  const chunk = [...first, ...values, ...dataPage([1, 3, 0b0110], 4, 2, 3)];
  const table = await read(
    fileOf(chunk, 4, { writer: 'parquet-mr version 1.2.8 (build x)', size: chunk.length - first.length }),
  );
  expect(table.column('a').toArray()).toEqual([10, 20, 20, 10]);
});

test('BIT_PACKED levels are refused for INT96, which libparquet would read with its nulls elsewhere', async () => {
  const page = dataPage([0b10_00_00_00, ...int32s(0, 0, 2440588)], 4, 0, 4);
  await expect(read(fileOf(page, 4, { nested: true, type: 3 }))).rejects.toThrow(/"s.a".*BIT_PACKED/);
});
