import { FlowProducer, QueueEvents, Worker } from 'bullmq';
import { count, scan, types, write } from 'nested-arrow';
import { conversionProcessor, submitConversion } from 'nested-arrow/bullmq';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MapStore } from '../../examples/map-store.js';
import { scratch } from '../support/index.js';
import { hasRedis, useRedis } from '../support/redis.js';
import { hasMinio, useS3 } from '../support/s3.js';
import { serveFile } from '../support/servers.js';

const path = scratch();
const s3 = useS3();
const rows = Array.from({ length: 40 }, (_, i) => ({ id: i + 0.5, key: `k${i % 4}` }));
const groups = [0, 1, 2, 3].map((i) => ({ key: `k${i}`, n: 10 }));
const grouped = (source) => source.groupBy('key').agg({ n: count().cast(types.int32()) });

test('no secret enters a job, and a worker without the store says so', async () => {
  const store = new MapStore();
  await write('a.parquet', rows, { store });
  const read = {
    store,
    http: { headers: { authorization: 'SECRET' } },
    s3: { client: { send() {}, key: 'SECRET' } },
  };
  const flow = await submitConversion({ add: (given) => given }, 'queue', {
    input: 'a.parquet',
    output: path('out'),
    shards: 1,
    read,
  });
  expect(JSON.stringify(flow)).not.toContain('SECRET');
  await expect(conversionProcessor()(flow.children[0])).rejects.toThrow(/conversionProcessor\(\{ store \}\)/);
});

describe.skipIf(!hasRedis)('on a real Redis', () => {
  const connection = useRedis(path('redis.sock'));

  async function convert(conversion, places) {
    const flows = new FlowProducer({ connection });
    const events = new QueueEvents('places', { connection });
    const worker = new Worker('places', conversionProcessor(places), { connection, concurrency: 3 });
    onTestFinished(() => Promise.all([worker, flows, events].map((each) => each.close())));
    await events.waitUntilReady();
    const { job } = await submitConversion(flows, 'places', { ...conversion, shards: 3 }, { attempts: 1 });
    return job.waitUntilFinished(events);
  }

  test("from HTTP to a user's store", async () => {
    const bytes = Buffer.from(rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
    const { url } = await serveFile(bytes, (reply, _, { headers }) =>
      headers['x-key'] ? reply : { status: 401 },
    );
    const [store, http] = [new MapStore(), { headers: { 'X-Key': 'k' } }];
    await convert({ input: url, read: { http }, output: 'out', write: { store } }, { http, store });
    expect(await scan('out', { store }).toRows()).toEqual(rows);
    expect(store.stat('out/_SUCCESS')).toBeDefined();
  });

  test("a shuffle within a user's store", async () => {
    const store = new MapStore();
    await write('a.parquet', rows, { store, rowGroupSize: 10 });
    await convert(
      { input: grouped(scan('a.parquet', { store })), output: 'out', write: { store } },
      { store },
    );
    expect(await scan('out', { store }).sort('key').toRows()).toEqual(groups);
  });

  test.skipIf(!hasMinio)('an append to a bucket', async () => {
    const [input, output] = [s3.url('a.parquet'), s3.url('out')];
    await write(input, rows.slice(20), { rowGroupSize: 10 });
    await write(output, rows.slice(0, 20), { partitionBy: 'key' });
    await convert({ input, output, write: { partitionBy: 'key', ifExists: 'append' } });
    expect(await scan(output).sort('id').toRows()).toEqual(rows);
    expect((await s3.keys(output)).filter((key) => !key.startsWith('key='))).toEqual(['_SUCCESS']);
  });

  test.skipIf(!hasMinio)('a shuffle from a bucket to a bucket', async () => {
    const [input, output] = [s3.url('a.parquet'), s3.url('out')];
    await write(input, rows, { rowGroupSize: 10 });
    await convert({ input: grouped(scan(input)), output });
    expect(await scan(output).sort('key').toRows()).toEqual(groups);
    expect(await s3.keys(output)).toEqual(['_SUCCESS', ...[0, 1, 2].map((i) => `part-${i}-of-3.parquet`)]);
  });
});
