import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { FlowProducer, QueueEvents, Worker } from 'bullmq';
import { col, count, rowNumber, scan, types, write } from 'nested-arrow';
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

const sums = (window) => col('id').cumSum().over(window);
const byAge = { by: 'user.age' };

test.each([
  [(rows) => rows.withColumns({ n: sums({ orderBy: 'id' }) }), /over without by/],
  [(rows) => rows.withColumns({ a: sums(byAge), b: sums({ by: 'id' }) }), /no common key/],
  [(rows) => rows.withColumns({ n: sums(byAge) }).filter(sums({ by: 'n' }).gt(1)), /shuffle its rows once/],
  [(rows) => rows.withColumns({ n: col('id').lag() }), /lag.*runs along all the rows/],
  [(rows) => rows.withColumns({ n: sums(byAge).lag() }), /runs along all the rows/],
  [(rows) => rows.withColumns({ n: sums({ by: col('id').lag() }) }), /runs along all the rows/],
  [(rows) => rows.distinct({ on: 'id' }).filter(rowNumber().lt(3)), /runs along all the rows/],
  [(rows) => rows.mapFields('i*d', (e) => e.cumSum()), /runs along all the rows/],
  [(rows) => rows.filterItems(col('items.qty').gt(col('id').lag())), /withColumns|along all/],
  [(rows) => rows.groupBy('id').pivot('user.age', count()), /pivot without values/],
  [(rows) => rows.groupBy().pivot('user.age', count(), { values: [20] }), /pivot with no keys/],
  [(rows) => rows.sample({ fraction: 0.5 }), /sample would apply to each shard apart/],
])('what shards would get wrong is refused at submission (%#)', async (steps, message) => {
  const conversion = { input: steps(scan(input)), output: path('out'), shards: 2 };
  await expect(submitConversion({}, 'queue', conversion)).rejects.toThrow(message);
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

  const some = scan(input).filter(col('id').mod(7).eq(0));
  test.each(
    Object.entries({
      'a window': (rows) => rows.withColumns({ sum: sums(byAge), most: col('user.name').max().over(byAge) }),
      'windows with a key in common': (rows) =>
        rows.withColumns({
          a: sums({ by: [col('tags').length(), 'user.age'] }),
          b: sums({ ...byAge, orderBy: 'user.name' }),
        }),
      'a window after a sort': (rows) => rows.sort('user.name').withColumns({ sum: sums(byAge) }),
      'a window that replaces its key': (rows) => rows.withColumns({ 'user.age': sums(byAge) }),
      'a window whose key is inside another': (rows) =>
        rows.withColumns({ n: sums({ by: ['user.age', rowNumber().over(byAge).mod(2)] }) }),
      'a window by the result of another': (rows) =>
        rows.withColumns({ n: sums({ ...byAge, orderBy: sums(byAge).mod(5) }) }),
      'a filter on a window': (rows) =>
        rows.filter(
          rowNumber()
            .over({ ...byAge, orderBy: 'user.name' })
            .lte(2),
        ),
      'a window in mapFields': (rows) => rows.mapFields('**.l*', (e) => e.lag().over(byAge)),
      'pivot with values': (rows) =>
        rows
          .explode('items')
          .groupBy('user.age')
          .pivot('items.qty', col('id').list(), { values: [1, 2, null] }),
      joinAsof: (rows) =>
        rows.joinAsof(some, { on: 'id', by: 'user.age', direction: 'nearest', tolerance: 200 }),
      'joinAsof with a right side that needs all its rows': (rows) =>
        rows.joinAsof(some.withColumns({ sum: col('id').cumSum() }), { on: 'id', by: 'user.age' }),
      'a join whose right side has a running function': (rows) =>
        rows.join(some.withColumns({ sum: col('id').cumSum() }), { on: 'id' }),
      'a join whose right side has a pivot without values': (rows) =>
        rows.join(some.groupBy('id').pivot('user.age', count()), { on: 'id' }),
      'steps on each row': (rows) =>
        rows
          .sortItems({ by: 'items.price', descending: true })
          .distinctItems({ on: 'items.qty' })
          .withColumns({ 'items.spentSoFar': col('items.price').cumSum() })
          .mapFields('**.name', (e) => e.hmac('key'))
          .unpivot(['user.geo.*t', 'user.age'])
          .renameAll('snake_case'),
    }),
  )('%s', (_, steps) => check(steps(scan(input))));

  test('a window without orderBy follows the order of the files of a folder', async () => {
    const folder = path('parts');
    await scan(input)
      .withColumns({ part: col('id').mod(7) })
      .write(folder, { partitionBy: 'part', rowGroupSize: 20 });
    await check(scan(folder).withColumns({ sum: sums(byAge) }));
  });

  test('a join on keys of two types, with empty buckets', () => {
    const right = scan(input)
      .filter(col('id').lt(2))
      .withColumns({ id: col('id').cast(types.float64()) });
    return check(scan(input).join(right, { on: 'id', how: 'full' }));
  });
});
