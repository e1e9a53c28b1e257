// Arrow to JS values, a block of rows at a time. No view of native memory outlives its block.

import { NestedArrowError } from '../../base/errors.js';
import { type Handle, native } from '../../native/addon.js';
import type { DataType } from '../../types/type.js';
import { inRow } from '../misfit.js';
import type { Forms } from '../options.js';
import { Buffers } from './block.js';
import { bindReader } from './reader.js';

const BLOCK_ROWS = 16384;
// Rows that wait to be iterated should die young, so there are few of them.
export const ITERATED_ROWS = 1024;
// Past this V8 ends the process rather than grow an array.
const MAX_ARRAY_LENGTH = 2 ** 26;

export interface Values {
  handle: Handle;
  type: DataType;
  forms: Forms;
  /** The number that messages give to the first row. */
  firstRow?: number;
}

/** Writes at least one value and at most `count` to `out` from `at`, and returns how many. */
export function readBlock(values: Values, start: number, count: number, out: unknown[], at: number): number {
  const { handle, type, forms, firstRow = 0 } = values;
  const block = native.exportBlock(handle, start, count);
  const buffers = new Buffers(block);
  let row = 0;
  try {
    const read = bindReader(type, buffers, forms, true);
    for (const { rows } = buffers; row < rows; row++) out[at + row] = read(row);
    return row;
  } catch (error) {
    let located = error;
    try {
      bindReader(type, new Buffers(block), forms, false)(row);
    } catch (again) {
      located = again;
    }
    throw inRow(located, firstRow + start + row);
  } finally {
    buffers.release();
  }
}

function tooMany(reason: string): Error {
  return new NestedArrowError('ERR_LIMIT', `${reason}; iterate over the rows, or take a slice`);
}

export function readAll(values: Values, length: number): unknown[] {
  if (length > MAX_ARRAY_LENGTH) throw tooMany(`${length} rows are too many for a JS array`);
  // V8 would make a longer one a hash table.
  const out = new Array(Math.min(length, 2 ** 25));
  for (let row = 0; row < length; ) {
    row += readBlock(values, row, BLOCK_ROWS, out, row);
  }
  return out;
}

export function* readEach(values: Values, length: number): Generator<unknown, undefined> {
  for (let row = 0; row < length; ) {
    const block: unknown[] = [];
    row += readBlock(values, row, ITERATED_ROWS, block, 0);
    for (let i = 0; i < block.length; i++) yield block[i];
  }
}
