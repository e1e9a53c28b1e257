import { existsSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { scan, write } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { scratch, script, scriptAnswer } from '../support/index.js';

const path = scratch();
const file = path('orders.parquet');
const small = path('small.arrow');
beforeAll(async () => {
  await write(file, orders(5000), { schema: orderSchema, rowGroupSize: 250 });
  await scan(file).limit(10).write(small);
  await scan(small).write(`${small}.lance`, { format: 'lance-file' });
});

/** A program whose `start()` gives a worker that runs `body`. */
function withWorker(body, main) {
  const worker = path('worker.mjs');
  writeFileSync(
    worker,
    `import { readFileSync } from 'node:fs';
    import { Writable } from 'node:stream';
    import { parentPort, workerData } from 'node:worker_threads';
    const { read, scan } = await import(workerData.library);
    const { openLance } = await import(workerData.lance);
    const [file, small] = ${JSON.stringify([file, small])};
    ${body}`,
  );
  return `import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const workerData = { library: import.meta.resolve('nested-arrow'), lance: import.meta.resolve('nested-arrow/lance') };
    const start = () => new Worker(${JSON.stringify(worker)}, { workerData, execArgv: [] });
    ${main}`;
}

test.each([
  ['a write', "scan(small).write(new Writable({ write: exit }), { format: 'arrow-stream' })"],
  ['a read of a stream', 'read({ [Symbol.asyncIterator]: () => ({ next: exit }) })'],
  ['map', 'scan(small).map(exit).toTable()'],
  ['onBadLine', 'read(Buffer.from(\'{"n":1}\\n{"n"\\n{"n":2}\\n\'), { onBadLine: exit })'],
  ["a Lance source's read", "openLance({ size: readFileSync(small + '.lance').length, read: exit })"],
])('a worker may exit inside %s while other calls are queued', (_, begin) => {
  // The pauses let native threads queue several calls, which then arrive together.
  const code = withWorker(
    `const exit = () => process.exit(7);
    for (let i = 0; i < 6; i++) ${begin};
    setInterval(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40), 0);`,
    `const codes = await Promise.all(Array.from({ length: 4 }, () => once(start(), 'exit')));
    console.log(JSON.stringify(codes.flat()));`,
  );
  expect(scriptAnswer(code)).toEqual([7, 7, 7, 7]);
});

test.each(['', 'process.exitCode = 3; throw "stop";'])(
  'the process ends while a worker scans without end: %j',
  (first) => {
    const code = withWorker(
      `for (let i = 0; i < 8; i++) {
      (async () => { for (;;) { (await read(file)).dispose(); parentPort.postMessage('busy'); } })();
    }`,
      `await import('nested-arrow');
    await once(start(), 'message');
    ${first} process.exit(3);`,
    );
    const { status, signal } = script(code, { timeout: 60_000 });
    expect([status > 0, signal]).toEqual([true, null]);
  },
);

test("the process ends without waiting for a worker's write of gigabytes", () => {
  const output = path('out.ndjson');
  const code = withWorker(
    `const onProgress = ({ bytes }) => bytes > 8e6 && parentPort.postMessage('busy');
    await scan(new Array(3000).fill(file)).write(${JSON.stringify(output)}, { onProgress });`,
    `await import('nested-arrow');
    await once(start(), 'message');
    process.exit(3);`,
  );
  expect([script(code).status, existsSync(output)]).toEqual([3, false]);
});

test('a thousand scans at once share a bounded number of threads', () => {
  const code = `import { readdirSync } from 'node:fs';
    import { read } from 'nested-arrow';
    const threads = () => readdirSync('/proc/self/task').length;
    await read(process.argv[1]);
    const before = threads();
    let [rows, most] = [0, 0];
    await Promise.all(Array.from({ length: 1000 }, async (_, i) => {
      const { numRows } = await read(process.argv[1]);
      rows += numRows;
      if (i % 10 === 0) most = Math.max(most, threads());
    }));
    console.log(JSON.stringify({ rows, added: most - before }));`;
  const { rows, added } = scriptAnswer(code, { args: [small] });
  expect(rows).toBe(10_000);
  // A thread whose job has ended may not be idle yet when the next one is asked for.
  expect(added).toBeLessThan(2 * Math.max(32, 2 * availableParallelism()) + availableParallelism());
});

test('scans that wait for later scans do not deadlock on that bound', async () => {
  const nested = () =>
    scan(small)
      .map(() =>
        scan(small)
          .map(() => scan(small).toTable())
          .toTable(),
      )
      .toTable();
  const tables = await Promise.all(Array.from({ length: 80 }, nested));
  expect(tables.map(({ numRows }) => numRows)).toEqual(new Array(80).fill(10));
});
