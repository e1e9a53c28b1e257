// Questions about kinds of type.

import type { DataType, Field, TypeKind } from './type.js';

const among = (...kinds: TypeKind[]) => {
  const set = new Set(kinds);
  return (type: DataType): boolean => set.has(type.kind);
};

/** Every kind of list, and maps. */
export const isList = among('list', 'largeList', 'listView', 'largeListView', 'fixedSizeList', 'map');
export const isListView = among('listView', 'largeListView');
export const isText = among('utf8', 'largeUtf8', 'utf8View');
export const isBinary = among('binary', 'largeBinary', 'binaryView');
export const isUnion = among('sparseUnion', 'denseUnion');
export const isInstant = among('date32', 'date64', 'timestamp');
export const isFloat = among('float16', 'float32', 'float64');
export const isInteger = among('int8', 'int16', 'int32', 'int64', 'uint8', 'uint16', 'uint32', 'uint64');
export const hasLargeOffsets = among('largeUtf8', 'largeBinary', 'largeList', 'largeListView');

/** The type that a dictionary or run-end encoded type stands for. */
export function encodedValues(type: DataType): DataType | undefined {
  return type.kind === 'runEndEncoded' ? type.fields[1].type : type.valueType;
}

export function decoded(type: DataType): DataType {
  const values = encodedValues(type);
  return values ? decoded(values) : type;
}

export function mapParts(map: DataType): readonly Field[] {
  return map.fields[0].type.fields;
}

export type TypedArray =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

export interface TypedArrayClass<T = TypedArray> {
  new (buffer: ArrayBuffer, byteOffset?: number, length?: number): T;
  new (length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

export const TYPED_ARRAYS: Partial<Record<TypeKind, TypedArrayClass>> = {
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
  float16: Uint16Array,
  date32: Int32Array,
  date64: BigInt64Array,
  timestamp: BigInt64Array,
  duration: BigInt64Array,
};

/** The typed array that holds a type's values, one element each. */
export function typedArrayOf(type: DataType): TypedArrayClass | undefined {
  if (type.kind !== 'time') return TYPED_ARRAYS[type.kind];
  return type.unit === 's' || type.unit === 'ms' ? Int32Array : BigInt64Array;
}

/** The first name that two of the fields have. */
export function repeatedName(fields: readonly Field[]): string | undefined {
  const seen = new Set<string>();
  return fields.find(({ name }) => seen.size === seen.add(name).size)?.name;
}
