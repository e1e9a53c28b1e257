import { createWriteStream, readFileSync } from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../../examples/orders.js';
import { failure, python, scratch, until } from '../../support/index.js';

const path = scratch();
const rows = [...orders(3000)];
const table = Table.fromRows(rows, { schema: orderSchema });
const cause = new Error('the other end failed');

const READERS = {
  parquet: 'pq.read_table(args[0]).to_pylist()',
  arrow: 'pa.ipc.open_file(args[0]).read_all().to_pylist()',
  'arrow-stream': 'pa.ipc.open_stream(args[0]).read_all().to_pylist()',
  ndjson: '[json.loads(line) for line in open(args[0])]',
  json: 'json.load(open(args[0]))',
  csv: "[{k: json.loads(v or 'null') for k, v in row.items()} for row in csv.DictReader(open(args[0]))]",
};

function endless() {
  const state = { made: 0, closed: false };
  async function* batches() {
    try {
      for (; ; state.made++) yield table;
    } finally {
      state.closed = true;
    }
  }
  return { state, batches: batches() };
}

describe.each(Object.entries(READERS))('%s', (format, reader) => {
  const options = { format, ...(format === 'parquet' && { rowGroupSize: 3000 }) };

  test('goes to a Node or web stream, which is finished when the promise is', async () => {
    const [file, twin] = [path('out'), path('out')];
    const stream = createWriteStream(file);
    const result = await write(stream, table, options);
    expect([stream.writableFinished, result]).toEqual([
      true,
      { rows: 3000, bytes: readFileSync(file).length },
    ]);
    expect(JSON.stringify(python(`import csv; answer(${reader})`, file))).toBe(JSON.stringify(rows));
    await write(Writable.toWeb(createWriteStream(twin)), table, options);
    expect(readFileSync(twin).equals(readFileSync(file))).toBe(true);
  });

  test('waits for a stalled stream, until it is aborted', async () => {
    const { state, batches } = endless();
    const stream = new Writable({ write() {} });
    const stop = new AbortController();
    const writing = write(stream, batches, { ...options, signal: stop.signal });
    await until(() => stream.writableLength > 0);
    await sleep(150);
    expect(state.made).toBeLessThan(100);
    expect(stream.writableLength).toBeLessThanOrEqual(2 ** 20);
    stop.abort();
    await expect(writing).rejects.toMatchObject({ name: 'AbortError' });
    expect(stream.destroyed).toBe(true);
    await until(() => state.closed);
  });

  test("fails with the stream's error, and stops its source", async () => {
    const { state, batches } = endless();
    const stream = new Writable({ write: (_, __, done) => done(cause) });
    await expect(write(stream, batches, options)).rejects.toBe(cause);
    await until(() => state.closed);
  });

  test('destroys the stream with the error of its source, so that it never looks complete', async () => {
    async function* failing() {
      while (!stream.readableDidRead) yield table;
      throw cause;
    }
    const stream = new PassThrough().resume();
    await expect(write(stream, failing(), options)).rejects.toBe(cause);
    expect([stream.errored, stream.writableEnded]).toEqual([cause, false]);
  });
});

const format = 'ndjson';

test.each([
  ['as it finishes', () => new Writable({ write: (_, __, done) => done(), final: (done) => done(cause) })],
  [
    'by throwing',
    () =>
      new Writable({
        write() {
          throw cause;
        },
      }),
  ],
  ['before it is used', () => new PassThrough().destroy(cause)],
  ['on the web', () => new WritableStream({ write: () => Promise.reject(cause) })],
  ['on the web, as it closes', () => new WritableStream({ close: () => Promise.reject(cause) })],
])('a stream may fail %s', async (_, stream) => {
  await expect(write(stream(), table, { format })).rejects.toBe(cause);
});

test('a stream that is closed or ended by someone else is a failure', async () => {
  const closing = new Writable({ write: () => closing.destroy() });
  await expect(write(closing, table, { format })).rejects.toEqual(failure('ERR_STREAM_PREMATURE_CLOSE'));
  await expect(write(new PassThrough().end(), table, { format })).rejects.toThrow(/end/);
});

test('a web stream is aborted with the error of the source', async () => {
  let reason: unknown;
  let hasBytes = false;
  const stream = new WritableStream({
    write() {
      hasBytes = true;
    },
    abort(given) {
      reason = given;
    },
  });
  const error = new Error('the source failed');
  async function* failing() {
    while (!hasBytes) yield table;
    throw error;
  }
  await expect(write(stream, failing(), { format })).rejects.toBe(error);
  await until(() => reason === error);
});

test.each([true, false])('a web stream that fails with no reason is a failure (end: %s)', async (end) => {
  const { readable, writable } = new TransformStream();
  await readable.cancel();
  await expect(write(writable, table, { format, end })).rejects.toThrow('cancelled');
});

test("a web stream's error is noticed while the source is idle", async () => {
  const stream = new WritableStream({
    start: (controller) => void setTimeout(() => controller.error(cause), 20),
  });
  await expect(write(stream, new PassThrough({ objectMode: true }), { format })).rejects.toBe(cause);
});

test('an abort while a stream is finishing destroys it', async () => {
  const stop = new AbortController();
  const stream = new Writable({ write: (_, __, done) => done(), final: () => stop.abort() });
  await expect(write(stream, table, { format, signal: stop.signal })).rejects.toMatchObject({
    name: 'AbortError',
  });
  expect(stream.destroyed).toBe(true);
});

describe('end: false', () => {
  const one = Table.fromColumns({ a: ['x'] });

  test('leaves a Node stream open, with no listeners added', async () => {
    const stream = new PassThrough({ encoding: 'utf8' });
    const before = stream.eventNames();
    await write(stream, one, { format, end: false });
    await expect(scan(Buffer.from('{bad')).write(stream, { format, end: false })).rejects.toThrow();
    await write(stream, one, { format, end: false });
    expect([stream.read(), stream.writable, stream.eventNames()]).toEqual([
      '{"a":"x"}\n{"a":"x"}\n',
      true,
      before,
    ]);
  });

  test('leaves a web stream open and unlocked', async () => {
    const pieces = [];
    const stream = new WritableStream({ write: (piece) => void pieces.push(piece) });
    await write(stream, one, { format, end: false });
    await write(stream, one, { format });
    expect(String(Buffer.concat(pieces))).toBe('{"a":"x"}\n{"a":"x"}\n');
  });
});

test('pieces stay whole after they are handed over', async () => {
  const pieces = [];
  const stream = new Writable({ write: (piece, _, done) => pieces.push(piece) && done() });
  await write(stream, Table.concat([table, table, table]), { format: 'json' });
  expect(JSON.stringify(JSON.parse(String(Buffer.concat(pieces))))).toBe(
    JSON.stringify([rows, rows, rows].flat()),
  );
});

test('rows from a live stream are passed on without waiting for more', async () => {
  const [input, output] = [new PassThrough(), new PassThrough({ encoding: 'utf8' })];
  const writing = scan(input, { schema: schema({ id: types.int32() }) }).write(output, { format });
  for (const line of ['{"id":1}\n', '{"id":2}\n']) {
    input.write(line);
    await until(() => output.readableLength > 0);
    expect(output.read()).toBe(line);
  }
  input.end();
  expect((await writing).rows).toBe(2);
});

test('a stream needs a format', async () => {
  await expect(write(new PassThrough(), table)).rejects.toThrow(/cannot tell the format from a stream/);
});

test('an aborted write takes no more rows from a slow generator', async () => {
  const stop = new AbortController();
  const state = { made: 0, closed: false };
  async function* slow() {
    try {
      for (;;) {
        if (++state.made === 5) stop.abort();
        yield await sleep(5, { n: state.made });
      }
    } finally {
      state.closed = true;
    }
  }
  await expect(write(path('slow.parquet'), slow(), { signal: stop.signal })).rejects.toThrow(/abort/);
  const made = state.made;
  await until(() => state.closed);
  expect(state.made).toBeLessThanOrEqual(made + 1);
});
