import { join } from 'node:path';
import { build } from './lib/build.js';
import { installPackages, installPythonTools } from './lib/dependencies.js';
import { root, run } from './lib/run.js';

build();
installPythonTools();
installPackages(join(root, 'bench'));
run(process.execPath, [join(root, 'bench', 'run.js'), ...process.argv.slice(2)]);
