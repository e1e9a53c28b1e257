// The pages and statistics that we encode, against those that pyarrow makes of the same data.

import { join } from 'node:path';
import fc from 'fast-check';
import { array, RecordBatch, read, Table, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { anyType, cases, fieldsOf, holds, isUnion, runs, sample } from '../support/generate.js';
import { python, scratch } from '../support/index.js';

const path = scratch();

const COMPARE = `import glob
def statistics(file):
    footer = pq.read_metadata(file)
    chunks = [footer.row_group(0).column(i) for i in range(footer.num_columns)]
    bounds = lambda found: found and [found.null_count, found.has_min_max and repr([found.min_raw, found.max_raw])]
    return [[chunk.num_values, bounds(chunk.statistics)] for chunk in chunks]
differing = []
for file in sorted(glob.glob(args[0] + '/*.parquet')):
    table = pq.read_table(file, page_checksum_verification=True)
    with pa.ipc.new_file(file + '.arrow', table.schema) as out: out.write_table(table)
    pq.write_table(table, file + '.theirs')
    if statistics(file) != statistics(file + '.theirs'): differing.append([file, statistics(file), statistics(file + '.theirs')])
answer(differing)`;

async function expectPyarrowAgrees(tables) {
  const folder = path();
  const files = tables.map((_, i) => join(folder, `${i}.parquet`));
  for (const [i, table] of tables.entries()) await write(files[i], table, { rowGroupSize: 1e6 });
  expect(python(COMPARE, folder)).toEqual([]);
  for (const [i, table] of tables.entries()) {
    expect(
      (await read(`${files[i]}.arrow`, { schema: table.schema })).equals(table),
      String(table.schema),
    ).toBe(true);
  }
}

test('random types, in several batches', { timeout: 0 }, async () => {
  // Left out: what Parquet refuses, and what pyarrow does not restore or write again.
  const awkward = (type) =>
    isUnion(type) ||
    /interval|fixedSizeList|View|runEnd|dictionary/.test(type.kind) ||
    (type.kind === 'struct' && type.fields.length === 0);
  const rowTypes = fieldsOf(anyType(3).filter((type) => !holds(type, awkward))).map((fields) =>
    types.struct(fields),
  );
  const { numRuns, seed } = runs(150);
  const tables = fc
    .sample(cases(rowTypes), { numRuns: Math.min(numRuns, 2000), seed })
    .map(([type, length, own]) =>
      Table.fromBatches(
        [length, 1 + (own % 300)].map((rows, i) =>
          RecordBatch.fromStructArray(sample(type, rows, own + i, false).array),
        ),
      ),
    );
  await expectPyarrowAgrees(tables);
});

test('many pages, runs of every length, and indices of every width', async () => {
  const below = seededIntegers(8);
  const rows = 400_000;
  const column = (type, make) =>
    array(
      Array.from({ length: rows }, (_, i) => make(i)),
      type,
    );
  const widths = Array.from({ length: 18 }, (_, bits) => [
    `bits${bits}`,
    column(types.int32(), () => below(2 ** bits)),
  ]);
  const table = Table.fromColumns([
    ...widths,
    [
      'runs',
      column(types.uint16(), (i) => (Math.floor(Math.sqrt(i)) % 5 ? Math.floor(Math.sqrt(4 * i)) : null)),
    ],
    ['outgrown', column(types.utf8(), (i) => (i % 5 ? 'usual' : `rare, and longer than a head ${i}`))],
    [
      'alike',
      column(types.binary(), () =>
        Uint8Array.from({ length: below(20) }, (_, i) => (i === 17 ? 255 * below(2) : 0)),
      ),
    ],
    ['long', column(types.list(types.int8()), (i) => (i % 99_999 ? [] : Array(150_000).fill(i % 7)))],
    ['zeros', column(types.float64(), (i) => [0, -0, Number.NaN][i % 3])],
    ['nan', column(types.float32(), () => Number.NaN)],
    ['huge', column(types.utf8(), (i) => (i === 9 ? 'z'.repeat(5000) : 'a'))],
  ]);
  await expectPyarrowAgrees([table]);
});
