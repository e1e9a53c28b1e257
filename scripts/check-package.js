// node scripts/check-package.js [CHECK]...
// Packs the project, then checks the package as its users would meet it. See scripts/package/checks.js.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CHECKS } from './package/checks.js';
import { Sandbox } from './package/sandbox.js';

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CHECKS);
const base = mkdtempSync(join(tmpdir(), 'nested-arrow-package-'));
try {
  const sandbox = new Sandbox(base);
  for (const name of names) {
    const start = Date.now();
    const note = CHECKS[name](sandbox);
    console.log(`ok ${name}${note ? `: ${note}` : ''} (${Math.round((Date.now() - start) / 1000)} s)`);
  }
} finally {
  rmSync(base, { recursive: true, force: true });
}
