import { array, ChunkedArray, compute, Table, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { failure } from '../support/index.js';

const ints = array([3, null, -1, 3], types.int8());
const floats = array([1, Number.NaN, Infinity, null]);
const flags = array([true, false, null, true]);
const words = array(['apple', 'Pear', null, 'grape']);

test.each([
  ['equal', [ints, 3], [true, null, false, true]],
  ['notEqual', [ints, 3], [false, null, true, false]],
  ['less', [ints, 1000], [true, null, true, true]],
  ['lessEqual', [ints, -1], [false, null, true, false]],
  ['greater', [ints, 2.5], [true, null, false, true]],
  ['greater_equal', [3, ints], [true, null, true, true]],
  ['and', [flags, false], [false, false, null, false]],
  ['or', [flags, true], [true, true, null, true]],
  ['xor', [flags, true], [false, true, null, false]],
  ['andNot', [flags, false], [true, false, null, true]],
  ['andKleene', [flags, false], [false, false, false, false]],
  ['orKleene', [flags, true], [true, true, true, true]],
  ['invert', [flags], [false, true, null, false]],
  ['isNull', [ints], [false, true, false, false]],
  ['isValid', [ints], [true, false, true, true]],
  ['isNan', [floats], [false, true, false, null]],
  ['isFinite', [floats], [true, false, false, null]],
  ['add', [ints, ints], [6, null, -2, 6]],
  ['subtract', [ints, 1], [2, null, -2, 2]],
  ['multiplyChecked', [ints, 2], [6, null, -2, 6]],
  ['divide', [ints, 2], [1, null, 0, 1]],
  ['negate', [ints], [-3, null, 1, -3]],
  ['abs', [ints], [3, null, 1, 3]],
  ['sortIndices', [ints], [2n, 0n, 3n, 1n]],
  ['sortIndices', [ints], [1n, 0n, 3n, 2n], { order: 'descending', nullPlacement: 'atStart' }],
  ['matchSubstring', [words], [true, false, null, true], { pattern: 'ap' }],
  ['matchSubstringRegex', [words], [false, true, null, false], { pattern: '^p', ignoreCase: true }],
  ['matchLike', [words], [false, false, null, true], { pattern: '_r%' }],
  ['startsWith', [words], [true, false, null, false], { pattern: 'a' }],
  ['endsWith', [words], [true, false, null, true], { pattern: 'e' }],
])('%s', (name, operands, expected, options = undefined) => {
  expect(compute(name, operands, options).toArray()).toEqual(expected);
});

test.each([
  ['count', ints, 3n],
  ['countDistinct', ints, 2n],
  ['sum', ints, 5n],
  ['mean', ints, 5 / 3],
  ['min', words, 'Pear'],
  ['max', ints, 3],
  ['minMax', ints, { min: -1, max: 3 }],
  ['any', flags, true],
  ['all', flags, false],
])('%s', (name, operand, expected) => {
  expect(compute(name, [operand])).toEqual(expected);
  expect(compute(name, [ChunkedArray.concat([operand.slice(0, 1), operand.slice(1)])])).toEqual(expected);
});

test('a filter on a nested column sees the nulls of its parent', () => {
  const rows = [...orders(500)];
  const table = Table.fromRows(rows, { schema: orderSchema });
  const older = table.filter(compute('greater', [table.column('user.age'), 30]));
  expect(older.toRows()).toEqual(rows.filter(({ user }) => user?.age > 30));
});

test('failures', () => {
  expect(() => compute('multiply', [ints, 100])).toThrow(/overflow/);
  expect(() => compute('divide', [ints, 0])).toThrow(/zero/);
  expect(() => compute('add', [ints, words])).toThrow(failure('ERR_TYPE_MISMATCH'));
  expect(() => compute('sum', [array([2n ** 62n, 2n ** 62n])])).toThrow(/overflow/);
  expect(() => compute('nope', [ints])).toThrow(TypeError);
  expect(() => compute('add', [ints])).toThrow(TypeError);
});

test.each(['float16', 'float32', 'float64'])('equals compares %s as Object.is does', (kind) => {
  const equal = (a, b) => array([a], types[kind]()).equals(array([b], types[kind]()));
  expect([equal(Number.NaN, Number.NaN), equal(-0, -0), equal(0, -0)]).toEqual([true, true, false]);
});
