import * as check from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import { consume, native } from '../native/addon.js';
import type { TypedArray } from '../types/kinds.js';
import { checkType, type DataType } from '../types/type.js';
import { type ArrowArray, wrapArray } from './array.js';
import { type ArrayPreviewOptions, Column } from './column.js';
import { type TypedArrayOptions, toTypedArray, toTypedArrays } from './typed.js';

/** Arrays of one type, end to end: a column of a table. */
export class ChunkedArray<T = unknown> extends Column<T> {
  #chunks: readonly ArrowArray<T>[] | undefined;

  /** Joins arrays of one type, with no copy. */
  static concat<T>(arrays: Iterable<ArrowArray<T> | ChunkedArray<T>>): ChunkedArray<T> {
    const handles = Array.from(arrays, (each) => {
      if (each instanceof Column) return each.handle;
      throw check.wrongArgument('arrays', 'arrays', each);
    });
    if (handles.length === 0) throw new RangeError('expected at least one array, to take the type from');
    return new ChunkedArray(native.concat(handles));
  }

  get chunks(): readonly ArrowArray<T>[] {
    const { handle, type } = this;
    this.#chunks ??= Object.freeze(native.chunks(handle).map((chunk) => wrapArray<T>(chunk, type)));
    return this.#chunks;
  }

  /** One array with all the values. It is a copy unless there is one chunk. */
  combineChunks(): ArrowArray<T> {
    return wrapArray(native.combine(this.handle), this.type);
  }

  cast<Value>(type: DataType<Value>): ChunkedArray<Value | null> {
    return new ChunkedArray(native.cast(this.handle, checkType('type', type).handle), type);
  }

  /** As for an array. There must be at most one chunk. */
  toTypedArray(options?: TypedArrayOptions): TypedArray {
    const chunks = native.chunkCount(this.handle);
    if (chunks > 1) {
      throw new NestedArrowError(
        'ERR_UNSUPPORTED',
        `one view cannot span ${chunks} chunks; call combineChunks() first`,
      );
    }
    return consume(native.combine(this.handle), (chunk) => toTypedArray(chunk, this.type, options));
  }

  /** For lists of numbers, a view of each row. The rows of a chunk are on one buffer. */
  toTypedArrays(options?: TypedArrayOptions): (TypedArray | null)[] {
    return native
      .chunks(this.handle)
      .flatMap((chunk) => consume(chunk, () => toTypedArrays(chunk, this.type, options)));
  }

  toString(options?: ArrayPreviewOptions): string {
    return this.preview('column', options);
  }

  override dispose(): void {
    this.#chunks = undefined;
    super.dispose();
  }
}
