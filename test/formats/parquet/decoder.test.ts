import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, scratch, scriptAnswer } from '../../support/index.js';

const at = scratch();

const READ = `import { col, scan } from 'nested-arrow';
for (const [path, n] of JSON.parse(process.argv[1])) {
  const [file, id, dice, half] = [scan(path), col('id'), col('dice'), Math.floor(n / 2)];
  const readings = {
    all: file,
    slice: file.slice(half, half + Math.floor(n / 5) + 1),
    sparse: file.filter(dice.eq(7)),
    dense: file.filter(dice.lt(30)),
    pages: file.filter(id.isIn([Math.floor(n / 3), n - 1]).or(id.between(half, half + 39).and(dice.lt(20)))),
  };
  for (const [name, rows] of Object.entries(readings)) await rows.write(path + '.' + name + '.arrows');
}
console.log(0);`;

const first = Number(process.env.SEED ?? 0);
const count = Number(process.env.FILES ?? 24);

test.each([
  ['with vector instructions', first, {}],
  ['without them', first + count, { NESTED_ARROW_NO_SIMD: '1' }],
])('the decoder agrees with pyarrow on random files and selections, %s', (_, seed, switches) => {
  const folder = at();
  const oracle = (command) =>
    execFileSync(
      join(root, '.deps/python/bin/python'),
      [join(root, 'test/formats/parquet/decoder.py'), command, folder, String(seed), String(count)],
      { encoding: 'utf8' },
    );
  scriptAnswer(READ, { args: [oracle('write')], env: { ...process.env, ...switches } });
  expect(JSON.parse(oracle('check'))).toEqual([]);
});
