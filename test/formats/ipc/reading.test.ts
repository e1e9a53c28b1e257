import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import {
  memoryUsage,
  NestedArrowError,
  RecordBatch,
  read,
  scan,
  schema,
  Table,
  types,
  write,
} from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { seededIntegers } from '../../../examples/orders.js';
import { anyType, fieldsOf, runs, sample } from '../../support/generate.js';
import { collect, failure, python, scratch } from '../../support/index.js';

const path = scratch();
const folder = path();
const at = (name) => join(folder, name);
const { binary, int32, int64, list, struct } = types;

beforeAll(() =>
  python(
    `import os, decimal, lance, numpy as np, polars as pl
os.chdir(args[0])
def ipc(name, table, **options):
    for new, end in (pa.ipc.new_file, '.arrow'), (pa.ipc.new_stream, '.arrows'):
        with new(name + end, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as out: out.write_table(table)
def everywhere(name, table):
    ipc(name, table)
    pq.write_table(table, name + '.parquet')
    for version in '2.0', '2.2': lance.write_dataset(table, f'{name}.{version}.lance', data_storage_version=version)
def inside(values): return pa.StructArray.from_arrays([pa.ListArray.from_arrays([0, len(values)], values), pa.array([7], pa.int32())], ['v', 'n'])

old = pa.table({'a': ['x', None], 'd': pa.array(['p', 'q']).dictionary_encode(),
                'u': pa.UnionArray.from_sparse(pa.array([0, 1], pa.int8()), [pa.array([1., 2.]), pa.array(['y', 'z'])]), 'z': [1., 2.]})
ipc('old', old, use_legacy_format=True, metadata_version=pa.ipc.MetadataVersion.V4)

everywhere('latin1', pa.table({'s': inside(pa.array([b'ok', b'R\\xc9UNION']).view(pa.string()))}))
everywhere('midnight', pa.table({'s': inside(pa.array([1, 86_400_000_000]).view(pa.time64('us')))}))
wide = pa.array([decimal.Decimal('-1234.56'), None], pa.decimal128(9, 2)).view(pa.decimal128(5, 2))
everywhere('decimal', pa.table({'s': inside(wide)}))
dates = pa.array([1000, 0, -1]).view(pa.date64())
everywhere('date', pa.table({'s': inside(dates)}))
ipc('encoded', pa.table({'d': pa.DictionaryArray.from_arrays([0], dates), 'r': pa.Array.from_buffers(pa.run_end_encoded(pa.int32(), wide.type), 1, [None], children=[pa.array([1], pa.int32()), wide[:1]]),
                         'u': pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [dates[:1]])}))

huge = pl.DataFrame({'big': pl.Series([2**100, 1], dtype=pl.Int128), 'id': [1., 2.], 'kind': pl.Series(['a', 'b'], dtype=pl.Categorical)})
huge = huge.with_columns(s=pl.concat_list(pl.struct('big', 'id')))
huge.write_ipc('int128.arrow')
huge.write_ipc_stream('int128.arrows')

n = 200_000
heavy = pa.array(np.random.rand(n))
ipc('heavy', pa.table({'x': heavy, 'k': pa.DictionaryArray.from_arrays(np.arange(n), heavy),
                       's': pa.StructArray.from_arrays([heavy, pa.array(np.arange(n) % 2 == 1)], ['x', 'odd'])}))`,
    folder,
  ),
);

describe('of a writer from before Arrow 0.15', () => {
  const rows = [
    { a: 'x', d: 'p', u: 1, z: 1 },
    { a: null, d: 'q', u: 'z', z: 2 },
  ];
  test.each(['old.arrow', 'old.arrows'])('%s', async (name) => {
    const bytes = readFileSync(at(name));
    const unnamed = path('no-extension');
    writeFileSync(unnamed, bytes);
    for (const source of [at(name), unnamed, bytes, Readable.from([bytes.subarray(0, 5), bytes.subarray(5)])])
      expect(await scan(source).toRows()).toEqual(rows);
    expect(Table.fromIPC(bytes).toRows()).toEqual(rows);
    expect(await scan(at(name)).select(['z']).toRows()).toEqual([{ z: 1 }, { z: 2 }]);
  });
});

describe.each(['arrow', 'arrows', 'parquet', '2.0.lance', '2.2.lance'])('odd values in %s', (end) => {
  const withItems = (type) => ({ schema: schema({ s: struct({ v: list(type), n: int32() }) }) });

  test('a decimal past its precision is read', async () => {
    expect(await scan(at(`decimal.${end}`)).toRows()).toEqual([{ s: { v: ['-1234.56', null], n: 7 } }]);
  });

  test.skipIf(end === 'parquet')('a date keeps its time of day', async () => {
    const table = await read(at(`date.${end}`));
    expect(table.at(0).s.v).toEqual([new Date(1000), new Date(0), new Date(-1)]);
    const spelled = ['1970-01-01T00:00:01.000', '1970-01-01', '1969-12-31T23:59:59.999'];
    expect(table.toRows({ timestamp: 'string' })[0].s.v).toEqual(spelled);
    const json = path('dates.ndjson');
    await write(json, table);
    expect(JSON.parse(readFileSync(json, 'utf8')).s.v).toEqual(spelled);
    expect(table.cast(withItems(types.utf8()).schema).at(0).s.v).toEqual(spelled);
  });

  test('text that is not UTF-8 is named, and can be read as binary or left out', async () => {
    const file = at(`latin1.${end}`);
    await expect(read(file)).rejects.toEqual(
      failure('ERR_INVALID_DATA', /"s\.v\[\]".* holds .*UTF-?8.*schema.*binary/),
    );
    const [{ s }] = await scan(file, withItems(binary())).toRows();
    expect(s.v.map((bytes) => Buffer.from(bytes).toString('latin1'))).toEqual(['ok', 'R\xC9UNION']);
    expect(await scan(file).select(['s.n']).toRows()).toEqual([{ s: { n: 7 } }]);
  });

  test('a time past midnight is named, and can be read as an integer', async () => {
    const file = at(`midnight.${end}`);
    await expect(read(file)).rejects.toEqual(
      failure('ERR_INVALID_DATA', /"s\.v\[\]".* holds .*time.*schema.*int64/),
    );
    expect((await scan(file, withItems(int64())).toRows())[0].s.v).toEqual([1n, 86_400_000_000n]);
  });
});

test('odd values are read inside dictionaries, runs and unions, and from apache-arrow', async () => {
  const d = new Date(1000);
  expect(await scan(at('encoded.arrow')).toRows()).toEqual([{ d, r: '-1234.56', u: d }]);
  const theirs = new arrow.Table({ d: arrow.vectorFromArray([d], new arrow.DateMillisecond()) });
  expect(Table.from(theirs).toRows()).toEqual([{ d }]);
  expect(Table.fromIPC(arrow.tableToIPC(theirs)).toRows()).toEqual([{ d }]);
});

test.each(['int128.arrow', 'int128.arrows'])("Polars' Int128 in %s blocks only itself", async (name) => {
  await expect(read(at(name))).rejects.toEqual(failure('ERR_UNSUPPORTED', /"big" holds 128-bit.*select/));
  await expect(read(at(name), { columns: ['s'] })).rejects.toEqual(
    failure('ERR_UNSUPPORTED', /"s\[\]\.big"/),
  );
  expect(await scan(at(name)).select(['kind', 's.id']).toRows()).toEqual([
    { kind: 'a', s: [{ id: 1 }] },
    { kind: 'b', s: [{ id: 2 }] },
  ]);
});

describe('a first select', () => {
  test('reads and holds only the bytes of its fields', async () => {
    const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);
    const [before, held] = [bytesRead(), memoryUsage().allocated];
    const table = await read(at('heavy.arrow'), { columns: ['s.odd'] });
    const share = statSync(at('heavy.arrow')).size / 20;
    expect(bytesRead() - before).toBeLessThan(share);
    expect(memoryUsage().allocated - held).toBeLessThan(share);
    expect(table.slice(199_998).toRows()).toEqual([{ s: { odd: false } }, { s: { odd: true } }]);
  });

  test('gives what a later one does, whatever is left out', async () => {
    const { numRuns, seed } = runs(40);
    for (const [i, fields] of fc.sample(fieldsOf(anyType(2), 3), { numRuns, seed }).entries()) {
      const column = (n) => sample(struct(fields), 9, seed + n, false).array;
      const batch = (n) => RecordBatch.fromStructArray(column(n));
      const table = Table.fromBatches([batch(0), batch(1)]);
      const file = path(i % 3 ? 'any.arrow' : 'any.arrows');
      await write(file, table, { compression: i % 2 ? 'zstd' : 'none' });
      for (const { name } of table.schema.fields) {
        const found = await read(i % 5 ? file : readFileSync(file), { columns: [[name]] });
        expect(found.equals(table.select([[name]])), `${table.schema}`).toBe(true);
      }
    }
  });

  test('of a damaged file gives an error or usable data', async () => {
    const { numRuns, seed } = runs(100);
    const below = seededIntegers(seed);
    const file = path('damaged');
    for (const [name, column] of [
      ['old.arrow', 'z'],
      ['int128.arrow', 's.id'],
      ['int128.arrows', 'kind'],
      ['encoded.arrow', 'r'],
    ]) {
      let refusals = 0;
      for (let round = 0; round < numRuns; round++) {
        const bytes = readFileSync(at(name));
        for (let changes = 1 + below(3); changes > 0; changes--) bytes[below(bytes.length)] = below(256);
        writeFileSync(file, bytes);
        try {
          const table = await read(file, { columns: [column], limits: { maxAllocationBytes: 2 ** 24 } });
          table.slice(0, 100).toRows({ timestamp: 'bigint' });
        } catch (error) {
          expect(error).toBeInstanceOf(NestedArrowError);
          refusals++;
        }
      }
      expect(refusals).toBeGreaterThan(0);
      expect(refusals).toBeLessThan(numRuns);
    }
  });
});

test('a limit is not called damage, nor is another format', async () => {
  const sound = /^(?!.*(damaged|truncated))/;
  for (const name of ['heavy.arrow', 'heavy.arrows']) {
    const reading = collect(scan(at(name), { limits: { maxAllocationBytes: 1000 } }));
    await expect(reading).rejects.toEqual(failure('ERR_LIMIT', sound));
  }
  expect(() => Table.fromIPC(readFileSync(at('date.parquet')))).toThrow(failure('ERR_INVALID_DATA', sound));
});
