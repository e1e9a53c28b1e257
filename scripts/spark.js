// Installs Spark with Delta Lake, and runs the tests in which it reads and writes the same tables as we do.

import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from './lib/build.js';
import { installPythonTools } from './lib/dependencies.js';
import { depsDir, fail, root, run, runAside, tool, whenChanged, works } from './lib/run.js';

if (!works('mvn'))
  fail('Spark needs Java 17 and Maven; install them (Debian: apt-get install default-jdk-headless maven).');
build();
const pins = join(root, 'scripts', 'spark');
installPythonTools('spark', join(pins, 'requirements.txt'));
const jars = join(depsDir, 'spark', 'jars');
whenChanged(join(pins, 'jars.txt'), join(jars, '.installed'), () => {
  rmSync(jars, { recursive: true, force: true });
  mkdirSync(jars);
  for (const artifact of readFileSync(join(pins, 'jars.txt'), 'utf8').trim().split('\n'))
    runAside('mvn', [
      '--quiet',
      '--batch-mode',
      'dependency:copy',
      `-Dartifact=${artifact}`,
      `-DoutputDirectory=${jars}`,
    ]);
});
run(tool('vitest'), ['run', 'test/interop/spark', ...process.argv.slice(2)], {
  env: { ...process.env, NESTED_ARROW_SPARK: join(depsDir, 'spark') },
});
