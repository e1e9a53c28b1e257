// More threads finish the pool's work sooner. That of every other thread is serial.

import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { extname, join } from 'node:path';
import { scan, setThreadCount } from '../../dist/index.js';
import { CASES, HEADLINE, SUITES, shapesOf } from '../cases/index.js';
import { contextFor, OURS } from '../lib/measure.js';
import { memoryFolder } from '../lib/paths.js';
import { inputFile } from '../lib/shapes.js';
import { duration } from '../lib/statistics.js';
import { inOneGroup } from './huge-group.js';

const [CORES, MOST_SERIAL, RUNS] = [16, 0.05, 3];
const WITHOUT_FILE = ['parquetTable', 'iterateRows', 'fromRows', 'orderTotalsInMemory'];
const JOBS = [...HEADLINE, 'jsonToParquet', 'jsonToParquetTyped', ...SUITES.outside].filter(
  (name) => !WITHOUT_FILE.includes(name),
);
const CONVERSIONS = [
  ['Parquet → gzipped NDJSON', 'orders', '.ndjson.gz', (input) => input],
  ['5,000,000 orders in one row group → Parquet', 'orders10x', '.parquet', inOneGroup],
];

/** The milliseconds of CPU that each thread of the pool has had, by its id. */
function poolTimes() {
  const times = new Map();
  for (const id of readdirSync('/proc/self/task')) {
    try {
      const read = (name) => readFileSync(`/proc/self/task/${id}/${name}`, 'utf8');
      if (read('comm') === 'arrow-compute\n') times.set(id, Number.parseFloat(read('schedstat')) / 1e6);
    } catch {
      // It has just ended, and so counts as serial.
    }
  }
  return times;
}

async function measured(title, output, run) {
  let [total, pool] = [0, 0];
  for (let turn = 0; turn <= RUNS; turn++) {
    const [before, start] = [poolTimes(), process.cpuUsage()];
    await run();
    const { user, system } = process.cpuUsage(start);
    const after = poolTimes();
    rmSync(output);
    if (turn === 0) continue;
    total += (user + system) / 1000;
    for (const [id, time] of after) pool += time - (before.get(id) ?? 0);
  }
  const serial = 1 - pool / total;
  const share = `${(100 * serial).toFixed(1)}%`;
  return [
    title,
    duration(total / RUNS),
    serial < MOST_SERIAL ? share : `**${share}**`,
    `${(1 / (serial + (1 - serial) / CORES)).toFixed(1)}×`,
  ];
}

export const cores = {
  title: `The serial share, with ${CORES} threads`,
  columns: ['Job', 'CPU time', 'Outside the pool', `Predicted gain of ${CORES} cores over one`],
  async *rows() {
    setThreadCount(CORES);
    const inMemory = (extension) => join(memoryFolder, `nested-arrow-${process.pid}${extension}`);
    for (const name of JOBS) {
      const context = await contextFor(name, shapesOf(name)[0]);
      const output = inMemory(extname(context.output));
      const { run } = await CASES[name].contenders[OURS]({ ...context, output });
      yield await measured(CASES[name].title, output, run);
    }
    for (const [title, shape, extension, rewrite] of CONVERSIONS) {
      const [input, output] = [rewrite(await inputFile(shape, 'parquet')), inMemory(extension)];
      yield await measured(title, output, () => scan(input).write(output));
    }
  },
};
