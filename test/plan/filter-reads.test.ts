// Which bytes a filter spares, as a counting store sees it.

import { join } from 'node:path';
import { col, expr, scan } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { python, scratch } from '../support/index.js';
import { counted } from '../support/stores.js';

const folder = scratch()();
const ROWS = 2000;
const BLOB_BYTES = 4096;
let groups;

beforeAll(() => {
  groups = python(
    `import lance, os, random
os.chdir(args[0])
ids = range(${ROWS})
table = pa.table({'id': ids, 'part': [str(n % 4) for n in ids], 'items': [[{'at': n}, {'at': n + 1}] for n in ids],
                  'blob': [random.Random(n).randbytes(${BLOB_BYTES}) for n in ids]})
pq.write_table(table, 'rows.parquet', row_group_size=500)
pq.write_to_dataset(table, 'hive', ['part'], basename_template='{i}.parquet')
lance.write_dataset(table, 'rows.lance', max_rows_per_file=700).delete('id = 1000')
footer = pq.read_metadata('rows.parquet')
blobs = [footer.row_group(n).column(3) for n in range(4)]
answer({n: [c.dictionary_page_offset, c.dictionary_page_offset + c.total_compressed_size] for n, c in enumerate(blobs)})`,
    folder,
  );
});

const read = (name, steps, settings) =>
  counted(async (options) => {
    const rows = await steps(scan(join(folder, name), options)).toRows();
    return rows.map(({ id }) => Number(id));
  }, settings);

// The search for the footer reads the end of the last group.
const FOOTER_SLACK = 256 << 10;

test.each([
  ['a column', (all) => all.filter(expr`id = 600`), [600]],
  ['any item', (all) => all.filter(expr`any(items.at = 600)`), [599, 600]],
  ['an exploded item', (all) => all.explode('items').filter(expr`items.at = 600`), [599, 600]],
])('a condition on %s reads one row group of Parquet', async (_, steps, ids) => {
  const { result, reads } = await read('rows.parquet', steps);
  expect(result).toEqual(ids);
  expect(reads.touched(groups, FOOTER_SLACK)).toEqual(['1']);
});

test('a condition on a partition reads only the footers of the other folders', async () => {
  const { result, reads } = await read('hive', (all) => all.filter(expr`part = '2' and id < 8`));
  expect(result).toEqual([2, 6]);
  const readsIn = (part) => reads.list.filter(({ path }) => path.includes(`part=${part}`)).length;
  const { reads: ofSchema } = await counted((options) => scan(join(folder, 'hive'), options).schema());
  const footer = ofSchema.list.filter(({ path }) => path.includes('part=3')).length;
  expect([0, 1, 3].map(readsIn)).toEqual([footer, footer, footer]);
});

test.each(['local', 'cold', 'remote'])(
  'Lance reads other columns only where a row matches: %s',
  async (seeming) => {
    const wanted = (all) => all.filter(col('id').isIn([3, 699, 700, 1000, 1999]));
    const { result, reads } = await read('rows.lance', wanted, { seeming });
    expect(result).toEqual([3, 699, 700, 1999]);
    expect(reads.bytes).toBeLessThan((ROWS * BLOB_BYTES) / 10);
  },
);

test('a condition that fails on Lance is reported, unless a guard spares it', async () => {
  const huge = col('id').mul(2n ** 62n);
  await expect(read('rows.lance', (all) => all.filter(huge.gt(0)))).rejects.toThrow(
    /id \* 4611686018427387904/,
  );
  const guarded = await read('rows.lance', (all) => all.filter(col('id').lt(2)).filter(huge.gt(0)));
  expect(guarded.result).toEqual([1]);
});
