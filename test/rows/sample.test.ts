import { col, scan, setThreadCount, Table, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { scratch } from '../support/index.js';

const path = scratch();
const ROWS = 100_000;
const table = Table.fromColumns({ id: Int32Array.from({ length: ROWS }, (_, i) => i) });
const ids = (rows) => rows.column('id').toArray();

/** Pearson's statistic, for values that should be spread evenly over ten bins. Above 34 once in 10,000 times. */
function chiSquared(bins) {
  const counts = new Array(10).fill(0);
  for (const bin of bins) counts[bin]++;
  return counts.reduce((sum, n) => sum + (n - bins.length / 10) ** 2 / (bins.length / 10), 0);
}

describe.each([{ rows: 10_000 }, { fraction: 0.1 }])('%j', (size) => {
  const options = { ...size, seed: 7 };
  const chosen = ids(table.sample(options));

  test('the rows are spread evenly, each once and in order', () => {
    expect(Math.abs(chosen.length - 10_000)).toBeLessThanOrEqual(size.rows ? 0 : 400);
    expect(chosen).toEqual([...new Set(chosen)].sort((a, b) => a - b));
    expect(chiSquared(chosen.map((id) => id % 10))).toBeLessThan(34);
    expect(chiSquared(chosen.map((id) => Math.floor((10 * id) / ROWS)))).toBeLessThan(34);
  });

  test('another seed, or none, gives unrelated rows', () => {
    const others = new Set(ids(table.sample({ ...size, seed: 8 })));
    for (const shift of [-1, 0, 1])
      expect(Math.abs(chosen.filter((id) => others.has(id + shift)).length - 1000)).toBeLessThan(150);
    expect(ids(table.sample(size))).not.toEqual(ids(table.sample(size)));
  });

  test.each([
    [1, 999, undefined],
    [16, 7000, undefined],
    [16, 300, 50_000],
  ])(
    '%i threads, batches of %i rows and a limit of %s give the same rows',
    async (threads, size, memoryLimit) => {
      setThreadCount(threads);
      const file = path('ids.parquet');
      await write(file, table, { rowGroupSize: 3 * size });
      const sampled = scan(file, { batchSize: size, memoryLimit }).sample(options);
      expect(ids(await sampled.toTable())).toEqual(chosen);
      expect(await sampled.count()).toBe(chosen.length);
      expect(ids(await sampled.slice(5, 9).toTable())).toEqual(chosen.slice(5, 9));
      expect(ids(await sampled.filter(col('id').gt(90_000)).toTable())).toEqual(
        chosen.filter((id) => id > 90_000),
      );
      expect(await sampled.explain()).toMatch(/sample (10000|0.1 of the) rows, with the seed 7/);
    },
  );
});

test('each row is as likely as another to be the only one', () => {
  const ten = table.slice(0, 10);
  const only = Array.from({ length: 1000 }, (_, seed) => ids(ten.sample({ rows: 1, seed }))[0]);
  expect(chiSquared(only)).toBeLessThan(34);
});

test.each([
  [{ rows: 0 }, []],
  [{ fraction: 0 }, []],
  [{ rows: Number.MAX_SAFE_INTEGER }, [0, 1, 2]],
  [{ fraction: 1, seed: -1 }, [0, 1, 2]],
])('%j gives %j', (options, expected) => {
  expect(ids(table.slice(0, 3).sample(options))).toEqual(expected);
});

test.each([
  [{}, /either rows or fraction/],
  [{ rows: 1, fraction: 0.5 }, /either rows or fraction/],
  [{ rows: -1 }, /rows/],
  [{ fraction: 1.5 }, /fraction/],
  [{ rows: 1, seed: 0.5 }, /seed/],
])('%j is refused', (options, error) => {
  expect(() => table.sample(options)).toThrow(error);
});
