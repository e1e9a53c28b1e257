import { build } from './lib/build.js';
import { installPythonTools } from './lib/dependencies.js';
import { run, tool } from './lib/run.js';

build();
installPythonTools();
run(tool('vitest'), ['run', ...process.argv.slice(2)]);
