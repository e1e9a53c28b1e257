// Round trips in both directions against the real Lance, on the tables of oracle.py.

import { join } from 'node:path';
import { read, write } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { beforeAll, describe, expect, test } from 'vitest';
import { seededIntegers } from '../../../examples/orders.js';
import { scratch } from '../../support/index.js';
import { oracle, rangesTable, rowsOfRanges, VERSIONS } from './support.js';

const folder = scratch()();
const ANY_VERSION = [
  ...['numbers', 'other_types', 'strings', 'constants', 'lists', 'vectors', 'megabyte_strings'],
  ...['long_row', 'sparse_lists', 'sparse_row', 'zstd', 'lz4', 'no_rows'],
];
const NAMES = {
  '2.0': ANY_VERSION,
  2.1: [...ANY_VERSION, 'null_structs'],
  2.2: [...ANY_VERSION, 'null_structs', 'maps'],
};
const cases = VERSIONS.flatMap((version) => NAMES[version].map((name) => [name, version]));
const arrowFile = (name) => join(folder, `${name}.arrow`);

let theirEncodings;
beforeAll(() => {
  theirEncodings = oracle('answer(write_all(args[0]))', folder);
});

function expectSame(found, expected) {
  found.validate();
  const differing = expected.schema.fields.filter((_, i) => !found.columnAt(i).equals(expected.columnAt(i)));
  expect(differing.map(({ name }) => name)).toEqual([]);
}

async function expectReadsAs(path, expected) {
  const whole = await read(path);
  expect(String(whole.schema)).toBe(String(expected.schema));
  expectSame(whole, expected);
  const reader = await openLance(path);
  const { numRows } = reader;
  expect(numRows).toBe(expected.numRows);
  const below = seededIntegers(numRows);
  const rows = Array.from({ length: Math.min(numRows, 200) }, () => below(numRows));
  for (const picks of [rows, ...rows.slice(0, 5).map((row) => [row])]) {
    expectSame(await reader.take(picks), expected.take(picks));
  }
  const ranges = rows.slice(0, 6).map((start) => [start, start + below(Math.min(numRows - start, 3000) + 1)]);
  expectSame(await rangesTable(reader, ranges), expected.take(rowsOfRanges(ranges)));
  await reader.close();
}

describe('files that Lance wrote', () => {
  test.each(cases)('%s in %s', async (name, version) => {
    await expectReadsAs(join(folder, `${name}-${version}.lance`), await read(arrowFile(name)));
  });

  test('use every layout and compression', () => {
    const layouts = ['MiniBlockLayout', 'FullZipLayout', 'ConstantLayout'];
    const packings = ['InlineBitpacking', 'OutOfLineBitpacking', 'Rle', 'Fsst', 'ByteStreamSplit'];
    const general = ['CompressionAlgorithmZstd', 'CompressionAlgorithmLz4'];
    expect(theirEncodings['2.0']).toEqual(
      expect.arrayContaining(['Binary', 'Dictionary', 'List', 'FixedSizeList', 'AllNulls', 'SomeNulls']),
    );
    for (const version of ['2.1', '2.2']) {
      expect(theirEncodings[version]).toEqual(expect.arrayContaining([...layouts, ...packings, ...general]));
    }
  });
});

describe('files that we wrote', () => {
  const ourFile = (name, version) => join(folder, `ours-${name}-${version}.lance`);
  let report;
  beforeAll(async () => {
    for (const [name, lanceVersion] of cases) {
      const table = await read(arrowFile(name));
      const rowGroupSize = name === 'sparse_lists' ? undefined : Math.floor(table.numRows / 3) + 1;
      await write(ourFile(name, lanceVersion), table, { format: 'lance-file', lanceVersion, rowGroupSize });
    }
    const code = `
cases = json.loads(args[0])
answer({ours: {'differences': differences(ours, arrow), 'encodings': sorted(encodings(ours))} for ours, arrow in cases})`;
    report = oracle(
      code,
      JSON.stringify(cases.map(([name, version]) => [ourFile(name, version), arrowFile(name)])),
    );
  });

  test.each(cases)('%s in %s', async (name, version) => {
    await expectReadsAs(ourFile(name, version), await read(arrowFile(name)));
    expect(report[ourFile(name, version)].differences).toEqual([]);
  });

  test.each([
    ['numbers', '2.2', ['InlineBitpacking', 'OutOfLineBitpacking', 'Rle', 'Flat']],
    ['strings', '2.2', ['Fsst', 'FullZipLayout', 'Variable']],
    ['strings', '2.0', ['Dictionary']],
    ['constants', '2.2', ['ConstantLayout']],
    ['megabyte_strings', '2.1', ['CompressionAlgorithmZstd']],
  ])('%s in %s use %j', (name, version, encodings) => {
    expect(report[ourFile(name, version)].encodings).toEqual(expect.arrayContaining(encodings));
  });
});

test('every page of a struct around a list allows nulls, since Lance 13 fails where pages differ', async () => {
  const file = join(folder, 'late-null.lance');
  const rows = Array.from({ length: 40 }, (_, i) => ({ outer: i === 35 ? null : { list: [1, i] } }));
  await write(file, rows, { format: 'lance-file', rowGroupSize: 10 });
  const code = `
pages = LanceFileReader(args[0]).metadata().columns[0].pages
answer([re.findall(r'Repdef(\\w+)', page.encoding)[-1] for page in pages])`;
  expect(oracle(code, file)).toEqual(Array(4).fill('NullableItem'));
});
