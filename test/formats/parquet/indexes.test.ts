import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, read, scan, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { failure, python, scratch } from '../../support/index.js';
import { counted } from '../../support/stores.js';

const folder = scratch()();
const path = (name) => join(folder, `${name}.parquet`);
const ids = async (s) => (await s.select(['id']).toTable()).column('id').toArray();
const groupsRead = async (s) => Number(/(\d+) of \d+ row groups/.exec(await s.explain())[1]);

const FILTERED = ['small', 'big', 'real', 'money', 'text', 'at', 'tags'];

beforeAll(async () => {
  python(
    `
import decimal, duckdb
def path(name): return f'{args[0]}/{name}.parquet'
# Every group has nearly the whole range of each column, but values of its own.
keys = [i % 2048 // 8 * 4 + i // 2048 for i in range(8192)]
table = pa.table({
  'id': pa.array(range(8192), pa.int32()),
  'small': pa.array([k - 512 for k in keys], pa.int16()),
  'big': pa.array([2**63 + k for k in keys], pa.uint64()),
  'real': [-(k / 4 - 100) for k in keys],
  'money': pa.array([decimal.Decimal(k - 512) / 100 for k in keys], pa.decimal128(12, 2)),
  'text': [f'k{k:04}' for k in keys],
  'at': pa.array(keys, pa.timestamp('s')),
  'tags': [[None, f'k{k:04}'] for k in keys],
})
filters = {c: {'ndv': 256, 'fpp': 0.001} for c in ['small', 'big', 'real', 'money', 'text', 'at', 'tags.list.element']}
pq.write_table(table, path('pyarrow'), row_group_size=2048, bloom_filter_options=filters)
duckdb.sql(f"set threads=1; copy (from \\"table\\") to '{path('duckdb')}' (row_group_size 2048, dictionary_size_limit 2048)")

n = 300_000
large = pa.table({
  'id': pa.array(range(n), pa.int32()),
  'text': [f'row {i:06}' for i in range(n)],
  'kind': [f'kind {i // 3000:03}' for i in range(n)],
  'late': [i if i >= n - 5 else None for i in range(n)],
  'items': [[i] * (i % 3) for i in range(n)],
})
pq.write_table(large, path('large'), write_page_index=True, write_page_checksum=True, use_dictionary=False, compression='none')
`,
    folder,
  );
  await scan(path('pyarrow')).write(path('own'), { rowGroupSize: 2048, bloomFilter: FILTERED });
  await scan(path('large')).write(path('own-large'), { rowGroupSize: 300_000, compression: 'none' });
});

describe('Bloom filters', () => {
  // The key 402 is in these rows, of the third group.
  const rows = Array.from({ length: 8 }, (_, i) => 4896 + i);
  const conditions = [
    col('small').eq(-110),
    col('big').eq(2n ** 63n + 402n),
    col('real').eq(-0.5),
    col('money').eq('-1.10'),
    col('text').isIn(['k0402', 'k0402x']),
    col('at').eq(new Date(402_000)),
    col('tags').includes('k0402'),
  ];

  test.each(['pyarrow', 'own', 'duckdb'])(
    'in the file "%s" leave the one group with a value',
    async (name) => {
      for (const condition of conditions) {
        const filtered = scan(path(name)).filter(condition);
        expect(await ids(filtered), String(condition)).toEqual(rows);
        expect(await groupsRead(filtered), String(condition)).toBe(1);
      }
    },
  );

  test('of a remote file are fetched together', async () => {
    const explaining = (condition) =>
      counted((options) => groupsRead(scan(path('pyarrow'), options).filter(condition)), {
        seeming: 'remote',
      });
    const [found, without] = [await explaining(col('small').eq(-110)), await explaining(col('small').gt(0))];
    expect([found.result, without.result]).toEqual([1, 4]);
    expect(found.reads.list).toHaveLength(without.reads.list.length + 1);
  });

  test('do not tell 0 from -0, or decide that a value differs', async () => {
    expect(await ids(scan(path('own')).filter(col('real').eq(0)))).toHaveLength(8);
    expect(await ids(scan(path('own')).filter(col('text').ne('absent')))).toHaveLength(8192);
  });

  test('that are written here serve DuckDB', () => {
    const excluded = python(
      `import duckdb
def probe(column, value):
  return [row[0] for row in duckdb.execute('select bloom_filter_excludes from parquet_bloom_probe(?, ?, ?) order by row_group_id', [args[0], column, value]).fetchall()]
answer([probe('text', 'k0402'), probe('small', -110), probe('real', -0.5)])`,
      path('own'),
    );
    expect(excluded).toEqual(Array(3).fill([true, true, false, true]));
  });

  test('are refused for a field that is not there, or can have none', async () => {
    const writing = (bloomFilter) => write(path('refused'), [{ flag: true }], { bloomFilter });
    await expect(writing(['flog'])).rejects.toThrow(/bloomFilter.*flog/);
    await expect(writing(['flag'])).rejects.toThrow(/"flag" is bool.*no Bloom filter/);
  });
});

describe.each(['large', 'own-large'])('the page index of the file "%s"', (name) => {
  // A page that is read fails its checksum, so what succeeds has skipped the damaged ones.
  const damaged = path(`${name}-damaged`);
  beforeAll(() => {
    const bytes = readFileSync(path(name));
    for (const mark of [
      Buffer.from('row 100001'),
      Buffer.from(BigInt64Array.of(100_001n, 100_001n).buffer),
    ]) {
      bytes[bytes.indexOf(mark)] ^= 1;
    }
    writeFileSync(damaged, bytes);
  });
  const row = (id) => ({ id, text: `row ${id}`, items: Array(id % 3).fill(BigInt(id)) });

  test('does not hide the damage from a whole read', async () => {
    for (const column of ['text', 'items']) {
      await expect(read(damaged, { columns: [column] })).rejects.toEqual(failure('ERR_INVALID_DATA', /CRC/));
    }
  });

  test.each([
    [col('id').eq(250_001), [250_001]],
    [col('text').isIn(['row 200000', 'row 299999']), [200_000, 299_999]],
    [col('items').eq(250_001).any(), [250_001]],
    [col('late').isNotNull().and(col('text').endsWith('8')), [299_998]],
    [col('kind').eq('kind 090').and(col('text').endsWith('1234')), [271_234]],
  ])('leads past other pages to %s', async (condition, expected) => {
    const found = await scan(damaged).filter(condition).select(['id', 'text', 'items']).toRows();
    expect(found).toEqual(expected.map(row));
  });

  test('leads to a slice', async () => {
    const found = await scan(damaged).slice(262_143, 262_146).select(['id', 'text', 'items']).toRows();
    expect(found).toEqual([262_143, 262_144, 262_145].map(row));
  });
});

test('a row group of many batches is read whole, and others read its copy', async () => {
  const table = await read(path('large'));
  await write(join(folder, 'large.arrow'), table);
  const same = python(
    `expected = pq.read_table(args[0])
chunk = pq.read_metadata(args[1]).row_group(0).column(4)
answer([pa.ipc.open_file(args[2]).read_all().equals(expected), pq.read_table(args[1]).equals(expected), chunk.has_column_index, chunk.has_offset_index])`,
    path('large'),
    path('own-large'),
    join(folder, 'large.arrow'),
  );
  expect(same).toEqual([true, true, true, true]);
});
