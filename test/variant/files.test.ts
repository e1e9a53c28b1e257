import { deepStrictEqual } from 'node:assert';
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, field, open, read, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { cli, failure, python, READABLE, scratch } from '../support/index.js';
import {
  duckdb,
  JSON_VALUES,
  OTHER_VALUES,
  rowSchema,
  rowsOf,
  storedForm,
  tableOf,
  variant,
} from './support.js';

const path = scratch();

async function written(name, rows, options = {}) {
  const file = path(name);
  await write(file, rows, options);
  return file;
}

describe.each(READABLE)('%s', (format) => {
  const isJson = format.endsWith('json');
  const values = isJson ? JSON_VALUES : [...JSON_VALUES, ...OTHER_VALUES];
  const everywhere = schema({
    v: variant,
    list: types.list(variant),
    struct: types.struct({ v: field(variant, { nullable: isJson }) }),
    map: types.map(types.utf8(), variant),
  });
  const rows = values.map((v, i) =>
    i % 5 === 4
      ? { v, list: null, struct: null, map: null }
      : { v, list: [v, null], struct: { v }, map: new Map([['k', v]]) },
  );

  test('keeps Variants at any depth, from a slice', async () => {
    const file = await written('out', Table.fromRows(rows, { schema: everywhere }).slice(1), { format });
    const table = await read(file, isJson ? { schema: everywhere } : {});
    expect(String(table.schema)).toBe(String(everywhere));
    deepStrictEqual(table.toRows(), rows.slice(1));
  });

  test.skipIf(isJson)('selects, filters, counts and slices them', async () => {
    const file = await written('out', tableOf([{ a: 1 }, null, { a: 2 }, 'x']), { format });
    expect(await scan(file).filter(col('v').get('a').eq(2)).select(['id']).toRows()).toEqual([{ id: 2 }]);
    expect(await scan(file).filter(col('id').gt(2)).select(['v']).toRows()).toEqual([{ v: 'x' }]);
    expect(await scan(file).filter(col('v').isNull()).toRows()).toEqual([{ id: 1, v: null }]);
    expect(await scan(file).slice(2, 3).toRows()).toEqual([{ id: 2, v: { a: 2 } }]);
    expect(await scan(file).count()).toBe(4);
    await expect(scan(file).select(['v.a']).toRows()).rejects.toThrow(/cannot enter a Variant; use get\(\)/);
  });
});

test.each(['parquet', 'arrow', 'lance'])('open() takes the Variants of %s by row', async (format) => {
  const reader = await open(await written('out', tableOf([[0], 'one', { two: 2 }]), { format }), {
    columns: ['v'],
  });
  expect(reader.schema.fields.map(({ type }) => type.kind)).toEqual(['variant']);
  expect((await reader.take([2, 0])).toRows()).toEqual([{ v: { two: 2 } }, { v: [0] }]);
  await reader.close();
});

test.each(['parquet', 'arrow'])('a dictionary of Variants is stored in %s as its values', async (format) => {
  const encoded = schema({ id: types.int32(), v: types.dictionary(types.int8(), variant) });
  const rows = rowsOf([[1], null, [1], 'a']);
  expect(await scan(await written('out', rows, { schema: encoded, format })).toRows()).toEqual(rows);
});

describe('DuckDB', () => {
  test('reads a VARIANT with our values, also inside a list', async () => {
    const rows = JSON_VALUES.map((v) => ({ v, list: [v] }));
    const file = await written('out.parquet', rows, {
      schema: schema({ v: variant, list: types.list(variant) }),
    });
    const found = duckdb('select typeof(v), typeof(list), v::json, list[1]::json from $1', file);
    expect(found.map(([type, listType]) => `${type} ${listType}`)).toEqual(
      rows.map(() => 'VARIANT VARIANT[]'),
    );
    expect(found.map(([, , v, item]) => ({ v: JSON.parse(v), list: [JSON.parse(item)] }))).toEqual(rows);
  });

  test('writes shredded values that we read, and its types survive a copy', async () => {
    const [file, copy] = [path('in.parquet'), path('out.parquet')];
    duckdb(
      `copy (select i::int id, case i % 4
         when 0 then {'n': i::int, 'tags': ['a', 'b'], 'price': 1.25, 'day': date '2024-02-29'}::variant
         when 1 then {'n': 'text', 'more': {'deep': [true]}}::variant
         when 2 then i::variant end v, uuid() u, '{"a":1}'::json j, interval 2 day span
       from range(5000) t(i)) to $1 (row_group_size 2048)`,
      file,
    );
    expect(python('answer(str(pq.read_schema(args[0]).field("v").type))', file)).toMatch(/typed_value/);
    const expected = Array.from(
      { length: 5000 },
      (_, i) =>
        [
          { n: i, tags: ['a', 'b'], price: '1.25', day: new Date('2024-02-29') },
          { n: 'text', more: { deep: [true] } },
          BigInt(i),
          null,
        ][i % 4],
    );
    expect((await read(file)).column('v').toArray()).toEqual(expected);
    await scan(file).write(copy);
    const described = 'select typeof(columns(*)), v::varchar, u, j, span from $1 limit 8';
    expect(duckdb(described, copy)).toEqual(duckdb(described, file));
  });
});

test('files that are shredded differently, or not Variants at all, are one table', async () => {
  const files = [path('a.parquet'), path('b.parquet'), await written('c.parquet', [{ v: 1.5 }])];
  duckdb(`copy (select {'a': 1}::variant v) to $1; copy (select ['x']::variant v) to $2`, ...files);
  expect(await scan(files).toRows()).toEqual([{ v: { a: 1 } }, { v: ['x'] }, { v: 1.5 }]);
});

test('Spark 4.0 names its Variants only in its own schema', async () => {
  const file = path('spark.parquet');
  python(
    `one = {'value': b'\\x0c\\x07', 'metadata': b'\\x01\\x00\\x00'}
kinds = {'v': 'variant', 'list': {'type': 'array', 'elementType': 'variant'},
         'plain': {'type': 'struct', 'fields': [{'name': n, 'type': 'binary'} for n in one]}}
spark = {'type': 'struct', 'fields': [{'name': n, 'type': t} for n, t in kinds.items()]}
table = pa.table({'v': [one], 'list': [[one]], 'plain': [one]})
pq.write_table(table.replace_schema_metadata({'org.apache.spark.sql.parquet.row.metadata': json.dumps(spark)}), args[0])`,
    file,
  );
  expect(await scan(file).toRows()).toEqual([
    { v: 7, list: [7], plain: { value: new Uint8Array([12, 7]), metadata: new Uint8Array([1, 0, 0]) } },
  ]);
});

test('a Delta table has them shredded, or as a struct with no logical type', async () => {
  const folder = path();
  duckdb(`copy (select {'a': 1}::variant v) to $1`, join(folder, 'shredded.parquet'));
  await write(join(folder, 'plain.parquet'), [
    { v: { value: new Uint8Array([12, 7]), metadata: new Uint8Array([1, 0, 0]) } },
  ]);
  const features = ['variantType', 'variantShredding'];
  const schemaString = JSON.stringify({
    type: 'struct',
    fields: [{ name: 'v', type: 'variant', nullable: true }],
  });
  const stats = JSON.stringify({
    numRecords: 1,
    minValues: { v: '0S&u5' },
    maxValues: { v: '0S&u5' },
    nullCount: { v: 0 },
  });
  const actions = [
    {
      protocol: {
        minReaderVersion: 3,
        minWriterVersion: 7,
        readerFeatures: features,
        writerFeatures: features,
      },
    },
    {
      metaData: {
        id: '1',
        format: { provider: 'parquet' },
        schemaString,
        partitionColumns: [],
        configuration: {},
      },
    },
    ...['shredded.parquet', 'plain.parquet'].map((name) => ({
      add: { path: name, size: statSync(join(folder, name)).size, partitionValues: {}, stats },
    })),
  ];
  mkdirSync(join(folder, '_delta_log'));
  writeFileSync(
    join(folder, '_delta_log', `${'0'.repeat(20)}.json`),
    actions.map((each) => JSON.stringify(each)).join('\n'),
  );
  expect(await scan(folder).sort('v').toRows()).toEqual([{ v: 7 }, { v: { a: 1 } }]);
  expect(await scan(folder).filter(col('v').eq(7)).toRows()).toEqual([{ v: 7 }]);
});

test('a field that is stated as JSON gets the JSON text', async () => {
  const file = await written('out.parquet', tableOf(['1', 1, { a: [] }, null]), {
    types: { v: types.json() },
  });
  expect(duckdb('select typeof(v), v from $1', file)).toEqual(
    ['"1"', '1', '{"a":[]}', null].map((text) => ['JSON', text]),
  );
});

describe.each(['parquet', 'arrow', 'lance'])('a bad value in %s', (format) => {
  const marked = field(storedForm, { metadata: { 'ARROW:extension:name': 'arrow.parquet.variant' } });
  const fileOf = (value) =>
    written('bad', rowsOf([{ metadata: new Uint8Array([1, 0, 0]), value }]), {
      format,
      schema: schema({ id: types.int32(), v: marked }),
    });
  /** Arrays with offsets of four bytes, around a null. */
  function nested(depth) {
    const bytes = Buffer.alloc(10 * depth + 1);
    for (let i = 0; i < depth; i++) {
      bytes.set([15, 1], 10 * i);
      bytes.writeUInt32LE(10 * (depth - i - 1) + 1, 10 * i + 6);
    }
    return bytes;
  }

  test('is an error that spares the other fields, and its bytes can still be read', async () => {
    const file = await fileOf(new Uint8Array([20, 1]));
    await expect(read(file)).rejects.toThrow(
      failure('ERR_INVALID_DATA', /bad: field "v": a Variant is damaged/),
    );
    expect(await scan(file).select(['id']).toRows()).toEqual([{ id: 0 }]);
    const [{ v }] = await scan(file, { schema: schema({ v: storedForm }) }).toRows();
    expect([...v.value]).toEqual([20, 1]);
  });

  test('that is too deep names the limit', async () => {
    const file = await fileOf(nested(121));
    await expect(read(file)).rejects.toThrow(failure('ERR_LIMIT', /limit of 120; raise limits.maxDepth/));
    const [{ v }] = await scan(file, { limits: { maxDepth: 121 } }).toRows();
    expect(v.flat(Infinity)).toEqual([null]);
    await expect(read(await fileOf(nested(200_000)), { limits: { maxDepth: 1000 } })).rejects.toThrow(
      failure('ERR_LIMIT', /nests deeper/),
    );
  });
});

test('JSON and CSV spell each value as they spell its Arrow type', async () => {
  const table = tableOf([
    -1,
    '=x',
    { at: new Date(0), bytes: new Uint8Array([255]), n: 2n ** 62n, x: Number.NaN },
    null,
  ]);
  const object = '{"at":"1970-01-01T00:00:00.000000Z","bytes":"/w==","n":4611686018427387904,"x":"NaN"}';
  expect(readFileSync(await written('out.ndjson', table.select(['v'])), 'utf8')).toBe(
    `{"v":-1}\n{"v":"=x"}\n{"v":${object}}\n{"v":null}\n`,
  );
  expect(readFileSync(await written('out.csv', table), 'utf8')).toBe(
    `"id","v"\n0,"-1"\n1,"""=x"""\n2,"${object.replaceAll('"', '""')}"\n3,\n`,
  );
});

test('CSV reads back under the schema', async () => {
  const table = tableOf([...JSON_VALUES, '1', 'null']);
  const file = await written('out.csv', table);
  expect(await scan(file, { schema: rowSchema }).toRows()).toEqual(table.toRows());
});

test('repeated values survive a copy and a grouping', async () => {
  const values = Array.from({ length: 3000 }, (_, i) => [{ kind: 'a' }, 'b', null][i % 3]);
  const file = await written('in.parquet', tableOf(values), { rowGroupSize: 1000 });
  expect((await read(await written('out.parquet', scan(file)))).column('v').toArray()).toEqual(values);
  const groups = await scan(file)
    .groupBy('v')
    .agg({ n: col('id').count() })
    .toRows();
  expect(groups).toEqual(values.slice(0, 3).map((v) => ({ v, n: 1000n })));
});

test('partitioned folders hold them, but not in their names', async () => {
  const table = tableOf([{ a: 1 }, 'b']);
  const folder = await written('out', table, { partitionBy: 'id' });
  expect((await read(folder)).toRows()).toEqual(table.toRows());
  await expect(written('out', table, { partitionBy: 'v' })).rejects.toThrow(
    /cannot partition by "v".*variant/,
  );
});

test('the command line shows the type, and its schema reads back', async () => {
  const file = await written('out.parquet', tableOf([{ a: [1] }]));
  expect(cli(['schema', file]).stdout).toMatch(/v: variant/);
  expect(JSON.parse(cli(['schema', '--json', file]).stdout).fields).toEqual(rowSchema.toJSON().fields);
});
