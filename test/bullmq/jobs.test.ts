import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { FlowProducer, Job, Queue, QueueEvents, Worker } from 'bullmq';
import { read, scan, schema, types, write } from 'nested-arrow';
import { conversionProcessor, submitConversion } from 'nested-arrow/bullmq';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { failure, root, scratch, scriptAnswer, startScript, until } from '../support/index.js';

const path = scratch();
const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
if (!hasRedis) console.warn('Skipped the BullMQ tests: redis-server is not installed.');

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

const WORKER = `import { Worker } from 'bullmq';
import { conversionProcessor } from 'nested-arrow/bullmq';
const [port, mode] = process.argv.slice(1);
let batches = 0;
async function totals(batch) {
  if (mode === 'stall' && ++batches === 2) await new Promise(() => console.log('mid-shard'));
  return batch.toRows().map(({ id, items }) => ({ id, qty: items?.qty }));
}
const connection = { host: '127.0.0.1', port: Number(port) };
new Worker('kill', conversionProcessor({ transforms: { totals } }), { connection, lockDuration: 1500, stalledInterval: 300, maxStalledCount: 9 });`;

describe.skipIf(!hasRedis)('on a real Redis', () => {
  const input = path('orders.parquet');
  const rows = [...orders(4000)];
  const children = [];
  const opened = [];
  const keep = (list, item) => list[list.push(item) - 1];
  let connection;
  let flows;

  async function eventsOf(queue) {
    const events = keep(opened, new QueueEvents(queue, { connection }));
    await events.waitUntilReady();
    return events;
  }

  beforeAll(async () => {
    await write(input, rows, { schema: orderSchema, rowGroupSize: 250 });
    connection = { host: '127.0.0.1', port: await freePort() };
    const settings = [
      '--bind',
      '127.0.0.1',
      '--port',
      String(connection.port),
      '--save',
      '',
      '--dir',
      path(),
    ];
    let log = '';
    keep(children, spawn('redis-server', settings)).stdout.on('data', (text) => {
      log += text;
    });
    await until(() => log.includes('Ready to accept'));
    flows = keep(opened, new FlowProducer({ connection }));
  });

  afterAll(async () => {
    await Promise.all(opened.map((each) => each.close()));
    for (const child of children.reverse()) child.kill('SIGKILL');
  });

  test('a worker that is killed mid-shard loses and repeats nothing', async () => {
    const output = path('out');
    const events = await eventsOf('kill');
    const transform = { name: 'totals', schema: schema({ id: types.int32(), qty: types.int32() }) };
    const { job } = await submitConversion(flows, 'kill', {
      input,
      output,
      shards: 4,
      explode: ['items'],
      transform,
    });

    const doomed = keep(children, startScript(WORKER, [String(connection.port), 'stall']));
    await once(doomed.stdout, 'data');
    keep(children, startScript(WORKER, [String(connection.port), 'work']));
    expect(readdirSync(output).filter((name) => name.endsWith('.tmp'))).not.toEqual([]);
    doomed.kill('SIGKILL');
    const result = await job.waitUntilFinished(events);

    const alone = await scan(input).explode('items').toRows();
    expect(await scan(output).toRows()).toEqual(
      alone.map(({ id, items }) => ({ id, qty: items?.qty ?? null })),
    );
    expect(result.rows).toBe(alone.length);
    expect(readdirSync(output).sort()).toEqual([
      '_SUCCESS',
      ...[0, 1, 2, 3].map((i) => `part-${i}-of-4.parquet`),
    ]);
  });

  test('CSV shards agree on its syntax and its dates, and write CSV by the options', async () => {
    const [csv, output] = [path('in.csv'), path('out')];
    writeFileSync(csv, `day,text\n% note\n${'01/02/2024,"a\n'.repeat(500)}31/01/2024\n`);
    const events = await eventsOf('syntax');
    keep(opened, new Worker('syntax', conversionProcessor(), { connection }));
    const flow = await submitConversion(flows, 'syntax', {
      input: csv,
      output,
      shards: 3,
      read: { quote: false, comment: '%', padRows: true },
      write: { format: 'csv', delimiter: '\t', header: false },
    });
    await flow.job.waitUntilFinished(events);
    expect(await scan(output, { header: ['day', 'text'] }).toRows()).toEqual([
      ...Array(500).fill({ day: new Date('2024-02-01'), text: '"a' }),
      { day: new Date('2024-01-31'), text: null },
    ]);
  });

  test('CSV shards share its types and its options', async () => {
    const [csv, output] = [path('in.csv'), path('out')];
    const lines = Array.from({ length: 100 }, (_, i) => (i < 99 ? `${i};01.02.2024` : '0,5;NA'));
    writeFileSync(csv, `Title\nn;day\n${lines.join('\n')}`);
    const events = await eventsOf('csv');
    keep(opened, new Worker('csv', conversionProcessor(), { connection }));
    const reading = { dateFormat: '%d.%m.%Y', nullValues: ['NA'] };
    const flow = await submitConversion(flows, 'csv', { input: csv, output, shards: 3, read: reading });
    await flow.job.waitUntilFinished(events);
    expect((await read(output)).toRows()).toEqual(
      lines.map((_, n) => (n < 99 ? { n, day: new Date('2024-02-01') } : { n: 0.5, day: null })),
    );
  });

  test('JSON shards share the schema of the submission, and report progress', async () => {
    const [json, output] = [path('in.ndjson'), path('out')];
    const values = Array.from({ length: 100 }, (_, i) =>
      i < 99 ? { n: i, k: `k${i % 2}` } : { n: 0.5, k: 'z', late: true },
    );
    writeFileSync(json, values.map((value) => JSON.stringify(value)).join('\n'));
    const events = await eventsOf('json');
    keep(opened, new Worker('json', conversionProcessor(), { connection }));
    const flow = await submitConversion(flows, 'json', {
      input: json,
      output,
      shards: 3,
      write: { partitionBy: 'k' },
    });
    await flow.job.waitUntilFinished(events);

    const byN = (all) => all.toSorted((a, b) => a.n - b.n);
    expect(byN((await read(output)).toRows())).toEqual(
      byN(values.map((value) => ({ late: null, ...value }))),
    );
    const queue = keep(opened, new Queue('json', { connection }));
    const shard = await Job.fromId(queue, flow.children[0].job.id);
    expect(shard.progress).toEqual(shard.returnvalue);
    await expect(submitConversion(flows, 'json', { input: json, output, shards: 3 })).rejects.toEqual(
      failure('EEXIST'),
    );
  });

  test('a shard that keeps failing fails the job, which leaves no marker', async () => {
    const output = path('out');
    const events = await eventsOf('failing');
    keep(opened, new Worker('failing', conversionProcessor(), { connection }));
    const { job } = await submitConversion(flows, 'failing', {
      input,
      output,
      shards: 2,
      transform: { name: 'gone' },
    });
    await expect(job.waitUntilFinished(events)).rejects.toThrow(/child/);
    const failed = await keep(opened, new Queue('failing', { connection })).getFailed();
    expect(failed.map((each) => each.failedReason)).toContain('this worker has no transform named "gone"');
    expect(existsSync(join(output, '_SUCCESS'))).toBe(false);
  });

  test('a wrong step fails at submission', async () => {
    const conversion = { input, output: path('out'), shards: 2, select: ['usr'] };
    await expect(submitConversion(flows, 'none', conversion)).rejects.toEqual(failure('ERR_NO_SUCH_FIELD'));
  });

  test('the example', async () => {
    const start = (...args) =>
      keep(
        children,
        spawn(process.execPath, [
          join(root, 'examples/queue.js'),
          args[0],
          connection.port,
          ...args.slice(1),
        ]),
      );
    start('work');
    const [printed] = await once(start('submit', input, path('lines')).stdout, 'data');
    expect(JSON.parse(printed).rows).toBe(
      rows.flatMap(({ items }) => items ?? []).filter(({ qty }) => qty > 5).length,
    );
  });
});

test('the main package does not load BullMQ', () => {
  const code = `import { createRequire } from 'node:module';
    const loaded = () => Object.keys(createRequire(process.cwd() + '/').cache).some((name) => name.includes('/bullmq/'));
    await import('nested-arrow');
    const before = loaded();
    await import('bullmq');
    console.log(JSON.stringify([before, loaded()]));`;
  expect(scriptAnswer(code)).toEqual([false, true]);
});
