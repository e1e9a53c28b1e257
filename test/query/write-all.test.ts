import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { col, lit, scan, schema, Table, types, write, writeAll } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure, python, scratch } from '../support/index.js';

const path = scratch();
const numbers = (length) => Array.from({ length }, (_, id) => ({ id }));
const table = Table.fromRows(numbers(6));
const NDJSON = { format: 'ndjson' };
const lines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`);

test('a stream is read once, and what the outputs share is computed once', async () => {
  const folder = path();
  let seen = 0;
  const rows = scan(Readable.from(lines(numbers(1000)))).map((batch) => {
    seen += batch.numRows;
    return batch;
  });
  const results = await writeAll([
    [rows.filter(col('id').lt(10)), join(folder, 'low.parquet')],
    [rows.sort({ by: 'id', descending: true }).limit(2), join(folder, 'top.jsonl')],
    [rows.limit(1), join(folder, 'first.jsonl')],
  ]);
  expect([seen, results.map(({ rows }) => rows)]).toEqual([1000, [10, 2, 1]]);
  expect(python('answer(pq.read_table(args[0]).to_pylist())', join(folder, 'low.parquet'))).toEqual(
    numbers(10),
  );
  expect(readFileSync(join(folder, 'top.jsonl'), 'utf8')).toBe('{"id":999}\n{"id":998}\n');
});

test('readers that are far apart get all the rows under a small limit', async () => {
  const folder = path();
  const ids = Table.fromBatches(Table.fromRows(numbers(60_000)).toBatches({ maxRows: 500 }));
  const rows = scan(ids, { memoryLimit: 32 << 20 }).withColumns({
    text: col('id').cast(types.utf8()).concat('x'.repeat(1000)),
  });
  await writeAll([
    [rows.concat(rows), join(folder, 'twice.parquet')],
    [rows, join(folder, 'once.parquet')],
  ]);
  const check = `t = pq.read_table(args[0])
answer(t['text'].to_pylist() == [str(i) + 'x' * 1000 for i in range(60000)] * int(args[1]))`;
  expect([
    python(check, join(folder, 'twice.parquet'), '2'),
    python(check, join(folder, 'once.parquet'), '1'),
  ]).toEqual([true, true]);
});

test('if one output fails at its last row, none is committed', async () => {
  const folder = path();
  writeFileSync(join(folder, 'old.csv'), 'old');
  const rows = scan(Table.fromRows([{ t: '1' }, { t: 'x' }]), { batchSize: 1 });
  const written = writeAll([
    [rows, join(folder, 'old.csv')],
    [rows.withColumns({ k: lit(1) }), join(folder, 'parts'), { partitionBy: 'k' }],
    [rows.withColumns({ n: col('t').cast(types.int32()) }), join(folder, 'new.csv')],
  ]);
  await expect(written).rejects.toThrow(/"x"/);
  expect([readdirSync(folder), readFileSync(join(folder, 'old.csv'), 'utf8')]).toEqual([['old.csv'], 'old']);
});

test('outputs that would undo each other are refused', async () => {
  const folder = path();
  mkdirSync(join(folder, 'real'));
  symlinkSync('real', join(folder, 'link'));
  symlinkSync('next/', join(folder, 'latest.csv'));
  symlinkSync('today.csv', join(folder, 'next'));
  const rows = table.withColumns({ k: lit(1) });
  const part = { part: { index: 0, count: 2 } };
  for (const outputs of [
    [['real/a.csv'], ['link/a.csv']],
    [['latest.csv'], ['today.csv']],
    [
      ['t', { partitionBy: 'k', ifExists: 'append' }],
      ['t', { partitionBy: 'k', ifExists: 'replace' }],
    ],
    [['t', { partitionBy: 'k' }], ['t/total.csv']],
    [
      ['t', part],
      ['t', part],
    ],
  ]) {
    const written = writeAll(outputs.map(([name, options]) => [rows, join(folder, name), options]));
    await expect(written).rejects.toThrow(/its own destination/);
  }
  const append = [rows, join(folder, 't'), { partitionBy: 'k', ifExists: 'append' }];
  await writeAll([append, append]);
  expect(await scan(join(folder, 't')).count()).toBe(12);
});

test('one iterator or stream is not split between two readers', async () => {
  const [items, stream] = [numbers(4).values(), Readable.from(lines(numbers(4)))];
  for (const [a, b] of [
    [items, items],
    [scan(stream), scan(stream)],
  ]) {
    await expect(
      writeAll([
        [a, path('a.csv')],
        [b, path('b.csv')],
      ]),
    ).rejects.toEqual(failure('ERR_UNSUPPORTED', /given twice/));
  }
  expect(stream.destroyed).toBe(true);
});

test('what one output reads does not count against another', async () => {
  const [folder, copy] = [path('t'), path('copy.csv')];
  const rows = table.withColumns({ k: col('id').mod(2) });
  await write(folder, rows, { partitionBy: 'k' });
  await writeAll([
    [scan(join(folder, 'k=0')), copy],
    [rows.slice(0, 1), folder, { partitionBy: 'k', ifExists: 'replace' }],
  ]);
  expect([await scan(copy).count(), await scan(folder).count()]).toEqual([3, 1]);
});

test('each folder that is rewritten file by file is guarded', async () => {
  const folders = [path('a'), path('b')];
  const options = { partitionBy: 'k', schema: schema({ id: types.float64(), k: types.utf8() }) };
  for (const folder of folders) await write(folder, [{ id: 1, k: 'x' }], options);
  async function* rewritten(folder) {
    for (const name of readdirSync(join(folder, 'k=x')))
      for await (const { id } of scan(join(folder, 'k=x', name)).rows()) yield { id, k: 'x' };
    if (folder === folders[1]) await write(folder, [{ id: 2, k: 'x' }], { ...options, ifExists: 'append' });
  }
  const outputs = folders.map((folder) => [
    rewritten(folder),
    folder,
    { ...options, ifExists: 'replacePartitions' },
  ]);
  await expect(writeAll(outputs)).rejects.toEqual(failure('ESTALE'));
  expect(await scan(folders[1]).count()).toBe(2);
});

test('a stream that is stuck at its end does not outlast the failure of another', async () => {
  const sink = (final) => new Writable({ write: (_, __, done) => done(), final });
  const cause = new Error('the other end has gone');
  const outputs = [sink(() => {}), sink((done) => done(cause))].map((stream) => [table, stream, NDJSON]);
  await expect(writeAll(outputs)).rejects.toBe(cause);
});

test('a stream that fails while the run starts rejects it', async () => {
  const [input, other] = [path('in.parquet'), path('other.csv')];
  await write(input, table);
  const [sink, cause] = [new PassThrough(), new Error('closed early')];
  const written = writeAll([
    [scan(input), sink, NDJSON],
    [scan(input), other],
  ]);
  sink.destroy(cause);
  await expect(written).rejects.toBe(cause);
  expect(existsSync(other)).toBe(false);
});
