// Each check takes the sandbox, throws if it fails, and may return a note.

import { deepStrictEqual, match, notStrictEqual, ok, strictEqual } from 'node:assert';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { installPackages, installPythonTools, PLATFORMS } from '../lib/dependencies.js';
import { host, root, tool } from '../lib/run.js';
import { inspectPrebuilt } from './binaries.js';
import { declarations } from './declarations.js';
import { LOADER_CHECKS } from './loaders.js';
import { packageNameOf, packMain, packPlatform } from './registry.js';
import { attempt, plainEnv, succeed } from './sandbox.js';

const MAX_PACKED_BYTES = 35e6;
const NODE_VERSIONS = [20, 22, 24];
// What meets V8, streams, fetch and workers. The addon computes the rest alike under every Node.
const RUNTIME_TESTS = [
  ...['test/docs', 'test/values/', 'test/storage/streams/', 'test/data/sharing', 'test/native/'],
  ...['test/faults/thread', 'test/faults/memory', 'test/storage/http'],
];
const PREBUILD = join('node_modules', 'nested-arrow', 'prebuilds', host);

// Lets ccache, where it is in use, see the same sources under another root.
const buildingIn = (folder) => ({
  ...plainEnv,
  CCACHE_BASEDIR: folder,
  npm_config_cache: join(folder, '.npm'),
});

const PEERS = `
  const arrow = await import('apache-arrow');
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const lancedb = await import('@lancedb/lancedb');`;
const TOGETHER = `
  const table = ours.Table.from(arrow.tableFromJSON([{ n: 1 }, { n: 2 }]));
  await ours.write(process.argv[1] + '/t.parquet', table);
  const duckdb = await (await DuckDBInstance.create()).connect();
  const [[sum]] = (await duckdb.runAndReadAll('SELECT sum(n) FROM read_parquet(?)', [process.argv[1] + '/t.parquet'])).getRows();
  await ours.write(process.argv[1] + '/t.lance', table, { ifExists: 'replace' });
  const count = await (await (await lancedb.connect(process.argv[1])).openTable('t')).countRows();
  console.log(JSON.stringify([sum, count, ours.compute('sum', [table.column('n')])]));`;

export const CHECKS = {
  size({ tarball }) {
    const { size } = statSync(tarball);
    ok(size <= MAX_PACKED_BYTES, `the package is ${size} bytes`);
    return `${(size / 1e6).toFixed(1)} MB packed`;
  },

  linters({ tarball }) {
    succeed(root, [tool('publint'), 'run', '--strict', tarball]);
    // The package is ESM, which every supported Node can also require.
    succeed(root, [tool('attw'), tarball, '--profile', 'esm-only']);
  },

  declarations,

  'npm-without-scripts'(sandbox) {
    const folder = sandbox.install('quiet', ['--ignore-scripts', sandbox.tarball]);
    sandbox.runMainJob(folder);
    deepStrictEqual(
      readdirSync(join(folder, 'node_modules')).filter((name) => name[0] !== '.'),
      ['nested-arrow'],
    );
    deepStrictEqual(readdirSync(join(folder, PREBUILD, 'licenses', 'arrow')), ['LICENSE.txt', 'NOTICE.txt']);
    const needs = inspectPrebuilt(host, join(folder, PREBUILD));
    // What is packed on Debian 12 must load on Amazon Linux 2023.
    if (process.report.getReport().header.glibcVersionRuntime === '2.36')
      match(needs, /GLIBC_2\.(2\d|3[0-4]) and GLIBCXX_3\.4\.2\d$/);
    return needs;
  },

  'npm-with-scripts'(sandbox) {
    const folder = sandbox.install('scripted', ['--ignore-scripts=false', sandbox.tarball]);
    sandbox.runMainJob(folder);
    ok(!existsSync(join(folder, 'node_modules', 'nested-arrow', 'build')));
  },

  pnpm(sandbox) {
    const pnpm = join(sandbox.install('pnpm-itself', ['pnpm@10']), 'node_modules', '.bin', 'pnpm');
    const folder = sandbox.project('pnpm');
    succeed(folder, [pnpm, 'add', '--store-dir', join(folder, '.store'), sandbox.tarball], sandbox.bareEnv);
    sandbox.runMainJob(folder);
  },

  'platform-packages'(sandbox) {
    const packed = sandbox.project('registry');
    const own = join(sandbox.install('binaries', [sandbox.tarball]), PREBUILD);
    // Files stand for the registry. npm chooses by manifests, so the other platforms' packages can be empty.
    const overrides = Object.fromEntries(
      PLATFORMS.map((platform) => {
        const prebuilt = platform === host ? own : sandbox.project(platform);
        return [packageNameOf(platform), `file:${packPlatform(platform, prebuilt, packed)}`];
      }),
    );
    const main = packMain(packed);
    const install = (name, ...flags) => {
      const folder = sandbox.project(name, { overrides });
      succeed(folder, ['npm', 'install', '--offline', '--no-audit', ...flags, main], sandbox.bareEnv);
      return folder;
    };

    const folder = install('from-registry');
    deepStrictEqual(readdirSync(join(folder, 'node_modules', '@nested-arrow')), [host]);
    ok(!existsSync(join(folder, PREBUILD)));
    sandbox.runMainJob(folder);
    match(
      attempt(install('no-optional', '--omit=optional'), ['node', '-e', "require('nested-arrow')"]).output,
      new RegExp(`${packageNameOf(host)} is not installed.\\n.*--include=optional`),
    );
    return `the main one is ${(statSync(main).size / 1e6).toFixed(1)} MB`;
  },

  ...LOADER_CHECKS,

  'beside-other-addons'(sandbox) {
    installPackages(join(root, 'bench'));
    const folder = sandbox.install('together', [sandbox.tarball]);
    const url = pathToFileURL(join(folder, 'node_modules', 'nested-arrow', 'dist', 'index.js'));
    const own = `const ours = await import('${url}');`;
    for (const imports of [own + PEERS, PEERS + own]) {
      const command = ['node', '--input-type=module', '-e', imports + TOGETHER, folder];
      deepStrictEqual(JSON.parse(succeed(join(root, 'bench'), command)), [3, 2, 3]);
    }
  },

  'no-usable-binary'(sandbox) {
    const folder = sandbox.install('rebuilt', [sandbox.tarball]);
    const loadFailure = () => {
      const { status, output } = attempt(folder, ['node', '-e', "require('nested-arrow')"]);
      notStrictEqual(status, 0);
      return output;
    };
    // A binary that asks for a C library from the future meets what a real one does on an old system.
    const addon = join(folder, PREBUILD, 'nested_arrow.node');
    writeFileSync(addon, readFileSync(addon, 'latin1').replace(/GLIBC_2\.\d\d\0/, 'GLIBC_9.99\0'), 'latin1');
    match(loadFailure(), /C library is too old: it lacks GLIBC_9\.99.*\nTo build it from source, run: /);

    rmSync(join(folder, PREBUILD), { recursive: true });
    const [, command] = /has no binary for .*\nTo build it from source, run: (.*)/.exec(loadFailure());
    match(
      attempt(folder, ['sh', '-c', command], sandbox.bareEnv).output,
      /^nested-arrow: a C\+\+20 compiler.*\n$/,
    );
    succeed(folder, ['sh', '-c', command], buildingIn(folder));
    sandbox.runMainJob(folder);
  },

  git(sandbox) {
    const folder = sandbox.project('git');
    const url = `git+${pathToFileURL(root)}#${succeed(root, ['git', 'rev-parse', 'HEAD']).trim()}`;
    succeed(folder, ['npm', 'install', '--no-audit', '--ignore-scripts=false', url], buildingIn(folder));
    sandbox.runMainJob(folder);
  },

  'other-nodes'(sandbox) {
    installPythonTools();
    const others = NODE_VERSIONS.filter((major) => major !== Number.parseInt(process.versions.node, 10));
    const tested = others.map((major) => {
      const folder = sandbox.install(`node-${major}`, ['--ignore-scripts=false', `node@${major}`], plainEnv);
      const node = join(folder, 'node_modules', 'node', 'bin', 'node');
      const env = { ...plainEnv, PATH: dirname(node) + delimiter + plainEnv.PATH };
      const version = succeed(root, ['node', '--version'], env).trim();
      strictEqual(version.split('.')[0], `v${major}`);
      succeed(root, [node, tool('vitest'), 'run', '--typecheck.enabled=false', ...RUNTIME_TESTS], env);
      return version;
    });
    return `the tests of the runtime pass on ${tested.join(' and ')}`;
  },
};
