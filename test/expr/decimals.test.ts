import fc from 'fast-check';
import { array, call, col, compute, lit, scan, schema, Table, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { decimalText, nearestFloat } from '../support/exact.js';
import { runs } from '../support/generate.js';
import { failure, scratch } from '../support/index.js';

const { decimal, list } = types;
const path = scratch();
const [a, b] = [col('a'), col('b')];
const run = (columns, e) => Table.fromColumns(columns).withColumns({ e }).column('e');

// Runs of nines are where long division guesses a digit wrongly.
const unscaled = (digits) =>
  fc
    .tuple(
      fc.boolean(),
      fc.array(fc.constantFrom(...'0999999951'), { minLength: 1, maxLength: digits, size: 'max' }),
    )
    .map(([negative, chosen]) => BigInt((negative ? '-' : '') + chosen.join('')));

test.each([
  [38, 18],
  [76, 18],
  [76, 50],
])('decimal(%i, %i) is rounded, divided and averaged as in BigInt', (precision, scale) => {
  const one = 10n ** BigInt(scale);
  const column = (values) =>
    array(
      values.map((value) => decimalText(value, scale)),
      decimal(precision, scale),
    );
  const floor = (x) => x / one - BigInt(x % one < 0n);
  const round = (x) => (x + (x < 0n ? -one : one) / 200n) / (one / 100n);
  const property = fc.property(unscaled(precision - 1), unscaled(precision - 1), (x, y) => {
    const value = (e) => run({ a: column([x]), b: column([y]) }, e).at(0);
    expect(value(a.floor())).toBe(String(floor(x)));
    expect(value(a.ceil())).toBe(String(-floor(-x)));
    expect(value(a.round(2))).toBe(decimalText(round(x), 2));
    expect(value(a.mod(1))).toBe(decimalText(x % one, scale));
    expect(value(a.mod(b))).toBe(y === 0n ? null : decimalText(x % y, scale));
    const three = array([column([x, y, x]).toArray()], list(decimal(precision, scale)));
    const ungrouped = Table.fromColumns({ a: column([x, y, x]) }).agg({ mean: a.mean() });
    expect(ungrouped.at(0).mean).toBe(nearestFloat([2n * x + y, 3n * one], 'float64'));
    expect(run({ a: three }, a.mean()).at(0)).toBe(nearestFloat([2n * x + y, 3n * one], 'float64'));
  });
  fc.assert(property, runs(150));
});

test('a product has room for everyday amounts, and an overflow names the way out', () => {
  const spark = (text) => array([text], decimal(38, 18));
  const product = run({ a: spark('19.99'), b: spark('12') }, a.mul(b));
  expect([String(product.type), Number(product.at(0))]).toEqual(['decimal256(76, 36)', 239.88]);
  expect(String(run({ a: spark('19.99') }, a.mul(1.08)).type)).toBe('decimal128(38, 20)');
  expect(() => run({ a: spark('1e19') }, a.mul(1.08))).toThrow(
    failure('ERR_INVALID_DATA', /18 digits before the point; cast\(\)/),
  );
});

test('a filter on a float finds the decimal, through statistics and Bloom filters and inside lists', async () => {
  const file = path('prices.parquet');
  const rows = ['0.1', '19.99', '25'].map((price, id) => ({ id, price, all: [price] }));
  const stated = schema({ id: types.int32(), price: decimal(38, 18), all: list(decimal(38, 18)) });
  await write(file, rows, { schema: stated, rowGroupSize: 1, bloomFilter: ['price'] });
  const ids = async (e) => (await scan(file).filter(e).toRows()).map(({ id }) => id);
  for (const e of [col('price').eq(19.99), col('price').isIn([19.99]), col('all').includes(19.99)])
    expect(await ids(e), String(e)).toEqual([1]);
  expect(await ids(col('price').between(0.1, 19.99))).toEqual([0, 1]);
  expect(await ids(col('price').lt(Infinity))).toEqual([0, 1, 2]);
});

test('compute and call take the nearest float of a decimal', () => {
  const columns = { a: array(['19.99'], decimal(9, 2)), b: array([19.99]) };
  expect(compute('equal', [columns.a, columns.b]).toArray()).toEqual([true]);
  expect(run(columns, call('equal', [a, b])).toArray()).toEqual([true]);
});

test('the totals of compute do not wrap', () => {
  expect(Number(compute('mean', [array(['9e19', '9e19'], decimal(38, 18))]))).toBe(9e19);
  const huge = array(Array(7).fill('9'.repeat(76)), decimal(76, 0));
  for (const name of ['sum', 'mean'])
    expect(() => compute(name, [huge])).toThrow(failure('ERR_INVALID_DATA', /overflow/));
});

test('a decimal is shown with plain digits', () => {
  expect(String(array(['0', '0.0000001'], decimal(18, 8)))).toContain('[0.00000000,0.00000010]');
});

test.each([3, 45, 46, 63, 64, 90])('amounts of %d bits are totalled by group as in BigInt', async (bits) => {
  const edge = 2n ** BigInt(bits);
  const amounts = [edge - 1n, edge - 1n, -edge, edge - 2n, 0n, -1n, edge - 1n];
  for (const groups of [1, 2, 64, 65]) {
    const rows = Array.from({ length: 6000 }, (_, i) => ({ k: i % groups, a: amounts[i % 7] }));
    const table = Table.fromRows(
      rows.map(({ k, a }) => ({ k, a: decimalText(a, 2) })),
      { types: { a: decimal(30, 2) } },
    );
    const found = await scan(Table.concat(table.toBatches({ maxRows: 2500 })))
      .groupBy('k')
      .agg({ sum: a.sum(), rest: lit(1).sub(a).mul(3).sum(), min: a.min(), above: a.gt(0).sum() })
      .toRows();
    const expected = Array.from({ length: groups }, (_, k) => {
      const own = rows.filter((row) => row.k === k).map((row) => row.a);
      const sum = own.reduce((x, y) => x + y);
      return {
        k,
        sum: decimalText(sum, 2),
        rest: decimalText(3n * (100n * BigInt(own.length) - sum), 2),
        min: decimalText(own.toSorted((x, y) => Number(x - y))[0], 2),
        above: BigInt(own.filter((x) => x > 0n).length),
      };
    });
    expect(found).toEqual(expected);
  }
});
