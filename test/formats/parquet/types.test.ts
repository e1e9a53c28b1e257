import { array, field, read, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, python, scratch } from '../../support/index.js';

const { int32, utf8, list, struct, dictionary, runEndEncoded } = types;
const path = scratch();

describe("Parquet's logical types", () => {
  test('survive a copy, an explode and a detour through Arrow', async () => {
    const folder = path();
    const at = (name) => `${folder}/${name}`;
    python(
      `import duckdb
values = {'u': 'uuid()', 'j': """'{"a":1}'::json""", 'i': 'interval 2 day', 't': "'10:00:00+00'::timetz", 'g': "'POINT(1 2)'::geometry"}
columns = ', '.join(f"{v} {n}, [{v}, null] {n}_list, {{'x': map {{1: {v}}}}} {n}_deep" for n, v in values.items())
duckdb.sql(f"copy (select {columns}) to '{args[0]}' (geoparquet_version 'none')")`,
      at('in.parquet'),
    );
    await scan(at('in.parquet')).write(at('copy.parquet'));
    await scan(at('in.parquet')).write(at('detour.arrow'));
    await scan(at('detour.arrow')).write(at('detour.parquet'));
    await scan(at('in.parquet'))
      .select(['u_list', 'i_list'])
      .explode('u_list')
      .explode('i_list')
      .write(at('items.parquet'));
    const [given, copy, detour, items] = python(
      `import duckdb
answer([[[row[1] for row in duckdb.sql(f"describe from '{f}'").fetchall()], duckdb.sql(f"select columns(*)::varchar from '{f}'").fetchall()] for f in args])`,
      ...['in', 'copy', 'detour', 'items'].map((name) => at(`${name}.parquet`)),
    );
    expect(given[0]).toEqual(
      expect.arrayContaining(['UUID', 'JSON[]', 'INTERVAL', expect.stringMatching(/^GEOMETRY/)]),
    );
    expect([copy, detour]).toEqual([given, given]);
    expect(items[0]).toEqual(['UUID', 'INTERVAL']);
  });

  test('keep their reference system and edges, and have no bounds', async () => {
    const [input, output] = [path('in.parquet'), path('out.parquet')];
    python(
      `class Wkb(pa.ExtensionType):
    def __init__(self, text): self.text = text; super().__init__(pa.binary(), 'geoarrow.wkb')
    def __arrow_ext_serialize__(self): return self.text.encode()
    @classmethod
    def __arrow_ext_deserialize__(cls, storage, text): return cls(text.decode())
point = pa.array([bytes([1, 1, 0, 0, 0]) + bytes(16)])
kinds = [{'crs': 'EPSG:3857'}, {'edges': 'spherical'}, {'crs': {'name': 'ours'}, 'edges': 'spherical'}]
pq.write_table(pa.table({str(i): Wkb(json.dumps(k)).wrap_array(point) for i, k in enumerate(kinds)}), args[0], store_schema=False)`,
      input,
    );
    await scan(input).write(output);
    const [given, found] = python(
      `def describe(file): return [[str(c.logical_type), getattr(file.row_group(0).column(i).statistics, 'has_min_max', False)] for i, c in enumerate(file.schema)]
answer([describe(pq.read_metadata(f)) for f in args])`,
      input,
      output,
    );
    expect(given.map(([type]) => type).join()).toMatch(/Geometry.*3857.*Geography.*Geography.*ours/);
    expect(found).toEqual(given.map(([type]) => [type, false]));
  });

  test('are left off a field whose type no longer suits them', async () => {
    const marked = (name, type) => field(type, { metadata: { 'nested-arrow:parquet-type': name } });
    const given = schema({
      a: marked('INTERVAL', types.fixedSizeBinary(1)),
      b: marked('GEOMETRY', utf8()),
      c: marked('ENUM', types.binary()),
    });
    const file = path('out.parquet');
    await write(file, [{ a: Uint8Array.of(1), b: 'x', c: Uint8Array.of(65) }], { schema: given });
    expect(python('answer([c.logical_type.type for c in pq.read_metadata(args[0]).schema])', file)).toEqual([
      'NONE',
      'STRING',
      'ENUM',
    ]);
  });
});

test('float16 has bounds, unless they would hide a NaN', async () => {
  const groups = [
    [1.5, -2, null],
    [Number.NaN, 1, 1],
    [0, 0, 0],
  ];
  const file = path('out.parquet');
  const rows = groups.flat().map((x) => ({ x, l: [x] }));
  await write(file, rows, {
    schema: schema({ x: types.float16(), l: list(types.float16()) }),
    rowGroupSize: 3,
  });
  expect(await scan(file).toRows()).toEqual(rows);
  const [kept, ...bounds] = python(
    `import duckdb, struct
def bounds(s): return [repr(struct.unpack('<e', b)[0]) for b in (s.min_raw, s.max_raw)] if s.has_min_max else None
file = pq.read_metadata(args[0])
answer([duckdb.sql(f"select count(*) from '{args[0]}' where x <> 1").fetchall()[0][0]] + [[bounds(file.row_group(g).column(c).statistics) for g in range(3)] for c in (0, 1)])`,
    file,
  );
  expect(kept).toBe(6);
  expect(bounds).toEqual(new Array(2).fill([['-2.0', '1.5'], null, ['-0.0', '0.0']]));
});

test('Polars and pyarrow read the types that Parquet lacks, which still come back', async () => {
  const cases = [
    [runEndEncoded(utf8()), 'a'],
    [runEndEncoded(list(int32())), [1]],
    [runEndEncoded(list(dictionary(int32(), utf8()))), ['a']],
    [types.listView(int32()), [1]],
    [types.largeListView(utf8()), ['a']],
    [types.fixedSizeList(int32(), 0), []],
    [dictionary(types.int8(), int32()), 7],
    [dictionary(types.int8(), types.bool()), true],
    [dictionary(types.int8(), list(int32())), [1]],
    [dictionary(types.uint64(), struct({ a: utf8() })), { a: 'x' }],
  ].flatMap(([type, value]) => [
    [type, value],
    [list(struct({ x: type })), [{ x: value }]],
  ]);
  const table = Table.fromColumns(
    Object.fromEntries(cases.map(([type, value], i) => [`c${i}`, array([value, null], type)])),
  );
  const file = path('out.parquet');
  await write(file, table);
  const back = await read(file);
  expect([back.schema.toJSON(), back.toRows()]).toEqual([table.schema.toJSON(), table.toRows()]);
  expect(
    python(
      'import polars as pl; answer([pl.read_parquet(args[0]).to_dicts(), pq.read_table(args[0]).to_pylist()])',
      file,
    ),
  ).toEqual([table.toRows(), table.toRows()]);
});

test('no rows of no known columns make an empty file', async () => {
  const [source, file] = [path('in.parquet'), path('out.parquet')];
  await write(source, [{ id: 1 }]);
  for (const nothing of [scan(Buffer.from('[]')), scan(source).map(() => [])]) {
    expect((await nothing.write(file, { ifExists: 'replace' })).rows).toBe(0);
    expect(await scan(file).toRows()).toEqual([]);
    expect(await scan([file, source]).toRows()).toEqual(await scan(source).toRows());
  }
  expect(python('answer(pq.read_table(args[0]).shape)', file)).toEqual([0, 0]);
  await expect(write(path('out.parquet'), [{}])).rejects.toEqual(failure('ERR_UNSUPPORTED', /no columns/));
});

test('encoded JSON text is JSON to other readers', async () => {
  const json = (type) => field(type, { metadata: { 'ARROW:extension:name': 'arrow.json' } });
  const rows = [{ d: '{}', r: '[]' }];
  const file = path('out.parquet');
  await write(file, rows, {
    schema: schema({ d: json(dictionary(int32(), utf8())), r: json(runEndEncoded(utf8())) }),
  });
  expect(await scan(file).toRows()).toEqual(rows);
  expect(
    python(
      't = pq.read_table(args[0]); answer([t.to_pylist(), [k.extension_name for k in t.schema.types]])',
      file,
    ),
  ).toEqual([rows, ['arrow.json', 'arrow.json']]);
});

test('a copy keeps the keys that are only in the footer', async () => {
  const [input, output] = [path('in.parquet'), path('out.parquet')];
  python(
    "import polars as pl; pl.DataFrame({'a': [1]}).write_parquet(args[0], metadata={'by': 'me'})",
    input,
  );
  await scan(input).write(output);
  expect(python("answer(pq.read_metadata(args[0]).metadata[b'by'].decode())", output)).toBe('me');
});
