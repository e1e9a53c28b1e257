// node bench/lib/limited-job.js JOB INPUT OUTPUT LIMIT THREADS prints the bytes by which the process grew, and the time.

import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { col, scan, setThreadCount } from '../../dist/index.js';
import { dataFolder } from './paths.js';

const program = fileURLToPath(import.meta.url);
const parquet = { format: 'parquet' };

/** Each has its title, the shape and format of its input, and its work. */
export const JOBS = {
  mainJob: [
    'Explode, flatten and write Parquet',
    'orders10x',
    'parquet',
    (rows, out) => rows.explode('items').flatten().write(out, parquet),
  ],
  edit: [
    'Filter and edit items',
    'orders10x',
    'parquet',
    (rows, out) =>
      rows
        .filterItems(col('items.qty').gt(2))
        .withColumns({ 'items.total': col('items.qty').mul(col('items.price')) })
        .write(out, parquet),
  ],
  events: ['Copy events with long text', 'events', 'parquet', (rows, out) => rows.write(out, parquet)],
  wide: ['Copy 200 sparse columns', 'wide', 'parquet', (rows, out) => rows.write(out, parquet)],
  fromJson: ['NDJSON → Parquet', 'orders4x', 'ndjson', (rows, out) => rows.write(out, parquet)],
  toJson: ['Parquet → NDJSON', 'orders4x', 'parquet', (rows, out) => rows.write(out, { format: 'ndjson' })],
  fromCsv: ['CSV → Parquet', 'lines10x', 'csv', (rows, out) => rows.write(out, parquet)],
  lance: ['Lance → Lance', 'orders4x', 'lance', (rows, out) => rows.write(out, { format: 'lance' })],
  partitions: [
    'Parquet → 100 partitions',
    'orders10x',
    'parquet',
    (rows, out) => rows.withColumns({ part: col('id').mod(100) }).write(out, { partitionBy: 'part' }),
  ],
  sort: ['Sort', 'orders10x', 'parquet', (rows, out) => rows.sort('user.name', 'id').write(out, parquet)],
  over: [
    'A window for each user',
    'orders10x',
    'parquet',
    (rows, out) =>
      rows
        .withColumns({ previous: col('id').lag().over({ by: 'user.name', orderBy: 'id' }) })
        .write(out, parquet),
  ],
};

const withItself = (step, options) => (rows, out) => {
  const keyed = (paths) => rows.withColumns({ key: col('id').hash() }).select(['key', ...paths]);
  return keyed(['id'])
    [step](keyed(['user', 'items']), { on: 'key', ...options })
    .write(out, parquet);
};

/** The same for the steps that hold keys, each of which is then given a tenth of what it takes. */
export const SPILLING_JOBS = {
  groupBy: [
    'Group by a key with few repeats',
    'orders40x',
    'parquet',
    (rows, out) =>
      rows
        .groupBy({ key: col('id').hash() })
        .agg({ age: col('user.age').max(), lat: col('user.geo.lat').sum() })
        .write(out, parquet),
  ],
  distinct: [
    'Distinct, keeping the first',
    'orders40x',
    'parquet',
    (rows, out) => rows.select(['user.name', 'user.age', 'user.geo.lat']).distinct().write(out, parquet),
  ],
  latest: [
    'Distinct, keeping the last',
    'orders10x',
    'parquet',
    (rows, out) => rows.distinct({ on: ['user.name', 'user.age'], keep: 'last' }).write(out, parquet),
  ],
  nest: [
    'Nest by a text key',
    'orders10x',
    'parquet',
    (rows, out) =>
      rows.select(['id', 'user.name', 'items']).nest('orders', ['id', 'items']).write(out, parquet),
  ],
  join: ['Join on a scattered key', 'orders10x', 'parquet', withItself('join')],
  lookup: ['Look up a scattered key', 'orders10x', 'parquet', withItself('lookup', { as: 'order' })],
};

/** Runs one in a process of its own. Gives the bytes by which that grew, and the time. */
export function runLimited(job, input, limit, threads) {
  const output = join(dataFolder, 'limited');
  rmSync(output, { recursive: true, force: true });
  return JSON.parse(execFileSync(process.execPath, [program, job, input, output, limit, threads]));
}

if (process.argv[1] === program) {
  const [job, input, output, limit, threads] = process.argv.slice(2);
  setThreadCount(Number(threads));
  const [idle, start] = [process.memoryUsage.rss(), performance.now()];
  await (JOBS[job] ?? SPILLING_JOBS[job])[3](scan(input, { memoryLimit: Number(limit) }), output);
  console.log(JSON.stringify([process.resourceUsage().maxRSS * 1024 - idle, performance.now() - start]));
}
