import { readFileSync, writeFileSync } from 'node:fs';
import { array, field, read, StructArray, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../../examples/orders.js';
import { failure, python, scratch } from '../../support/index.js';

const { int32, utf8, list, struct, fixedSizeList } = types;
const path = scratch();
const rows = [...orders(3000)];
const table = Table.fromRows(rows, { schema: orderSchema });
const required = (type) => field(type, { nullable: false });
const byPyarrow = (file) =>
  python('answer(pq.read_table(args[0], page_checksum_verification=True).to_pylist())', file);

async function written(data, options = {}) {
  const file = path('data.parquet');
  await write(file, data, options);
  return file;
}

test.each(['none', 'snappy', 'gzip', 'brotli', 'zstd', 'lz4'])(
  '%s goes both ways with pyarrow',
  async (compression) => {
    const [ours, theirs] = [
      await written(table, { compression, rowGroupSize: 1000 }),
      path('theirs.parquet'),
    ];
    const found = python(
      `file = pq.ParquetFile(args[0])
pq.write_table(file.read(), args[1], compression=args[2], data_page_version='2.0', data_page_size=500)
answer([file.read().to_pylist(), file.num_row_groups, file.metadata.row_group(2).column(0).compression])`,
      ours,
      theirs,
      compression,
    );
    expect(found).toEqual([rows, 3, compression === 'none' ? 'UNCOMPRESSED' : compression.toUpperCase()]);
    expect(await scan(theirs).toRows()).toEqual(rows);
  },
);

test('DuckDB reads it, and can trust its statistics', async () => {
  const file = await written(table, { rowGroupSize: 500 });
  const found = python(
    `import duckdb
answer(duckdb.execute("SELECT id FROM read_parquet(?) WHERE id BETWEEN 990 AND 1010 AND user.age > 40", args).fetchall())`,
    file,
  );
  expect(found.flat()).toEqual(
    rows.filter(({ id, user }) => id >= 990 && id <= 1010 && user?.age > 40).map(({ id }) => id),
  );
});

test.each(['parquet', 'arrow', 'arrows'])('metadata survives in .%s', async (ending) => {
  const noted = (type) => field(type, { metadata: { note: 'é' } });
  const given = schema({ a: noted(struct({ b: noted(list(noted(int32()))) })) }, { metadata: { by: 'me' } });
  const file = path(`data.${ending}`);
  await write(file, [], { schema: given });
  expect((await read(file)).schema.toJSON()).toEqual(given.toJSON());
});

describe('where libparquet alone fails', () => {
  test('a fixed-size list with a null', async () => {
    const values = [[1, 2], null, [3, 4]];
    const source = Table.fromColumns({ v: array(values, fixedSizeList(int32(), 2)) });
    const file = await written(source);
    expect((await read(file)).equals(source)).toBe(true);
    expect(byPyarrow(file)).toEqual(values.map((v) => ({ v })));
  });

  test('a required fixed-size list in a null struct, whoever wrote it', async () => {
    const values = [{ s: { v: [1] } }, { s: null }];
    const given = schema({ s: struct({ v: required(fixedSizeList(int32(), 1)) }) });
    const [ours, theirs] = [await written(values, { schema: given }), path('t.parquet')];
    expect(byPyarrow(ours)).toEqual(values);
    python(
      `kind = pa.struct([pa.field('v', pa.list_(pa.int32(), 1), False)])
inner = pa.array([[1], [0]], kind[0].type)
pq.write_table(pa.table({'s': pa.StructArray.from_arrays([inner], fields=list(kind), mask=pa.array([False, True]))}), args[0])`,
      theirs,
    );
    for (const back of [await read(ours), await read(theirs)]) {
      expect([back.toRows(), back.schema.equals(given)]).toEqual([values, true]);
    }
  });

  test('null structs whose required child holds hidden nulls', async () => {
    const type = struct({ x: required(int32()) });
    const s = StructArray.fromArrays({ x: array([1, null], int32()) }, { validity: [true, false], type });
    const file = await written(Table.fromColumns({ s }));
    expect([await scan(file).toRows(), byPyarrow(file)]).toEqual(
      new Array(2).fill([{ s: { x: 1 } }, { s: null }]),
    );
  });

  test('a list of dictionary strings in two row groups', async () => {
    const file = path('dictionary.parquet');
    python(
      `values = pa.ListArray.from_arrays([0, 1, 3], pa.array(['a', 'b', 'a']).dictionary_encode())
pq.write_table(pa.table({'v': values}), args[0], row_group_size=1)`,
      file,
    );
    expect(await scan(file).toRows()).toEqual([{ v: ['a'] }, { v: ['b', 'a'] }]);
  });

  test('a struct with no fields is refused by path', async () => {
    await expect(written(Table.fromRows([{ a: [{ b: {} }] }]))).rejects.toEqual(
      failure('ERR_UNSUPPORTED', /"a\[\]\.b".*select\(\)/),
    );
  });
});

describe('a damaged page', () => {
  async function damagedAt(column) {
    const file = await written(table, { compression: 'none' });
    const position = python(
      `group = pq.read_metadata(args[0]).row_group(0)
chunk = next(c for c in map(group.column, range(group.num_columns)) if c.path_in_schema == args[1])
answer((chunk.dictionary_page_offset or chunk.data_page_offset) + chunk.total_compressed_size - 5)`,
      file,
      column,
    );
    const bytes = readFileSync(file);
    bytes[position] ^= 1;
    writeFileSync(file, bytes);
    return file;
  }

  test('fails its checksum', async () => {
    await expect(read(await damagedAt('user.geo.lon'))).rejects.toEqual(
      failure('ERR_INVALID_DATA', /data\.parquet.*CRC/),
    );
  });

  test('is not read when its leaf is not selected', async () => {
    const file = await damagedAt('items.list.element.price');
    const expected = table.select(['items.sku', 'id']).toRows();
    expect(await scan(file).select(['items.sku', 'id']).toRows()).toEqual(expected);
    expect(await scan(file, { columns: ['items.sku', 'id'] }).toRows()).toEqual(expected);
    await expect(scan(file).select(['items.price']).toRows()).rejects.toThrow(/CRC/);
  });
});

test('one large row group comes in several batches', async () => {
  const ids = Int32Array.from({ length: 300_000 }, (_, i) => i);
  const back = await read(await written(Table.fromColumns({ ids }), { rowGroupSize: 1e6 }));
  expect(back.column('ids').chunks.length).toBeGreaterThan(1);
  expect(
    Buffer.from(back.column('ids').combineChunks().toTypedArray().buffer).equals(Buffer.from(ids.buffer)),
  ).toBe(true);
});

test('a column of repeated text is dictionary encoded, and one of distinct text is not', async () => {
  const file = await written(
    rows.map(({ id }) => ({ few: `v${id % 9}`, many: `v${id}` })),
    { schema: schema({ few: utf8(), many: utf8() }) },
  );
  const code =
    'answer([pq.read_metadata(args[0]).row_group(0).column(i).has_dictionary_page for i in (0, 1)])';
  expect(python(code, file)).toEqual([true, false]);
});

test('a required dictionary whose structs are all null comes back', async () => {
  const file = path('out.parquet');
  const label = field(types.dictionary(types.int16(), utf8()), { nullable: false });
  await write(file, [{ s: null }], { schema: schema({ s: struct({ label }) }) });
  expect(await scan(file).toRows()).toEqual([{ s: null }]);
});
