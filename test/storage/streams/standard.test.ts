// "-" on the command line.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { bin, cli } from '../../support/index.js';

const input = '{"id":1,"tags":["é"]}\n{"id":2,"tags":null}\n';
const shell = (command) =>
  spawnSync('bash', ['-c', `na() { "$0" '${bin}' "$@"; }; ${command}`, process.execPath], {
    input,
    encoding: 'utf8',
  });

test.each(['parquet', 'arrow', 'arrow-stream', 'json', 'ndjson --compression zstd'])(
  '%s passes through a pipe',
  (to) => {
    const { stdout, stderr } = shell(`na convert - -o - --to ${to} | na convert - -o -`);
    expect({ stdout, stderr }).toEqual({ stdout: input, stderr: '' });
  },
);

test('a path that is a pipe is read as a stream', () => {
  expect(shell('na convert <(cat) -o -').stdout).toBe(input);
});

test('a closed pipe ends it quietly', () => {
  const { stdout, stderr } = shell(
    `yes '{"a":1}' | head -n 500000 | na convert - -o - | head -n 1; echo "\${PIPESTATUS[2]}"`,
  );
  expect({ stdout, stderr }).toEqual({ stdout: '{"a":1}\n0\n', stderr: '' });
});

test('head does not wait for more than it shows', async () => {
  const child = spawn(process.execPath, [bin, 'head', '-', '-n', '2', '--json'], { timeout: 20_000 });
  child.stdin.write(input);
  expect(await Promise.all([text(child.stdout), once(child, 'exit')])).toEqual([input, [0, null]]);
});

test('standard input cannot be one of several inputs', () => {
  expect(cli(['convert', '-', 'other.json', '-o', '-'], { input }).status).toBe(2);
});
