// All the nodes of a plan share the fate of its run.

import { PassThrough, Readable } from 'node:stream';
import { col, scan, Table, write } from 'nested-arrow';
import { describe, expect, test, vi } from 'vitest';
import { failure, scratch } from '../support/index.js';

const path = scratch();
const table = Table.fromRows([{ id: 1 }, { id: 2 }]);
const PLACES = {
  source: (rows) => rows,
  'input of a map': (rows) => rows.map((batch) => batch),
  'left of a join': (rows) => rows.join(table, { on: 'id' }),
  'right of a join': (rows) => scan(table).join(rows, { on: 'id' }),
  'right of a lookup, behind a function': (rows) =>
    scan(table).lookup(
      rows.filter(() => true),
      { on: 'id', as: 'x' },
    ),
  'second of a concat': (rows) => scan(table).concat(rows),
};

describe.each(Object.entries(PLACES))('a stream that is the %s', (_, around) => {
  test('has its own error thrown', async () => {
    const cause = new Error('lost');
    async function* broken() {
      yield '{"id":1}\n';
      throw cause;
    }
    await expect(around(scan(broken())).toTable()).rejects.toBe(cause);
  });

  test.each([
    ['an abort', (rows) => rows.write(path('a.csv'), { signal: AbortSignal.abort() })],
    ['a wrong path', (rows) => rows.select(['typo']).count()],
    ['a wrong option', (rows) => rows.write(path('a.csv'), { typo: 1 })],
    ['an iterator that never ran', (rows) => rows[Symbol.asyncIterator]().throw(new Error('stop'))],
    [
      'an abort of the write of its rows',
      (rows) => write(path('a.csv'), rows.rows(), { signal: AbortSignal.abort() }),
    ],
  ])('is closed after %s', async (_, run) => {
    const stream = Readable.from(['{"id":1}\n']);
    await expect(run(around(scan(stream)))).rejects.toThrow();
    expect(stream.destroyed).toBe(true);
  });
});

test('a web stream of rows that is stuck is cancelled by an abort', async () => {
  const cancel = vi.fn();
  const rows = new ReadableStream({ start: (controller) => controller.enqueue({ id: 1 }), cancel });
  await expect(write(path('a.csv'), rows, { signal: AbortSignal.timeout(50) })).rejects.toEqual(
    failure('ABORT_ERR'),
  );
  expect([cancel.mock.calls.length, rows.locked]).toEqual([1, false]);
});

test('a destination that got nothing can still be written to', async () => {
  const sink = new PassThrough({ encoding: 'utf8' });
  await expect(scan(table).select(['typo']).write(sink, { format: 'ndjson' })).rejects.toEqual(
    failure('ERR_NO_SUCH_FIELD'),
  );
  expect(await sink.end('sorry').toArray()).toEqual(['sorry']);
});

test.each([
  ['sorts', (rows) => rows.sort('id'), 3990],
  ['nested joins', (rows) => scan(table).join(rows, { on: 'id' }), 390],
  ['maps', (rows) => rows.map((batch) => batch), 100],
])('many %s run, and too many are refused', async (_, grow, count) => {
  const grown = (length) => Array.from({ length }).reduce(grow, scan(table));
  expect(await grown(count).toRows()).toEqual([{ id: 1 }, { id: 2 }]);
  for (const run of ['count', 'explain'])
    await expect(grown(20_000)[run]()).rejects.toEqual(failure('ERR_LIMIT', /4000 steps deep/));
});

test('a shard refuses the steps whose result would depend on the number of shards', async () => {
  const shard = scan(table, { shard: { index: 0, count: 2 } });
  for (const rows of [
    shard.limit(1),
    shard.slice(1),
    shard.map((batch) => batch).withRowIndex('n'),
    shard.concat(table),
    scan(table).concat(shard),
    scan(table).join(shard, { on: 'id' }),
  ])
    await expect(rows.count()).rejects.toEqual(failure('ERR_UNSUPPORTED', /one shard/));
  expect(await shard.filter(col('id').gt(0)).lookup(table, { on: 'id', as: 'x' }).count()).toBe(1);
});
