// The invariant of the simulation, on a real disk whose writers get SIGKILL.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { seededIntegers } from '../../../examples/orders.js';
import { root, scratch } from '../../support/index.js';
import { isLinearizable, perform, randomWrite, rowsIn, TABLE, TABLE_MIX } from './history.js';

const path = scratch();
const killer = path('killer.so');
const ROUNDS = Number(process.env.NESTED_ARROW_KILL_ROUNDS ?? 12);
const MIXES = [
  ['append', 'replacePartitions', 'replace', 'compact'],
  ['append', 'appendInside', 'replacePartitions', 'compact'],
  ['shard'],
  TABLE_MIX,
];
const OPTIONS = { format: 'arrow' };
const now = () => Number(process.hrtime.bigint());
const hiddenIn = (folder) =>
  readdirSync(dirname(folder), { recursive: true }).filter((name) => /(^|\/)\./.test(name));

function age(folder, days, pattern = /./) {
  const then = new Date(Date.now() - days * 86_400_000);
  for (const name of hiddenIn(folder).filter((each) => pattern.test(each)))
    utimesSync(join(dirname(folder), name), then, then);
}

/** Gives the events of a process that makes these writes. One that it did not live to end is unsure. */
async function writer(folder, writes, env, options = OPTIONS) {
  const code = `import { writeSync } from 'node:fs';
    import { perform } from './test/folder/simulation/history.js';
    const say = (...words) => writeSync(1, JSON.stringify([Number(process.hrtime.bigint()), ...words]) + '\\n');
    for (const write of JSON.parse(process.argv[2])) {
      say();
      say(await perform(process.argv[1], write, ${JSON.stringify(options)}).then(() => 'done', (error) => error.message));
    }`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', code, folder, JSON.stringify(writes)], {
    cwd: root,
    env: { ...process.env, LD_PRELOAD: killer, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [output] = await Promise.all([text(child.stdout), once(child, 'exit')]);
  const lines = output
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return writes.flatMap((write, i) => {
    const [[start] = [], [end, outcome] = []] = lines.slice(2 * i);
    const hasLost =
      write.kind === 'compact' ? outcome?.startsWith('ESTALE') : outcome?.endsWith('write them again');
    if (start === undefined || hasLost) return [];
    expect([undefined, 'done']).toContain(outcome);
    return { ...write, start, end, isUnsure: !outcome };
  });
}

// Another preloaded library, such as a sanitizer's, would have to come first.
describe.skipIf(process.platform !== 'linux' || process.env.LD_PRELOAD || process.env.NESTED_ARROW_EMULATED)(
  'SIGKILL',
  () => {
    beforeAll(
      () =>
        void execFileSync('cc', [
          '-w',
          '-shared',
          '-fPIC',
          '-o',
          killer,
          join(root, 'test/folder/simulation/killer.c'),
          '-ldl',
        ]),
    );

    test.each([
      ['append', {}],
      ['replacePartitions', {}],
      ['replace', {}],
      ['shard', {}],
      ['replace', { SHARED: '1' }],
      ['lance', { SHARED: '1' }],
    ])(
      'at each step of %s %j leaves the old rows or the new, and later writes clean up',
      async (kind, env) => {
        const writeOf = (id, ...partitions) => ({
          kind,
          index: 0,
          rows: partitions.map((k) => `${k}:${id}/0`),
        });
        const first = writeOf('old', 'a', 'b');
        const states = [];
        for (let step = 1, isKilled = true; isKilled; step++) {
          const folder = path('out');
          await perform(folder, first, OPTIONS);
          const [killed] = await writer(folder, [writeOf('new', 'b', 'c')], { ...env, KILL_AT: step });
          isKilled = killed.isUnsure;
          const seen = { kind: 'read', start: now(), rows: await rowsIn(folder), end: now() };
          states.push(seen.rows.includes('c:new/0') ? 'new' : 'old');

          // A share's lock is waited for, unless it is from long ago.
          age(folder, 1, /\.lock$/);
          const next = { ...writeOf('next', 'd'), start: now() };
          await perform(folder, next, OPTIONS);
          const after = [
            { ...next, end: now() },
            { kind: 'read', start: now(), rows: await rowsIn(folder), end: now() },
          ];
          expect(isLinearizable(first.rows, [killed, seen, ...after])).toBe(true);
          expect(hiddenIn(folder).filter((name) => /\.(lock|commit)$/.test(name))).toEqual([]);

          age(folder, 31);
          await perform(folder, writeOf('last', 'e'), OPTIONS);
          expect(hiddenIn(folder)).toEqual([]);
        }
        expect(states.join()).toMatch(/^(old,){3,}(new,){2,}new$/);
      },
    );

    test.each([
      ['append', 0],
      ['merge', 10],
      ['replaceWhere', 1],
    ])(
      'at each step of %s as version %i of a Delta table leaves the old version or the new',
      async (kind, version) => {
        const [old, added] = [
          ['a:old', 'b:old'],
          ['b:new', 'c:new'],
        ];
        const states = [];
        for (let step = 1, isKilled = true; isKilled; step++) {
          const folder = path('out');
          for (let n = 0; n < version; n++) await perform(folder, { kind: 'replace', rows: old }, TABLE);
          [{ isUnsure: isKilled }] = await writer(folder, [{ kind, rows: added }], { KILL_AT: step }, TABLE);
          const seen = await rowsIn(folder).catch((error) => (version === 0 ? [] : Promise.reject(error)));
          const [before, after] = version === 0 ? [[], added] : [old, ['a:old', ...added]];
          expect([before, after]).toContainEqual(seen);
          states.push(seen.includes('c:new') ? 'new' : 'old');
          await perform(folder, { kind: 'append', rows: ['d:next'] }, TABLE);
          expect(await rowsIn(folder)).toEqual([...seen, 'd:next']);
        }
        expect(states.join()).toMatch(/^(old,){3,}(new,)+new$/);
      },
    );

    test.each(['replace', 'replacePartitions'])(
      'a file that arrives just before the swap of a rewrite with %s is kept',
      async (ifExists) => {
        const [folder, late] = [path('out'), path('late.arrow')];
        await perform(folder, { kind: 'append', rows: ['a:old'] }, OPTIONS);
        await write(late, [{ row: 'a:late' }]);
        const env = { KILL_AT: 0, LATE_FROM: late, LATE_TO: join(folder, 'k=a/late.arrow') };
        await writer(folder, [{ kind: 'compact', rows: [], ifExists }], env);
        expect([existsSync(late), await rowsIn(folder), hiddenIn(folder)]).toEqual([
          false,
          ['a:late', 'a:old'],
          [],
        ]);
      },
    );

    test('among several writers and a reader loses no commit, and shows none in part', {
      timeout: 0,
    }, async () => {
      let [kills, reads] = [0, 0];
      for (let seed = 0; seed < ROUNDS; seed++) {
        const below = seededIntegers(seed);
        const kinds = MIXES[seed % MIXES.length];
        const [folder, first] = [path('out'), randomWrite(below, [kinds[0]], 0)];
        const options = kinds === TABLE_MIX ? TABLE : OPTIONS;
        await perform(folder, first, options);
        const events = [];
        let running = 3;
        const writers = ['x', 'y', 'z'].map(async (name) => {
          const writes = [1, 2, 3].map((id) => randomWrite(below, kinds, name + id));
          events.push(
            ...(await writer(folder, writes, { KILL_AT: 1 + below(50) }, options).finally(() => running--)),
          );
        });
        async function read() {
          const start = now();
          const rows = await rowsIn(folder).catch((error) => void expect(error.code).toBe('ESTALE'));
          // Only a read that differs from the one before can add much, and the check is exponential.
          if (
            rows &&
            (!running || String(rows) !== String(events.findLast(({ kind }) => kind === 'read')?.rows))
          )
            events.push({ kind: 'read', rows, start, end: now() });
          reads += Boolean(rows);
        }
        while (running > 0) await read();
        await Promise.all(writers);
        await read();
        expect(isLinearizable(first.rows, events), JSON.stringify({ seed, first, events })).toBe(true);
        kills += events.filter(({ isUnsure }) => isUnsure).length;
      }
      expect(Math.min(kills, reads)).toBeGreaterThan(ROUNDS);
    });
  },
);
