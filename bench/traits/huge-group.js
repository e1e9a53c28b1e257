// A Parquet file of one row group, against the same rows in many.

import { execFileSync } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { scan } from '../../dist/index.js';
import { contextFor, time } from '../lib/measure.js';
import { python } from '../lib/paths.js';
import { duration, megabytes, rounded, timeAsync } from '../lib/statistics.js';

/** The same rows in one group, which pyarrow writes on first use. */
export function inOneGroup(input) {
  const path = `${input}.one-group.parquet`;
  if (!existsSync(path)) {
    const code = `import sys, pyarrow.parquet as pq
table = pq.read_table(sys.argv[1])
pq.write_table(table, sys.argv[2], row_group_size=table.num_rows)`;
    execFileSync(python, ['-c', code, input, `${path}.partial`]);
    renameSync(`${path}.partial`, path);
  }
  return path;
}

async function firstBatch(input) {
  for await (const batch of scan(input)) return batch;
}

export const hugeGroup = {
  title: 'One huge row group',
  columns: ['Orders', 'First batch', 'To a table', 'CPU ÷ wall', 'Main job', 'CPU ÷ wall', 'Peak memory'],
  async *rows() {
    const files = [
      ['500,000 in one group', 'orders', inOneGroup],
      ['5,000,000 in one group', 'orders10x', inOneGroup],
      ['5,000,000 in groups of 65,536', 'orders10x', (input) => input],
    ];
    for (const [label, shape, rewrite] of files) {
      const context = await contextFor('mainJob', shape);
      const input = rewrite(context.input);
      const table = time(
        'parquetTable',
        'nested-arrow',
        { ...(await contextFor('parquetTable', shape)), input },
        3,
      );
      const job = time('mainJob', 'nested-arrow', { ...context, input }, 3);
      yield [
        label,
        duration(await timeAsync(() => firstBatch(input))),
        ...[table, job].flatMap(({ median, cores }) => [duration(median), rounded(cores)]),
        megabytes(job.peakBytes),
      ];
    }
  },
};
