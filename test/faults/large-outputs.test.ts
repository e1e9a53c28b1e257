// Past its first MiB, a file on a local disk is written by another thread, in whole MiB.

import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { memoryUsage, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { openFiles, python, root, scratch } from '../support/index.js';

const path = scratch();
const MIB = 2 ** 20;

/** Rows whose NDJSON takes exactly `size` bytes, with no two lines alike. */
function rowsOfSize(size, lineSize) {
  const lines = Math.floor(size / lineSize);
  return Array.from({ length: lines }, (_, i) => ({
    t: String(i).padEnd((i === 0 ? size - (lines - 1) * lineSize : lineSize) - '{"t":""}\n'.length, 'x'),
  }));
}
const textOf = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

test('files that end around each boundary, written at once, hold every byte', async () => {
  const sizes = [MIB - 1, MIB, MIB + 1, 2 * MIB - 1, 2 * MIB, 2 * MIB + 4096, 21 * MIB + 17];
  const check = async (size, lineSize) => {
    const [file, rows] = [path('out.ndjson'), rowsOfSize(size, lineSize)];
    await write(file, rows);
    const found = readFileSync(file, 'latin1');
    expect([found.length, found === textOf(rows)]).toEqual([size, true]);
  };
  await Promise.all(sizes.flatMap((size) => [check(size, 1000), check(size, size)]));
});

const [EXT4, XFS] = [0xef53, 0x58465342];
test.runIf([EXT4, XFS].includes(statfsSync(tmpdir()).type))(
  'a large output stays out of the page cache',
  async () => {
    const file = path('out.ndjson');
    await write(file, rowsOfSize(16 * MIB, 1000));
    const cachedShare = python(
      `import ctypes, mmap
with open(args[0], 'rb') as file: mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
pages = (ctypes.c_ubyte * (len(mapped) // mmap.PAGESIZE))()
start = ctypes.byref(ctypes.c_char.from_buffer(mapped))
assert ctypes.CDLL(None).mincore(start, ctypes.c_size_t(len(mapped)), pages) == 0
answer(sum(page & 1 for page in pages) / len(pages))`,
      file,
    );
    expect(cachedShare).toBeLessThanOrEqual(2 / 16);
  },
);

// The first limit is no multiple of a disk block, and the last is met only by the file's tail.
test.each([2 * MIB + 1024, 3 * MIB, 9 * MIB + 1024])(
  'a write that fails at byte %i says so, and leaves the old file',
  (limit) => {
    const output = path('out.ndjson');
    writeFileSync(output, 'old');
    const code = `import { write } from 'nested-arrow';
      const rows = new Array(9500).fill({ t: 'x'.repeat(1000) });
      console.log(await write(process.argv[1], rows).then(() => 'written', (error) => error.code));`;
    const command = `ulimit -f ${limit / 1024} && exec "$0" --input-type=module -e "$1" "$2"`;
    const { stdout, stderr } = spawnSync('bash', ['-c', command, process.execPath, code, output], {
      cwd: root,
      encoding: 'utf8',
    });
    expect([stderr, stdout]).toEqual(['', 'EFBIG\n']);
    expect([readdirSync(dirname(output)), readFileSync(output, 'utf8')]).toEqual([['out.ndjson'], 'old']);
  },
);

test('an abort in the middle leaves no file, descriptor or buffer', async () => {
  const output = path('out.ndjson');
  const controller = new AbortController();
  const rows = rowsOfSize(MIB, 100);
  function* endless() {
    for (let i = 0; ; i++) {
      if (i === 40) controller.abort();
      yield* rows;
    }
  }
  const before = memoryUsage().allocated;
  await expect(write(output, endless(), { signal: controller.signal })).rejects.toThrow(/abort/i);
  expect(readdirSync(dirname(output))).toEqual([]);
  expect(openFiles().filter((file) => file.startsWith(dirname(output)))).toEqual([]);
  expect(memoryUsage().allocated - before).toBeLessThan(MIB);
});
