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
