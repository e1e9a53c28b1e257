// node bench/against.js CHECKOUT [CASE]... [--shape NAME] [--rounds N]
// Times this checkout against another that is built, such as the last release, turn by turn.

import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CASES, shapesOf } from './cases/index.js';
import { contextFor, OURS, time } from './lib/measure.js';
import { duration, median, rounded } from './lib/statistics.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { shape: { type: 'string' }, rounds: { type: 'string', default: '3' } },
});
const [other, ...names] = positionals;
if (!other) throw new Error('expected the folder of another checkout');

for (const name of names.length > 0 ? names : Object.keys(CASES)) {
  for (const shape of shapesOf(name).filter((each) => each === (values.shape ?? each))) {
    const context = await contextFor(name, shape);
    const [theirs, ours] = [[], []];
    try {
      for (let round = 0; round < Number(values.rounds); round++) {
        theirs.push(time(name, OURS, { ...context, checkout: resolve(other) }, 3).median);
        ours.push(time(name, OURS, context, 3).median);
      }
    } catch (error) {
      if (theirs.length > 0) throw error;
      console.log(`${name} (${shape}): the other checkout cannot do this`);
      continue;
    } finally {
      rmSync(context.output, { force: true });
    }
    const [before, after] = [median(theirs), median(ours)];
    console.log(
      `${name} (${shape}): ${duration(before)} there, ${duration(after)} here, ${rounded(after / before)}× the time`,
    );
  }
}
