// The prediction takes the pool's work to be divided evenly, and that of all other threads to be serial.

import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { extname } from 'node:path';
import { scan, setThreadCount } from '../../dist/index.js';
import { CASES, HEADLINE, SUITES, shapesOf } from '../cases/index.js';
import { contextFor, OURS } from '../lib/measure.js';
import { memoryFile } from '../lib/paths.js';
import { inputFile } from '../lib/shapes.js';
import { duration } from '../lib/statistics.js';
import { inOneGroup } from './huge-group.js';

const [CORES, MOST_SERIAL, RUNS] = [16, 0.05, 3];
// They end in no file, or look for one row.
const LEFT_OUT = ['parquetTable', 'iterateRows', 'fromRows', 'filterById'];
const JOBS = [...HEADLINE, 'jsonToParquet', 'jsonToParquetTyped', ...SUITES.outside].filter(
  (name) => !LEFT_OUT.includes(name),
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

/** The mean milliseconds of CPU for a run, in all and in the pool. */
async function cpuTimes(threads, output, run) {
  setThreadCount(threads);
  let [total, pool] = [0, 0];
  for (let turn = 0; turn <= RUNS; turn++) {
    const [before, start] = [poolTimes(), process.cpuUsage()];
    const finish = () => [process.cpuUsage(start), poolTimes()];
    const [{ user, system }, after] = await run()
      .then(finish)
      .finally(() => rmSync(output, { force: true }));
    if (turn === 0) continue;
    total += (user + system) / 1000 / RUNS;
    for (const [id, time] of after) pool += (time - (before.get(id) ?? 0)) / RUNS;
  }
  if (pool === 0) throw new Error('found no thread of the pool');
  return [total, pool];
}

async function measured(title, output, run) {
  const [alone] = await cpuTimes(1, output, run);
  const [total, pool] = await cpuTimes(CORES, output, run);
  const share = `${(100 * (1 - pool / total)).toFixed(1)}%`;
  return [
    title,
    duration(total),
    1 - pool / total < MOST_SERIAL ? share : `**${share}**`,
    `${(alone / (total - pool + pool / CORES)).toFixed(1)}×`,
  ];
}

export const cores = {
  title: `The serial share, with ${CORES} threads`,
  columns: ['Job', 'CPU time', 'Outside the pool', `Predicted gain of ${CORES} cores over one`],
  async *rows() {
    for (const name of JOBS) {
      const context = await contextFor(name, shapesOf(name)[0]);
      const output = memoryFile(extname(context.output));
      const { run } = await CASES[name].contenders[OURS]({ ...context, output });
      yield await measured(CASES[name].title, output, run);
    }
    for (const [title, shape, extension, rewrite] of CONVERSIONS) {
      const [input, output] = [rewrite(await inputFile(shape, 'parquet')), memoryFile(extension)];
      yield await measured(title, output, () => scan(input).write(output));
    }
  },
};
