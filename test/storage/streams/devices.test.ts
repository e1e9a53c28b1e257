import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, symlinkSync, writeFileSync, writeSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { read, scan, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { cli, openFiles, scratch, script, until } from '../../support/index.js';

const path = scratch();

function pipes(count) {
  const names = Array.from({ length: count }, () => path('pipe'));
  execFileSync('mkfifo', names);
  return names;
}

test.each(['a', 'w'])(
  'a descriptor opened with %j is written at its position, by any name',
  async (flags) => {
    const [log, link] = [path('log'), path('link')];
    const descriptor = openSync(log, flags);
    symlinkSync(`/dev/fd/${descriptor}`, link);
    writeSync(descriptor, 'before\n');
    for (const [n, name] of [`/dev/fd/${descriptor}`, `/proc/self/fd/${descriptor}`, link].entries())
      await write(name, [{ n: BigInt(n) }], { format: 'ndjson' });
    writeSync(descriptor, 'after\n');
    closeSync(descriptor);
    expect(readFileSync(log, 'utf8')).toBe('before\n{"n":0}\n{"n":1}\n{"n":2}\nafter\n');
  },
);

test('the command line appends to a log as /dev/stdout, and takes sockets as both ends', () => {
  const log = path('log');
  writeFileSync(log, 'before\n');
  const descriptor = openSync(log, 'a');
  const args = 'convert /dev/stdin -o /dev/stdout --to ndjson'.split(' ');
  const input = '{"n":1}\n';
  cli(args, { input, stdio: ['pipe', descriptor, 'inherit'] });
  closeSync(descriptor);
  expect([readFileSync(log, 'utf8'), cli(args, { input }).stdout]).toEqual([`before\n${input}`, input]);
});

test('a folder is not written to a device', async () => {
  await expect(write('/dev/null', [{ n: 1, k: 'a' }], { partitionBy: 'k' })).rejects.toThrow(
    /pipe or device/,
  );
});

test('scans and writes that wait on pipes leave fs free, and then finish', async () => {
  const [unwritten, unread] = [pipes(40), pipes(40)];
  const send = (pipe, n) => write(pipe, [{ n }], { format: 'arrow-stream' });
  const receive = (pipe) => scan(pipe).toRows();
  const [scans, writes] = [unwritten.map(receive), unread.map(send)];
  await until(() => unwritten.every((pipe) => openFiles().includes(pipe)));
  expect((await stat(unread[0])).isFIFO()).toBe(true);
  const all = Promise.all([Promise.all(scans), Promise.all(unread.map(receive))]);
  await Promise.all([...writes, ...unwritten.map(send)]);
  expect(await all).toEqual(new Array(2).fill(unread.map((_, n) => [{ n }])));
});

test('more than a pipe holds passes through it', async () => {
  const [pipe] = pipes(1);
  const rows = Array.from({ length: 20_000 }, (_, n) => ({ n, text: `row ${n}`.repeat(9) }));
  const [found] = await Promise.all([scan(pipe).toRows(), write(pipe, rows, { format: 'arrow' })]);
  expect(found).toEqual(rows);
});

test('an abort ends the wait for the other end of a pipe, and closes it', async () => {
  const [unwritten, unread] = pipes(2);
  const controller = new AbortController();
  const { signal } = controller;
  const waiting = [read(unwritten, { signal }), write(unread, [{ n: 1 }], { format: 'ndjson', signal })];
  await until(() => openFiles().includes(unwritten));
  controller.abort();
  const names = await Promise.all(waiting.map((each) => each.catch(({ name }) => name)));
  expect(names).toEqual(['AbortError', 'AbortError']);
  await until(() => !openFiles().includes(unwritten));
});

test('process.exit does not wait for the other end of a pipe', () => {
  const code = `import { read, write } from 'nested-arrow';
    read(process.argv[1]);
    write(process.argv[2], [{ n: 1 }], { format: 'ndjson' });
    setTimeout(process.exit, 200, 3);`;
  expect(script(code, { args: pipes(2), timeout: 9000 }).status).toBe(3);
});
