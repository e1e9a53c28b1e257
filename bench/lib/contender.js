// One contender in a process of its own. Each line of input, `run` or `check`, gets a line of JSON.
// See bench/cases/index.js.

import { rmSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { CASES } from '../cases/index.js';
import { Digest } from './digest.js';
import { peakBytes } from './statistics.js';

const [caseName, label, json] = process.argv.slice(2);
const context = JSON.parse(json);
const contender = await CASES[caseName].contenders[label](context);

let result;
let touched = 0;
const touch = (row) => {
  if (row[context.fields[0].name] != null) touched++;
};

const commands = {
  async run() {
    result?.dispose?.();
    result = undefined;
    rmSync(context.output, { force: true, recursive: true });
    await contender.reset?.();
    globalThis.gc();
    const before = process.cpuUsage();
    const start = performance.now();
    result = await contender.run(touch);
    const ms = performance.now() - start;
    const { user, system } = process.cpuUsage(before);
    return { ms, cpu: (user + system) / 1000, peakBytes: peakBytes(), touched };
  },

  async check() {
    // Files are checked elsewhere, so that no peer's process loads nested-arrow.
    if (!CASES[caseName].givesRows) {
      const saved = await contender.save?.(result);
      if (saved instanceof Uint8Array) writeFileSync(context.output, saved);
      return {};
    }
    const digest = new Digest(context.fields);
    if (result) for (const row of result) digest.add(row);
    else await contender.run((row) => digest.add(row));
    return { digest: String(digest) };
  },
};

console.log('{}');
for await (const line of createInterface({ input: process.stdin }))
  console.log(JSON.stringify(await commands[line]()));
