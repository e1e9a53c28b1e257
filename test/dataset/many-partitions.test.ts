import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { col, scan } from 'nested-arrow';
import { expect, test } from 'vitest';
import { sanitized, scratch, scriptAnswer } from '../support/index.js';

const path = scratch();

// One row in 16 goes round the 200 small partitions. The 19 large ones, which are negative, spill
// and are written by turns, so that the temporary file is compacted under the small ones.
const keyOf = (id) => (id % 16 ? -1 - (id % 19) : (id / 16) % 200);
const filesOfSmall = (folder) =>
  Array.from({ length: 200 }, (_, k) => readdirSync(join(folder, `k=${k}`)).length);

/** Writes rows of 4 kB, checks them, and gives the peaks of memory and descriptors. */
async function written(folder, count, env = {}) {
  const code = `
    import { readdirSync } from 'node:fs';
    import { memoryUsage, Table, write } from 'nested-arrow';
    const lists = Array.from({ length: 1000 }, (_, i) => ['x'.repeat(4000), String(i)]);
    const notes = Table.fromColumns({ notes: lists }).column('notes');
    const files = () => readdirSync('/proc/self/fd').length;
    const [peak, before] = [{ bytes: 0, files: 0 }, files()];
    const watch = setInterval(() => {
      peak.bytes = Math.max(peak.bytes, memoryUsage().allocated);
      peak.files = Math.max(peak.files, files() - before);
    }, 2);
    function* tables() {
      for (let start = 0; start < ${count}; start += 1000) {
        const id = Int32Array.from({ length: 1000 }, (_, i) => start + i);
        yield Table.fromColumns({ id, k: id.map(${keyOf}), notes });
      }
    }
    await write(process.argv[1], tables(), { partitionBy: 'k' });
    clearInterval(watch);
    console.log(JSON.stringify(peak));`;
  const peak = scriptAnswer(code, { args: [folder], env: { ...process.env, ...env } });
  const rows = await scan(folder)
    .withColumns({ notes: col('notes').at(1) })
    .sort('k')
    .toRows();
  const expected = Array.from({ length: count }, (_, id) => ({ id, k: keyOf(id), notes: String(id % 1000) }));
  expect(JSON.stringify(rows) === JSON.stringify(expected.sort((a, b) => a.k - b.k))).toBe(true);
  return peak;
}

test('a small partition gets one file however its rows arrive, in bounded memory and descriptors', async () => {
  const folder = path('out');
  const peak = await written(folder, 145_000);
  expect(new Set(filesOfSmall(folder))).toEqual(new Set([1]));
  expect(peak.files).toBeLessThan(40);
  if (!sanitized) expect(peak.bytes).toBeLessThan(450e6);
});

test('without a temporary folder, partitions get more files', async () => {
  const folder = path('out');
  await written(folder, 40_000, { TMPDIR: path('missing') });
  expect(new Set(filesOfSmall(folder))).toEqual(new Set([2]));
});
