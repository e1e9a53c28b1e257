// Checks of the package under loaders other than Node's own, none of which is given any configuration.

import { match, notStrictEqual, strictEqual } from 'node:assert';
import { copyFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { host } from '../lib/run.js';
import { attempt, plainEnv, succeed } from './sandbox.js';

const JEST = 'jest@30.5.2';
const ESBUILD = 'esbuild@0.28.2';
const DENO = [`@deno/linux-${process.arch}-glibc`, '2.9.6'];
const BUN = [`@oven/bun-linux-${process.arch.replace('arm64', 'aarch64')}`, '1.4.4'];

const MODULES = Object.entries({
  api: 'nested-arrow',
  lance: 'nested-arrow/lance',
  delta: 'nested-arrow/delta',
  bullmq: 'nested-arrow/bullmq',
  assert: 'node:assert',
  fs: 'node:fs',
  vm: 'node:vm',
});
const HEADS = {
  mjs: [
    ...MODULES.map(([name, from]) => `import * as ${name} from '${from}';`),
    "import tour from './tour.cjs';",
  ],
  cjs: [...MODULES, ['tour', './tour.cjs']].map(([name, from]) => `const ${name} = require('${from}');`),
};
const TOUR = `tour({ ${MODULES.map(([name]) => name)} })`;

/** A project with the package, a tool, and the tour as main.mjs and main.cjs. */
function projectWith(sandbox, name, tool) {
  const folder = sandbox.install(name, ['--ignore-scripts', sandbox.tarball, tool]);
  copyFileSync(new URL('tour.cjs', import.meta.url), join(folder, 'tour.cjs'));
  writeBothKinds(folder, 'main', `${TOUR}.then(() => console.log('done'));`);
  return folder;
}

function writeBothKinds(folder, name, body) {
  for (const [kind, head] of Object.entries(HEADS))
    writeFileSync(join(folder, `${name}.${kind}`), [...head, body].join('\n'));
}

const completes = (folder, command, env) => strictEqual(succeed(folder, command, env), 'done\n');

function failure(folder, command) {
  const { status, output } = attempt(folder, command);
  notStrictEqual(status, 0);
  return output;
}

const RELOADED = `
  const first = require('nested-arrow');
  jest.resetModules();
  const second = require('nested-arrow');
  test.each([first, second])('errors are of the class of each copy', (api) =>
    expect(() => api.Table.fromRows([{ a: 1 }]).select(['b'])).toThrow(api.NestedArrowError));`;

export const LOADER_CHECKS = {
  jest(sandbox) {
    const folder = projectWith(sandbox, 'jest', JEST);
    writeBothKinds(folder, 'tour.test', `test('the tour', () => ${TOUR}, 60_000);`);
    writeFileSync(join(folder, 'reloaded.test.cjs'), RELOADED);
    const jest = ['node_modules/jest/bin/jest.js', '--runInBand', '--cacheDirectory', join(folder, '.cache')];
    succeed(folder, ['node', ...jest, '--forceExit', 'test.cjs']);
    // Jest runs no ES module without this flag.
    succeed(folder, ['node', '--experimental-vm-modules', ...jest, 'test.mjs']);
    return JEST;
  },

  esbuild(sandbox) {
    const folder = projectWith(sandbox, 'esbuild', ESBUILD);
    const esbuild = ['node_modules/.bin/esbuild', '--bundle', '--platform=node', '--log-level=warning'];
    for (const [entry, format, output, ...flags] of [
      ['main.mjs', 'esm', 'bundle.mjs'],
      ['main.mjs', 'cjs', 'out/bundle.cjs', '--minify'],
      ['main.cjs', 'cjs', 'out/a/b/bundle.cjs'],
    ]) {
      const made = attempt(folder, [
        ...esbuild,
        entry,
        `--format=${format}`,
        `--outfile=${output}`,
        ...flags,
      ]);
      strictEqual(made.output, '');
      completes(folder, ['node', output]);
    }

    const elsewhere = sandbox.project('bundle-alone');
    copyFileSync(join(folder, 'bundle.mjs'), join(elsewhere, 'bundle.mjs'));
    match(failure(elsewhere, ['node', 'bundle.mjs']), /is a bundle, and the package is not beside it/);
    const installed = join(folder, 'node_modules', 'nested-arrow');
    cpSync(join(installed, 'prebuilds', host), join(elsewhere, 'addon'), { recursive: true });
    completes(elsewhere, ['node', 'bundle.mjs'], {
      ...plainEnv,
      NESTED_ARROW_ADDON: 'addon/nested_arrow.node',
    });

    const manifest = join(installed, 'package.json');
    writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest)), version: '9.9.9' }));
    match(failure(folder, ['node', 'bundle.mjs']), /is of 9\.9\.9\.\nInstall nested-arrow@/);
    return ESBUILD;
  },

  deno(sandbox) {
    const folder = projectWith(sandbox, 'deno', DENO.join('@'));
    const deno = [join(folder, 'node_modules', DENO[0], 'deno'), 'run', '--cached-only'];
    const allowed = ['ffi', 'read', 'write', 'env', 'sys'].map((name) => `--allow-${name}`);
    const env = { ...plainEnv, DENO_DIR: join(folder, '.cache'), DENO_NO_UPDATE_CHECK: '1' };
    for (const main of ['main.mjs', 'main.cjs']) completes(folder, [...deno, ...allowed, main], env);
    return DENO[1];
  },

  bun(sandbox) {
    const folder = projectWith(sandbox, 'bun', BUN.join('@'));
    const bun = [join(folder, 'node_modules', BUN[0], 'bin', 'bun'), '--no-install'];
    const env = { ...plainEnv, DO_NOT_TRACK: '1' };
    for (const main of ['main.mjs', 'main.cjs']) completes(folder, [...bun, main], env);
    return BUN[1];
  },
};
