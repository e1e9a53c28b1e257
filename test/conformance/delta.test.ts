// Tables from the tests of delta-rs and delta-kernel-rs, in the folder in NESTED_ARROW_CORPUS.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { scan } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { FORMS } from '../support/generate.js';
import { python, scratch } from '../support/index.js';

const corpus = process.env.NESTED_ARROW_CORPUS;
const folder = scratch()();
mkdirSync(join(folder, 'delta'), { recursive: true });
if (corpus) execFileSync('tar', ['xzf', join(corpus, 'delta.tar.gz'), '-C', folder]);
const names = readdirSync(join(folder, 'delta')).flatMap(
  (name) => /^(.*)\.expected\.parquet$/.exec(name)?.[1] ?? [],
);
const inAnyOrder = async (rows) =>
  (await rows.toRows(FORMS))
    .map((row) => inspect(row, { depth: null, maxArrayLength: null, maxStringLength: null }))
    .sort();

describe.skipIf(!corpus)('the Delta tables of the corpus', () => {
  test('are there', () => expect(names.length).toBeGreaterThan(0));

  test('type-widening has the rows of its files, as pyarrow casts them', async () => {
    const [table, expected] = [join(folder, 'delta', 'type-widening'), join(folder, 'widened.parquet')];
    python(
      `import glob
files = [pq.read_table(name) for name in glob.glob(args[0] + '/*.parquet')]
widest = max(files, key=lambda rows: rows.nbytes).schema
widen = lambda column, type: (column.cast(pa.decimal128(38, 0)) if pa.types.is_integer(column.type) and pa.types.is_decimal(type) else column).cast(type)
pq.write_table(pa.concat_tables(pa.table([widen(rows[each.name], each.type) for each in widest], schema=widest) for rows in files), args[1])`,
      table,
      expected,
    );
    expect(await inAnyOrder(scan(table))).toEqual(await inAnyOrder(scan(expected)));
  });

  test.each(names)('%s', async (name) => {
    const table = scan(join(folder, 'delta', name));
    const expected = await inAnyOrder(scan(join(folder, 'delta', `${name}.expected.parquet`)));
    expect(await inAnyOrder(table)).toEqual(expected);
    expect(await table.count()).toBe(expected.length);
  });
});
