import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { FlowProducer, Job, Queue, Worker } from 'bullmq';
import { write } from 'nested-arrow';
import { conversionProcessor, submitConversion } from 'nested-arrow/bullmq';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { scratch, until } from '../support/index.js';

const path = scratch();

describe.skipIf(spawnSync('redis-server', ['--version']).status !== 0)('on a real Redis', () => {
  const input = path('in.parquet');
  const connection = { path: path('redis.sock') };
  let redis;
  let flows;
  let queues = 0;

  beforeAll(async () => {
    const rows = Array.from({ length: 30 }, (_, n) => ({ n, k: `k${n % 2}` }));
    await write(input, rows, { rowGroupSize: 10 });
    redis = spawn('redis-server', [
      '--port',
      '0',
      '--unixsocket',
      connection.path,
      '--save',
      '',
      '--dir',
      path(),
    ]);
    await until(() => existsSync(connection.path));
    flows = new FlowProducer({ connection });
  });

  afterAll(async () => {
    await flows.close();
    redis.kill('SIGKILL');
  });

  /** Gives how the last job ended. `submitted` runs before any worker, and `before` ahead of each job. */
  async function convert({ conversion = {}, options = {}, submitted = (_) => {}, before = (..._) => {} }) {
    const [name, output] = [`queue${queues++}`, path('out')];
    const settings = { input, output, shards: 3, ...conversion };
    const flow = await submitConversion(flows, name, settings, { attempts: 1, ...options });
    await submitted(flow);
    const processor = conversionProcessor();
    const run = (job) => {
      before(job, output);
      return processor(job);
    };
    const [worker, queue] = [new Worker(name, run, { connection }), new Queue(name, { connection })];
    await until(async () => ['completed', 'failed'].includes(await flow.job.getState()));
    const { failedReason, returnvalue } = await Job.fromId(queue, flow.job.id);
    await Promise.all([worker.close(), queue.close()]);
    return { marked: existsSync(join(output, '_SUCCESS')), outcome: failedReason ?? returnvalue.rows };
  }

  const unmarked = (reason) => ({ marked: false, outcome: expect.stringMatching(reason) });

  test.each([{ jobId: 'nightly' }, { deduplication: { id: 'nightly' } }])(
    '%j is refused',
    async (options) => {
      const output = path('out');
      await expect(submitConversion(flows, 'refused', { input, output, shards: 3 }, options)).rejects.toThrow(
        `jobOptions.${Object.keys(options)}`,
      );
      expect(existsSync(output)).toBe(false);
    },
  );

  describe.each([{}, { partitionBy: 'k' }])('writing with %j', (writing) => {
    const conversion = { write: writing };

    test('a removed shard leaves no marker', async () => {
      const submitted = (flow) => flow.children[1].job.remove();
      expect(await convert({ conversion, submitted })).toEqual(unmarked(/only 2 of 3 shards finished/));
    });

    test('a shard whose files are not there leaves no marker', async () => {
      const before = (job, output) => {
        if (job.parent) return;
        for (const name of readdirSync(output, { recursive: true }))
          if (name.includes('part-1-of')) rmSync(join(output, name));
      };
      expect(await convert({ conversion, before })).toEqual(unmarked(/only 2 of 3 shards/));
    });

    test('shards without rows, and jobs removed once complete, still count', async () => {
      const outcome = await convert({
        conversion: { ...conversion, shards: 5 },
        options: { removeOnComplete: { count: 1 } },
      });
      expect(outcome).toEqual({ marked: true, outcome: 30 });
    });
  });

  test('a job of another version is refused', async () => {
    const submitted = ({ job }) => job.updateData({ ...job.data, version: undefined });
    expect(await convert({ submitted })).toEqual(unmarked(/another version of nested-arrow/));
  });
});
