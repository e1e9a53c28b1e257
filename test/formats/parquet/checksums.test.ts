import { readFileSync } from 'node:fs';
import { read, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { python, scratch } from '../../support/index.js';

const path = scratch();
const rows = Array.from({ length: 3000 }, (_, id) => ({ id, amount: (id * 7919) % 100003 }));
const MAGIC = Buffer.from('28b52ffd', 'hex');
// Of the frame header's descriptor, in RFC 8878.
const CHECKSUM_FLAG = 4;

test.each(['ndjson', 'json', 'csv', 'arrow', 'arrow-stream'])('zstd in %s has a checksum', async (format) => {
  const file = path('out');
  await write(file, rows, { format, compression: 'zstd' });
  const bytes = readFileSync(file);
  const start = bytes.indexOf(MAGIC);
  expect(bytes[start + MAGIC.length] & CHECKSUM_FLAG).toBe(CHECKSUM_FLAG);

  const good = await read(bytes, { format });
  expect(good.numRows).toBe(rows.length);
  for (let at = start + 20; at < start + 2000; at += 61) {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= 4;
    expect(
      await read(damaged, { format }).then(
        (table) => table.equals(good),
        () => true,
      ),
    ).toBe(true);
  }
});

test('pyarrow reads those frames', async () => {
  const [text, arrow] = [path('out.ndjson.zst'), path('out.arrow')];
  await write(text, rows);
  await write(arrow, rows, { compression: 'zstd' });
  const code = `import pyarrow.json
answer([pa.json.read_json(pa.input_stream(args[0])).to_pylist(), pa.ipc.open_file(args[1]).read_all().to_pylist()])`;
  expect(python(code, text, arrow)).toEqual([rows, rows]);
});

test('zstd in Lance has a checksum', async () => {
  const file = path('out.lance');
  const long = (id) =>
    rows
      .map(({ amount }) => amount + id)
      .join(' ')
      .repeat(4);
  await write(
    file,
    [0, 1, 2].map((id) => ({ text: long(id) })),
    { format: 'lance-file' },
  );
  const bytes = readFileSync(file);
  expect(bytes.indexOf(MAGIC)).toBeGreaterThan(0);
  expect(bytes[bytes.indexOf(MAGIC) + MAGIC.length] & CHECKSUM_FLAG).toBe(CHECKSUM_FLAG);
});
