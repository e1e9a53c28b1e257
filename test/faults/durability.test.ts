import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { read, Table, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders, seededIntegers } from '../../examples/orders.js';
import { bin, READABLE, root, scratch, scriptAnswer, startScript, until } from '../support/index.js';

const path = scratch();
const small = Table.fromRows(orders(10), { schema: orderSchema });
const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', path()]).status === 0;

/** The contents of a file, or of the files in a folder, whose names may be random. */
const contentOf = (target) =>
  statSync(target).isDirectory()
    ? readdirSync(target)
        .filter((name) => !name.startsWith('.'))
        .sort()
        .map((name) => contentOf(join(target, name)))
    : readFileSync(target, 'latin1');

const PRELUDE = `import { readdirSync } from 'node:fs';
  import { dirname } from 'node:path';
  import { Table, write } from 'nested-arrow';
  import { orderSchema, orders } from './examples/orders.js';
  const [output, options] = [process.argv[1], JSON.parse(process.argv[2])];
  const table = Table.fromRows(orders(5000), { schema: orderSchema });
  const attempt = (data) => write(output, data, options).then(() => 'written', (error) => error.code);`;

describe.each([...READABLE, 'csv', 'partitioned'])('an old %s output stays whole', (kind) => {
  const options = {
    ifExists: 'replace',
    ...(kind === 'partitioned' ? { partitionBy: 'part' } : { format: kind }),
  };
  const prepared = `${PRELUDE}
    const data = options.partitionBy ? Table.fromColumns({ part: new Array(5000).fill(1), items: table.column('items') }) : table;`;

  async function oldOutput() {
    const output = path('out');
    await write(output, options.partitionBy ? [{ part: 0, id: 1 }] : small, options);
    return [output, contentOf(output), [output, JSON.stringify(options)]];
  }

  test('after SIGKILL at any moment', async () => {
    const below = seededIntegers(5);
    const [output, , args] = await oldOutput();
    scriptAnswer(`${prepared} console.log(JSON.stringify(await attempt(data)));`, { args });
    // The child writes this same content again and again, so it is both the old and the new.
    // A dataset's manifest holds the time, so it is judged by its rows.
    const state = async () => (kind === 'lance' ? (await read(output)).toRows() : contentOf(output));
    const whole = await state();
    for (let i = 0; i < 3; i++) {
      const child = startScript(
        `${prepared} console.log('busy'); for (;;) await write(output, data, options);`,
        args,
      );
      await once(child.stdout, 'data');
      await sleep(below(40));
      child.kill('SIGKILL');
      expect((await once(child, 'exit'))[1]).toBe('SIGKILL');
      expect(await state()).toEqual(whole);
    }
  });

  test.skipIf(!canMount)('on a full disk', async () => {
    const [old, content] = await oldOutput();
    const [disk, after] = [path(), path()];
    const code = `${prepared} console.log(await attempt(new Array(40).fill(data)), readdirSync(dirname(output)).join());`;
    const command = `mount -t tmpfs -o size=64k none "$1" && cp -r "$2" "$1/out" &&
      "$0" --input-type=module -e "$4" "$1/out" "$5" && cp -r "$1/out" "$3"`;
    const args = [process.execPath, disk, old, after, code, JSON.stringify(options)];
    const result = spawnSync('unshare', ['-rm', 'bash', '-c', command, ...args], {
      cwd: root,
      encoding: 'utf8',
    });
    expect([result.stderr, result.stdout]).toEqual(['', 'ENOSPC out\n']);
    expect(contentOf(join(after, 'out'))).toEqual(content);
  });

  test('in a read-only folder', async () => {
    const [output, content, args] = await oldOutput();
    chmodSync(dirname(output), 0o555);
    const code = `${prepared}
      if (process.getuid() === 0) process.setuid(65534); // Root may write anywhere.
      console.log(JSON.stringify(await attempt(data)));`;
    expect(scriptAnswer(code, { args })).toBe('EACCES');
    chmodSync(dirname(output), 0o755);
    expect(contentOf(output)).toEqual(content);
  });
});

test('SIGINT on the command line removes the temporary file', async () => {
  const output = path('out.parquet');
  await write(output, small);
  const content = contentOf(output);
  const child = spawn(process.execPath, [bin, 'convert', '-', '-o', output]);
  child.stdin.write(small.toIPC().subarray(0, -8)); // A stream that has not ended.
  await until(() => readdirSync(dirname(output)).length === 2);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([130, null]);
  expect([readdirSync(dirname(output)), contentOf(output)]).toEqual([['out.parquet'], content]);
});
