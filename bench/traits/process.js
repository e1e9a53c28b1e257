// What the package costs the process around it.

import { execFileSync } from 'node:child_process';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { scan } from '../../dist/index.js';
import { openLance } from '../../dist/lance/index.js';
import { seededIntegers } from '../../examples/orders.js';
import { dataFolder } from '../lib/paths.js';
import { inputFile, SHAPES } from '../lib/shapes.js';
import { duration, median } from '../lib/statistics.js';

export const eventLoop = {
  title: 'The event loop under load',
  columns: ['Load', 'Delay, 99th percentile', 'Longest delay', '`fs.stat`, median'],
  async *rows() {
    const [parquet, reader] = [
      await inputFile('orders', 'parquet'),
      await openLance(await inputFile('orders', 'lance')),
    ];
    const large = await inputFile('orders10x', 'parquet');
    const convert = (input, n) =>
      scan(input)
        .explode('items')
        .flatten()
        .write(join(dataFolder, `load-${n}.parquet`));
    const below = seededIntegers(6);
    const take = async () => {
      for (let i = 0; i < 20; i++)
        await reader.take(Array.from({ length: 100 }, () => below(SHAPES.orders.count)));
    };
    const loads = {
      'One conversion of 5,000,000 orders': () => convert(large, 0),
      '32 conversions and 32 series of takes at once': () =>
        Promise.all(Array.from({ length: 64 }, (_, n) => (n % 2 ? take() : convert(parquet, n % 4)))),
    };
    for (const [name, load] of Object.entries(loads)) {
      // The delay includes the timer's own period of 1 ms.
      const delay = monitorEventLoopDelay({ resolution: 1 });
      const waits = [];
      let busy = true;
      delay.enable();
      const done = load().finally(() => {
        busy = false;
      });
      for (; busy; await sleep(20)) {
        const start = performance.now();
        await stat(parquet);
        waits.push(performance.now() - start);
      }
      await done;
      delay.disable();
      yield [name, duration(delay.percentile(99) / 1e6), duration(delay.max / 1e6), duration(median(waits))];
    }
    await reader.close();
  },
};

const FIRST_CALLS = `
  const times = [];
  const timed = async (work) => {
    const start = performance.now();
    const result = await work();
    times.push(performance.now() - start);
    return result;
  };
  const { Table } = await timed(() => import(process.argv[1]));
  const rowsWith = (name) => Array.from({ length: 10 }, (_, id) => ({ id, [name]: [{ sku: 'a', qty: 1 }] }));
  const roundTrip = (rows) => timed(() => Table.fromRows(rows).toRows());
  await roundTrip(rowsWith('first'));
  await roundTrip(rowsWith('second'));
  await roundTrip(rowsWith('second'));
  console.log(JSON.stringify(times));`;

export const startUp = {
  title: 'Starting up',
  columns: ['In a new process', 'Time', 'With code generation switched off'],
  *rows() {
    const entry = new URL('../../dist/index.js', import.meta.url).href;
    const [usual, closures] = [[], ['--disallow-code-generation-from-strings']].map((flags) =>
      Array.from({ length: 15 }, () =>
        JSON.parse(
          execFileSync(process.execPath, [...flags, '--input-type=module', '-e', FIRST_CALLS, entry]),
        ),
      ),
    );
    const steps = [
      '`import`',
      'Ten rows to a table and back',
      'The same with a new schema',
      'The same again',
    ];
    for (const [i, name] of steps.entries()) {
      yield [name, ...[usual, closures].map((runs) => duration(median(runs.map((times) => times[i]))))];
    }
  },
};
