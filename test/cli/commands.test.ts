import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { read, Schema, scan, Table, versions, write } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { bin, cli, python, root, scratch } from '../support/index.js';

const path = scratch();
const file = path('my orders é.parquet');
const rows = [...orders(20_000)];
const table = Table.fromRows(rows, { schema: orderSchema });
beforeAll(() => write(file, table));

test('schema, as text and as JSON that --schema takes', async () => {
  expect(cli(['schema', file]).stdout).toBe(`${orderSchema}\n`);
  const json = JSON.parse(cli(['schema', file, '--json']).stdout);
  expect(Schema.fromJSON(json)).toEqual(orderSchema);

  const [edited, output] = [path('schema.json'), path('out.arrow')];
  writeFileSync(edited, JSON.stringify({ fields: [{ ...json.fields[0], type: 'int64' }] }));
  cli(['convert', file, '-o', output, '--schema', edited, '--limit', '1']);
  expect(await scan(output).toRows()).toEqual([{ id: 0n }]);
});

test('head', () => {
  expect(cli(['head', file, '-n', '3']).stdout).toContain('\nid: [[0,1,2]]\n');
  const lines = cli(['head', file, '--json']).stdout.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toEqual(rows.slice(0, 10));
});

test('convert runs select, explode and flatten, and then the limit', async () => {
  const output = path('out.data');
  const steps =
    '--limit 50 --select id,items.sku,tags --drop-empty --explode tags --explode items --flatten'.split(' ');
  const result = cli([
    'convert',
    file,
    file,
    '-o',
    output,
    ...steps,
    '--to',
    'arrow',
    '--compression',
    'zstd',
  ]);
  expect(result).toMatchObject({ status: 0, stdout: '', stderr: '' });
  const expected = rows.flatMap(({ id, items, tags }) =>
    tags.flatMap((tag) => (items ?? []).map(({ sku }) => ({ id, 'items.sku': sku, tags: tag }))),
  );
  expect((await read(output)).toRows()).toEqual(expected.slice(0, 50));
});

test('--help and --version', () => {
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  expect(cli(['--version']).stdout).toBe(`nested-arrow ${version} (Arrow ${versions.arrow})\n`);
  expect(cli(['--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('convert INPUT...') });
  expect(cli(['convert', '--help']).stdout).toContain('--explode PATH');
});

test.each([
  [[], 2],
  [['dance'], 2],
  [['head'], 2],
  [['head', 'FILE', '-n', 'x'], 2],
  [['convert', 'FILE'], 2],
  [['convert', 'FILE', '-o', 'out.xyz'], 2],
  [['convert', 'FILE', '-o', '-', '--bogus'], 2],
  [['head', 'missing\x1b[2J.parquet'], 1],
  [['convert', 'FILE', '-o', '-', '--explode', 'id'], 1],
  [['convert', 'FILE', '-o', 'FILE', '--if-exists', 'error'], 1],
])('%j exits with %i and one message', (args, status) => {
  const result = cli(args.map((arg) => (arg === 'FILE' ? file : arg)));
  expect(result).toMatchObject({
    status,
    stdout: '',
    stderr: expect.stringMatching(/^nested-arrow: \P{Cc}+\n$/u),
  });
});

test('a closed pipe ends it quietly', () => {
  const command = 'set -o pipefail; "$0" "$1" convert "$2" -o - | head -n 1';
  const result = spawnSync('bash', ['-c', command, process.execPath, bin, file], { encoding: 'utf8' });
  expect([result.status, result.stderr, JSON.parse(result.stdout)]).toEqual([0, '', rows[0]]);
});

test('a terminal is shown progress', () => {
  const shown = python(
    `import os, pty, subprocess
reader, terminal = pty.openpty()
subprocess.run(args, stderr=terminal, check=True)
answer(os.read(reader, 10000).decode())`,
    ...[process.execPath, bin, 'convert', file, '-o', path('out.arrow')],
  );
  expect(shown).toContain('wrote 20,000 rows');
});
