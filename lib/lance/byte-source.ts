import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import type { NativeLanceSource } from './addon.js';

/** The bytes of one Lance file, wherever they are. */
export interface ByteSource {
  size: number;
  /** May give fewer bytes than were asked for, but not none. Many calls may be in flight at once. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

const NAME = 'the byte source';

/**
 * A ByteSource as native code reads it. That learns only that a read failed, so the error is kept
 * here; and a native thread waits on each read, so none may outlast the reader.
 */
export class SourceLink {
  readonly #source: ByteSource;
  readonly #size: number;
  readonly #rejecters = new Set<(reason: unknown) => void>();
  #closed = false;
  /** Why a read last failed. */
  failure: { error: unknown } | undefined;

  constructor(source: ByteSource) {
    if (typeof source !== 'object' || source === null || typeof source.read !== 'function') {
      throw check.wrongArgument('source', 'a path, a file URL or an object with size and read()', source);
    }
    this.#size = check.integer('source.size', source.size, 0, 2 ** 52);
    this.#source = source;
  }

  get native(): NativeLanceSource {
    return { name: NAME, size: this.#size, read: ([offset, length]) => this.#read(offset, length) };
  }

  close(): void {
    this.#closed = true;
    for (const reject of this.#rejecters) reject(undefined);
  }

  #read(offset: number, length: number): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      if (this.#closed) return reject(undefined);
      this.#rejecters.add(reject);
      this.#readFully(offset, length)
        .then(resolve, (error) => {
          this.failure = { error };
          reject(error);
        })
        .finally(() => this.#rejecters.delete(reject));
    });
  }

  async #readFully(offset: number, length: number): Promise<Uint8Array> {
    let whole: Uint8Array | undefined;
    for (let done = 0; done < length && !this.#closed; ) {
      const piece = await this.#source.read(offset + done, length - done);
      if (!is.isUint8Array(piece))
        throw check.wrongArgument('the result of source.read()', 'a Uint8Array', piece);
      if (piece.length === 0 || piece.length > length - done) {
        throw new NestedArrowError(
          'ERR_INVALID_DATA',
          `${NAME} gave ${piece.length} bytes at ${offset + done}, expected 1 to ${length - done}`,
        );
      }
      if (piece.length === length) return piece;
      whole ??= new Uint8Array(length);
      whole.set(piece, done);
      done += piece.length;
    }
    return whole as Uint8Array;
  }
}
