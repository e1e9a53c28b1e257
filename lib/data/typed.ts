// Typed-array views of native memory. Each keeps its buffer alive by itself.

import * as check from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import { abridged } from '../base/text.js';
import { consume, type Handle, native, type SharedLayout, withScope } from '../native/addon.js';
import {
  hasLargeOffsets,
  isBinary,
  isList,
  isListView,
  isText,
  isUnion,
  type TypedArray,
  type TypedArrayClass,
  typedArrayOf,
} from '../types/kinds.js';
import type { DataType } from '../types/type.js';
import { buildValues } from '../values/build/index.js';

export interface TypedArrayOptions {
  /** What stands in for nulls. If there are any, the result is a copy. */
  nullValue?: number | bigint;
}

function numbersOf(type: DataType): TypedArrayClass {
  const Class = typedArrayOf(type);
  if (Class) return Class;
  throw new NestedArrowError(
    'ERR_TYPE_MISMATCH',
    `expected numbers, found ${abridged(String(type))}; use toArray()`,
  );
}

function withNullsFilled(
  array: Handle,
  type: DataType,
  nullValue: TypedArrayOptions['nullValue'],
): ArrayBuffer {
  if (nullValue === undefined) {
    throw new NestedArrowError(
      'ERR_INVALID_DATA',
      'a typed array cannot hold nulls; pass { nullValue }, which copies',
    );
  }
  if (typeof nullValue !== 'number' && typeof nullValue !== 'bigint') {
    throw check.wrongArgument('nullValue', 'a number or bigint', nullValue);
  }
  const filler = buildValues([nullValue], type, type.handle, { advice: ' (this is nullValue)' });
  return consume(filler, () => native.copyValues(array, filler));
}

export function toTypedArray(array: Handle, type: DataType, options?: TypedArrayOptions): TypedArray {
  const { nullValue } = check.options(options, ['nullValue']);
  const Class = numbersOf(type);
  return new Class(
    native.nullCount(array) > 0 ? withNullsFilled(array, type, nullValue) : native.shareValues(array),
  );
}

export function toTypedArrays(
  list: Handle,
  type: DataType,
  options?: TypedArrayOptions,
): (TypedArray | null)[] {
  const { nullValue } = check.options(options, ['nullValue']);
  const itemType = isList(type) ? type.fields[0].type : undefined;
  if (!itemType)
    throw new NestedArrowError('ERR_TYPE_MISMATCH', `expected lists, found ${abridged(String(type))}`);
  const Class = numbersOf(itemType);
  return withScope((keep) => {
    const spanned = keep(native.trimmedValues(list));
    // A null that no row shows is no reason to copy.
    const visible = native.nullCount(spanned) > 0 && keep(native.flattenList(list));
    return visible && native.nullCount(visible) > 0
      ? viewsOfRows(list, Class, withNullsFilled(visible, itemType, nullValue), true)
      : viewsOfRows(list, Class, native.shareValues(spanned), false);
  });
}

/** `buffer` holds the list's visible items if `packed`, and otherwise all that it spans. */
function viewsOfRows(
  list: Handle,
  Class: TypedArrayClass,
  buffer: ArrayBuffer,
  packed: boolean,
): (TypedArray | null)[] {
  const bounds = new Float64Array(native.listBounds(list));
  const [first] = native.spannedItems(list);
  let before = 0;
  return Array.from({ length: bounds.length / 2 }, (_, row) => {
    const size = bounds[2 * row + 1];
    if (size < 0) return null;
    const start = packed ? before : bounds[2 * row] - first;
    before += size;
    return new Class(buffer, start * Class.BYTES_PER_ELEMENT, size);
  });
}

/** An array's physical layout. Buffers are whole: the array starts `offset` slots into them. */
export interface UnsafeBuffers {
  offset: number;
  length: number;
  validity: Uint8Array | null;
  /** Of strings, binaries, lists and dense unions. */
  offsets?: Int32Array | BigInt64Array;
  /** Of list views. */
  sizes?: Int32Array | BigInt64Array;
  /** Numbers, a dictionary's indices, or else bytes. */
  values?: TypedArray;
  /** Of unions. */
  typeIds?: Int8Array;
  /** What string and binary views point into. */
  data?: Uint8Array[];
  children: UnsafeBuffers[];
  dictionary?: UnsafeBuffers;
}

export function nameBuffers(
  { offset, length, buffers, children, dictionary }: SharedLayout,
  type: DataType,
): UnsafeBuffers {
  const view = <T>(index: number, Class: TypedArrayClass<T>) => {
    const buffer = buffers[index] ?? new ArrayBuffer(0);
    return new Class(buffer, 0, Math.floor(buffer.byteLength / Class.BYTES_PER_ELEMENT));
  };
  const offsets = (index: number) =>
    view<Int32Array | BigInt64Array>(index, hasLargeOffsets(type) ? BigInt64Array : Int32Array);
  const named: UnsafeBuffers = {
    offset,
    length,
    validity: buffers[0] ? view(0, Uint8Array) : null,
    children: children.map((child, i) => nameBuffers(child, type.fields[i].type)),
  };
  if (dictionary && type.valueType) named.dictionary = nameBuffers(dictionary, type.valueType);
  if (buffers.length === 1) return named;

  if (isUnion(type))
    return { ...named, typeIds: view(1, Int8Array), ...(buffers.length > 2 && { offsets: offsets(2) }) };
  if (isList(type)) return { ...named, offsets: offsets(1), ...(isListView(type) && { sizes: offsets(2) }) };
  if (type.kind.endsWith('View')) {
    return {
      ...named,
      values: view(1, Uint8Array),
      data: buffers.slice(2).map((_, i) => view(i + 2, Uint8Array)),
    };
  }
  if (isText(type) || isBinary(type)) return { ...named, offsets: offsets(1), values: view(2, Uint8Array) };
  return { ...named, values: view<TypedArray>(1, typedArrayOf(type.indexType ?? type) ?? Uint8Array) };
}
