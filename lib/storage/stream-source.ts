import { types as is } from 'node:util';
import { wrongArgument } from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import { native } from '../native/addon.js';
import type { Link } from './link.js';
import type { Opener } from './sources.js';

/** A Node or web stream, or any other async iterable of bytes or text. */
export type ByteStream = AsyncIterable<Uint8Array | string> | ReadableStream<Uint8Array>;

interface NodeStream {
  on?(event: 'error', listener: () => void): void;
  destroy?(): void;
}

/** An early failure is then thrown when reading starts, rather than ending the process now. */
export const keepFailure = (stream: object): void => (stream as NodeStream).on?.('error', () => {});

/** An iterator would finish its pending read first, and one that never started does nothing. */
export async function destroy(stream: object): Promise<void> {
  if ('getReader' in stream) await (stream as ReadableStream).cancel();
  else (stream as NodeStream).destroy?.();
}

/** Other iterables start anew for each reader. */
export const isUsedUp = (items: object): boolean =>
  'next' in items || 'pipe' in items || 'getReader' in items;

class Pieces {
  link: Link | undefined;
  readonly #stream: ByteStream & NodeStream;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #iterator: AsyncIterator<unknown> | undefined;
  #waiting = false;
  // Text may be cut between the halves of a character.
  #halfCharacter = '';

  constructor(stream: ByteStream & NodeStream) {
    this.#stream = stream;
    keepFailure(stream);
  }

  readonly pull = (): Promise<Uint8Array | null> => (this.link as Link).call(() => this.#next());

  async #next(): Promise<Uint8Array | null> {
    const stream = this.#stream;
    if ('getReader' in stream) this.#reader ??= stream.getReader();
    else this.#iterator ??= stream[Symbol.asyncIterator]();
    this.#waiting = true;
    const { done, value } = await (this.#reader?.read() ?? (this.#iterator as AsyncIterator<unknown>).next());
    this.#waiting = false;
    if (done) return null;
    if (is.isUint8Array(value)) return value;
    if (typeof value !== 'string') throw wrongArgument('a piece of the stream', 'bytes or text', value);
    const text = this.#halfCharacter + value;
    this.#halfCharacter = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    return Buffer.from(this.#halfCharacter ? text.slice(0, -1) : text);
  }

  async close(): Promise<void> {
    if (this.#reader) await this.#reader.cancel();
    else if (this.#iterator && !this.#waiting) await this.#iterator.return?.();
    else await destroy(this.#stream);
  }
}

export function streamOpener(stream: ByteStream, name: string, tempDir?: string): Opener {
  const pieces = new Pieces(stream);
  const input = native.streamInput(name, pieces.pull, tempDir);
  let taken = false;
  const discard = () => {
    if (taken) return undefined;
    taken = true;
    native.dispose(input);
    return pieces.close();
  };
  return {
    async open(link, peeking) {
      if (taken) {
        throw new NestedArrowError(
          'ERR_UNSUPPORTED',
          'a stream can be read only once; keep the result of toTable(), or write all its outputs with writeAll()',
        );
      }
      taken = true;
      pieces.link = link;
      const close = (failed: boolean) => {
        taken = false;
        return failed || !peeking ? discard() : undefined;
      };
      return { native: { input }, close };
    },
    discard,
    stream: isUsedUp(stream) ? stream : undefined,
  };
}
