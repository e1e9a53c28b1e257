import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Table, write } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { orderSchema, orders, seededIntegers } from '../../../examples/orders.js';
import { collect, failure, openFiles, scratch, until } from '../../support/index.js';
import { bytesSource, lanceBytes, oracle, rangesTable, rowsOfRanges, VERSIONS } from './support.js';

const path = scratch();
const rows = [...orders(60_000)];
const table = Table.fromRows(rows, { schema: orderSchema });
const at = (indices) => indices.map((row) => rows[row]);
const file = path('orders.lance');
let bytes = Buffer.alloc(0);

beforeAll(async () => {
  await write(file, table, { format: 'lance-file', rowGroupSize: 10_000 });
  bytes = readFileSync(file);
});

async function costOf(reader, work) {
  const before = reader.stats();
  await work();
  const after = reader.stats();
  return { reads: after.reads - before.reads, bytesRead: after.bytesRead - before.bytesRead };
}

describe.each(VERSIONS)('reads in %s', (version) => {
  test('one row with warm metadata needs no more than Lance does', async () => {
    const [folder, ours] = [path('theirs.lance'), path('ours.lance')];
    const code = `
item = pa.struct([('n', pa.int32()), ('s', pa.utf8())])
source = table(50_000, items=(pa.list_(item), lambda i: [{'n': below(1e9), 's': f'{below(1e9)}'}] * 2))
dataset = lance.write_dataset(source, args[0], data_storage_version=args[1])
dataset.take([1]); dataset.io_stats_incremental()
dataset.take([31_234])
answer(dataset.io_stats_incremental().read_iops)`;
    const lanceReads = oracle(code, folder, version);
    expect(lanceReads).toBeLessThanOrEqual(version === '2.0' ? 4 : 2);

    const theirs = await openLance(folder);
    await write(ours, theirs.readRanges([[0, theirs.numRows]]), { lanceVersion: version });
    for (const reader of [theirs, await openLance(ours)]) {
      await reader.take([1]);
      const cost = await costOf(reader, () => reader.take([31_234]));
      expect(cost.reads).toBeGreaterThan(0);
      expect(cost.reads).toBeLessThanOrEqual(lanceReads);
      expect(cost.bytesRead).toBeLessThan(32_768);
      await reader.close();
    }
  });

  test('unselected columns cost nothing', async () => {
    const options = { lanceVersion: version };
    const costs = [];
    for (const stored of [['id', 'items', 'tags'], ['items.qty']]) {
      const source = bytesSource(await lanceBytes(table.select(stored), options));
      const reader = await openLance(source, { columns: ['items.qty'] });
      costs.push(await costOf(reader, () => collect(reader.readRanges([[0, rows.length]]))));
      await reader.close();
    }
    expect(costs[0].bytesRead).toBeLessThan(1.02 * costs[1].bytesRead);
    expect(costs[0].reads).toBeLessThanOrEqual(costs[1].reads);
  });

  test('the first batch arrives before the last read is made', async () => {
    const stored = await lanceBytes(table.select(['id', 'items']), {
      lanceVersion: version,
      rowGroupSize: 5000,
    });
    const reader = await openLance(bytesSource(stored), { maxBytesInFlight: 200_000 });
    const readsAtBatch = [];
    for await (const _ of reader.readRanges([[0, rows.length]])) readsAtBatch.push(reader.stats().reads);
    expect(readsAtBatch[0]).toBeLessThan(readsAtBatch.at(-1) / 2);
    await reader.close();
  });
});

test('the first rows decode while later reads are still in flight', async () => {
  const gate = new EventEmitter();
  const opened = once(gate, 'open');
  let held = 0;
  const read = async (offset, length) => {
    // The second half of the data, short of the metadata at the end.
    if (offset > bytes.length / 2 && offset + length < bytes.length) {
      held++;
      await opened;
    }
    return bytes.subarray(offset, offset + length);
  };
  const reader = await openLance({ size: bytes.length, read }, { columns: ['id'] });
  const batches = reader.readRanges([[0, rows.length]], { batchSize: 10_000 });
  expect((await batches.next()).value.at(0)).toEqual({ id: 0 });
  await until(() => held > 0);
  gate.emit('open');
  expect((await collect(batches)).at(-1).at(-1)).toEqual({ id: rows.length - 1 });
  await reader.close();
});

test('nearby rows share a read', async () => {
  const reader = await openLance(file, { columns: ['user.geo.lat'] });
  await reader.take([0]);
  const everyTenth = Array.from({ length: 1000 }, (_, i) => 10 * i);
  expect((await costOf(reader, () => reader.take(everyTenth))).reads).toBe(1);
  await reader.close();
});

test('requests may be unordered, repeated, overlapping, empty and many at once', async () => {
  const reader = await openLance(file);
  const below = seededIntegers(5);
  const request = async (_, n) => {
    const picks = Array.from({ length: n % 9 }, () => below(rows.length - 50));
    if (n % 2)
      return expect((await reader.take([...picks, ...picks])).toRows()).toEqual(at([...picks, ...picks]));
    const ranges = picks.flatMap((start) => [
      [start + 5, start + 50],
      [start, start + 20],
      [start, start],
    ]);
    expect((await rangesTable(reader, ranges, { batchSize: 30 })).toRows()).toEqual(at(rowsOfRanges(ranges)));
  };
  await Promise.all(Array.from({ length: 64 }, request));
  await reader.close();
});

test('a row or range outside the file is a RangeError', async () => {
  const reader = await openLance(file);
  for (const row of [-1, 0.5, rows.length]) await expect(reader.take([row])).rejects.toThrow(RangeError);
  expect(() => reader.readRanges([[2, 1]])).toThrow(RangeError);
  await reader.close();
});

test('close ends the requests under way, and closes the file', async () => {
  const reader = await openLance(file);
  const batches = reader.readRanges([[0, rows.length]], { batchSize: 100 });
  await batches.next();
  const takes = Promise.allSettled(Array.from({ length: 20 }, (_, i) => reader.take([i * 3000])));
  await reader.close();
  for (const { value, reason } of await takes)
    expect(value?.numRows ?? reason.code).toBeOneOf([1, 'ERR_DISPOSED']);
  await expect(batches.next()).rejects.toEqual(failure('ERR_DISPOSED'));
  await expect(reader.take([0])).rejects.toEqual(failure('ERR_DISPOSED'));
  expect(openFiles()).not.toContain(file);
});

describe('over HTTP range requests', () => {
  const usual = { delay: 2, most: Infinity, failing: false, inFlight: 0, peak: 0, bytes: 0, peakBytes: 0 };
  let state = { ...usual };
  const server = createServer(async (request, response) => {
    const [start, last] = request.headers.range.match(/\d+/g).map(Number);
    const [own, size] = [state, last + 1 - start];
    own.peak = Math.max(own.peak, ++own.inFlight);
    own.bytes += size;
    own.peakBytes = Math.max(own.peakBytes, own.bytes);
    await sleep(own.delay);
    own.inFlight--;
    own.bytes -= size;
    if (own.failing) response.writeHead(503).end();
    else response.writeHead(206).end(bytes.subarray(start, start + Math.min(size, own.most)));
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => server.close().closeAllConnections());

  function open(settings = {}, options = {}) {
    state = { ...usual, ...settings };
    const read = async (offset, length) => {
      const headers = { range: `bytes=${offset}-${offset + length - 1}` };
      const response = await fetch(`http://127.0.0.1:${server.address().port}`, { headers });
      if (!response.ok) throw new Error(`status ${response.status}`);
      return new Uint8Array(await response.arrayBuffer());
    };
    return openLance({ size: bytes.length, read }, options);
  }

  test('delayed reads overlap', async () => {
    const reader = await open({ delay: 30 });
    expect((await reader.take([59_999, 3, 30_000])).toRows()).toEqual(at([59_999, 3, 30_000]));
    expect(state.peak).toBeGreaterThan(4);
    await reader.close();
  });

  test('the byte budget holds', async () => {
    const reader = await open({}, { maxBytesInFlight: 100_000 });
    expect((await rangesTable(reader, [[0, rows.length]])).equals(table)).toBe(true);
    expect(state.peakBytes).toBeLessThanOrEqual(100_000);
    await reader.close();
  });

  test('short reads are completed', async () => {
    const reader = await open({ most: 3000, delay: 0 });
    expect((await reader.take([7, 45_678])).toRows()).toEqual(at([7, 45_678]));
    await reader.close();
  });

  test('an empty read is an error, not a loop', async () => {
    await expect(open({ most: 0 })).rejects.toEqual(failure('ERR_INVALID_DATA', /gave 0 bytes/));
  });

  test("a failure is the source's own error, and a later request can succeed", async () => {
    await expect(open({ failing: true })).rejects.toThrow('status 503');
    const reader = await open();
    state.failing = true;
    await expect(reader.take([5])).rejects.toThrow('status 503');
    await expect(rangesTable(reader, [[0, 50_000]])).rejects.toThrow('status 503');
    state = { ...usual };
    expect((await reader.take([5])).toRows()).toEqual(at([5]));
    await reader.close();
  });

  test('an abort and a close do not wait for a slow server', async () => {
    const reader = await open();
    state.delay = 60_000;
    const controller = new AbortController();
    const aborted = reader.take([5], { signal: controller.signal });
    await until(() => state.inFlight > 0);
    controller.abort();
    await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
    const waiting = expect(reader.take([50_000])).rejects.toEqual(failure('ERR_DISPOSED'));
    await reader.close();
    await waiting;
    expect(state.inFlight).toBeGreaterThan(0);
  });
});
