import fc from 'fast-check';
import { array, ListArray, StructArray, types } from 'nested-arrow';
import { decodeListOffsets, encodeListOffsets, fromDataBlock, toDataBlock } from 'nested-arrow/lance';
import { describe, expect, test } from 'vitest';
import { anyType, cases, holds, isList, isUnion, runs, sample } from '../../support/generate.js';
import { failure } from '../../support/index.js';
import { same } from '../../support/model.js';

const { dictionary, fixedSizeList, int8, int16, int32, list, runEndEncoded, struct, utf8 } = types;
const bytes = (...values) => Uint8Array.from(values);
const int8s = (...values) => ({
  kind: 'fixedWidth',
  length: values.length,
  bitsPerValue: 8,
  data: bytes(...values),
});
const isVariableList = (type) => isList(type) && type.kind !== 'fixedSizeList';

describe('data blocks', () => {
  test.each([
    ['allNull', array([null, null], int32()), { length: 2 }],
    ['constant', array([7, 7, 7], runEndEncoded(int8())), { length: 3, value: int8s(7) }],
    [
      'fixedWidth',
      array([9, 1, 258], int16()).slice(1),
      { length: 2, bitsPerValue: 16, data: bytes(1, 0, 2, 1) },
    ],
    [
      'nullable',
      array([9, 1, null, 3], int8()).slice(1),
      { length: 3, validity: bytes(5), values: int8s(1, 0, 3) },
    ],
    [
      'variableWidth',
      array(['no', 'a', 'bc']).slice(1),
      { length: 2, offsets: Int32Array.of(0, 1, 3), data: bytes(97, 98, 99) },
    ],
    [
      'fixedSizeList',
      array(
        [
          [9, 9],
          [1, 2],
        ],
        fixedSizeList(int8(), 2),
      ).slice(1),
      { length: 1, dimension: 2, items: int8s(1, 2) },
    ],
    [
      'struct',
      array([{ a: 1 }, { a: 9 }], struct({ a: int8() })).slice(0, 1),
      { length: 1, children: [int8s(1)] },
    ],
    [
      'dictionary',
      array([5, 6, 5], dictionary(int8(), int8())),
      { length: 3, indices: int8s(0, 1, 0), dictionary: int8s(5, 6) },
    ],
  ])('%s has no slice', (kind, given, parts) => {
    const block = toDataBlock(given);
    expect(block).toEqual({ kind, ...parts });
    expect(fromDataBlock(block, given.type).toArray()).toEqual(given.toArray());
  });

  test('what a null struct hides is gone', () => {
    const hiding = StructArray.fromArrays({ a: array([1, 99], int8()) }, { validity: [true, false] });
    expect(toDataBlock(hiding).values.children).toEqual([
      { kind: 'nullable', length: 2, validity: bytes(1), values: int8s(1, 0) },
    ]);
  });

  test('lists and unions are refused by path', () => {
    expect(() => toDataBlock(array([{ a: { b: [1] } }]))).toThrow(
      failure('ERR_UNSUPPORTED', /a\.b.*encodeListOffsets/),
    );
    const unions = array([{ u: 1 }], struct({ u: types.denseUnion({ n: int8() }) }));
    expect(() => toDataBlock(unions)).toThrow(failure('ERR_UNSUPPORTED', /"u"/));
  });

  test('an opaque block must be decoded first', () => {
    const { offsets } = encodeListOffsets(array([[1]]), { packed: true });
    expect(() => fromDataBlock(offsets, types.uint64())).toThrow(/opaque/);
  });

  test.each([
    [{ ...int8s(1), length: 2 }, int8()],
    [int8s(1), int16()],
    [{ kind: 'variableWidth', length: 1, offsets: Int32Array.of(0, 9), data: bytes(97) }, utf8()],
    [{ kind: 'variableWidth', length: 1, offsets: Int32Array.of(0, 1), data: bytes(255) }, utf8()],
    [{ kind: 'nullable', length: 9, validity: bytes(1), values: int8s(...Array(9).fill(0)) }, int8()],
    [{ kind: 'dictionary', length: 1, indices: int8s(4), dictionary: int8s(1) }, dictionary(int8(), int8())],
    [{ kind: 'struct', length: 2, children: [int8s(1)] }, struct({ a: int8() })],
    [{ kind: 'allNull', length: 2 ** 50 }, int32()],
  ])('a block that contradicts itself or its type is an error (%#)', (block, type) => {
    expect(() => fromDataBlock(block, type)).toThrow(expect.objectContaining({ name: 'NestedArrowError' }));
  });

  test('any array without lists and unions comes back', { timeout: 0 }, () => {
    const suitable = anyType(3).filter(
      (type) => !holds(type, (each) => isVariableList(each) || isUnion(each)),
    );
    const check = (args) => {
      const { type, array: given, values } = sample(...args);
      same(fromDataBlock(toDataBlock(given), type), values);
    };
    fc.assert(fc.property(cases(suitable), check), runs(300));
  });
});

describe('list offsets', () => {
  test.each([
    [[[1, 2], null, [], [3, 4, 5]], [2, 8, 2, 5], 6],
    [[null, [], null], [1, 0, 1], 1],
    [[[1, 2], null], [2, 5], 3],
    [[null, [1, 2]], [3, 2], 3],
    [[[1], null, null, null, [2]], [1, 4, 4, 4, 2], 3],
    [[], [], 1],
  ])('%j is %j', (rows, ends, adjustment) => {
    const lists = array(rows, list(int32()));
    const encoded = encodeListOffsets(lists);
    expect([encoded.offsets, encoded.nullAdjustment]).toEqual([
      BigUint64Array.from(ends, BigInt),
      BigInt(adjustment),
    ]);
    expect(decodeListOffsets(encoded).toArray()).toEqual(rows);
  });

  test('packed, they take the fewest bits', () => {
    const { offsets } = encodeListOffsets(array([[1, 2], null, [], [3, 4, 5]]), { packed: true });
    expect(offsets).toEqual({ kind: 'opaque', length: 4, bitsPerValue: 4, data: bytes(0x82, 0x52) });
  });

  test('hidden items are left out', () => {
    const hiding = ListArray.fromArrays([0, 2, 4, 6], [1, 2, 99, 99, 3, null], {
      validity: [true, false, true],
    });
    expect(encodeListOffsets(hiding).items.toArray()).toEqual([1, 2, 3, null]);
  });

  test.each([[[2n, 1n]], [[2n, 99n]], [[2n ** 64n - 1n]]])('wrong offsets are an error (%#)', (ends) => {
    const encoded = { ...encodeListOffsets(array([[1], [2]])), offsets: BigUint64Array.from(ends) };
    expect(() => decodeListOffsets(encoded)).toThrow(failure('ERR_INVALID_DATA'));
  });

  test('any list comes back, plain or packed', { timeout: 0 }, () => {
    const check = (args, packed) => {
      const { array: given, values } = sample(...args);
      const back = decodeListOffsets(encodeListOffsets(given, { packed }));
      same(back, values);
      expect(String(back.type)).toBe(String(given.type));
    };
    fc.assert(fc.property(cases(anyType(3).filter(isVariableList)), fc.boolean(), check), runs(300));
  });
});
