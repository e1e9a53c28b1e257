// Only nested-arrow syncs its output, so a large one can wait for the disk where the peers do not.

import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { CASES } from '../cases/index.js';
import { contextFor, OURS, time } from '../lib/measure.js';
import { memoryFile, memoryFolder } from '../lib/paths.js';
import { duration, rounded, timeAsync } from '../lib/statistics.js';

const JOBS = [
  ['mainJob', 'orders4x'],
  ['orderTotals', 'orders4x'],
  ...['orders4x', 'events', 'wide'].map((shape) => ['parquetToJson', shape]),
];

export const disk = {
  title: 'Large outputs, without the disk',
  columns: [
    'Job',
    'Writing and syncing our bytes alone',
    `To \`${memoryFolder}\``,
    'Polars for Python',
    'Ratio',
  ],
  async *rows() {
    for (const [name, shape] of JOBS) {
      const context = await contextFor(name, shape);
      const output = memoryFile(extname(context.output));
      try {
        const [peer, own] = ['Polars for Python', OURS].map(
          (label) => time(name, label, { ...context, output }, 3).median,
        );
        const bytes = readFileSync(output);
        const alone = await timeAsync(() => writeFileSync(context.output, bytes, { flush: true }), 3);
        yield [
          `${CASES[name].title}, ${context.kind}`,
          ...[alone, own, peer].map(duration),
          `${rounded(peer / own)}×`,
        ];
      } finally {
        for (const file of [output, context.output]) rmSync(file, { force: true });
      }
    }
  },
};
