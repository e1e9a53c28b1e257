import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { PassThrough } from 'node:stream';
import { read, scan, write } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { beforeAll, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { scratch, script, scriptAnswer } from '../support/index.js';

const path = scratch();
const file = path('orders.parquet');
const dataset = `${file}.lance`;
beforeAll(async () => {
  await write(file, orders(20_000), { schema: orderSchema, rowGroupSize: 500 });
  await write(dataset, scan(file));
});

test('64 scans and takes at once all finish', async () => {
  const reader = await openLance(dataset);
  const jobs = [
    async () => (await reader.take(Array.from({ length: 20_000 }, (_, i) => (i * 7919) % 20_000))).numRows,
    async () => (await read(file)).numRows,
    async () => (await scan(file).write(path('out.arrow'))).rows,
    async () =>
      (
        await scan(file)
          .map((batch) => batch)
          .write(path('out.parquet'))
      ).rows,
    async () => (await scan(file).select(['id']).toRows()).length,
  ];
  expect(await Promise.all(Array.from({ length: 64 }, (_, i) => jobs[i % jobs.length]()))).toEqual(
    new Array(64).fill(20_000),
  );
  await reader.close();
});

test('64 scans that wait for input hold up neither fs nor another scan', async () => {
  const streams = Array.from({ length: 64 }, () => new PassThrough());
  const waiting = streams.map((stream) => read(stream));
  const bytes = await readFile(file);
  const table = await read(bytes);
  for (const stream of streams) stream.end(table.slice(0, 3).toIPC());
  expect((await Promise.all(waiting)).map(({ numRows }) => numRows)).toEqual(new Array(64).fill(3));
});

const inWorkers = (body, main) => `import { once } from 'node:events';
  import { Worker } from 'node:worker_threads';
  const source = \`import { parentPort, workerData } from 'node:worker_threads';
    import { scan } from '\${import.meta.resolve('nested-arrow')}';
    import { readdirSync, readFileSync } from 'node:fs';
    import { openLance } from '\${import.meta.resolve('nested-arrow/lance')}';
    const [file, output] = workerData;
    ${body}\`;
  const start = () => new Worker(new URL('data:text/javascript,' + encodeURIComponent(source)), { workerData: process.argv.slice(1), execArgv: [] });
  ${main}`;

test('several worker threads read at once', () => {
  const code = inWorkers(
    'parentPort.postMessage((await scan(file).toRows()).length);',
    `const counts = await Promise.all(Array.from({ length: 4 }, () => once(start(), 'message')));
    console.log(JSON.stringify(counts.flat()));`,
  );
  expect(scriptAnswer(code, { args: [file] })).toEqual(new Array(4).fill(20_000));
});

test.each([
  'for await (const row of scan(file).rows());',
  "await scan(file).explode('items').write(output);",
  'await scan(file).map((batch) => batch.toRows()).write(output);',
  "await (await openLance(file + '.lance')).take([5, 19_999]);",
  `const [name] = readdirSync(file + '.lance/data');
    const bytes = readFileSync(file + '.lance/data/' + name);
    const read = (at, size) => new Promise((done) => setTimeout(done, 2, bytes.subarray(at, at + size)));
    for await (const batch of (await openLance({ size: bytes.length, read })).readRanges([[0, 20_000]]));`,
])('a worker can be terminated during: %s', (work) => {
  const output = path('out.parquet');
  const code = inWorkers(
    `parentPort.postMessage('busy'); for (;;) { ${work} }`,
    `for (let i = 0; i < 8; i++) {
      const worker = start();
      await once(worker, 'message');
      await new Promise((resolve) => setTimeout(resolve, i * 7));
      await worker.terminate();
    }
    const { read } = await import('nested-arrow');
    console.log((await read(process.argv[1])).numRows);`,
  );
  expect(scriptAnswer(code, { args: [file, output] })).toBe(20_000);
  expect(readdirSync(dirname(output))).toEqual(existsSync(output) ? ['out.parquet'] : []);
});

test.each(['process.exit(3)', "setImmediate(() => { process.exitCode = 3; throw 'stop'; })"])(
  '%s during a write leaves the old file, and no litter',
  (exit) => {
    const output = path('out.parquet');
    writeFileSync(output, 'old');
    const code = `import { read, write } from 'nested-arrow';
      const table = await read(process.argv[1]);
      function* endless() {
        for (let i = 0; ; i++) {
          if (i === 20) ${exit};
          yield table;
        }
      }
      await write(process.argv[2], endless());`;
    const { status, signal } = script(code, { args: [file, output] });
    expect([status > 0, signal]).toEqual([true, null]);
    expect([readFileSync(output, 'utf8'), readdirSync(dirname(output))]).toEqual(['old', ['out.parquet']]);
  },
);

test('a scan that is left unfinished does not keep the process alive', () => {
  const code = `import { scan } from 'nested-arrow';
    globalThis.kept = scan(process.argv[1]).map((batch) => batch).rows();
    console.log((await kept.next()).value.id);`;
  expect(scriptAnswer(code, { args: [file] })).toBe(0);
});

test('a Lance reader that is never closed does not keep the process alive', () => {
  const code = `import { openLance } from 'nested-arrow/lance';
    globalThis.kept = (await openLance(process.argv[1])).readRanges([[7, 20_000]], { batchSize: 10 });
    console.log((await kept.next()).value.at(0).id);`;
  expect(scriptAnswer(code, { args: [dataset] })).toBe(7);
});
