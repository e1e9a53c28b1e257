import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { FlowProducer, QueueEvents, Worker } from 'bullmq';
import { col, count, scan, types, write } from 'nested-arrow';
import { conversionProcessor, submitConversion } from 'nested-arrow/bullmq';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { scratch, startScript } from '../support/index.js';
import { hasRedis, useRedis } from '../support/redis.js';
import { keyOf } from '../support/row-steps.js';

const path = scratch();
const input = path('orders.parquet');
beforeAll(() => write(input, orders(600), { schema: orderSchema, rowGroupSize: 50 }));

// It writes a shard's buckets, and then never reports that.
const STALLING_WORKER = `import { Worker } from 'bullmq';
import { conversionProcessor } from 'nested-arrow/bullmq';
const stall = (job) => conversionProcessor()(job).then(() => new Promise(() => console.log('written')));
new Worker('shuffle', stall, { connection: { path: process.argv[1] }, lockDuration: 1000, stalledInterval: 200, maxStalledCount: 9 });`;

test('what two rounds cannot do is refused', async () => {
  const submit = (plan) => submitConversion({}, 'queue', { input: plan, output: path('out'), shards: 2 });
  await expect(submit(scan(input).sort('id'))).rejects.toThrow(/sort would apply to each shard apart/);
  await expect(submit(scan(input).distinct().nest('id'))).rejects.toThrow(/shuffle its rows once/);
});

describe.skipIf(!hasRedis)('on a real Redis', () => {
  const connection = useRedis(path('redis.sock'));
  let flows;
  let events;
  let worker;

  beforeAll(async () => {
    flows = new FlowProducer({ connection });
    events = new QueueEvents('shuffle', { connection });
    await events.waitUntilReady();
  });

  afterAll(async () => {
    await Promise.all([worker, flows, events].map((each) => each?.close()));
  });

  async function check(plan, meanwhile = () => {}) {
    const output = path('out');
    const { job } = await submitConversion(flows, 'shuffle', { input: plan, output, shards: 3 });
    await meanwhile();
    worker ??= new Worker('shuffle', conversionProcessor(), {
      connection,
      stalledInterval: 200,
      maxStalledCount: 9,
    });
    const { rows } = await job.waitUntilFinished(events);
    const expected = await plan.toRows();
    expect(rows).toBe(expected.length);
    expect((await scan(output).toRows()).map(keyOf).sort()).toEqual(expected.map(keyOf).sort());
    expect(readdirSync(output).filter((name) => !name.startsWith('part-'))).toEqual(['_SUCCESS']);
  }

  test('groups are those of one process, though a worker is killed', () =>
    check(
      scan(input)
        .groupBy('user.age')
        .agg({ n: count(), ids: col('id').list() }),
      async () => {
        const doomed = startScript(STALLING_WORKER, [connection.path]);
        await once(doomed.stdout, 'data');
        doomed.kill('SIGKILL');
      },
    ));

  test('distinct after a sort', () =>
    check(scan(input).sort({ by: 'user.name', descending: true }).distinct({ on: 'user.age' })));

  test('nest', () => check(scan(input).explode('items').nest('items').drop(['tags'])));

  test('a join on keys of two types, with empty buckets', () => {
    const right = scan(input)
      .filter(col('id').lt(2))
      .withColumns({ id: col('id').cast(types.float64()) });
    return check(scan(input).join(right, { on: 'id', how: 'full' }));
  });
});
