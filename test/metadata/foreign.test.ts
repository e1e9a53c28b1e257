// What Spark, pandas and GeoParquet record in a footer stays true of the file, or goes.

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { col, lit, read, Schema, scan, schema, Table, types, write } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { collect, failure, python, scratch } from '../support/index.js';

const folder = scratch()();
const at = (name) => join(folder, name);
const SPARK = 'org.apache.spark.sql.parquet.row.metadata';

const sparkField = (name, type, metadata = {}) => ({ name, type, nullable: true, metadata });
const sparkStruct = (...fields) => ({ type: 'struct', fields });
const sparkId = sparkField('id', 'long', { comment: 'the key' });
const spark = sparkStruct(
  sparkId,
  sparkField('user', sparkStruct(sparkField('name', 'string'), sparkField('age', 'long'))),
  sparkField('tags', { type: 'array', elementType: 'string', containsNull: true }),
);
const shape = { encoding: 'WKB', crs: { id: 4326 } };
const covering = { bbox: { xmin: ['box', 'xmin'] } };
const geoOf = (columns) => ({ version: '1.1.0', primary_column: Object.keys(columns)[0], columns });
const geo = geoOf({ shape: { ...shape, geometry_types: ['Point'], bbox: [0, 0, 9, 9], covering } });

beforeAll(() => {
  mkdirSync(at('hive/day=1'), { recursive: true });
  python(
    `import os, pandas as pd
os.chdir(args[0])
t = pa.table({'id': [1, 2], 'user': [{'name': 'a', 'age': 3}] * 2, 'tags': [['x'], []]})
for name in ['spark', 'hive/day=1/a']: pq.write_table(t.replace_schema_metadata({args[1]: args[2], 'own': 'kept'}), name + '.parquet')
t = pa.table({'id': [1, 2], 'shape': [b'a', b'b'], 'box': [{'xmin': 0.0}] * 2})
pq.write_table(t.replace_schema_metadata({'geo': args[3]}), 'geo.parquet')
pq.write_table(t.replace_schema_metadata({'geo': args[3].replace('4326', '3857')}), 'mercator.parquet')
frame = pd.DataFrame({'n': pd.array([1, None, 3], 'Int64'), 'text': ['7', '8', '9']}, index=pd.RangeIndex(10, 13))
frame.to_parquet('ranged.parquet')
frame.set_index('text').to_parquet('indexed.parquet')`,
    folder,
    SPARK,
    JSON.stringify(spark),
    JSON.stringify(geo),
  );
});

/** Writes each case, and gives what `reading`, a Python expression of `file`, makes of each. */
async function seenByPython(cases, reading) {
  const files = Object.keys(cases).map((name) => at(`out-${name}.parquet`));
  for (const [i, data] of Object.values(cases).entries()) await write(files[i], await data);
  const seen = python(`import pandas as pd\nanswer([${reading} for file in args])`, ...files);
  return Object.fromEntries(Object.keys(cases).map((name, i) => [name, seen[i]]));
}
const footerKey = (key) => `json.loads(pq.read_metadata(file).metadata.get(b'${key}', 'null'))`;

test("Spark's schema lists the columns that are there, or is dropped", async () => {
  const source = scan(at('spark.parquet'));
  const table = await source.toTable();
  const edited = table.schema.toJSON();
  edited.fields[0].type = 'float64';
  const cases = {
    copy: source,
    filtered: source.filter(col('id').gt(1)),
    selected: source.select(['id']),
    renamed: table.select(['id']).rename({ id: 'key' }),
    narrowed: source.select(['id', 'user.name']),
    exploded: table.explode('tags'),
    flattened: source.flatten(),
    cast: source.cast(Schema.fromJSON(edited)),
    computed: source.withColumns({ id: lit(1n) }),
    partitioned: scan(at('hive')),
    merged: scan([at('spark.parquet'), at('geo.parquet')]),
    rows: Table.fromRows([{ id: 1.5 }], { schema: Schema.fromJSON(edited) }),
  };
  expect(await seenByPython(cases, footerKey(SPARK))).toEqual({
    ...Object.fromEntries(Object.keys(cases).map((name) => [name, null])),
    copy: spark,
    filtered: spark,
    selected: sparkStruct(sparkId),
    renamed: sparkStruct({ ...sparkId, name: 'key' }),
  });
  expect((await read(at('out-flattened.parquet'))).schema.metadata).toEqual({ own: 'kept' });
});

test('the files of a partitioned folder do not list its column', async () => {
  await scan(at('spark.parquet')).write(at('parts'), { partitionBy: 'id' });
  const seen = python(`file = args[0]\nanswer(${footerKey(SPARK)})`, at('parts/id=1/part-0.parquet'));
  expect(seen).toEqual(sparkStruct(...spark.fields.slice(1)));
});

test("GeoParquet's bounds go with any change of rows, and its columns follow theirs", async () => {
  const source = scan(at('geo.parquet'));
  const table = await source.toTable();
  const unbounded = geoOf({ shape: { ...shape, geometry_types: [], covering } });
  const otherRows = {
    limited: source.limit(1),
    sliced: table.slice(1),
    taken: table.take([0]),
    masked: table.filter([true, false]),
    joined: Table.concat([table, table]),
    twice: scan([at('geo.parquet'), at('geo.parquet')]),
    shard: scan(at('geo.parquet'), { shard: { index: 0, count: 2 } }),
    batches: collect(source),
    recast: source.cast(table.schema).limit(1),
  };
  const cases = {
    ...otherRows,
    copy: source,
    table,
    renamed: source.drop(['box']).rename({ shape: 'place' }),
    without: source.select(['id']),
    text: source.cast(schema({ shape: types.utf8() })),
    mixed: scan([at('geo.parquet'), at('mercator.parquet')]),
  };
  expect(await seenByPython(cases, footerKey('geo'))).toEqual({
    ...Object.fromEntries(Object.keys(otherRows).map((name) => [name, unbounded])),
    copy: geo,
    table: geo,
    renamed: geoOf({ place: { ...shape, geometry_types: ['Point'], bbox: [0, 0, 9, 9] } }),
    without: null,
    text: null,
    mixed: null,
  });
  await expect(write(at('mixed.parquet'), [table, await read(at('mercator.parquet'))])).rejects.toEqual(
    failure('ERR_TYPE_MISMATCH', /"shape" is in another reference system/),
  );
});

test('pandas gets the right dtypes and index', async () => {
  const [ranged, indexed] = [scan(at('ranged.parquet')), scan(at('indexed.parquet'))];
  const cases = {
    copy: ranged,
    reversed: (await ranged.toTable()).take([2, 1, 0]).select(['n']),
    halved: ranged.withColumns({ n: col('n').div(2) }).select(['n']),
    swapped: ranged.rename({ n: 'text', text: 'n' }).select(['text']),
    index: indexed.rename({ text: 'key' }),
    unindexed: indexed.select(['n']),
  };
  const reading = `(lambda f: [f.index.name, list(f.index), f.columns[0], str(f.dtypes.iloc[0])])(pd.read_parquet(file))`;
  expect(await seenByPython(cases, reading)).toEqual({
    copy: [null, [10, 11, 12], 'n', 'Int64'],
    reversed: [null, [0, 1, 2], 'n', 'Int64'],
    halved: [null, [10, 11, 12], 'n', 'float64'],
    swapped: [null, [10, 11, 12], 'text', 'Int64'],
    index: ['key', ['7', '8', '9'], 'n', 'Int64'],
    unindexed: [null, [0, 1, 2], 'n', 'Int64'],
  });
});
