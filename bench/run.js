// npm run bench -- [CASE...] [--shape NAME] [--only PATTERN] [--runs N]

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CASES } from './cases/index.js';
import { measure, OURS } from './lib/measure.js';
import { dataFolder } from './lib/paths.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { shape: { type: 'string' }, only: { type: 'string' }, runs: { type: 'string', default: '5' } },
});
const settings = { runs: Number(values.runs), only: values.only && new RegExp(values.only) };
mkdirSync(dataFolder, { recursive: true });

const milliseconds = (value) => value.toPrecision(value < 1000 ? 3 : 4);
const results = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(CASES)) {
  const { title, shapes = ['orders', 'events', 'wide'] } = CASES[name];
  for (const shape of shapes.filter((each) => each === (values.shape ?? each))) {
    console.log(`\n${title} (${shape})`);
    const entries = [];
    for await (const entry of measure(name, shape, settings)) {
      entries.push(entry);
      const ours = entries.find(({ label }) => label === OURS);
      const figures =
        entry.failure ??
        `${milliseconds(entry.median).padStart(7)} ms (${milliseconds(entry.min)} to ${milliseconds(entry.max)}), ` +
          `${Math.round(entry.peakBytes / 1e6)} MB peak, ${entry.cores.toFixed(1)} cores` +
          (ours && entry !== ours ? `, ${(entry.median / ours.median).toFixed(2)}× our time` : '');
      console.log(`  ${entry.label.padEnd(26)}${figures}`);
    }
    results.push({ name, shape, entries });
  }
}
writeFileSync(join(dataFolder, 'results.json'), JSON.stringify(results, null, 2));
