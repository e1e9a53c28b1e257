// node test/faults/damage.js ROUNDS SEED FILE...
// Reads each file cut short and with bytes changed, and prints how each attempt ended.

import { readFileSync } from 'node:fs';
import { memoryUsage, NestedArrowError, read } from 'nested-arrow';
import { seededIntegers } from '../../examples/orders.js';

const [rounds, seed, ...files] = process.argv.slice(2);
const below = seededIntegers(Number(seed));
const limits = { maxAllocationBytes: 2 ** 24 };

function damaged(sound) {
  if (below(8) === 0) return sound.subarray(0, below(sound.length));
  const bytes = Buffer.from(sound);
  for (let changes = 1 + below(3); changes > 0; changes--) {
    const at = below(bytes.length);
    bytes[at] = [bytes[at] ^ (1 << below(8)), below(256), 0x7f, 0xff, 0][below(5)];
  }
  return bytes;
}

const outcomes = {};
for (const file of files) {
  const sound = readFileSync(file);
  for (let round = 0; round < Number(rounds); round++) {
    let outcome = 'read';
    try {
      const table = await read(damaged(sound), { limits });
      String(table);
      table.slice(0, 100).toRows({ map: 'entries', timestamp: 'bigint' });
      table.slice(1, 100).flatten().toIPC();
      table.dispose();
    } catch (error) {
      if (!(error instanceof NestedArrowError)) throw error;
      outcome = error.code;
    }
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  }
}
console.log(
  JSON.stringify({ outcomes, peak: memoryUsage().peak, rss: process.resourceUsage().maxRSS * 1024 }),
);
