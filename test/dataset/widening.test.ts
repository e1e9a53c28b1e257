// An append that is accepted leaves a folder that can be read.
import { scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../support/index.js';

const path = scratch();
const { float64, int64, uint64, list, struct, map, utf8, timestamp } = types;
const LARGE = 1234567890123456789n;
const CONFLICT = failure('ERR_TYPE_MISMATCH', /cannot add to .*conflict/);

const NESTINGS = {
  'a column': [(type) => type, (value) => value],
  'a struct in a list': [(type) => list(struct({ v: type })), (v) => [{ v }]],
  'a map': [(type) => map(utf8(), type), (v) => new Map([['k', v]])],
};

describe.each(Object.keys(NESTINGS))('in %s', (nesting) => {
  const [typeOf, nested] = NESTINGS[nesting];
  const append = (folder, [type, value], format) =>
    write(folder, Table.fromRows([{ v: nested(value) }], { schema: schema({ v: typeOf(type) }) }), {
      format,
      ifExists: 'append',
    });

  test.each([
    ['old integers that no float holds', [int64(), LARGE], [float64(), 7.5]],
    ['new integers that no float holds', [float64(), 7.5], [int64(), LARGE]],
    [
      'a time that nanoseconds do not reach',
      [timestamp('s'), new Date('9000-01-01')],
      [timestamp('ns'), new Date(0)],
    ],
  ])('%s are refused', async (_, old, added) => {
    for (const format of ['parquet', 'arrow']) {
      const folder = path('out');
      await append(folder, old, format);
      const before = await scan(folder).toRows();
      await expect(append(folder, added, format)).rejects.toEqual(CONFLICT);
      expect(await scan(folder).toRows()).toEqual(before);
    }
  });

  test('integers that a float holds join floats', async () => {
    const folder = path('out');
    for (const part of [
      [int64(), 1n],
      [float64(), 2.5],
      [int64(), 3n],
    ])
      await append(folder, part);
    const expected = [1, 2.5, 3].map((value) => ({ v: nested(value) }));
    expect(await scan(folder).toRows()).toEqual(
      Table.fromRows(expected, { schema: schema({ v: typeOf(float64()) }) }).toRows(),
    );
  });
});

test('any three kinds of number are refused, or read back by value', async () => {
  const numbers = [
    [int64(), -1n],
    [uint64(), 2n ** 63n + 1n],
    [types.decimal(5, 2), '1.25'],
    [types.float32(), 0.5],
    [types.int8(), 3],
  ];
  const triples = numbers.flatMap((a) => numbers.flatMap((b) => numbers.map((c) => [a, b, c])));
  let refusals = 0;
  for (const triple of triples) {
    const [folder, taken] = [path('out'), []];
    for (const [type, v] of triple) {
      await write(folder, [{ v }], { schema: schema({ v: type }), ifExists: 'append' }).then(
        () => taken.push(v),
        (error) => ++refusals && expect(error).toEqual(CONFLICT),
      );
    }
    const spelled = (v) => String(v).replace(/\.0+$/, '');
    expect((await scan(folder).toRows()).map(({ v }) => spelled(v))).toEqual(taken.map(spelled));
  }
  expect(refusals).toBeGreaterThan(20);
});

describe('in JSON', () => {
  const append = (folder, rows) => write(folder, rows, { format: 'ndjson', ifExists: 'append' });
  const plain = (count) => Array.from({ length: count }, (_, id) => ({ id }));

  test.each([
    ['a late record of the write', [[{ v: 1 }]], [...plain(1500), { v: 'text' }]],
    ['a late record of an old file', [[...plain(1500), { v: 1 }]], [{ v: 'text' }]],
    ['a file from long ago', [[{ v: 1 }], ...Array(9).fill(plain(1))], [{ v: 'text' }]],
    [
      'large integers, and floats from long ago',
      [[{ v: 0.5 }], ...Array(9).fill([{ v: 1n }])],
      [{ v: LARGE }],
    ],
  ])('a conflict of %s is found', async (_, earlier, added) => {
    const folder = path('out');
    for (const rows of earlier) await append(folder, rows);
    await expect(append(folder, added)).rejects.toEqual(CONFLICT);
    expect(await scan(folder).toRows()).toHaveLength(earlier.flat().length);
  });

  test('new fields and large integers are taken', async () => {
    const folder = path('out');
    for (const row of [{ id: 1n }, { id: LARGE, tag: 'new' }]) await append(folder, [row]);
    expect(await scan(folder).toRows()).toEqual([
      { id: 1n, tag: null },
      { id: LARGE, tag: 'new' },
    ]);
  });
});
