// Row groups that are too large to be fetched and decoded as one task.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, open, read, scan } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { failure, python, scratch, until } from '../../support/index.js';
import { serveFile } from '../../support/servers.js';
import { counted } from '../../support/stores.js';

const folder = scratch()();
const path = (name) => join(folder, name);
const ROWS = 400_000;

beforeAll(() => {
  python(
    `
import duckdb
table = duckdb.sql("""select i::int as id, md5(i::text) as text, 'kind ' || i % 50 as kind,
  range(i, i + i % 3) as items from range(${ROWS}) as rows(i)""").to_arrow_table()
options = dict(row_group_size=${ROWS}, data_page_size=1 << 16, dictionary_pagesize_limit=1 << 16, write_page_checksum=True)
pq.write_table(table, f'{args[0]}/indexed', write_page_index=True, **options)
pq.write_table(table, f'{args[0]}/bare', write_page_index=False, **options)
with pa.ipc.new_file(f'{args[0]}/expected', pq.read_schema(f'{args[0]}/bare')) as out:
  out.write_table(pq.read_table(f'{args[0]}/bare'))`,
    folder,
  );
});

const QUERIES = {
  'every row': (rows) => rows,
  'one large column': (rows) => rows.select(['text']),
  'a slice': (rows) => rows.slice(123_456, 234_567),
  'rows far apart': (rows) => rows.filter(col('id').isIn([0, 777, 20_000, 250_001, ROWS - 1])),
  'a stretch and a rest': (rows) => rows.filter(col('id').between(5, 70_000).or(col('id').gt(390_000))),
  'rows all over': (rows) => rows.filter(col('kind').eq('kind 7')),
};

describe.each(['local', 'remote'])('a large group in a %s file', (seeming) => {
  const reading = (name, query) =>
    counted((options) => query(scan(path(name), options)).toTable(), { seeming });

  test.each(Object.keys(QUERIES))('gives %s, and no compute thread waits', async (query) => {
    const expected = await QUERIES[query](scan(path('expected'))).toTable();
    for (const name of ['indexed', 'bare']) {
      const { result, reads } = await reading(name, QUERIES[query]);
      expect(result.equals(expected), name).toBe(true);
      expect(reads.list.filter(({ blocksCompute }) => blocksCompute)).toEqual([]);
      expect(reads.bytes).toBeLessThan(1.25 * statSync(path(name)).size);
    }
  });

  test.each(['indexed', 'bare'])('gives its first rows from a small part of the file "%s"', async (name) => {
    const { result, reads } = await reading(name, (rows) => rows.limit(10));
    expect(result.column('id').toArray()).toEqual([...Array(10).keys()]);
    expect(reads.bytes).toBeLessThan(statSync(path(name)).size / 10);
  });

  test('gives one row from a few pages', async () => {
    const { result, reads } = await reading('indexed', (rows) => rows.filter(col('id').eq(250_001)));
    expect(result.toRows()).toMatchObject([{ id: 250_001, kind: 'kind 1', items: [250_001n, 250_002n] }]);
    expect(reads.bytes).toBeLessThan(statSync(path('indexed')).size / 20);
  });

  test('names the field of a damaged page, wherever that is decompressed', async () => {
    const bytes = readFileSync(path('indexed'));
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(path('damaged'), bytes);
    for (const query of [(rows) => rows, (rows) => rows.slice(100_000, 300_000)]) {
      await expect(reading('damaged', query)).rejects.toEqual(failure('ERR_INVALID_DATA', /"text".*CRC/));
    }
  });
});

test('the pages of one row are asked of a server side by side', async () => {
  const { url, requests } = await serveFile(readFileSync(path('indexed')), async (reply, index) => {
    // The first request brings the footer and the index.
    if (index > 0) await until(() => requests.length > 4);
    return reply;
  });
  expect(await scan(url).filter(col('id').eq(250_001)).toRows()).toMatchObject([{ id: 250_001 }]);
  // A page and a dictionary for each column, at most.
  expect(requests.length).toBeLessThanOrEqual(1 + 2 * 4);
});

test('rows are taken from a large group', async () => {
  const indices = [ROWS - 1, 3, 200_000, 3];
  const reader = await open(path('indexed'));
  expect((await reader.take(indices)).toRows()).toEqual(
    (await read(path('expected'))).take(indices).toRows(),
  );
  await reader.close();
});
