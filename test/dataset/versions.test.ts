// A run reads local files at the versions that it found, or fails with ESTALE.
import {
  mkdirSync,
  readFileSync,
  renameSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { array, scan, Table, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure, scratch } from '../support/index.js';

const path = scratch();
const STALE = failure('ESTALE', /changed while it was being read/);
const [BATCHES, ROWS] = [100, 65_536];
const batchesOf = (value) =>
  Array(BATCHES).fill(Table.fromColumns({ v: array(new Float64Array(ROWS).fill(value)) }));

/** Counts the rows, and calls `meanwhile` after the first batch. */
async function countWith(source, meanwhile) {
  let rows = 0;
  for await (const batch of scan(source)) {
    if (rows === 0) await meanwhile();
    rows += batch.numRows;
  }
  return rows;
}

test.each(['arrow-stream', 'arrow', 'parquet', 'ndjson', 'csv'])(
  'a file of %s that shrinks fails its scan',
  async (format) => {
    const file = path(`file.${format}`);
    await write(file, batchesOf(1.5), { format });
    await expect(countWith(file, () => truncateSync(file, 0))).rejects.toEqual(STALE);
  },
);

test('a file that is written over in place fails its scan', async () => {
  const [file, other] = [path('a.ndjson'), path('b.ndjson')];
  for (const value of [2.5, 22.5]) {
    await write(file, batchesOf(1.5));
    await write(other, batchesOf(value));
    await expect(countWith(file, () => writeFileSync(file, readFileSync(other)))).rejects.toEqual(STALE);
  }
});

test('a file that is written over fails a scan of columns that lie apart', async () => {
  const [file, other] = [path('a.parquet'), path('b.parquet')];
  const writeOf = (target, first) => {
    const v = array(Float64Array.from({ length: 4096 }, (_, i) => first + i));
    const batches = Array(400).fill(Table.fromColumns({ a: v, between: v, z: v }));
    return write(target, batches, { compression: 'none', rowGroupSize: 4096 });
  };
  await Promise.all([writeOf(file, 0.5), writeOf(other, 1.5)]);
  expect(statSync(other).size).toBe(statSync(file).size);
  let isWritten = false;
  const reading = async () => {
    for await (const _ of scan(file).select(['a', 'z'])) {
      if (!isWritten) writeFileSync(file, readFileSync(other), { flag: 'r+' });
      isWritten = true;
    }
  };
  await expect(reading()).rejects.toEqual(STALE);
});

test('a named file that is replaced by a rename gives the rows that it had', async () => {
  const file = path('a.ndjson');
  await write(file, batchesOf(1.5));
  expect(await countWith(file, () => write(file, [{ v: 3 }]))).toBe(BATCHES * ROWS);
});

test('a file of a folder is not mistaken for another of its size and time', async () => {
  const [folder, other] = [path('in'), path('other.arrow')];
  mkdirSync(folder);
  await write(join(folder, '0.arrow'), batchesOf(1.5));
  for (let n = 1; n < 20; n++) await write(join(folder, `${n}.arrow`), [{ v: 1.5 }]);
  await write(other, [{ v: 2.5 }]);
  const last = join(folder, '19.arrow');
  for (const file of [other, last]) utimesSync(file, 1e9, 1e9);
  expect(statSync(other).size).toBe(statSync(last).size);
  await expect(countWith(folder, () => renameSync(other, last))).rejects.toEqual(STALE);
});

test('a scan gets its turn among appends that never pause', async () => {
  const folder = path('out');
  const append = (id) =>
    write(
      folder,
      ['a', 'z'].map((k) => ({ k, id })),
      { partitionBy: 'k', ifExists: 'append' },
    );
  await write(
    folder,
    Array.from({ length: 500 }, (_, k) => ({ k: `m${k}`, id: -1 })),
    { partitionBy: 'k' },
  );
  let isOver = false;
  const appending = (async () => {
    for (let id = 0; !isOver; id++) await append(id);
  })();
  const counts = [];
  try {
    for (let reads = 0; reads < 10; reads++) counts.push(await scan(folder).count());
  } finally {
    isOver = true;
    await appending;
  }
  expect(counts.filter((count) => count % 2)).toEqual([]);
  expect(counts.at(-1)).toBeGreaterThan(500);
});
