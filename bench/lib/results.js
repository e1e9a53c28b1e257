// The latest figures of each case and trait, from which report.js writes the page.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dataFolder } from './paths.js';

const file = join(dataFolder, 'results.json');

export const savedResults = () => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {});

export function saveResult(key, result) {
  mkdirSync(dataFolder, { recursive: true });
  writeFileSync(file, JSON.stringify({ ...savedResults(), [key]: result }, null, 2));
}
