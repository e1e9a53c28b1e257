import type { Buffers } from './block.js';

// Strings are cut from a decoded stretch, which is several times faster than decoding each. A cut
// of 13 or more characters keeps its stretch alive, so stretches are short.
const STRETCH = 1024;

interface Slices {
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
}

export class TextReader {
  // If most strings are repeats, equal ones have one number and are made once.
  readonly #numbers: Int32Array;
  readonly #shared: (string | undefined)[] | null;
  readonly #offsets: Int32Array;
  readonly #wide: boolean;
  readonly #bytes: Slices;
  readonly #length: number;
  #stretch = '';
  #start = 0;
  #end = 0;

  constructor(buffers: Buffers) {
    this.#numbers = buffers.next(Int32Array);
    this.#shared = this.#numbers.length > 0 ? new Array(this.#numbers.length >> 1) : null;
    this.#offsets = buffers.next(Int32Array);
    const ascii = buffers.next(Uint8Array);
    const units = buffers.next(Uint8Array);
    this.#wide = units.length > 0;
    const { buffer, byteOffset, length } = this.#wide ? units : ascii;
    this.#bytes = Buffer.from(buffer, byteOffset, length) as unknown as Slices;
    this.#length = this.#wide ? length / 2 : length;
  }

  at(row: number): string {
    const shared = this.#shared;
    if (shared === null) return this.#cut(row);
    const number = this.#numbers[row];
    shared[number] ??= this.#cut(row);
    return shared[number];
  }

  #cut(row: number): string {
    const start = this.#offsets[row];
    const end = this.#offsets[row + 1];
    if (end > this.#end || start < this.#start) this.#decode(start, end);
    return this.#stretch.substring(start - this.#start, end - this.#start);
  }

  #decode(start: number, atLeastTo: number): void {
    const end = atLeastTo - start > STRETCH / 4 ? atLeastTo : Math.min(start + STRETCH, this.#length);
    this.#stretch = this.#wide
      ? this.#bytes.ucs2Slice(2 * start, 2 * end)
      : this.#bytes.latin1Slice(start, end);
    this.#start = start;
    this.#end = end;
  }
}
