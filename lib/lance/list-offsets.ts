// The list encoding of Lance 2.0, which folds nulls into the offsets.

import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { type ArrowArray, ListArray, wrapArray } from '../data/array.js';
import { checkType, type DataType } from '../types/type.js';
import { native } from './addon.js';
import {
  blockFromNative,
  blockToNative,
  checkArray,
  type FixedWidthBlock,
  type OpaqueBlock,
} from './blocks.js';

export interface EncodedList<Offsets = BigUint64Array | OpaqueBlock> {
  /** Of the list. */
  type: DataType;
  /** Where each row ends in `items`. A null row adds `nullAdjustment` to its end. */
  offsets: Offsets;
  /** One more than there are items. */
  nullAdjustment: bigint;
  /** Only those that a reader sees. */
  items: ArrowArray;
}

type AnyList = ListArray<unknown>;

/** Splits a list of variable length, or a map. With `packed`, the offsets take the fewest bits that hold them. */
export function encodeListOffsets(list: AnyList, options?: { packed?: false }): EncodedList<BigUint64Array>;
export function encodeListOffsets(list: AnyList, options: { packed: true }): EncodedList<OpaqueBlock>;
export function encodeListOffsets(list: AnyList, options?: { packed?: boolean }): EncodedList;
export function encodeListOffsets(list: AnyList, options?: { packed?: boolean }): EncodedList {
  if (!(list instanceof ListArray)) throw check.wrongArgument('list', 'a ListArray', list);
  const packed = check.flag('packed', check.options(options, ['packed']).packed ?? false);
  const [block, nullAdjustment, items] = native.lanceEncodeList(list.handle, packed);
  return {
    type: list.type,
    offsets: packed ? (blockFromNative(block) as OpaqueBlock) : new BigUint64Array(block.data as ArrayBuffer),
    nullAdjustment,
    items: wrapArray(items, list.type.fields[0].type),
  };
}

function wordsBlock({ buffer, byteOffset, byteLength, length }: BigUint64Array): FixedWidthBlock {
  return {
    kind: 'fixedWidth',
    length,
    bitsPerValue: 64,
    data: new Uint8Array(buffer, byteOffset, byteLength),
  };
}

/** The list again, from plain or packed offsets, which are checked. It shares the items. */
export function decodeListOffsets<T = unknown[] | null>(encoded: EncodedList): ListArray<T> {
  if (typeof encoded !== 'object' || encoded === null) {
    throw check.wrongArgument('encoded', 'the result of encodeListOffsets()', encoded);
  }
  const { type, offsets, nullAdjustment, items } = encoded;
  if (typeof nullAdjustment !== 'bigint')
    throw check.wrongArgument('nullAdjustment', 'a bigint', nullAdjustment);
  if (nullAdjustment !== BigInt.asUintN(64, nullAdjustment)) {
    throw new RangeError(`expected an unsigned 64-bit nullAdjustment, received ${nullAdjustment}`);
  }
  if (!is.isBigUint64Array(offsets) && offsets?.kind !== 'opaque') {
    throw check.wrongArgument('offsets', 'a BigUint64Array or an opaque block', offsets);
  }
  const block = blockToNative('offsets', is.isBigUint64Array(offsets) ? wordsBlock(offsets) : offsets);
  const handles = [checkArray('items', items).handle, checkType('type', type).handle] as const;
  return new ListArray(native.lanceDecodeList(block, nullAdjustment, ...handles), type);
}
