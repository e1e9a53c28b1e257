import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { array, coalesce, col, Expr, list, lit, PreciseDate, struct, Table, types, when } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { anyType, cases, FORMS, holds, isUnion, runs, sample } from '../support/generate.js';
import { failure } from '../support/index.js';

const { date32, decimal, float32, float64, int8, int64, timestamp, uint8, uint64, utf8 } = types;

const x = col('x');
const column = (values, type, expr) =>
  Table.fromColumns({ x: array(values, type) })
    .withColumns({ x: expr })
    .column('x');
const run = (values, type, expr) => column(values, type, expr).toArray();

describe('a literal that does not fit compares by value', () => {
  const RELATIONS = { eq: (a, b) => a >= b && a <= b, lt: (a, b) => a < b, gte: (a, b) => a >= b };
  const literals = [
    300,
    -1,
    0.5,
    2 ** 24 + 1,
    2 ** 53,
    2n ** 53n + 1n,
    2 ** 63,
    2n ** 64n - 1n,
    2n ** 70n,
    -Infinity,
    Number.NaN,
  ];

  // JS compares a bigint with a number exactly.
  test.each([
    [int8(), [-128, 0, 127]],
    [uint8(), [0, 1, 255]],
    [int64(), [-(2n ** 63n), 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n]],
    [uint64(), [0n, 2n ** 63n, 2n ** 64n - 1n]],
    [float32(), [0.5, 2 ** 24, Number.NaN]],
    [float64(), [-0, 2 ** 53, 2 ** 63, 2 ** 64, Infinity, Number.NaN]],
  ])('%s', (type, values) => {
    for (const literal of literals) {
      for (const [name, model] of Object.entries(RELATIONS)) {
        expect(run(values, type, x[name](literal)), `${name} ${literal}`).toEqual(
          values.map((value) => model(value, literal)),
        );
        expect(run(values, type, lit(literal)[name](x))).toEqual(
          values.map((value) => model(literal, value)),
        );
      }
    }
    const found = (value) => Number.isNaN(value) || literals.some((literal) => RELATIONS.eq(value, literal));
    expect(run(values, type, x.isIn(literals))).toEqual(values.map(found));
  });

  test('decimals and times', () => {
    expect(run(['1.10', '1.11'], decimal(3, 2), x.gt('1.105'))).toEqual([false, true]);
    expect(run(['1.10', '9.99'], decimal(3, 2), x.between(1.1, 1e30))).toEqual([true, true]);
    expect(run(['2020-01-01', '2020-01-02'], date32(), x.lt(new Date('2020-01-01T00:00:00.001Z')))).toEqual([
      true,
      false,
    ]);
    expect(run([0, 1], timestamp('s'), x.gte(new PreciseDate(1n)))).toEqual([false, true]);
    expect(run([0], timestamp('ns'), x.lt('3000-01-01'))).toEqual([true]);
    expect(() => run([], date32(), x.eq('soon'))).toThrow(
      failure('ERR_TYPE_MISMATCH', /'soon' is not ISO 8601/),
    );
    expect(() => run([], date32(), x.isIn(['soon']))).toThrow(
      failure('ERR_TYPE_MISMATCH', /'soon' is not ISO 8601/),
    );
  });
});

test('arithmetic on narrow integers is done in 32 bits', () => {
  expect(run([100, -128], int8(), x.mul(2))).toEqual([200, -256]);
  expect(run([100, -128], int8(), x.mul(x))).toEqual([10_000, 16_384]);
  expect(run([-128], int8(), x.neg().add(x.abs()))).toEqual([256]);
  expect(run([127], int8(), x.round(-1))).toEqual([130]);
  expect(run([3], uint8(), x.sub(x.pow(6)))).toEqual([-726]);
  expect(run([[32_767]], types.list(types.int16()), x.add(1))).toEqual([[32_768]]);
});

test("a literal takes its partner's type where it fits", () => {
  const typeOf = (type, expr) => String(column([], type, expr).type);
  expect([1, 2 ** 31, 0.5].map((n) => typeOf(int8(), x.add(n)))).toEqual(['int32', 'int64', 'double']);
  expect(typeOf(float32(), x.mul(0.1))).toBe('float');
  expect(typeOf(decimal(9, 2), x.fillNull(0))).toBe('decimal128(9, 2)');
  expect(typeOf(int8(), x.add(lit(1, int64())))).toBe('int64');
  expect(run([0.1], float32(), x.eq(0.1))).toEqual([true]);
  expect(() => lit(300, int8())).toThrow(failure('ERR_TYPE_MISMATCH', /out of range/));
});

test('a large set gives what a small one does', () => {
  const many = Array.from({ length: 5000 }, (_, i) => i * 2);
  expect(run([4, 5, null, 9998], int64(), x.isIn(new Set(many)))).toEqual([true, false, null, true]);
  expect(run(['4', '5'], utf8(), x.isIn([...many.map(String), null]))).toEqual([true, null]);
});

test('a failure names the expression and the first value that it fails on', () => {
  const invalid = (message) => failure('ERR_INVALID_DATA', message);
  expect(() => run([1, 2 ** 30, 2 ** 30 + 1], types.int32(), x.mul(2).add(1))).toThrow(
    invalid(/x \* 2 for 1073741824 and 2: overflow/),
  );
  expect(() => run([[1n], [2n ** 62n, 2n ** 62n]], types.list(int64()), x.sum())).toThrow(
    invalid(/sum\(x\) for \[4611686018427387904, 4611686018427387904\]: overflow/),
  );
  expect(() => run(['9'.repeat(38)], decimal(38, 0), x.add(1))).toThrow(invalid(/9{38} and 1: overflow/));
  expect(() => run(['2023-02-28', '2023-02-30'], utf8(), x.parseTime('%F'))).toThrow(invalid(/'2023-02-30'/));
  expect(() => run(['1', '1,"":2'], utf8(), x.parseJson(int8()))).toThrow(invalid(/'1,"":2'/));
  expect(() => run(['1', 'one'], utf8(), x.cast(int8()))).toThrow(
    failure('ERR_TYPE_MISMATCH', /cast\(x, int8\).*"one"/),
  );
  // Only the total has to fit.
  expect(run([[2n ** 62n, 2n ** 62n, -1n]], types.list(int64()), x.sum())).toEqual([2n ** 63n - 1n]);
});

test('hash is the MurmurHash3 of the examples in the Iceberg specification', () => {
  const examples = [
    [34, int8(), 2017239379],
    [34n, int64(), 2017239379],
    ['14.20', decimal(9, 2), -500754589],
    ['2017-11-16', date32(), -653330422],
    ['2017-11-16T22:31:08Z', timestamp('s'), -2047944441],
    ['iceberg', types.dictionary(int8(), types.utf8View()), 1210000089],
    [Uint8Array.of(0, 1, 2, 3), types.binary(), -188683207],
  ];
  for (const [value, type, hash] of examples)
    expect(run([value, null], type, x.hash())).toEqual([hash >>> 0, null]);
  expect(new Set(run([0, -0], float64(), x.hash())).size).toBe(1);
});

test('a pattern that would backtrack without end is matched in linear time', () => {
  expect(run([`${'a'.repeat(100_000)}!`], utf8(), x.matches(/^(a+)+$/))).toEqual([false]);
  expect(run(['É😀', 'e'], utf8(), x.matches(/^\u00e9\u{1f600}$/iu))).toEqual([true, false]);
  expect(run(['a.b$&'], utf8(), x.replaceAll('.', '$&\\1'))).toEqual(['a$&\\1b$&']);
  expect(run(['a😀'], utf8(), Expr.parse("join(split(replaceAll(x, '', '-'), ''), ' ')"))).toEqual([
    '- a - 😀 -',
  ]);
});

test('values of any type and layout can be carried, chosen and compared', () => {
  const check = ([type, length, seed]) => {
    const { array: data, values } = sample(type, length, seed);
    const odd = values.map((_, i) => i % 2 === 1);
    const table = Table.fromColumns({ x: data, odd: array(odd, types.bool()) });
    const result = (expr) => {
      const out = table.withColumns({ out: expr });
      out.validate();
      return out.column('out').toArray(FORMS);
    };
    deepStrictEqual(result(x), values);
    deepStrictEqual(
      result(x.isNull()),
      values.map((value) => value === null),
    );
    deepStrictEqual(result(struct({ a: x }).field('a')), values);
    deepStrictEqual(result(list([null, x]).last()), values);
    deepStrictEqual(
      result(coalesce(when(col('odd'), x), null)),
      values.map((value, i) => (odd[i] ? value : null)),
    );
    deepStrictEqual(
      table.filter(col('odd')).column('x').toArray(FORMS),
      values.filter((_, i) => odd[i]),
    );
    // A null in a union does not say which member it was rebuilt as.
    if (holds(type, isUnion)) return;
    const rebuilt = Table.fromColumns({ x: array(values, type) });
    deepStrictEqual(result(x.hash()), rebuilt.withColumns({ x: x.hash() }).column('x').toArray());
    deepStrictEqual(
      result(list([x, x]).countDistinct()),
      values.map((value) => BigInt(value !== null)),
    );
    deepStrictEqual(
      result(struct({ x }).eq(struct({ x }))),
      values.map(() => true),
    );
  };
  fc.assert(fc.property(cases(anyType(3)), check), runs(200));
});

test('lists of every length fold and filter as arrays do', () => {
  const lists = Array.from({ length: 150 }, (_, n) =>
    Array.from({ length: (n * 7) % 75 }, (_, i) => ((n + i * 13) % 41) - 9),
  );
  const total = (values) => (values.length > 0 ? values.reduce((sum, value) => sum + value) : null);
  const table = Table.fromColumns({ x: array(lists, types.list(types.int32())) }).slice(3);
  const each = (expr, model) =>
    expect(table.withColumns({ x: expr }).column('x').toArray({ int64: 'number' })).toEqual(
      lists.slice(3).map(model),
    );
  each(x.sum(), total);
  each(x.div(7).sum(), (values) => total(values.map((value) => value / 7)));
  each(x.gt(30).any(), (values) => values.some((value) => value > 30));
  each(x.gt(-9).all(), (values) => values.every((value) => value > -9));
  each(when(x.gt(0), x).count(), (values) => values.filter((value) => value > 0).length);
  each(x.countDistinct(), (values) => new Set(values).size);
  // Few items left out are copied as runs, and many one by one.
  for (const least of [-9, 10])
    each(x.where(x.gt(least)).list(), (values) => values.filter((value) => value > least));
});

test('text is parsed in the zone of the type, where a time may come twice or not at all', () => {
  const parse = (text) => run([text], utf8(), x.parseTime('%F %R', timestamp('s', 'Europe/Paris')));
  expect(parse('2023-10-29 02:30')).toEqual([new Date('2023-10-29T02:30:00+02:00')]);
  expect(() => parse('2023-03-26 02:30')).toThrow(failure('ERR_INVALID_DATA', /'2023-03-26 02:30'/));
  expect(run(['00:00:01', '00:00:01.5'], utf8(), x.parseTime('%T%.f', types.time('ms')))).toEqual([
    1000, 1500,
  ]);
});
