// node bench/lib/limited-job.js JOB INPUT OUTPUT LIMIT THREADS prints the bytes by which the process grew, and the time.

import { fileURLToPath } from 'node:url';
import { col, scan, setThreadCount } from '../../dist/index.js';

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

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [job, input, output, limit, threads] = process.argv.slice(2);
  setThreadCount(Number(threads));
  const [idle, start] = [process.memoryUsage.rss(), performance.now()];
  await JOBS[job][3](scan(input, { memoryLimit: Number(limit) }), output);
  console.log(JSON.stringify([process.resourceUsage().maxRSS * 1024 - idle, performance.now() - start]));
}
