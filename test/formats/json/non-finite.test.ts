import { read, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure, scratch } from '../../support/index.js';

const path = scratch();

// More than a block, so that the first guess of the schema is made without what follows.
const padded = (first, last) => Buffer.from(`${`{"v":[${first}]}\n`.repeat(200_000)}{"v":[${last}]}\n`);
const ends = async (input, options) => {
  const column = (await read(input, options)).column('v');
  return [...column.at(0), ...column.at(-1)];
};

test.each([
  ['1', '"NaN"', [1, Number.NaN]],
  ['"-Infinity"', '2', [-Infinity, 2]],
  ['0.5', '"Infinity",null', [0.5, Infinity, null]],
  ['"NaN"', '"Infinity"', ['NaN', 'Infinity']],
  ['"NaN"', '"Nancy"', ['NaN', 'Nancy']],
  ['"2026-01-02"', '"NaN"', ['2026-01-02', 'NaN']],
])('%s and then %s are %o, early or late', async (first, last, expected) => {
  for (const input of [Buffer.from(`{"v":[${first}]}\n{"v":[${last}]}`), padded(first, last)])
    expect(await ends(input, { inferDates: true })).toEqual(expected);
});

test.each([
  ['true', '"NaN"'],
  ['1', '"nan"'],
  ['1,"NaN"', '"x"'],
  ['9007199254740993', '"NaN"'],
])('%s and %s conflict', async (first, last) => {
  await expect(read(padded(first, last))).rejects.toEqual(
    failure('ERR_TYPE_MISMATCH', /line 1 but .* line 200001/),
  );
});

test('a stated float takes them with no number beside', async () => {
  expect(await ends(padded('"NaN"', '"-Infinity"'), { types: { v: types.list(types.float32()) } })).toEqual([
    Number.NaN,
    -Infinity,
  ]);
});

test('a file with nothing else may be appended to one of numbers, and the reverse', async () => {
  const folder = path('out');
  for (const v of [Number.NaN, 1.5, Infinity])
    await write(folder, [{ v }], { format: 'ndjson', ifExists: 'append' });
  expect((await read(folder)).sort('v').column('v').toArray()).toEqual([1.5, Infinity, Number.NaN]);
});
