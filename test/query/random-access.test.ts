import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { open, scan } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { cli, collect, failure, openFiles, python, scratch } from '../support/index.js';

const folder = scratch()();
const at = (name) => join(folder, name);
const COUNT = 30_000;
const row = (id) => ({
  id,
  user: id % 7 ? { name: `user ${id}`, age: id % 90 } : null,
  tags: Array(id % 3).fill(`tag ${id % 11}`),
  kind: `kind ${id % 4}`,
});
const between = (start, end) => Array.from({ length: end - start }, (_, i) => row(start + i));

beforeAll(async () => {
  python(
    `ids = range(${COUNT})
table = pa.table({
  'id': pa.array(ids, pa.int32()),
  'user': pa.array([{'name': f'user {i}', 'age': i % 90} if i % 7 else None for i in ids], pa.struct({'name': pa.utf8(), 'age': pa.int32()})),
  'tags': [[f'tag {i % 11}'] * (i % 3) for i in ids],
  'kind': pa.array([f'kind {i % 4}' for i in ids]).dictionary_encode(),
})
options = dict(row_group_size=12_000, data_page_size=2000, write_batch_size=100, use_dictionary=['kind'])
pq.write_table(table, args[0] + '/plain.parquet', **options, write_page_index=False)
pq.write_table(table, args[0] + '/indexed.parquet', **options, write_page_index=True)
with pa.ipc.new_file(args[0] + '/rows.arrow', table.schema) as out: out.write_table(table, 1000)`,
    folder,
  );
  await scan(at('rows.arrow')).write(at('rows.lance'));
  await scan(at('rows.arrow')).limit(3).write(at('rows.ndjson'));
});

describe.each(['plain.parquet', 'indexed.parquet', 'rows.arrow', 'rows.lance'])('%s', (name) => {
  test('gives rows in the order asked for', async () => {
    await using reader = await open(at(name));
    expect(reader.numRows).toBe(COUNT);
    const scattered = Array.from({ length: 200 }, (_, i) => (i * 7919) % COUNT);
    for (const picks of [[], [0], [COUNT - 1, 12_000, 11_999, 5, 5, 20_001], scattered]) {
      expect((await reader.take(picks)).toRows()).toEqual(picks.map(row));
    }
    await expect(reader.take([COUNT])).rejects.toThrow(RangeError);
  });

  test('gives ranges that overlap, in batches of a given size', async () => {
    await using reader = await open(at(name));
    const ranges = [
      [11_990, 12_020],
      [9, 9],
      [29_999, COUNT],
      [3, 40],
      [30, 35],
    ];
    const batches = await collect(reader.readRanges(ranges, { batchSize: 16 }));
    expect(Math.max(...batches.map((batch) => batch.numRows))).toBeLessThanOrEqual(16);
    expect(batches.flatMap((batch) => batch.toRows())).toEqual(ranges.flatMap(([a, b]) => between(a, b)));
  });

  test('gives only some fields, and is closed', async () => {
    const reader = await open(at(name), { columns: ['user.age', 'id'] });
    expect(JSON.stringify((await reader.take([100])).toRows())).toBe('[{"user":{"age":10},"id":100}]');
    await reader.close();
    expect(openFiles().filter((path) => path.startsWith(at(name)))).toEqual([]);
    await expect(reader.take([1])).rejects.toEqual(failure('ERR_DISPOSED', /Reader was closed/));
    await expect(open(at(name), { columns: ['usr'] })).rejects.toThrow(/usr.*user/);
  });
});

describe.each(['indexed.parquet', 'rows.arrow'])('%s', (name) => {
  test('is read in small part for one row', async () => {
    await using reader = await open(at(name), { columns: ['id', 'user', 'tags'] });
    const before = reader.stats().bytesRead;
    expect((await reader.take([23_000])).column('id').toArray()).toEqual([23_000]);
    expect(reader.stats().bytesRead - before).toBeLessThan(statSync(at(name)).size / 4);
  });

  test("is read from a ByteSource, whose failure is the request's", async () => {
    const bytes = readFileSync(at(name));
    let broken: Error | undefined;
    const read = async (offset, length) =>
      broken ? Promise.reject(broken) : bytes.subarray(offset, offset + length);
    await using reader = await open({ size: bytes.length, read });
    expect((await reader.take([25_000, 1])).toRows()).toEqual([row(25_000), row(1)]);
    broken = new Error('no connection');
    for (const pick of [1, 23_000]) await expect(reader.take([pick])).rejects.toBe(broken);
  });

  test('serves the take command', () => {
    expect(cli(['take', at(name), '13', '2', '--select', 'id']).stdout).toBe('{"id":13}\n{"id":2}\n');
  });
});

test('metadata is what pyarrow finds', async () => {
  const expected = python(
    `file = pq.read_metadata(args[0])
def column(c, path): return dict(path=path, bytes=c.total_compressed_size, compression=c.compression.lower(), encodings=list(c.encodings), nullCount=c.statistics.null_count, min=c.statistics.min, max=c.statistics.max)
def group(g):
  columns = [column(g.column(i), path) for i, path in enumerate(['id', 'user.name', 'user.age', 'tags[]', 'kind'])]
  return dict(numRows=g.num_rows, bytes=sum(c['bytes'] for c in columns), columns=columns)
answer(dict(format='parquet', writer=file.created_by, rowGroups=[group(file.row_group(i)) for i in range(3)]))`,
    at('plain.parquet'),
  );
  await using parquet = await open(at('plain.parquet'));
  expect(parquet.metadata).toEqual(expected);
  await using arrow = await open(at('rows.arrow'));
  expect(arrow.metadata).toEqual({ format: 'arrow', writer: null, rowGroups: [] });
});

test('a format without row numbers is refused', async () => {
  await expect(open(at('rows.ndjson'))).rejects.toEqual(failure('ERR_UNSUPPORTED', /JSON.*scan\(\)/));
});
