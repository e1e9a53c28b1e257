import { array, ChunkedArray, ListArray, memoryUsage, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure, scriptAnswer } from '../support/index.js';

const { int32, float32 } = types;

test('toTypedArray shares the memory of the slice', () => {
  const numbers = array(Int32Array.of(1, 2, 3, 4));
  const view = numbers.slice(1, 3).toTypedArray();
  expect(view).toEqual(Int32Array.of(2, 3));
  view[0] = 9;
  expect(numbers.toArray()).toEqual([1, 9, 3, 4]);
  numbers.unsafeBuffers().values[2] = 8;
  expect(view[1]).toBe(8);
});

test('input is copied', () => {
  const input = Float64Array.of(1);
  const numbers = array(input);
  input[0] = 2;
  expect(numbers.at(0)).toBe(1);
});

test('a view outlives its array', async () => {
  const numbers = array(new Float64Array(1e6).fill(5));
  const view = numbers.toTypedArray();
  numbers.dispose();
  globalThis.gc();
  await new Promise(setImmediate);
  array(new Float64Array(1e6).fill(6));
  expect(memoryUsage().allocated).toBeGreaterThanOrEqual(8e6);
  expect(view.every((value) => value === 5)).toBe(true);
});

test('nulls need nullValue, which copies', () => {
  const numbers = array([1, null], int32());
  expect(() => numbers.toTypedArray()).toThrow(/nullValue/);
  const copy = numbers.toTypedArray({ nullValue: -1 });
  expect(copy).toEqual(Int32Array.of(1, -1));
  copy[0] = 7;
  expect(numbers.at(0)).toBe(1);
  expect(() => numbers.toTypedArray({ nullValue: 0.5 })).toThrow(failure('ERR_TYPE_MISMATCH'));
  expect(() => array(['a']).toTypedArray()).toThrow(failure('ERR_TYPE_MISMATCH'));
});

test('several chunks name the way out', () => {
  const column = ChunkedArray.concat([array([1]), array([2])]);
  expect(() => column.toTypedArray()).toThrow(/combineChunks\(\)/);
  expect(column.combineChunks().toTypedArray()).toEqual(Float64Array.of(1, 2));
});

test('toTypedArrays of a slice skips hidden items, on one shared buffer', () => {
  const items = array([0, 1, 2, null, 99, 3, 4], float32());
  const lists = ListArray.fromArrays([0, 1, 3, 5, 7], items, { validity: [true, true, false, true] });
  const views = lists.slice(1).toTypedArrays();
  expect(views).toEqual([Float32Array.of(1, 2), null, Float32Array.of(3, 4)]);
  expect(views[0].buffer).toBe(views[2].buffer);
  views[2][0] = 30;
  expect(items.at(5)).toBe(30);

  const fixed = array([[1, 2], null, [3, 4]], types.fixedSizeList(float32(), 2));
  expect(fixed.slice(1).toTypedArrays()).toEqual([null, Float32Array.of(3, 4)]);
});

test('normal data is not copied by normalize', () => {
  const lists = array([[{ a: 1 }], null, [{ a: 2 }]]);
  const { offsets, children } = lists.normalize().unsafeBuffers();
  children[0].children[0].values[1] = 5;
  offsets[1] = offsets[2] = 0;
  expect(lists.toArray()).toEqual([[], null, [{ a: 1 }, { a: 5 }]]);
});

test('where external buffers are forbidden, views are copies', () => {
  const code = `import { array } from 'nested-arrow';
    const numbers = array(new Float64Array(9000).fill(1));
    const view = numbers.toTypedArray();
    view[0] = 2;
    console.log(JSON.stringify([view[1], numbers.toArray()[0]]));`;
  expect(scriptAnswer(code, { env: { ...process.env, NESTED_ARROW_COPY_BUFFERS: '1' } })).toEqual([1, 1]);
});
