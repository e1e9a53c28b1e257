// A folder uses only those that docs/architecture.md lists before it.

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './support/index.js';

const page = readFileSync(join(root, 'docs/architecture.md'), 'utf8');

test.each([
  ['native', /^#include "(.*)"/gm, (_, target) => target],
  ['lib', /(?:from |import\(|^import )'(\..*)'/gm, (file, target) => join(dirname(file), target)],
])('the folders of %s depend on each other in one direction', (top, pattern, resolve) => {
  const order = Array.from(page.matchAll(new RegExp(`^\\| \`${top}/(\\w+)/\``, 'gm')), (match) => match[1]);
  const folderOf = (path) => path.split('/')[0];
  const files = readdirSync(join(root, top), { recursive: true }).filter((file) =>
    /\/.*\.(cc|h|ts)$/.test(file),
  );
  expect(new Set(order)).toEqual(new Set(files.map(folderOf)));

  const upward = files.flatMap((file) =>
    Array.from(readFileSync(join(root, top, file), 'utf8').matchAll(pattern), (match) =>
      resolve(file, match[1]),
    )
      .filter((target) => order.indexOf(folderOf(target)) > order.indexOf(folderOf(file)))
      .map((target) => `${file} uses ${target}`),
  );
  expect(upward).toEqual([]);
});
