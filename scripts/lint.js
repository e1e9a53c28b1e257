import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { installPackages, installPythonTools } from './lib/dependencies.js';
import { root, run, tool } from './lib/run.js';

const write = process.argv.includes('--write');
installPackages();

const cppFiles = ['native', 'test'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((file) => /\.(cc|h)$/.test(file))
    .map((file) => join(folder, file)),
);
run(join(installPythonTools(), 'clang-format'), [
  ...(write ? ['-i'] : ['--dry-run', '--Werror']),
  ...cppFiles,
]);
run(tool('biome'), ['check', '--error-on-warnings', ...(write ? ['--write'] : [])]);
run(tool('tsc'), ['--noEmit', '--incremental', 'false', '--tsBuildInfoFile', 'null']);
