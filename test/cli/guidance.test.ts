// Suggestions, --explain and --help.

import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, scan, write } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { bin, cli, python, root, scratch } from '../support/index.js';

const cwd = scratch()();
const run = (words: string) => cli(words.split(' '), { cwd });
beforeAll(async () => {
  mkdirSync(join(cwd, 'exports'));
  for (const name of ['orders.parquet', 'events.jsonl.gz', 'exports/march.arrow'])
    await write(join(cwd, name), orders(40), { schema: orderSchema, rowGroupSize: 10 });
});

test.each([
  ['haed orders.parquet', 2, 'did you mean head?'],
  [
    'dance',
    2,
    'expected one of schema, info, head, convert, take, history, compact, vacuum; see nested-arrow --help',
  ],
  ['head orders.parquet --selcet=id', 2, 'did you mean --select?'],
  ['head orders.parquet -json', 2, 'did you mean --json?'],
  ['head orders.parquet --filter id', 2, 'did you mean --where?'],
  ['schema orders.parquet --where id', 2, 'it belongs to head, convert; see nested-arrow schema --help'],
  ['head orders.parquet --constructor', 2, 'unknown flag "--constructor"; see nested-arrow head --help'],
  ['head orders.parquet --select user.nmae', 1, 'did you mean "user.name"?'],
  ['info export/mrach.arrow', 1, 'did you mean "exports/march.arrow"?'],
  ['take orders 0', 1, 'did you mean "orders.parquet"?'],
  ['head orders.parquet --join event.jsonl.gz --on id', 1, 'did you mean "events.jsonl.gz"?'],
  ['head orders.parquet --file-column id', 1, 'give --file-column another name'],
  [
    'convert orders.parquet -o - --to cvs',
    2,
    'for --to, received the string "cvs"; see nested-arrow convert --help',
  ],
  ['head fileColumn', 1, "/fileColumn'"],
  ['head bidders.parquet', 1, "bidders.parquet'"],
  ['head o', 1, "/o'"],
  ['head orders.parquet --select zip', 1, '"items"'],
  ['head orders.parquet --where f(id)', 2, 'no function "f"   f(id)   ^; see nested-arrow head --help'],
  ['head unlike.csv', 1, "unlike.csv'"],
])('%s', (words, status, ending) => {
  const result = run(words);
  expect([result.status, result.stdout, result.stderr.slice(-ending.length - 1)]).toEqual([
    status,
    '',
    `${ending}\n`,
  ]);
});

test('--explain prints the plan, and writes nothing', async () => {
  const plan = await scan(join(cwd, 'orders.parquet'))
    .filter(col('id').gt(35))
    .select(['tags'])
    .limit(2)
    .explain();
  expect(plan).toContain('1 of 4 row groups');
  for (const command of ['head -n 2', 'convert --limit 2', 'convert --limit 2 -o never.csv'])
    expect(run(`${command} orders.parquet --where id>35 --select tags --explain`).stdout).toBe(`${plan}\n`);
  expect(existsSync(join(cwd, 'never.csv'))).toBe(false);
});

const COMMANDS = ['schema', 'info', 'head', 'convert', 'take'];
const helps = Object.fromEntries(COMMANDS.map((name) => [name, cli([name, '--help']).stdout]));
const flagsOf = (name: string) =>
  Array.from(helps[name].matchAll(/^ {2}(?:-\w, )?--([\w-]+)/gm), ([, flag]) => flag);

test.each(COMMANDS)('the examples of %s --help run, and the manual has its flags', (name) => {
  const examples = helps[name].split('Examples:\n')[1];
  const script = `nested-arrow() { '${process.execPath}' '${bin}' "$@"; }\n${examples}`;
  expect(examples).toContain(`nested-arrow ${name} `);
  expect(spawnSync('bash', ['-ec', script], { cwd, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });
  const manual = readFileSync(join(root, 'docs/cli.md'), 'utf8');
  const undocumented = flagsOf(name).filter((flag) => !new RegExp(`--${flag}(?![\\w-])`).test(manual));
  expect(undocumented).toEqual([]);
});

test('the help states the order of steps', () => {
  expect(helps.convert).toContain('Steps run in the order written');
  expect(run('help head').stdout).toBe(helps.head);
});

/** The options that a function lists when it is given one that it does not know. */
async function optionsOf(call: (options: object) => unknown): Promise<string[]> {
  const { message } = (await (async () => call({ unheardOf: 1 }))().catch((error) => error)) as Error;
  return message.split('expected one of ')[1].split(', ');
}

// These are objects of a program, which no flag could give.
const ONLY_IN_CODE = ['signal', 'onProgress', 'end', 'store', 'client'];

test.each([
  [
    'reading',
    (options) => scan('f', options),
    {
      format: 'from',
      columns: 'select',
      headers: 'http-header',
      onBadLine: 'skip-bad-lines',
      version: 'table-version',
    },
  ],
  [
    'writing',
    (options) => write('f.csv', [], options),
    { format: 'to', part: 'shard', escapeFormulas: 'no-escape-formulas' },
  ],
])('every %s option has its flag', async (_, call, otherNames) => {
  const withParts = async (name: string) =>
    ['http', 's3'].includes(name) ? optionsOf((options) => call({ [name]: options })) : name;
  const all = await Promise.all((await optionsOf(call)).map(withParts));
  const options = all.flat().filter((name) => !ONLY_IN_CODE.includes(name));
  const flagOf = (name: string) =>
    otherNames[name] ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  expect(options).toContain('schema');
  expect(options.filter((name) => !flagsOf('convert').includes(flagOf(name)))).toEqual([]);
});

test('--bloom-filter, --batch-size and --memory-map take effect', () => {
  run('convert orders.parquet -o bloom.parquet --bloom-filter user.name');
  const plan = (file: string) => run(`head ${file} --where user.name='user-5' --explain`).stdout;
  expect([plan('orders.parquet'), plan('bloom.parquet')]).toEqual([
    expect.not.stringContaining('reads 0 of'),
    expect.stringContaining('reads 0 of'),
  ]);
  run('convert exports/march.arrow -o small.arrows --to arrow-stream --batch-size 7 --memory-map');
  const sizes = python(
    'answer([b.num_rows for b in pa.ipc.open_stream(args[0])])',
    join(cwd, 'small.arrows'),
  );
  expect(sizes).toEqual([7, 7, 7, 7, 7, 5]);
});

test('a size may have a unit', () => {
  const failureAt = (size: string) =>
    run(`head orders.parquet --agg m=median(id) --memory-limit ${size}`).stderr;
  expect(failureAt('0.5KiB')).toContain('--memory-limit');
  expect(failureAt('0.5KiB')).toBe(failureAt('512'));
  expect(failureAt('100MB')).toBe('');
});

test('the library suggests the nearest option too', () => {
  expect(() => scan('f', { recordpath: 'data' })).toThrow(/did you mean recordPath\?$/);
});
