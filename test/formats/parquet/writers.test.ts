import { dirname, join } from 'node:path';
// What particular writers of Parquet mean, get wrong or rely on.

import { col, lit, open, read, scan, schema, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { python, scratch } from '../../support/index.js';

const path = scratch();

describe("Spark's timestamps", () => {
  /** A file with an instant and a local time at each kind of place, and Spark's schema of them. */
  function sparkFile({ int96, described = true }) {
    const file = path('in.parquet');
    python(
      `t = pa.timestamp('us')
table = pa.table({'ts': pa.array([1], t), 'ntz': pa.array([2], t),
    'items': pa.array([[{'ts': 3, 'ntz': 4}]], pa.list_(pa.struct({'ts': t, 'ntz': t}))),
    'by': pa.array([[(5, 6)]], pa.map_(t, t))})
def struct(**fields): return {'type': 'struct', 'fields': [{'name': n, 'type': t, 'nullable': True, 'metadata': {}} for n, t in fields.items()]}
both = {'ts': 'timestamp', 'ntz': 'timestamp_ntz'}
spark = struct(**both, items={'type': 'array', 'elementType': struct(**both), 'containsNull': True},
    by={'type': 'map', 'keyType': 'timestamp_ntz', 'valueType': 'timestamp', 'valueContainsNull': True})
keys = {'org.apache.spark.version': '3.5.1'}
if args[2] == 'true': keys['org.apache.spark.sql.parquet.row.metadata'] = json.dumps(spark)
with pq.ParquetWriter(args[0], table.schema, store_schema=False, use_deprecated_int96_timestamps=args[1] == 'true') as out:
    out.write_table(table)
    out.add_key_value_metadata(keys)`,
      file,
      String(int96),
      String(described),
    );
    return file;
  }

  test('a local time that is asked for is written as one', async () => {
    const copy = path('out.parquet');
    await scan(sparkFile({ int96: true }), { types: { ts: types.timestamp('us') } }).write(copy);
    expect(String((await scan(copy).schema()).fields[0].type)).toBe('timestamp[us]');
  });

  test.each(['a', 'z'])(
    'a file %s with no zones, as format version 2 added it, joins the original',
    async (name) => {
      const original = sparkFile({ int96: true });
      const local = types.timestamp('us');
      const stated = schema({ ts: local, items: types.list(types.struct({ ts: local })) });
      await write(join(dirname(original), `${name}.parquet`), [{ ts: 1, items: [{ ts: 3 }] }], {
        schema: stated,
      });
      const rows = await scan(dirname(original)).select(['ts', 'items.ts']).toRows({ timestamp: 'string' });
      const row = { ts: '1970-01-01T00:00:00.000001Z', items: [{ ts: '1970-01-01T00:00:00.000003Z' }] };
      expect(rows).toEqual([row, row]);
      await scan(original).write(dirname(original), { format: 'parquet', ifExists: 'append' });
      expect(await scan(dirname(original)).select(['ts']).toRows()).toHaveLength(3);
    },
  );

  test('a local time of Spark does not join its instants', async () => {
    const original = sparkFile({ int96: true });
    const local = path('local.parquet');
    python(
      `spark = {'type': 'struct', 'fields': [{'name': 'ts', 'type': 'timestamp_ntz', 'nullable': True, 'metadata': {}}]}
keys = {'org.apache.spark.sql.parquet.row.metadata': json.dumps(spark)}
pq.write_table(pa.table({'ts': pa.array([1], pa.timestamp('us'))}, metadata=keys), args[0])`,
      local,
    );
    await expect(scan([original, local]).toRows()).rejects.toThrow(/as one table/);
  });

  async function areInstants(file) {
    const copy = path('out.parquet');
    await scan(file)
      .withColumns({ added: lit(1) })
      .write(copy);
    return python(
      `answer([json.loads(c.logical_type.to_json())['isAdjustedToUTC'] for c in pq.read_metadata(args[0]).schema if c.name != 'added'])`,
      copy,
    );
  }

  test.each([true, false])('are what its schema says, at any depth (INT96: %s)', async (int96) => {
    const file = sparkFile({ int96 });
    expect(await areInstants(file)).toEqual([true, false, true, false, false, true]);
    const items = [{ ts: '1970-01-01T00:00:00.000003Z', ntz: '1970-01-01T00:00:00.000004' }];
    const reader = await open(file, { columns: ['items'] });
    expect((await reader.take([0])).toRows({ timestamp: 'string' })).toEqual([{ items }]);
    await reader.close();
    expect(
      await scan(file)
        .filter(col('ts').gt(new Date(0)))
        .count(),
    ).toBe(1);
  });

  test('without its schema are instants if they are INT96', async () => {
    expect(await areInstants(sparkFile({ int96: true, described: false }))).toEqual(Array(6).fill(true));
    expect(await areInstants(sparkFile({ int96: false, described: false }))).toEqual(Array(6).fill(false));
  });
});

describe('field ids', () => {
  function withIds(name) {
    const file = path('in.parquet');
    python(
      `def f(name, kind, id): return pa.field(name, kind, metadata={'PARQUET:field_id': id})
item = f('element', pa.struct([f('x', pa.int32(), '4')]), '3')
fields = [f('key', pa.int32(), '1'), f(args[1], pa.list_(item), '2'), f(args[1] + '_n', pa.int32(), '5' if args[1] == 'a' else '6')]
pq.write_table(pa.table([[1], [[{'x': 2}]], [3]], schema=pa.schema(fields)), args[0])`,
      file,
      name,
    );
    return scan(file);
  }

  async function idsAfter(rows, options = {}) {
    const file = path('out.parquet');
    await rows.write(file, options);
    return python(
      `import duckdb, os
place = args[0] + '/*/*' if os.path.isdir(args[0]) else args[0]
answer([f'{name}={id}' for name, id in duckdb.sql(f"select name, field_id from parquet_schema('{place}') where field_id is not null").fetchall()])`,
      file,
    );
  }

  const ofLeft = ['key=1', 'a=2', 'element=3', 'x=4', 'a_n=5'];

  test('are kept by a copy', async () => {
    expect(await idsAfter(withIds('a'))).toEqual(ofLeft);
  });

  test('that repeat stay with the first field', async () => {
    const joined = withIds('a').join(withIds('b'), { on: 'key' });
    expect(await idsAfter(joined)).toEqual([...ofLeft, 'b_n=6']);
    expect(await idsAfter(joined, { partitionBy: 'key' })).toEqual([...ofLeft.slice(1), 'b_n=6']);
    expect(await idsAfter(withIds('a').lookup(withIds('b'), { on: 'key', as: 'm' }))).toEqual([
      ...ofLeft,
      'b_n=6',
    ]);
  });

  test('do not come back through the recorded schema', async () => {
    const file = path('out.parquet');
    await withIds('a').join(withIds('b'), { on: 'key' }).write(file);
    expect(JSON.stringify((await read(file)).schema.toJSON()).match(/field_id/g)).toHaveLength(6);
  });
});

test.each(['@dsnp/parquetjs', 'parquet.js', 'parquets'])('the bounds of %s go unused', async (writer) => {
  const file = path('in.parquet');
  // The page and the row group both claim 9 as their greatest value, as a comparison of text would.
  python(
    `import struct
pq.write_table(pa.table({'id': [*range(1, 13), *range(1, 9)]}), args[0], write_page_index=True, compression='none',
    use_dictionary=False, data_page_size=1, write_batch_size=12, store_schema=False)
data = open(args[0], 'rb').read()
own = pq.read_metadata(args[0]).created_by.encode()
data = data.replace(b'\\x08' + struct.pack('<q', 12), b'\\x08' + struct.pack('<q', 9))
open(args[0] + '.trusted', 'wb').write(data)
open(args[0], 'wb').write(data.replace(own, args[1].encode().ljust(len(own))))`,
    file,
    writer,
  );
  const count = (name) => scan(name).filter(col('id').gte(10)).count();
  expect([await count(`${file}.trusted`), await count(file)]).toEqual([0, 3]);
});
