// Gathers what the package ships in prebuilds/: the addon, the Arrow libraries and their licences.
// npm runs this before it packs, and when it installs from a git URL.

import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from './lib/build.js';
import { depsDir, modulesDir, root, runAside } from './lib/run.js';

build();
const target = join(root, 'prebuilds', `${process.platform}-${process.arch}`);
rmSync(target, { recursive: true, force: true });
runAside('cmake', ['--install', join(root, 'build', 'cmake'), '--strip', '--prefix', target]);

const copyMatching = (folder, pattern, into) => {
  for (const name of readdirSync(folder).filter((each) => pattern.test(each))) {
    cpSync(join(folder, name), join(target, into, name));
  }
};
if (!process.env.NESTED_ARROW_SYSTEM) {
  copyMatching(join(depsDir, 'arrow'), /^lib.*\.so\./, '.');
  copyMatching(join(depsDir, 'arrow', 'licenses'), /./, 'licenses/arrow');
}
// These are compiled into the addon.
for (const name of ['@nozbe/simdjson', 'protozero', 'node-addon-api']) {
  copyMatching(join(modulesDir, name), /^licen[cs]e/i, join('licenses', name.split('/').at(-1)));
}
