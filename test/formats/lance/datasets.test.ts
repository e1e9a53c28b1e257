import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { array, field, read, scan, schema, Table, types, write } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../../examples/orders.js';
import { cli, failure, scratch } from '../../support/index.js';
import { lanceBytes, oracle, rangesTable, VERSIONS } from './support.js';

const path = scratch();
const rows = [...orders(500)];
const table = Table.fromRows(rows, { schema: orderSchema });

describe.each(VERSIONS)('datasets of %s', (version) => {
  test('are read at their latest version, with fragments, deletions and changed columns', async () => {
    const [folder, arrow] = [path('t.lance'), path('t.arrow')];
    const code = `
part = lambda start, n: table(n, id=(pa.int64(), lambda i: start + i), old=(pa.int8(), lambda i: 1),
    tags=(pa.list_(pa.utf8()), lambda i: maybe(some(3, lambda: text(1)))))
dataset = lance.write_dataset(part(0, 36_000), args[0], data_storage_version=args[2], max_rows_per_file=12_000)
dataset.delete('id < 12000 and id % 3 > 0')
dataset.delete('id in (12000, 12500, 23999)')
dataset.add_columns({'twice': 'id * 2'})
dataset.add_columns(pa.field('nothing', pa.utf8()))
dataset.drop_columns(['old'])
dataset.alter_columns({'path': 'tags', 'name': 'labels'})
dataset.update({'twice': '-1'}, 'id = 30000')
dataset.insert(pa.table({'id': [-5]}))
write_arrow(args[1], lance.dataset(args[0]).to_table())`;
    oracle(code, folder, arrow, version);
    const kinds = readdirSync(join(folder, '_deletions')).map((name) => name.split('.').at(-1));
    expect(new Set(kinds)).toEqual(new Set(['arrow', 'bin']));

    const expected = await read(arrow);
    expect(expected.numRows).toBe(27_998);
    expect((await read(folder)).equals(expected)).toBe(true);
    const reader = await openLance(folder);
    const picks = [27_997, 0, 3999, 4000, 4499, 27_996, 1];
    expect((await reader.take(picks)).toRows()).toEqual(expected.take(picks).toRows());
    expect((await rangesTable(reader, [[3990, 17_000]])).equals(expected.slice(3990, 17_000))).toBe(true);
    await reader.close();
  });

  test('that we wrote are read, appended to and pruned by Lance', async () => {
    const folder = path('t.lance');
    const kept = table.select(['id', 'items']);
    await write(folder, kept, { lanceVersion: version });
    const code = `
dataset = lance.dataset(args[0])
dataset.validate()
found = dataset.to_table()
dataset.insert(found)
dataset.delete('id >= 2')
answer([dataset.data_storage_version, found.to_pylist()])`;
    expect(oracle(code, folder)).toEqual([version, kept.toRows()]);
    expect(await scan(folder).toRows()).toEqual(kept.take([0, 1, 0, 1]).toRows());
  });
});

test('more rows than a fragment holds make several', async () => {
  const folder = path('t.lance');
  const n = Int32Array.from({ length: 2 ** 20 + 3 }, (_, i) => i);
  await write(folder, Table.fromColumns({ n }));
  const code = `
dataset = lance.dataset(args[0])
answer([len(dataset.get_fragments()), dataset.take([2**20 - 1, 2**20 + 2])['n'].to_pylist()])`;
  expect(oracle(code, folder)).toEqual([2, [2 ** 20 - 1, 2 ** 20 + 2]]);
});

test('schema and field metadata are kept', async () => {
  const described = schema(
    { a: field(types.struct({ b: field(types.int8(), { metadata: { unit: 'm' } }) }), { nullable: false }) },
    { metadata: { owner: 'é' } },
  );
  const folder = path('t.lance');
  await write(folder, [{ a: { b: 1 } }], { schema: described });
  expect((await scan(folder).schema()).toJSON()).toEqual(described.toJSON());
});

test('an existing dataset is refused unless it is to be replaced, and any other folder always', async () => {
  const folder = path('t.lance');
  await write(folder, table);
  await expect(write(folder, table.slice(0, 1))).rejects.toEqual(failure('EEXIST', /ifExists/));
  expect((await read(folder)).numRows).toBe(500);
  await write(folder, scan(folder).limit(1), { ifExists: 'replace' });
  expect([await scan(folder).toRows(), readdirSync(dirname(folder))]).toEqual([[rows[0]], ['t.lance']]);

  const other = path('photos.lance');
  mkdirSync(other);
  writeFileSync(join(other, 'cat.jpg'), 'cat');
  await expect(write(other, table, { ifExists: 'replace' })).rejects.toEqual(
    failure('EEXIST', /not a Lance/),
  );
  expect(readdirSync(other)).toEqual(['cat.jpg']);
});

test.each([
  ['2.0', { a: [{ b: { c: 1 } }, { b: null }] }, /2\.0 cannot store a null struct.*"a\.b"/],
  ['2.1', { a: [{ m: new Map([['k', 1]]) }] }, /2\.1 cannot store.*"a\.m"/],
  ['2.2', { a: array([1], types.denseUnion({ n: types.int8() })) }, /cannot store.*"a"/],
  ['2.2', { 'a.b': [1] }, /"a\.b".*separator/],
])('what %s cannot store is refused by path (%#)', async (lanceVersion, columns, message) => {
  const folder = path('t.lance');
  const writing = write(folder, Table.fromColumns(columns), { lanceVersion });
  await expect(writing).rejects.toEqual(failure('ERR_UNSUPPORTED', message));
  expect(readdirSync(dirname(folder))).toEqual([]);
});

test('other versions and encodings are named as unsupported', async () => {
  const bytes = await lanceBytes(table);
  bytes.writeUInt16LE(9, bytes.length - 6);
  await expect(read(bytes)).rejects.toEqual(failure('ERR_UNSUPPORTED', /2\.9/));

  const folder = path('t.lance');
  const code = `
point = pa.field("point", pa.struct([('x', pa.int32()), ('y', pa.int32())]), metadata={'packed': 'true'})
lance.write_dataset(pa.table({'id': [1], "point": [{'x': 1, 'y': 2}]}, pa.schema([('id', pa.int8()), point])), args[0])`;
  oracle(code, folder);
  await expect(read(folder)).rejects.toEqual(failure('ERR_UNSUPPORTED', /"point".*packed/));
  expect(await scan(folder).select(['id']).toRows()).toEqual([{ id: 1 }]);
});

test('a dataset whose file is missing or cut names it', async () => {
  const folder = path('t.lance');
  await write(folder, table);
  const [name] = readdirSync(join(folder, 'data'));
  const file = join(folder, 'data', name);
  writeFileSync(file, readFileSync(file).subarray(0, 1000));
  await expect(read(folder)).rejects.toEqual(failure('ERR_INVALID_DATA', RegExp(name)));
  rmSync(file);
  await expect(read(folder)).rejects.toEqual(failure('ENOENT', RegExp(name)));
});

test('the take command prints rows as NDJSON', async () => {
  const folder = path('t.lance');
  await write(folder, table);
  const { status, stdout } = cli(['take', folder, '499', '3', '3']);
  expect([
    status,
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ]).toEqual([0, [rows[499], rows[3], rows[3]]]);
  expect(cli(['take', folder, '500'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/out of range/),
  });
  expect(cli(['take', folder]).status).toBe(2);
});
