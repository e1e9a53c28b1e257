import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { root, scratch, scriptAnswer } from '../support/index.js';

const path = scratch();
const isRoot = process.getuid() === 0;
const rights = (name) => {
  const { mode, uid, gid } = statSync(name);
  return { mode: (mode & 0o7777).toString(8), uid, gid };
};

test.each([
  ['out.parquet', 0o640, {}],
  ['out.ndjson', 0o600, {}],
  ['out.lance', 0o2750, { ifExists: 'replace' }],
  ['out', 0o2770, { partitionBy: 'k', ifExists: 'replace' }],
])('a replaced %s has its permissions while it is written, and after', async (name, mode, options) => {
  const output = path(name);
  await write(output, [{ n: 0, k: 'a' }], options);
  if (isRoot) chownSync(output, 4321, 8765);
  chmodSync(output, mode);
  const before = rights(output);
  let during;
  async function* rows() {
    for (let sightings = 0; sightings < 3; ) {
      for (let n = 0; n < 20_000; n++) yield { n, k: 'a' };
      const staged = readdirSync(dirname(output)).find((each) => each !== name);
      if (!staged) continue;
      during = rights(join(dirname(output), staged));
      expect(Number.parseInt(during.mode, 8) & ~mode).toBe(0);
      sightings++;
    }
  }
  await write(output, rows(), options);
  expect([during, rights(output)]).toEqual([before, before]);
});

test("a shard's file keeps its permissions when the shard is run again", async () => {
  const output = path('out');
  const run = () => write(output, [{ n: 0, k: 'a' }], { partitionBy: 'k', part: { index: 0, count: 1 } });
  await run();
  const file = join(output, 'k=a/part-0-of-1-0.parquet');
  chmodSync(file, 0o600);
  await run();
  expect(rights(file).mode).toBe('600');
});

test('a folder that is read-only is replaced whole, and a read-only partition stops a write before any change', () => {
  const folder = path();
  for (const open of [folder, dirname(folder)]) chmodSync(open, 0o777);
  const code = `import { chmodSync } from 'node:fs';
    import { scan, write } from 'nested-arrow';
    const output = process.argv[1] + '/out';
    const put = (n, ifExists) => write(output, [{ n, k: 'a' }, { n, k: 'b' }], { partitionBy: 'k', ifExists }).then(() => 'done', ({ code }) => code);
    if (process.getuid() === 0) process.setuid(65534); // Root may write anywhere.
    await put(1);
    chmodSync(output, 0o555);
    const outcomes = [await put(2, 'append'), await put(3, 'replace')];
    chmodSync(output, 0o755);
    chmodSync(output + '/k=b', 0o555);
    outcomes.push(await put(4, 'append'), await put(5, 'replacePartitions'));
    chmodSync(output + '/k=b', 0o755);
    console.log(JSON.stringify([outcomes, (await scan(output).toRows()).map(({ n }) => n)]));`;
  expect(scriptAnswer(code, { args: [folder] })).toEqual([
    ['EACCES', 'done', 'EACCES', 'EACCES'],
    [3, 3],
  ]);
  expect(readdirSync(folder)).toEqual(['out']);
});

test('the next write to a folder removes the month-old hidden files of killed writers', async () => {
  const folder = path();
  const names = ['.a.json.0123456789abcdef.tmp', '.b.json.0123456789abcdef.tmp', '.mine.tmp'];
  for (const name of names) writeFileSync(join(folder, name), '');
  for (const name of names.slice(1)) utimesSync(join(folder, name), 1e9, 1e9);
  await write(join(folder, 'c.json'), [{ n: 1 }]);
  expect(readdirSync(folder).sort()).toEqual([names[0], names[2], 'c.json']);
});

const mayMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', path()]).status === 0;

describe.skipIf(!mayMount)('a mount point', () => {
  /** Runs `body` in a process that alone sees the mount at `output`. */
  function mounted(source, output, body) {
    const code = `import { mkdirSync, readdirSync } from 'node:fs';
      import { scan, write } from 'nested-arrow';
      const output = process.argv[1];
      const answer = (...values) => console.log(JSON.stringify(values));
      ${body}`;
    const shell = 'mount $1 "$2" && exec "$3" --input-type=module -e "$4" "$2"';
    const { stdout, stderr } = spawnSync(
      'unshare',
      ['-rm', 'sh', '-c', shell, 'sh', source, output, process.execPath, code],
      { cwd: root, encoding: 'utf8' },
    );
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  }

  test.each([
    [{ partitionBy: 'k' }, ['_SUCCESS', 'k=new', 'lost+found']],
    [{ format: 'lance' }, ['_versions', 'data', 'lost+found']],
  ])('takes a folder, which is replaced only whole: %j', (options, names) => {
    const output = path('volume');
    mkdirSync(output);
    const found = mounted(
      '-t tmpfs none',
      output,
      `const options = ${JSON.stringify(options)};
      const replacing = { ...options, ifExists: 'replace' };
      mkdirSync(output + '/lost+found');
      await write(output, [{ n: 1, k: 'old' }], options);
      const refusal = await write(output, [{ n: 2, k: 'no' }], options).catch(({ code }) => code);
      function* failing() { for (let n = 0; n < 100_000; n++) yield { n, k: 'no' }; throw 'stop'; }
      await write(output, failing(), replacing).catch(() => {});
      const kept = await scan(output).toRows();
      await write(output, [{ n: 3, k: 'new' }], replacing);
      answer(refusal, kept, await scan(output).toRows(), readdirSync(output).sort());`,
    );
    expect(found).toEqual(['EEXIST', [{ n: 1, k: 'old' }], [{ n: 3, k: 'new' }], names]);
    expect(readdirSync(dirname(output))).toEqual(['volume']);
  });

  test('takes a file', () => {
    const [outside, output] = [path('outside'), path('out.ndjson')];
    writeFileSync(outside, 'a longer text than what replaces it');
    writeFileSync(output, '');
    expect(mounted(`--bind ${outside}`, output, 'answer((await write(output, [{ n: 1n }])).rows)')).toEqual([
      1,
    ]);
    expect([readFileSync(outside, 'utf8'), readdirSync(dirname(output))]).toEqual([
      '{"n":1}\n',
      ['out.ndjson'],
    ]);
  });
});
