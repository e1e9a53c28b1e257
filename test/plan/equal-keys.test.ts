import { col, count, scan, struct, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';

const variants = Table.fromColumns({ v: ['1', '1.0'] }).withColumns({
  v: col('v').parseJson(types.variant()),
});
const zeros = Table.fromColumns({ v: [0, -0] });

// Each has two rows that are one key, and a condition that tells them apart.
describe.each([
  ['a Variant', variants],
  ['a Variant in a struct', variants.withColumns({ v: struct({ x: col('v') }) })],
  ['a Variant in a list', variants.withRowIndex().nest('v').select(['v'])],
  ['zero', zeros],
  ['zero in a struct', zeros.withColumns({ v: struct({ x: col('v') }) })],
])('a filter that tells apart the spellings of %s', (_, table) => {
  const spellings = table
    .withColumns({ text: col('v').toJson() })
    .column('text')
    .toArray();
  const spelt = (i) => col('v').toJson().eq(spellings[i]);
  const rows = () => scan(table).withRowIndex();

  test.each([
    ['groupBy', () => rows().groupBy('v').agg({ n: count() }), 2],
    [
      'nest',
      () =>
        rows()
          .nest('index')
          .withColumns({ n: col('index').length() }),
      2,
    ],
    ['distinct', () => scan(table).distinct(), undefined],
    ['distinct on it', () => rows().distinct({ on: 'v' }), undefined],
  ])('sees what %s made', async (_, step, n) => {
    expect(spellings[0]).not.toBe(spellings[1]);
    const kept = await step().filter(spelt(0)).toRows();
    expect(kept.map((row) => row.n && Number(row.n))).toEqual([n]);
    expect(await step().filter(spelt(1)).count()).toBe(0);
  });
});
