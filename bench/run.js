// npm run bench -- [CASE | TRAIT | lists | outside | delta]... [--quick] [--shape NAME]... [--only PATTERN] [--runs N]

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { CASES, HEADLINE, SUITES, shapesOf } from './cases/index.js';
import { measure, OURS } from './lib/measure.js';
import { saveResult } from './lib/results.js';
import { duration, megabytes, rounded } from './lib/statistics.js';
import { TRAITS } from './traits/index.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    quick: { type: 'boolean' },
    shape: { type: 'string', multiple: true },
    only: { type: 'string' },
    runs: { type: 'string' },
  },
});
const settings = {
  runs: Number(values.runs ?? (values.quick ? 3 : 5)),
  only: values.only && new RegExp(values.only),
  quick: values.quick,
};

async function runCase(name, shape) {
  console.log(`\n${CASES[name].title} (${shape})`);
  const entries = await measure(name, shape, settings);
  const ours = entries.find(({ label }) => label === OURS);
  for (const entry of entries) {
    const figures =
      entry.failure ??
      `${duration(entry.median).padStart(9)} (${rounded(entry.min)} to ${rounded(entry.max)}), ` +
        `${megabytes(entry.peakBytes)} peak, ${entry.cores.toFixed(1)} cores` +
        (entry.bytes ? `, wrote ${megabytes(entry.bytes)}` : '') +
        (ours && entry !== ours ? `, ${rounded(entry.median / ours.median)}× our time` : '');
    console.log(`  ${entry.label.padEnd(26)}${figures}`);
  }
  if (!settings.only) saveResult(`${name}/${shape}`, entries);
}

function runTrait(name) {
  const { title, columns } = TRAITS[name];
  const program = fileURLToPath(new URL('lib/trait.js', import.meta.url));
  const rows = JSON.parse(execFileSync(process.execPath, [program, name]));
  console.log(`\n${title}`);
  for (const row of [columns, ...rows]) console.log(`  ${row.join(' | ')}`);
  saveResult(name, rows);
}

const known = [...Object.keys(CASES), ...Object.keys(TRAITS)];
const named = positionals.flatMap((name) => SUITES[name] ?? name);
const unknown = named.find((name) => !known.includes(name));
if (unknown)
  throw new Error(`expected lists, outside, delta, or one of ${known.join(', ')}; found ${unknown}`);

function shapesToRun(name) {
  const shapes = shapesOf(name);
  if (values.shape) return shapes.filter((shape) => values.shape.includes(shape));
  return values.quick ? shapes.slice(0, 1) : shapes;
}

for (const name of named.length > 0 ? named : values.quick ? HEADLINE : known) {
  if (name in TRAITS) runTrait(name);
  else for (const shape of shapesToRun(name)) await runCase(name, shape);
}
