// Text to a value, by the parser that casts and the readers of files use.

import { native } from '../native/addon.js';
import type { DataType } from '../types/type.js';

// Room for the widest value.
const words = new Int32Array(8);

/** The value as 32-bit words, which are valid until the next call, or else why there is none. */
export function parseLeaf(text: string, type: DataType): Int32Array | string {
  return native.parseLeaf(type.handle, text, words) ?? words;
}

/** The same for a type of 64 bits that has a sign. */
export function parseCount(text: string, type: DataType): bigint | string {
  const parsed = parseLeaf(text, type);
  return typeof parsed === 'string' ? parsed : new BigInt64Array(parsed.buffer)[0];
}
