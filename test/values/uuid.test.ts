import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { array, coalesce, col, list, lit, read, scan, schema, Table, types, when, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure, python, READABLE, scratch } from '../support/index.js';

const { dictionary, fixedSizeBinary, map, struct, utf8, uuid } = types;
const path = scratch();
const [A, B] = ['123e4567-e89b-12d3-a456-426614174000', 'ffffffff-0000-4000-8000-0000000000fb'];
const bytesOf = (text) => Uint8Array.from(Buffer.from(text.replaceAll('-', ''), 'hex'));
const id = col('id');

const stated = schema({ id: uuid(), user: struct({ ids: types.list(uuid()) }), by: map(utf8(), uuid()) });
const rows = [
  { id: A, user: { ids: [B, null] }, by: new Map([['k', A]]) },
  { id: B, user: { ids: [] }, by: null },
  { id: null, user: null, by: new Map() },
];
const table = Table.fromRows(rows, { schema: stated });

test('it is built from its text in any case, or from its bytes', () => {
  expect(array([A.toUpperCase(), A.replaceAll('-', ''), bytesOf(A)], uuid()).toArray()).toEqual([A, A, A]);
  expect(array([A], dictionary(types.int8(), uuid())).toArray()).toEqual([A]);
  for (const bad of [
    'sixteen letters.',
    A.slice(1),
    A.replace('-', '_'),
    `+${A.slice(1)}`,
    new Uint8Array(4),
  ])
    expect(() => array([bad], uuid())).toThrow(failure('ERR_TYPE_MISMATCH'));
});

test.each([...READABLE, 'csv'])('%s keeps it at any depth', async (format) => {
  const file = path('ids');
  await write(file, table, { format });
  const isText = /json|csv/.test(format);
  if (isText) expect(readFileSync(file, 'utf8')).toContain(B);
  const source = scan(file, isText ? { format, schema: stated } : {});
  expect(await source.toRows()).toEqual(rows);
  for (const e of [
    id.eq(A),
    id.isIn([A]),
    id.lt(B),
    col('user.ids').includes(B),
    id.cast(utf8()).startsWith('123e'),
  ])
    expect(await source.filter(e).toRows(), String(e)).toEqual([rows[0]]);
});

test.each(READABLE.filter((format) => !format.includes('json')))(
  '%s keeps it in any layout',
  async (format) => {
    const layouts = schema({
      dictionary: dictionary(types.int8(), uuid()),
      runs: types.runEndEncoded(uuid()),
      fixed: types.fixedSizeList(uuid(), 1),
      inside: types.list(dictionary(types.int8(), uuid())),
    });
    const given = [A, B].map((each) => ({ dictionary: each, runs: each, fixed: [each], inside: [each] }));
    const [file, folder] = [path('ids'), path('out')];
    await write(file, given, { format, schema: layouts });
    expect(await scan(file).toRows()).toEqual(given);
    await write(folder, given, { schema: layouts, partitionBy: ['dictionary', 'runs'] });
    expect(await scan(folder).toRows()).toEqual(given);
  },
);

test('as the key of a full join with plain bytes, it is bytes', () => {
  const plain = Table.fromColumns({ id: array([bytesOf(B)], fixedSizeBinary(16)) });
  const joined = table.slice(0, 1).join(plain, { on: 'id', how: 'full' });
  expect(joined.column('id').toArray()).toEqual([bytesOf(A), bytesOf(B)]);
});

test('the base64 of format version 2 still reads', async () => {
  const base64 = Buffer.from(bytesOf(B)).toString('base64');
  for (const text of [`{"id":"${base64}"}\n`, `"id"\n"${base64}"\n`]) {
    const format = text.startsWith('{') ? 'ndjson' : 'csv';
    expect((await read(Buffer.from(text), { format, types: { id: uuid() } })).toRows()).toEqual([{ id: B }]);
  }
});

test('a computed one stays a UUID, also for other readers', async () => {
  const computed = scan(table.slice(0, 1))
    .withColumns({
      chosen: when(id.eq(A), id).otherwise(B),
      filled: coalesce(col('user.ids').last(), id),
      least: col('user.ids').min(),
      pair: list([id, B]),
      parsed: lit(A).cast(uuid()),
      variant: id.cast(types.variant()).cast(uuid()),
    })
    .drop(['user', 'by']);
  const expected = { id: A, chosen: A, filled: A, least: B, pair: [A, B], parsed: A, variant: A };
  expect(await computed.toRows()).toEqual([expected]);
  const folder = path();
  for (const name of ['a.parquet', 'a.arrow', 'a.ndjson']) await computed.write(join(folder, name));
  expect(JSON.parse(readFileSync(join(folder, 'a.ndjson'), 'utf8'))).toEqual(expected);
  const code = `answer([pq.read_table(args[0] + '/a.parquet').to_pylist(), pa.ipc.open_file(args[0] + '/a.arrow').read_all().to_pylist()])`;
  expect(python(code, folder)).toEqual([[expected], [expected]]);
});

test('it stays one through columns and steps', () => {
  expect(table.column('user.ids').toArray()).toEqual([[B, null], [], null]);
  expect(table.explode('user.ids').flatten().column('user.ids').at(0)).toBe(B);
  expect(table.groupBy('id').agg({ all: id.list() }).sort('id').at(0)).toEqual({ id: A, all: [A] });
  expect(String(table.column('id'))).toContain(A);
  expect(table.withColumns({ v: id.cast(types.variant()) }).at(0).v).toBe(A);
});

test('a cast gives its bytes or its text', () => {
  const row = table.withColumns({
    bytes: id.cast(fixedSizeBinary(16)),
    same: id.cast(uuid()),
    'user.ids': col('user.ids').cast(utf8()),
  });
  expect(row.at(0)).toMatchObject({ bytes: bytesOf(A), same: A, user: { ids: [B, null] } });
  expect(row.schema.fields[1].type.fields[0].type.fields[0].metadata).toEqual({});
  expect(table.filter(id.eq(bytesOf(B))).numRows).toBe(1);
  expect(() => table.filter(id.eq('nobody'))).toThrow(failure('ERR_TYPE_MISMATCH', /'nobody' is not a UUID/));
});

test('its text skips row groups, and names folders', async () => {
  const file = path('ids.parquet');
  await write(file, table, { rowGroupSize: 1 });
  expect(await scan(file).filter(id.eq(B)).explain()).toMatch(/1 of 3 row groups/);
  const folder = path('out');
  await write(folder, table, { partitionBy: 'id' });
  expect(await scan(folder).sort('id').toRows()).toEqual(rows);
  expect(await scan(folder).filter(id.eq(B)).toRows()).toEqual([rows[1]]);
});
