import { build, buildAddonWithGyp } from './lib/build.js';

if (process.argv.includes('--gyp')) buildAddonWithGyp();
else build();
