// The shipped declarations, compiled as in a user's project that does not set skipLibCheck.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, tool } from '../lib/run.js';
import { succeed } from './sandbox.js';

const { name, exports, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const ENTRIES = Object.keys(exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => name + path.slice(1));

function compile(sandbox, project, entries, peers) {
  const packages = ['@types/node', ...peers].map((each) => `${each}@${devDependencies[each]}`);
  const folder = sandbox.install(project, ['--ignore-scripts', sandbox.tarball, ...packages]);
  const source = entries.map((entry, i) => `export * as entry${i} from '${entry}';\n`).join('');
  const files = ['main.mts', 'main.cts'];
  for (const file of files) writeFileSync(join(folder, file), source);
  for (const module of ['nodenext', 'node16', 'preserve']) {
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module,
      target: 'es2022',
      lib: ['es2022'],
      types: ['node'],
    };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    succeed(folder, ['node', tool('tsc'), '-p', '.']);
  }
}

export function declarations(sandbox) {
  // The other entry points must not need the types of an optional peer.
  const forBullmq = (entry) => entry.endsWith('/bullmq');
  compile(
    sandbox,
    'types',
    ENTRIES.filter((entry) => !forBullmq(entry)),
    [],
  );
  compile(sandbox, 'types-with-bullmq', ENTRIES.filter(forBullmq), ['bullmq']);
  return ENTRIES.join(', ');
}
