import { array, field, ListArray, RecordBatch, StructArray, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure } from '../support/index.js';

const { int32, utf8, struct, list } = types;
const ints = (...values) => array(values, int32());
const hiding = (child, validity = [true, false], type) =>
  StructArray.fromArrays({ x: child }, { validity, type });

describe('slices', () => {
  const whole = StructArray.fromArrays({ a: ints(1, 2, 3), b: ['x', 'y', 'z'] });

  test.each([0, 1, 2])('a struct sliced to row %i gives one-row columns', (row) => {
    const one = whole.slice(row, row + 1);
    const columns = [[row + 1], ['xyz'[row]]];
    const batch = RecordBatch.fromStructArray(one);
    expect([0, 1].map((i) => batch.columnAt(i).toArray())).toEqual(columns);
    expect(one.flatten().map((child) => child.toArray())).toEqual(columns);
    expect(batch.toStructArray().equals(one)).toBe(true);
    expect(one.rawField('a').toArray()).toEqual([1, 2, 3]);
    expect(one.normalizeSlicing().rawField('a').toArray()).toEqual([row + 1]);
  });

  test('a batch from a struct without nulls shares its memory', () => {
    const source = StructArray.fromArrays({ a: ints(1, 2, 3) });
    RecordBatch.fromStructArray(source.slice(1)).column('a').toTypedArray()[0] = 9;
    expect(source.toArray()).toEqual([{ a: 1 }, { a: 9 }, { a: 3 }]);
  });
});

describe('values under a null struct', () => {
  test('pushdownNulls leaves items for filterGarbageNulls', () => {
    const items = array([[1, 2, 3], [4, 5], null], list(int32()));
    const source = StructArray.fromArrays({ items }, { validity: [true, false, true] });
    expect(source.rawField('items').isNull(1)).toBe(false);
    const child = source.pushdownNulls().rawField('items');
    expect([0, 1, 2].map((i) => !child.isNull(i))).toEqual([true, false, false]);
    expect(child.rawValues().toArray()).toEqual([1, 2, 3, 4, 5]);
    expect(child.filterGarbageNulls().rawValues().toArray()).toEqual([1, 2, 3]);
  });

  test('pushdownNulls goes one level down', () => {
    const pushed = hiding(StructArray.fromArrays({ y: ints(1, 2) })).pushdownNulls();
    expect(pushed.rawField('x').toArray()).toEqual([{ y: 1 }, null]);
    expect(pushed.rawField('x').rawField('y').toArray()).toEqual([1, 2]);
  });

  test.each([
    types.sparseUnion({ i: int32(), s: utf8() }),
    types.denseUnion({ i: int32(), s: utf8() }),
    types.runEndEncoded(int32()),
    types.dictionary(types.int8(), int32()),
  ])('a child of type %s is null in that row', (type) => {
    const source = hiding(array([7, 7, 8], type), [true, false, true]);
    for (const child of [source.flatten()[0], RecordBatch.fromStructArray(source).column('x')]) {
      child.validate();
      expect(child.toArray()).toEqual([7, null, 8]);
    }
  });

  test('a required child becomes nullable in a batch, and keeps its metadata', () => {
    const type = struct({ x: field(int32(), { nullable: false, metadata: { unit: 'm' } }) });
    const fieldOf = (source) => RecordBatch.fromStructArray(source).schema.fields[0];
    expect(fieldOf(hiding(ints(1, 2), [true, false], type))).toMatchObject({
      nullable: true,
      metadata: { unit: 'm' },
    });
    expect(fieldOf(hiding(ints(1, 2), [true, true], type)).nullable).toBe(false);
  });

  test('a cast does not see them', () => {
    const cast = hiding(['1', 'zz']).cast(struct({ x: int32() }));
    expect(cast.toArray()).toEqual([{ x: 1 }, null]);
    expect(() => hiding(['zz', '1']).cast(struct({ x: int32() }))).toThrow(
      failure('ERR_TYPE_MISMATCH', /x.*zz/),
    );
  });

  test('a child that is null only under them can be cast to non-nullable', () => {
    const required = struct({ x: field(int32(), { nullable: false }) });
    expect(hiding(ints(1, null)).cast(required).toArray()).toEqual([{ x: 1 }, null]);
    expect(() => hiding(ints(null, 1)).cast(required)).toThrow(failure('ERR_TYPE_MISMATCH', /row 0, x/));
  });
});

test('cast matches fields by name, and refuses to change a value', () => {
  const source = array([{ a: 300, b: 'x' }]);
  expect(source.cast(struct({ b: types.largeUtf8(), c: utf8(), a: types.int16() })).toArray()).toEqual([
    { b: 'x', c: null, a: 300 },
  ]);
  expect(() => source.cast(struct({ a: types.int8() }))).toThrow(failure('ERR_TYPE_MISMATCH', /"a"/));
  expect(() => array([1.5]).cast(int32())).toThrow(failure('ERR_TYPE_MISMATCH', /truncated/));
});

test('fromArrays checks lengths', () => {
  expect(() => StructArray.fromArrays({ a: [1], b: [1, 2] })).toThrow(RangeError);
  expect(() => StructArray.fromArrays({ a: [1] }, { validity: [] })).toThrow(RangeError);
  expect(array([[1]])).toBeInstanceOf(ListArray);
});
