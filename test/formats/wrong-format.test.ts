import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { read, write } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { expect, test } from 'vitest';
import { failure, python, scratch } from '../support/index.js';

const path = scratch();
const KINDS = {
  parquet: 'Parquet',
  arrow: 'an Arrow file',
  'arrow-stream': 'an Arrow stream',
  ndjson: 'JSON',
  'lance-file': 'Lance',
};
const refusal = (message) => failure('ERR_INVALID_DATA', message);

async function fileOf(format) {
  const file = path('data');
  await write(file, [{ n: 1 }], { format });
  return file;
}

test.each(Object.keys(KINDS))(
  'sound %s is not called damaged when read as another format',
  async (format) => {
    const file = await fileOf(format);
    for (const tried of ['parquet', 'arrow', 'ndjson', 'lance-file'].filter((each) => each !== format)) {
      const expected = refusal(new RegExp(`data: it holds ${KINDS[format]}, not ${KINDS[tried]}; scan it`));
      await expect(read(file, { format: tried })).rejects.toEqual(expected);
      if (tried === 'lance-file') await expect(openLance(file)).rejects.toEqual(expected);
    }
  },
);

test('a cut file of the named format is still called truncated', async () => {
  const bytes = readFileSync(await fileOf('parquet'));
  await expect(read(bytes.subarray(0, -9), { format: 'parquet' })).rejects.toEqual(refusal(/truncated/));
});

test.each(['parquet', 'arrow', 'arrow-stream', 'lance-file'])(
  'gzipped %s is not taken for bad JSON',
  async (format) => {
    const bytes = gzipSync(readFileSync(await fileOf(format)));
    await expect(read(bytes, { onBadLine() {} })).rejects.toEqual(
      refusal(/compressed as a whole; unpack it/),
    );
  },
);

test('gzipped JSON needs no telling name', async () => {
  expect((await read(gzipSync('{"n":"a"}'))).toRows()).toEqual([{ n: 'a' }]);
});

test('other formats are refused by name', async () => {
  const names = ['Feather version 1', 'ORC', 'zip', 'bzip2', 'xz', 'LZ4'];
  const files = names.map(() => path('data'));
  python(
    `import lzma, zipfile, pyarrow.feather, pyarrow.orc
table = pa.table({'n': [1]})
pa.feather.write_feather(table, args[0], version=1)
pa.orc.write_table(table, args[1])
with zipfile.ZipFile(args[2], 'w') as archive: archive.writestr('a', '{}')
for name, codec in (args[3], 'bz2'), (args[5], 'lz4'):
    with pa.CompressedOutputStream(name, codec) as out: out.write(b'{}')
with lzma.open(args[4], 'w') as out: out.write(b'{}')`,
    ...files,
  );
  for (const [i, name] of names.entries())
    await expect(read(files[i])).rejects.toEqual(refusal(new RegExp(`it is .*${name}.*; `)));
});
