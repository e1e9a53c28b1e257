import { scan, write } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { describe, expect, test } from 'vitest';
import { collect, READABLE, scratch } from '../support/index.js';
import { counted } from '../support/stores.js';

const temporary = scratch();
const rows = Array.from({ length: 300 }, (_, i) => ({
  score: i + 0.5,
  items: Array.from({ length: i % 3 }, (_, j) => ({ sku: `s${i}-${j}` })),
  day: `d${Math.floor(i / 100)}`,
}));

describe.each(['cold', 'remote'])('no compute thread waits for a %s read', (seeming) => {
  test.each(READABLE)('of %s', async (format) => {
    const folder = temporary();
    await write(`${folder}/a`, rows.slice(0, 120), { format, rowGroupSize: 25 });
    await write(`${folder}/b`, rows.slice(120), { format, rowGroupSize: 25 });
    const { result, reads } = await counted((options) => scan(folder, options).toRows(), { seeming });
    expect(result).toEqual(rows);
    expect(reads.bytes).toBeGreaterThan(1000);
    expect(reads.list.filter((read) => read.blocksCompute)).toEqual([]);
  });

  test('of ranges of Lance', async () => {
    const path = temporary('a.lance');
    await write(path, rows);
    const read = async (options) => {
      const reader = await openLance(path, options);
      const batches = await collect(
        reader.readRanges(
          [
            [200, 300],
            [0, 50],
          ],
          { batchSize: 10 },
        ),
      );
      await reader.close();
      return batches.flatMap((batch) => batch.toRows());
    };
    const { result, reads } = await counted(read, { seeming });
    expect(result).toEqual([...rows.slice(200), ...rows.slice(0, 50)]);
    expect(reads.list.filter((read) => read.blocksCompute)).toEqual([]);
  });
});

test('no compute thread waits for a remote Parquet row group too large to fetch whole', async () => {
  const path = temporary('a.parquet');
  const many = Array.from({ length: 270_000 }, (_, i) => ({ a: i + 0.5, b: i % 2 === 0 }));
  await write(path, many, { rowGroupSize: many.length });
  const last = (options) => scan(path, options).slice(-1).toRows();
  const { result, reads } = await counted(last, { seeming: 'remote' });
  expect(result).toEqual(many.slice(-1));
  expect(reads.list.filter((read) => read.blocksCompute)).toEqual([]);
});

test('no compute thread waits for a disk in a large Parquet row group', async () => {
  const path = temporary('a.parquet');
  const many = Array.from({ length: 270_000 }, (_, i) => ({
    a: i + 0.5,
    b: `${i}`,
    c: [i, -i - 1],
    d: i / 4,
  }));
  await write(path, many, { rowGroupSize: many.length });
  const { result, reads } = await counted((options) => scan(path, options).toRows(), { seeming: 'cold' });
  expect(JSON.stringify(result) === JSON.stringify(many)).toBe(true);
  expect(reads.list.filter((read) => read.blocksCompute)).toEqual([]);
});
