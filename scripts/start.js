import { join } from 'node:path';
import { build } from './lib/build.js';
import { root, run } from './lib/run.js';

build();
const args = process.argv.slice(2);
const program = args.length > 0 ? 'dist/cli/bin.js' : 'examples/main-job.js';
// npm moves to the project root; paths on the command line are relative to where the user was.
run(process.execPath, [join(root, program), ...args], { cwd: process.env.INIT_CWD ?? process.cwd() });
