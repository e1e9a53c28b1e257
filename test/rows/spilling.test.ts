import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openFiles, root, scratch, scriptAnswer, startScript } from '../support/index.js';

const path = scratch();

// 160 MB, in batches that are made as they are asked for.
const SORTED = `import { array, lit, memoryUsage, scan, setThreadCount, Table } from 'nested-arrow';
setThreadCount(2);
const keys = Table.fromColumns({ k: array(Int32Array.from({ length: 40_000 }, (_, i) => (i * 7919) % 40_000)) });
const sorted = (options) =>
  scan(Table.concat(keys.toBatches({ maxRows: 100 })), options).withColumns({ text: lit('x'.repeat(4000)) }).sort('k');`;

test('a sort of ten times the limit stays within twice the limit', () => {
  const { peak, inOrder, rows } = scriptAnswer(`${SORTED}
let [inOrder, rows] = [true, 0];
for await (const batch of sorted({ memoryLimit: 16e6 })) {
  for (const k of batch.column('k').toArray()) inOrder &&= k === rows++;
  batch.dispose();
}
console.log(JSON.stringify({ peak: memoryUsage().peak, inOrder, rows }));`);
  expect({ inOrder, rows }).toEqual({ inOrder: true, rows: 40_000 });
  expect(peak).toBeGreaterThan(4e6);
  expect(peak).toBeLessThan(32e6);
});

test('a spill that cannot be written in full is a clear error, and the old output stays', () => {
  const output = path('old.parquet');
  writeFileSync(output, 'old');
  const code = `${SORTED}
await sorted({ memoryLimit: 16e6 }).write(process.argv[1]).catch((error) => console.log(error.code, error.message));`;
  const limited = [
    '-c',
    'ulimit -f 1024; exec "$@"',
    'bash',
    process.execPath,
    '--input-type=module',
    '-e',
    code,
    output,
  ];
  expect(spawnSync('bash', limited, { cwd: root, encoding: 'utf8' }).stdout).toMatch(
    /^EFBIG .*sort cannot spill; set tempDir/,
  );
  expect(readFileSync(output, 'utf8')).toBe('old');
});

test.each(['an abort', 'SIGKILL'])('spill files are private, and gone after %s', async (end) => {
  const tempDir = path();
  const child = startScript(
    `${SORTED}
const stop = new AbortController();
const batches = sorted({ memoryLimit: 16e6, tempDir: process.argv[1], signal: stop.signal })[Symbol.asyncIterator]();
await batches.next();
console.log('spilled');
process.stdin.on('data', async () => {
  stop.abort();
  await batches.next().catch(({ name }) => console.log(name));
});`,
    [tempDir],
  );
  try {
    await once(child.stdout, 'data');
    const spills = readdirSync(`/proc/${child.pid}/fd`)
      .map((fd) => `/proc/${child.pid}/fd/${fd}`)
      .filter((link) => readlinkSync(link).startsWith(tempDir));
    expect(new Set(spills.map((link) => statSync(link).mode & 0o777))).toEqual(new Set([0o600]));
    if (end === 'an abort') {
      child.stdin.write('stop');
      expect(String(await once(child.stdout, 'data'))).toBe('AbortError\n');
      expect(openFiles(child.pid).filter((file) => file.startsWith(tempDir))).toEqual([]);
    }
  } finally {
    child.kill('SIGKILL');
  }
  await once(child, 'exit');
  expect(readdirSync(tempDir)).toEqual([]);
});

test('a join on a long key that repeats stays within the limit', () => {
  const { peak, rows } =
    scriptAnswer(`import { col, memoryUsage, scan, setThreadCount, Table, types } from 'nested-arrow';
setThreadCount(2);
const numbers = Table.fromColumns({ k: Int32Array.from({ length: 200_000 }, (_, i) => i % 10) });
const options = { memoryLimit: 32e6, tempDir: '/nonexistent' };
const long = (table) => scan(table, options).withColumns({ k: col('k').cast(types.utf8()).padStart(1000) });
const right = long(Table.concat(numbers.toBatches({ maxRows: 500 })));
const rows = await long(numbers.slice(0, 3)).join(right, { on: 'k', how: 'semi' }).count();
console.log(JSON.stringify({ peak: memoryUsage().peak, rows }));`);
  expect(rows).toBe(3);
  expect(peak).toBeLessThan(32e6);
});

// Each process has its own seed of the hash.
test('a spilled join tells an empty text from null, whatever the seed', () => {
  const code = `import { scan, Table } from 'nested-arrow';
const right = Table.fromRows(Array.from({ length: 100_000 }, (_, j) => ({ k: j % 2 ? '' : null, j })));
const options = { memoryLimit: 2 << 20, batchSize: 8192, signal: AbortSignal.timeout(20_000) };
const left = scan(Table.fromRows([{ k: '' }, { k: null }]), options);
console.log(JSON.stringify(await left.join(scan(right), { on: 'k', how: 'semi' }).toRows()));`;
  for (let run = 0; run < 12; run++) expect(scriptAnswer(code)).toEqual([{ k: '' }]);
});

test('a spilled join decodes long dictionary keys a few at a time', () => {
  const { rows, peak } = scriptAnswer(`import { memoryUsage, scan, Table, types } from 'nested-arrow';
const keys = Table.fromRows([0, 1].map((g) => ({ g, k: String(g).repeat(4000) })),
  { types: { k: types.dictionary(types.int32(), types.utf8()), g: types.int32() } });
const right = Table.fromColumns({ g: Int32Array.from({ length: 100_000 }, (_, i) => i % 2) }).join(keys, { on: 'g' });
const left = scan(Table.fromRows([{ k: 'a' }]), { memoryLimit: 2 << 20 });
const rows = await left.join(scan(right), { on: 'k', how: 'right' }).count();
console.log(JSON.stringify({ rows, peak: memoryUsage().peak }));`);
  expect(rows).toBe(100_000);
  expect(peak).toBeLessThan(100e6);
});
