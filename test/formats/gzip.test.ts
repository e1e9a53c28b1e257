import { readFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import { scan, setThreadCount, Table } from 'nested-arrow';
import { expect, test } from 'vitest';
import { python, scratch } from '../support/index.js';

const path = scratch();
const table = Table.fromRows(
  Array.from({ length: 100_000 }, (_, id) => ({ id, text: `${id * id}`.repeat(3) })),
);

test.each([
  ['ndjson', 0],
  ['json', 1],
  ['csv', 100_000],
  ['json', 100_000],
])('gzipped %s of %d rows is one member, the same on any threads', async (format, length) => {
  const rows = scan(Table.concat([table.slice(0, 0), ...table.slice(0, length).toBatches({ maxRows: 50 })]));
  const [plain, packed] = [path(`rows.${format}`), path(`rows.${format}.gz`)];
  await rows.write(plain);
  const versions = [];
  for (const threads of [1, 5]) {
    setThreadCount(threads);
    await rows.write(packed);
    versions.push(readFileSync(packed));
  }
  expect(versions[0].equals(versions[1])).toBe(true);
  expect(inflateRawSync(versions[0].subarray(10)).equals(readFileSync(plain))).toBe(true);
  // Python checks the CRC and the size too.
  const [isSame, ratio] = python(
    `import gzip
plain, packed = (open(name, 'rb').read() for name in args)
answer([gzip.decompress(packed) == plain, len(packed) / (len(gzip.compress(plain, 4)) + 20)])`,
    plain,
    packed,
  );
  expect(isSame).toBe(true);
  expect(ratio).toBeLessThan(1.05);
});
