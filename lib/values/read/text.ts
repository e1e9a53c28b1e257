import type { Buffers } from './block.js';

// Strings are cut from a decoded stretch, which is several times faster than decoding each. A cut
// of 13 or more characters keeps its stretch alive, so stretches are short.
const STRETCH = 1024;

export class TextReader {
  // If most strings are repeats, equal ones have one number and are made once.
  readonly #numbers: Int32Array;
  readonly #shared: (string | undefined)[] | null;
  readonly #offsets: Int32Array;
  readonly #bytes: Buffer;
  /** Null if its characters are not one to a byte, so that offsets do not count them. */
  #stretch: string | null = '';
  #start = 0;
  #end = 0;

  constructor(buffers: Buffers) {
    this.#numbers = buffers.next(Int32Array);
    this.#shared = this.#numbers.length > 0 ? new Array(this.#numbers.length >> 1) : null;
    this.#offsets = buffers.next(Int32Array);
    const { buffer, byteOffset, length } = buffers.next(Uint8Array);
    this.#bytes = Buffer.from(buffer, byteOffset, length);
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
    if (end - start > STRETCH / 4) return this.#bytes.toString('utf8', start, end);
    if (end > this.#end || start < this.#start) this.#decodeFrom(start);
    if (this.#stretch === null) return this.#bytes.toString('utf8', start, end);
    return this.#stretch.substring(start - this.#start, end - this.#start);
  }

  #decodeFrom(start: number): void {
    this.#start = start;
    this.#end = Math.min(start + STRETCH, this.#bytes.length);
    const text = this.#bytes.toString('utf8', start, this.#end);
    this.#stretch = text.length === this.#end - start ? text : null;
  }
}
