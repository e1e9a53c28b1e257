import { array, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure } from '../support/index.js';

const { bool, date32, date64, decimal, float16, float32, float64, int32, time } = types;

test.each([
  [1.234, decimal(5, 2)],
  [1e300, float32()],
  ['1e300', float32()],
  [1e10, float16()],
  [new Date(5), date32()],
  [new Date(5), date64()],
  [new Date(86_405_000), time('s')],
  [5, bool()],
  [5n, bool()],
  [1.5, int32()],
])('%o would change as %s', (value, type) => {
  expect(() => array([null, value]).cast(type)).toThrow(failure('ERR_TYPE_MISMATCH'));
});

test.each([
  [1.23, decimal(5, 2), '1.23'],
  [0.1, decimal(38, 17), '0.10000000000000000'],
  [-0, decimal(5, 2), '0.00'],
  [0.1, float32(), Math.fround(0.1)],
  [-Infinity, float16(), -Infinity],
  [new Date(86_400_000), date32(), new Date(86_400_000)],
  [1, bool(), true],
  [0n, bool(), false],
  ['0.1', float64(), 0.1],
  ['-inf', float32(), -Infinity],
])('%o as %s is %o', (value, type, expected) => {
  expect(array([null, value]).cast(type).toArray()).toEqual([null, expected]);
});
