import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scan, write } from '../../dist/index.js';
import { dataFolder, python } from '../lib/paths.js';
import { duration, timeAsync } from '../lib/statistics.js';

const THEIRS = `import deltalake, statistics, sys, timeit
print(1000 * statistics.median(timeit.repeat(lambda: deltalake.DeltaTable(sys.argv[1]).file_uris(), number=1, repeat=5)))`;

/** All commits but the first and the last are copies, each of which names a file of its own that is not there. */
async function tableOf(folder, commits) {
  const append = () => write(folder, [{ id: 1n }], { format: 'delta', ifExists: 'append' });
  const fileOf = (version) => join(folder, '_delta_log', `${String(version).padStart(20, '0')}.json`);
  rmSync(folder, { recursive: true, force: true });
  await append();
  await append();
  const text = readFileSync(fileOf(1), 'utf8');
  for (let version = 2; version < commits; version++)
    writeFileSync(fileOf(version), text.replaceAll('part-', `part-${version}-`));
  await append();
  return append;
}

export const longLogs = {
  title: 'A Delta table with a long log',
  columns: ['Commits, each of one file', 'Open and count', 'Open in deltalake', 'Append a row'],
  async *rows() {
    const folder = join(dataFolder, 'long-log');
    for (const commits of [1000, 10_000]) {
      const append = await tableOf(folder, commits);
      if ((await scan(folder).count()) !== commits + 1) throw new Error('the table has other rows');
      yield [
        commits.toLocaleString('en'),
        duration(await timeAsync(() => scan(folder).count())),
        duration(Number(execFileSync(python, ['-c', THEIRS, folder]))),
        duration(await timeAsync(append)),
      ];
    }
    rmSync(folder, { recursive: true });
  },
};
