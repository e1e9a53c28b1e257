import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { JOBS } from '../lib/limited-job.js';
import { dataFolder } from '../lib/paths.js';
import { inputFile } from '../lib/shapes.js';

const TARGET = 1.25;
const SETTINGS = [64, 256].flatMap((mib) => [2, 16, 64].map((threads) => [mib, threads]));
const program = fileURLToPath(new URL('../lib/limited-job.js', import.meta.url));

export const memoryLimit = {
  title: 'Peak memory above idle, as a multiple of `memoryLimit`',
  columns: ['Work', ...SETTINGS.map(([mib, threads]) => `${mib} MiB, ${threads} threads`)],
  async *rows() {
    const output = join(dataFolder, 'limited');
    for (const [job, [title, shape, format]] of Object.entries(JOBS)) {
      const input = await inputFile(shape, format);
      const cells = SETTINGS.map(([mib, threads]) => {
        rmSync(output, { recursive: true, force: true });
        const [bytes] = JSON.parse(
          execFileSync(process.execPath, [program, job, input, output, mib << 20, threads]),
        );
        const ratio = bytes / (mib << 20);
        return ratio > TARGET ? `**${ratio.toFixed(2)}×**` : `${ratio.toFixed(2)}×`;
      });
      yield [title, ...cells];
    }
  },
};
