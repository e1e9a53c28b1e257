// Times one contender in this process, and prints the figures as JSON. See bench/cases/index.js.

import { writeFileSync } from 'node:fs';
import { CASES } from '../cases/index.js';
import { Digest } from './digest.js';
import { peakBytes } from './statistics.js';

// A contender whose first run takes this long is far behind, and is timed by that run alone.
const SLOW_MS = 6000;

const [caseName, label, json] = process.argv.slice(2);
const context = JSON.parse(json);
const { runs } = context;
const contender = await CASES[caseName].contenders[label](context);

async function digest() {
  const sum = new Digest(context.fields);
  const result = await contender.run((row) => sum.add(row));
  const saved = contender.save ? await contender.save(result) : result;
  if (saved instanceof Uint8Array) writeFileSync(context.output, saved);
  // Files are checked by the parent, so that no peer's process loads nested-arrow.
  if (!CASES[caseName].givesRows) return null;
  for (const row of saved ?? []) sum.add(row);
  return String(sum);
}

if (runs === 0) {
  console.log(JSON.stringify({ digest: await digest() }));
} else {
  let touched = 0;
  const touch = (row) => {
    if (row[context.fields[0].name] != null) touched++;
  };
  const times = [];
  let cpu = 0;
  // The first run warms up, and is not counted.
  for (let i = 0; i <= runs; i++) {
    await contender.reset?.();
    globalThis.gc();
    const before = process.cpuUsage();
    const start = performance.now();
    const result = await contender.run(touch);
    const elapsed = performance.now() - start;
    const { user, system } = process.cpuUsage(before);
    result?.dispose?.();
    const slow = label !== 'nested-arrow' && elapsed > SLOW_MS;
    if (i === 0 && !slow) continue;
    times.push(elapsed);
    cpu += (user + system) / 1000;
    if (slow && i === 0) break;
  }
  console.log(JSON.stringify({ times, cpu, touched, peakBytes: peakBytes() }));
}
