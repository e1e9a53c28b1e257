// The pages and statistics that we encode, against those that pyarrow makes of the same data.

import { join } from 'node:path';
import fc from 'fast-check';
import { array, RecordBatch, read, Table, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { seededIntegers } from '../../../examples/orders.js';
import { anyType, cases, fieldsOf, holds, isUnion, runs, sample } from '../../support/generate.js';
import { python, scratch } from '../../support/index.js';

const path = scratch();

// Unlike pyarrow, we give no bounds for a column chunk that holds a NaN.
const COMPARE = `import glob, pyarrow.compute as pc
def leaves(array):
    if pa.types.is_map(array.type): return leaves(array.cast(pa.list_(array.type.field(0))))
    if pa.types.is_struct(array.type): return [leaf for child in array.flatten() for leaf in leaves(child)]
    return leaves(array.flatten()) if array.type.num_fields else [array]
def holds_nan(leaf): return pa.types.is_floating(leaf.type) and pc.any(pc.is_nan(leaf.cast(pa.float64()))).as_py()
def statistics(file, theirs=False):
    footer = pq.read_metadata(file)
    chunks = [footer.row_group(0).column(i) for i in range(footer.num_columns)]
    bounds = lambda found, nan: found and [found.null_count, found.has_min_max and not nan and repr([found.min_raw, found.max_raw])]
    nans = [theirs and holds_nan(leaf) for column in table.columns for leaf in leaves(column.combine_chunks())]
    return [[chunk.num_values, bounds(chunk.statistics, nan)] for chunk, nan in zip(chunks, nans, strict=True)]
differing = []
for file in sorted(glob.glob(args[0] + '/*.parquet')):
    table = pq.read_table(file, page_checksum_verification=True)
    with pa.ipc.new_file(file + '.arrow', table.schema) as out: out.write_table(table)
    pq.write_table(table, file + '.theirs')
    ours, theirs = statistics(file), statistics(file + '.theirs', True)
    if ours != theirs: differing.append([file, ours, theirs])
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
    ['zeros', column(types.float64(), (i) => [0, -0][i % 2])],
    ['nan', column(types.float32(), () => Number.NaN)],
    ['huge', column(types.utf8(), (i) => (i === 9 ? 'z'.repeat(5000) : 'a'))],
  ]);
  await expectPyarrowAgrees([table]);
});

test('few distinct numbers, close together or not, and at the ends of their type', async () => {
  const below = seededIntegers(4);
  const column = (type, values) =>
    array(
      Array.from({ length: 30_000 }, (_, i) =>
        i < values.length ? values[i] : below(50) ? values[below(values.length)] : null,
      ),
      type,
    );
  await expectPyarrowAgrees([
    Table.fromColumns({
      aroundZero: column(types.int32(), [0, -2048, 2047, -1, 5]),
      justTooFar: column(types.int32(), [0, 2048, -1]),
      bothEnds: column(types.int32(), [2 ** 31 - 1, -(2 ** 31), 2 ** 31 - 2]),
      unsigned: column(types.uint64(), [0n, 2n ** 64n - 1n, 3n]),
      sameLowBits: column(types.int64(), [1n, 2n ** 32n + 1n, 2n ** 16n + 1n]),
      tiny: column(types.float64(), [0, 5e-324, 1e-323]),
      half: column(types.float16(), [1, 1.5, 2]),
    }),
  ]);
});

test('checksums of pages of every short length', async () => {
  const columns = Array.from({ length: 200 }, (_, n) => [`c${n}`, array(['x'.repeat(n)], types.utf8())]);
  const [table, file] = [Table.fromColumns(Object.fromEntries(columns)), path('short.parquet')];
  await write(file, table, { compression: 'none' });
  const code = `table = pq.read_table(args[0], page_checksum_verification=True)
pq.write_table(table, args[0], compression='none', write_page_checksum=True)
answer(table.to_pylist())`;
  expect(python(code, file)).toEqual(table.toRows());
  expect((await read(file)).toRows()).toEqual(table.toRows());
});

test('a filter in DuckDB or pyarrow finds the rows that hold a NaN', async () => {
  const file = path('nan.parquet');
  await write(file, Table.fromColumns({ x: [1, Number.NaN, 1] }));
  const code = `import duckdb
answer([duckdb.execute("SELECT count(*) FROM read_parquet(?) WHERE x = 'nan'", args).fetchone()[0],
    pq.read_table(args[0], filters=[('x', '!=', 1)]).num_rows])`;
  expect(python(code, file)).toEqual([1, 1]);
});
