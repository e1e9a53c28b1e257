import { write } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { sanitized, scratch, scriptAnswer } from '../support/index.js';
import { soak } from './soak.js';

const path = scratch();
const file = path('orders.arrows');
beforeAll(() => write(file, orders(3000), { schema: orderSchema }));

const PRELUDE = `import { readFileSync } from 'node:fs';
  import { array, memoryUsage, scan, Table } from 'nested-arrow';
  const bytes = readFileSync(process.argv[1]);`;

test('dispose frees at once, with no turn of the event loop', () => {
  const code = `${PRELUDE}
    const before = memoryUsage().allocated;
    let held = 0;
    for (let i = 0; i < 1000; i++) {
      const table = Table.fromIPC(bytes);
      table.toRows();
      held = memoryUsage().allocated - before;
      table.dispose();
    }
    console.log(JSON.stringify([held >= bytes.length, memoryUsage().allocated - before]));`;
  expect(scriptAnswer(code, { args: [file] })).toEqual([true, 0]);
});

test('without dispose, collection keeps a synchronous loop bounded', () => {
  const code = `${PRELUDE}
    const large = Table.concat(new Array(10).fill(Table.fromIPC(bytes))).toIPC();
    for (let i = 0; i < 500; i++) Table.fromIPC(large).at(0);
    console.log(JSON.stringify([500 * large.length, memoryUsage().peak]));`;
  const [total, peak] = scriptAnswer(code, { args: [file] });
  expect(peak).toBeLessThan(total / 4);
});

test('finished, abandoned and failed scans leave nothing allocated', () => {
  const code = `${PRELUDE}
    const [file, output] = process.argv.slice(1);
    await scan(file).explode('items').flatten().write(output);
    await scan(output).toRows();
    for await (const row of scan(output).rows()) break;
    await scan(file).select(['nope']).toRows().catch(() => {});
    console.log(memoryUsage().allocated);`;
  expect(scriptAnswer(code, { args: [file, path('out.parquet')] })).toBe(0);
});

test.skipIf(sanitized)(
  'freed memory is used again, and goes back to the system once idle',
  { timeout: 60_000 },
  () => {
    const code = `${PRELUDE}
    import { setTimeout as sleep } from 'node:timers/promises';
    const table = Table.concat(new Array(400).fill(Table.fromIPC(bytes)));
    const start = process.memoryUsage.rss();
    const grown = () => process.memoryUsage.rss() - start;
    const rounds = [];
    for (let i = 0; i < 5; i++) {
      table.explode('items').dispose();
      rounds.push(grown());
    }
    for (let i = 0; i < 300 && grown() > rounds[0] / 4; i++) await sleep(100);
    console.log(JSON.stringify([rounds[0], rounds.at(-1), grown()]));`;
    const [first, last, idle] = scriptAnswer(code, { args: [file] });
    expect(first).toBeGreaterThan(100e6);
    expect(last).toBeLessThan(1.25 * first);
    expect(idle).toBeLessThanOrEqual(first / 4);
  },
);

test('memory is counted once with the allocator of Arrow too', () => {
  const code = `${PRELUDE}
    const table = Table.fromIPC(bytes);
    console.log(memoryUsage().allocated);
    table.dispose();`;
  const env = { ...process.env, ARROW_DEFAULT_MEMORY_POOL: 'system' };
  expect(scriptAnswer(code, { args: [file], env })).toBe(scriptAnswer(code, { args: [file] }));
});

// SOAK_REQUESTS=100000 makes the long run.
test('the example server has flat memory and descriptors under mixed requests', { timeout: 0 }, async () => {
  const served = path('orders.parquet');
  await write(served, orders(2000), { schema: orderSchema, rowGroupSize: 250 });
  const samples = await soak(served, Number(process.env.SOAK_REQUESTS ?? 3000));
  if (process.env.SOAK_REQUESTS) console.table(samples);
  const [warm, last] = [samples[samples.length >> 1], samples.at(-1)];
  expect([last.allocated, last.descriptors]).toEqual([0, samples[0].descriptors]);
  if (!sanitized) expect(last.rss).toBeLessThan(1.25 * warm.rss);
});
