import { join } from 'node:path';
import { array, scan, schema, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../support/index.js';

const { binary, bool, date32, date64, decimal, dictionary, duration, float16, float32, float64 } = types;
const { int8, int32, int64, list, map, struct, time, timestamp, uint8, uint64, utf8 } = types;
const temp = scratch();

test.each([
  ['2026-01-02 03:04:05', timestamp('ms', 'UTC'), new Date('2026-01-02T03:04:05Z')],
  ['2026-01-02', timestamp('us', 'Asia/Tokyo'), new Date('2026-01-02')],
  ['2026-01-02T03', timestamp('s'), new Date('2026-01-02T03:00Z')],
  ['2026-01-02T03:04:05.000Z', timestamp('s'), new Date('2026-01-02T03:04:05Z')],
  ['2026-01-02T03:04:05+05:30', timestamp('ms'), new Date('2026-01-02T03:04:05+05:30')],
  ['2026-01-02 03:04:05 UTC', timestamp('ms'), new Date('2026-01-02T03:04:05Z')],
  ['+012026-01-02T00:00:00Z', timestamp('ms'), new Date('+012026-01-02T00:00:00Z')],
  ['2026-01-02T00:00:00.000Z', date32(), new Date('2026-01-02')],
  ['1969-12-31', date64(), new Date('1969-12-31')],
  [new Date('2026-01-02'), date32(), new Date('2026-01-02')],
  [-999n, decimal(5, 2), '-999.00'],
  [7n, decimal(60, 50), `7.${'0'.repeat(50)}`],
  [1200n, decimal(2, -2), '1200'],
  [2n ** 64n - 1n, decimal(20, 0), '18446744073709551615'],
  ['1.50e1', decimal(2, 0), '15'],
  [3, date32(), new Date('1970-01-04')],
  [1500, timestamp('ms'), new Date(1500)],
  [5, duration('s'), 5n],
])('%o casts to %s as array() builds it', (value, type, expected) => {
  expect(array([value], type).toArray()).toEqual([expected]);
  expect(array([value, null, value]).slice(1).cast(type).toArray()).toEqual([null, expected]);
  const nested = array([{ a: [value] }, null, { a: [null, value] }]).slice(1);
  expect(nested.cast(struct({ a: list(type) })).toArray()).toEqual([null, { a: [null, expected] }]);
  expect(array([value]).cast(dictionary(int8(), type)).toArray()).toEqual([expected]);
});

test.each([
  ['03:04:05.5', time('ms'), 11_045_500],
  [2n ** 60n, float64(), 2 ** 60],
  [1234567890123456800n, float64(), 1234567890123456800],
  ['1e-999', float64(), 0],
  ['Infinity', float16(), Infinity],
])('%o as %s is %o', (value, type, expected) => {
  expect(array([value]).cast(type).toArray()).toEqual([expected]);
});

test.each([
  ['1', '1e999', float64(), /"1e999": it is out of range/],
  ['1', '-1e999', float32(), /"-1e999": it is out of range/],
  ['1', 'one', int32(), /"one": it is not an integer/],
  ['1', '0xFF', int8(), /"0xFF": it is not an integer/],
  ['1', '-1', uint8(), /"-1": it is out of range/],
  ['true', 'yes', bool(), /"yes": it is not true or false/],
  ['1', '1.234', decimal(5, 2), /"1.234": it would be rounded/],
  ['1', '1e80', decimal(38, 0), /"1e80": it has too many digits/],
  ['2026-01-02', '2026-02-30', date32(), /"2026-02-30": it is not ISO 8601/],
  ['2026-01-02', '2026-01-02T01:00Z', date64(), /it is not midnight in UTC/],
  ['2026-01-02', '2026-01-02T01:00:00.5', timestamp('s'), /it needs a finer unit/],
  ['2026-01-02', '9999-01-02', timestamp('ns'), /"9999-01-02": it is out of range/],
  [1n, 1000n, decimal(5, 2), /1000: it has too many digits/],
  [1n, 300n, int8(), /300: it is out of range/],
  [1n, 86_400_000_000n, time('us'), /86400000000: it is out of range/],
  [1n, 2n ** 53n + 1n, float64(), /9007199254740993: it would be rounded/],
  [1, 1.5, int64(), /1.5: it would be truncated/],
  [1, 5, bool(), /5: it would change/],
  [new Date(0), new Date(5), timestamp('s'), /1970-01-01T00:00:00.005Z: it needs a finer unit/],
  [Uint8Array.of(65), Uint8Array.of(66, 0xc9), utf8(), /"B.+": it is not valid UTF-8/],
])('after %o, %o is named when it fails as %s', (good, bad, type, message) => {
  const lists = array([{ a: [good, null] }, { a: [good, good, bad, good] }]);
  const cast = () => lists.cast(struct({ a: list(type) }));
  expect(cast).toThrow(failure('ERR_TYPE_MISMATCH', /field "a\[\]"/));
  expect(cast).toThrow(failure('ERR_TYPE_MISMATCH', message));
});

test('a struct becomes a map of the fields that are not null', () => {
  const structs = array([[{ a: 9 }], [{ a: 1, b: '2' }, null, { b: '3' }, {}], null]).slice(1);
  expect(structs.cast(list(map(utf8(), int8()))).toArray({ map: 'object' })).toEqual([
    [{ a: 1, b: 2 }, null, { b: 3 }, {}],
    null,
  ]);
  expect(() => array([{ a: 'x' }]).cast(map(utf8(), int8()))).toThrow(
    failure('ERR_TYPE_MISMATCH', /"a".*"x"/),
  );
});

test('types that no cast joins are refused without blaming a value', () => {
  expect(() => array([true]).cast(date32())).toThrow(failure('ERR_TYPE_MISMATCH', /to date32\[day\]$/));
  expect(() => array([[1]]).cast(binary())).toThrow(failure('ERR_TYPE_MISMATCH', /to binary$/));
});

describe('files of a folder', () => {
  const [day, noon] = [new Date('2026-01-02'), new Date('2026-01-02T12:00:00.5Z')];
  const empty = map(utf8(), types.null());

  test.each([
    [int32(), -(2 ** 31), decimal(5, 2), '1.5', decimal(12, 2), ['-2147483648.00', '1.50']],
    [uint64(), 2n ** 64n - 1n, decimal(3, 1), '1', decimal(21, 1), ['18446744073709551615.0', '1.0']],
    [int64(), 1n, decimal(38, 30), '2', decimal(49, 30), ['1', '2'].map((n) => `${n}.${'0'.repeat(30)}`)],
    [timestamp('s', 'UTC'), day, timestamp('us', '+00:00'), noon, timestamp('us', 'UTC'), [day, noon]],
    [timestamp('ms', 'Etc/UTC'), day, timestamp('ms', 'UTC'), noon, timestamp('ms', 'UTC'), [day, noon]],
    [empty, {}, struct({ k: int8() }), { k: 1 }, struct({ k: int8() }), [{ k: null }, { k: 1 }]],
    [
      struct({ a: int8(), b: int32() }),
      { b: 300 },
      map(utf8(), int8()),
      { k: 1 },
      map(utf8(), int32()),
      [new Map([['b', 300]]), new Map([['k', 1]])],
    ],
    [struct({}), {}, map(utf8(), int8()), { k: 1 }, map(utf8(), int8()), [new Map(), new Map([['k', 1]])]],
  ])('join %s, here %o, with %s', async (leftType, left, rightType, right, joined, values) => {
    for (const names of [
      ['a', 'b'],
      ['b', 'a'],
    ]) {
      const folder = temp();
      const put = (name, type, value) =>
        write(join(folder, `${name}.arrow`), [{ v: [null, value] }], { schema: schema({ v: list(type) }) });
      await put(names[0], leftType, left);
      await put(names[1], rightType, right);
      const table = await scan(folder).toTable();
      expect(String(table.schema)).toBe(String(schema({ v: list(joined) })));
      const expected = values.map((value) => ({ v: [null, value] }));
      expect(table.toRows()).toEqual(names[0] === 'a' ? expected : expected.reverse());
    }
  });
});
