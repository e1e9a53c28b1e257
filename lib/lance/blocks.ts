// The physical layer between Arrow's buffers and its logical types. It is stricter than Arrow: no
// block is a slice, offsets start at 0, and what lies under a null is zero or empty.

import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { MAX_DEPTH } from '../base/limits.js';
import { type ArrayOf, ArrowArray, wrapArray } from '../data/array.js';
import { checkType, type DataType } from '../types/type.js';
import { type NativeBlock, native } from './addon.js';

export interface AllNullBlock {
  kind: 'allNull';
  length: number;
}

export interface ConstantBlock {
  kind: 'constant';
  length: number;
  /** A block of one value. */
  value: DataBlock;
}

export interface DictionaryBlock {
  kind: 'dictionary';
  length: number;
  indices: FixedWidthBlock;
  dictionary: DataBlock;
}

export interface FixedSizeListBlock {
  kind: 'fixedSizeList';
  length: number;
  dimension: number;
  items: DataBlock;
}

export interface FixedWidthBlock {
  kind: 'fixedWidth';
  length: number;
  bitsPerValue: number;
  data: Uint8Array;
}

export interface NullableBlock {
  kind: 'nullable';
  length: number;
  /** One bit for each value, lowest first, set where it is not null. */
  validity: Uint8Array;
  values: DataBlock;
}

/** Compressed bytes, which must be decoded before they become Arrow. */
export interface OpaqueBlock {
  kind: 'opaque';
  length: number;
  /** Each value follows the last, lowest bit first. */
  bitsPerValue: number;
  data: Uint8Array;
}

export interface StructBlock {
  kind: 'struct';
  length: number;
  children: DataBlock[];
}

export interface VariableWidthBlock {
  kind: 'variableWidth';
  length: number;
  /** One more than there are values, from 0. */
  offsets: Int32Array | BigInt64Array;
  data: Uint8Array;
}

export type DataBlock =
  | AllNullBlock
  | ConstantBlock
  | DictionaryBlock
  | FixedSizeListBlock
  | FixedWidthBlock
  | NullableBlock
  | OpaqueBlock
  | StructBlock
  | VariableWidthBlock;

interface Parts {
  /** The properties that hold a native block's width, data and children. */
  width?: string;
  data?: string;
  children?: string[];
}

// In the order of the native kinds.
const PARTS: Record<DataBlock['kind'], Parts> = {
  allNull: {},
  constant: { children: ['value'] },
  dictionary: { children: ['indices', 'dictionary'] },
  fixedSizeList: { width: 'dimension', children: ['items'] },
  fixedWidth: { width: 'bitsPerValue', data: 'data' },
  nullable: { data: 'validity', children: ['values'] },
  opaque: { width: 'bitsPerValue', data: 'data' },
  struct: {},
  variableWidth: { data: 'data' },
};
const BLOCK_KINDS = Object.keys(PARTS) as DataBlock['kind'][];

const MAX_LENGTH = 2 ** 52;

export function blockFromNative(given: NativeBlock<ArrayBuffer>): DataBlock {
  const kind = BLOCK_KINDS[given.kind];
  const { width, data, children = [] } = PARTS[kind];
  const block: Record<string, unknown> = { kind, length: given.length };
  if (width) block[width] = given.width;
  if (given.offsets)
    block.offsets = given.width === 32 ? new Int32Array(given.offsets) : new BigInt64Array(given.offsets);
  if (data) block[data] = new Uint8Array(given.data as ArrayBuffer);
  for (const [i, name] of children.entries()) block[name] = blockFromNative(given.children[i]);
  if (kind === 'struct') block.children = given.children.map(blockFromNative);
  return block as unknown as DataBlock;
}

/** Checks the form of a block. Native code checks its sizes. */
export function blockToNative(name: string, given: unknown, depth = 0): NativeBlock<NodeJS.TypedArray> {
  if (typeof given !== 'object' || given === null) throw check.wrongArgument(name, 'a data block', given);
  if (depth > MAX_DEPTH) throw new RangeError(`a data block cannot nest more than ${MAX_DEPTH} deep`);
  const block = given as Record<string, unknown>;
  const kind = check.oneOf(`${name}.kind`, block.kind, BLOCK_KINDS);
  const { width, data, children = [] } = PARTS[kind];
  const child = (part: string, value: unknown) => blockToNative(`${name}.${part}`, value, depth + 1);
  const out: NativeBlock<NodeJS.TypedArray> = {
    kind: BLOCK_KINDS.indexOf(kind),
    length: check.integer(`${name}.length`, block.length, 0, MAX_LENGTH),
    width: width ? check.integer(`${name}.${width}`, block[width], 0, MAX_LENGTH) : 0,
    children:
      kind === 'struct'
        ? Array.from(check.list(`${name}.children`, block.children as unknown[]), (each, i) =>
            child(`children[${i}]`, each),
          )
        : children.map((part) => child(part, block[part])),
  };
  if (data) {
    const bytes = block[data];
    if (!is.isUint8Array(bytes)) throw check.wrongArgument(`${name}.${data}`, 'a Uint8Array', bytes);
    out.data = bytes;
  }
  if (kind === 'variableWidth') {
    const { offsets } = block;
    if (!is.isInt32Array(offsets) && !is.isBigInt64Array(offsets)) {
      throw check.wrongArgument(`${name}.offsets`, 'an Int32Array or BigInt64Array', offsets);
    }
    out.offsets = offsets;
    out.width = is.isInt32Array(offsets) ? 32 : 64;
  }
  return out;
}

export function checkArray(name: string, given: ArrowArray): ArrowArray {
  if (given instanceof ArrowArray) return given;
  throw check.wrongArgument(name, 'an array from array(), or a chunk of a column', given);
}

/**
 * A copy of an array in the form that Lance's encoders get: its slice applied, nulls pushed down and
 * hidden values removed. Lists of variable length and unions are refused.
 */
export function toDataBlock(array: ArrowArray): DataBlock {
  return blockFromNative(native.lanceToBlock(checkArray('array', array).handle));
}

/** A checked array of `type` with a copy of the block's values. */
export function fromDataBlock<Type extends DataType>(block: DataBlock, type: Type): ArrayOf<Type> {
  const { handle } = checkType('type', type);
  return wrapArray(native.lanceFromBlock(blockToNative('block', block), handle), type) as ArrayOf<Type>;
}
