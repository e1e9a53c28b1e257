import { readFileSync } from 'node:fs';
import { schema, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { scratch } from '../../support/index.js';

const path = scratch();

async function spelt(type, values: unknown[]): Promise<string[]> {
  const file = path('numbers.ndjson');
  await write(
    file,
    values.map((n) => ({ n })),
    { schema: schema({ n: type }) },
  );
  return readFileSync(file, 'utf8').match(/(?<=:).*(?=})/g);
}

const edges = Array.from({ length: 19 }, (_, i) => 10n ** BigInt(i)).flatMap((n) => [
  n - 1n,
  n,
  n + 1n,
  7n * n,
]);

test('integers of every length are spelt as in JS', async () => {
  const signed = [...edges, ...edges.map((n) => -n), -(2n ** 63n), 2n ** 63n - 1n, null];
  expect(await spelt(types.int64(), signed)).toEqual(signed.map(String));
  expect(await spelt(types.uint64(), [2n ** 64n - 1n, 10n ** 19n])).toEqual([
    '18446744073709551615',
    '10000000000000000000',
  ]);
  const groups = Array.from({ length: 1000 }, (_, i) => [i, i * 1_001_001]).flat();
  expect(await spelt(types.int32(), [...groups, -(2 ** 31)])).toEqual([...groups, -(2 ** 31)].map(String));
});

test('short decimals are spelt as in JS', async () => {
  const values = [0, 9, 10, 99_999_999, 100_000_000, 999_999_999].flatMap((whole) =>
    ['000001', '00001', '05', '5', '120034', '999999'].flatMap((part) => [
      `${whole}.${part}`,
      `-${whole}.${part}`,
    ]),
  );
  expect(await spelt(types.float64(), values.map(Number))).toEqual(values);
});
