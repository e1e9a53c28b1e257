import { availableParallelism } from 'node:os';
import { JOBS, runLimited, SPILLING_JOBS } from '../lib/limited-job.js';
import { inputFile } from '../lib/shapes.js';
import { duration, median, megabytes } from '../lib/statistics.js';

const [MOST_MEMORY, MOST_TIME] = [1.25, 3];
const SETTINGS = [64, 256].flatMap((mib) => [2, 16, 64].map((threads) => [mib, threads]));
const times = (ratio, target) => (ratio > target ? `**${ratio.toFixed(2)}×**` : `${ratio.toFixed(2)}×`);

export const memoryLimit = {
  title: 'Peak memory above idle, as a multiple of `memoryLimit`',
  columns: ['Work', ...SETTINGS.map(([mib, threads]) => `${mib} MiB, ${threads} threads`)],
  async *rows() {
    for (const [job, [title, shape, format]] of Object.entries(JOBS)) {
      const input = await inputFile(shape, format);
      const cells = SETTINGS.map(([mib, threads]) => {
        const [bytes] = runLimited(job, input, mib << 20, threads);
        return times(bytes / (mib << 20), MOST_MEMORY);
      });
      yield [title, ...cells];
    }
  },
};

export const spilling = {
  title: 'With a `memoryLimit` of a tenth of the peak in memory',
  columns: ['Work', 'In memory', 'Time under the limit', 'Peak, as a multiple of the limit'],
  async *rows() {
    for (const [job, [title, shape, format]] of Object.entries(SPILLING_JOBS)) {
      const input = await inputFile(shape, format);
      const measure = (limit) => {
        const runs = [0, 1, 2].map(() => runLimited(job, input, limit, availableParallelism()));
        return [0, 1].map((k) => median(runs.map((run) => run[k])));
      };
      const [bytes, time] = measure(2 ** 34);
      const limit = Math.round(bytes / 10);
      const [peak, slower] = measure(limit);
      yield [
        title,
        `${duration(time)}, ${megabytes(bytes)}`,
        times(slower / time, MOST_TIME),
        times(peak / limit, MOST_MEMORY),
      ];
    }
  },
};
