import { types as is } from 'node:util';
import { isAsyncIterable, wrongArgument } from '../base/arguments.js';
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

/** Other iterables start anew for each reader. */
export const isUsedUp = (items: object): boolean =>
  'next' in items || 'pipe' in items || 'getReader' in items;

export type Items = Iterable<unknown> | AsyncIterable<unknown>;

/** A stream or iterable of the caller's, which is closed however far it has been read. */
export class CallersStream {
  /** A loop that is still running must then take no more. */
  isClosed = false;
  readonly #items: Items & NodeStream;
  #reader: ReadableStreamDefaultReader | undefined;
  #hasStarted = false;

  constructor(items: Items) {
    this.#items = items;
    // An early failure is then thrown when reading starts, rather than ending the process now.
    if (isAsyncIterable(items)) this.#items.on?.('error', () => {});
  }

  /** For a loop that begins now. */
  start(): Items {
    this.#hasStarted = true;
    if (!('getReader' in this.#items)) return this.#items;
    // Unlike its iterator, a web stream's reader can cancel a read that is stuck.
    const reader = (this.#items as ReadableStream).getReader();
    this.#reader = reader;
    return { [Symbol.asyncIterator]: () => ({ next: () => reader.read() }) } as Items;
  }

  /** Does what leaving the loop does not: that stops no stream that is stuck, and none if it never began. */
  async close(hasEnded: boolean): Promise<void> {
    this.isClosed = true;
    const [items, reader] = [this.#items, this.#reader];
    if (reader) return reader.cancel().finally(() => reader.releaseLock());
    if ('getReader' in items) return (items as ReadableStream).cancel();
    if (hasEnded) return;
    const returned = this.#hasStarted ? undefined : (items as Partial<AsyncIterator<unknown>>).return?.();
    // It may wait behind a read of the caller's that never ends.
    await Promise.race([returned, new Promise(setImmediate)]);
    if (isAsyncIterable(items)) items.destroy?.();
  }
}

/** Takes the values of a generator for native code, to which null is the end. */
export class Puller<T> {
  hasEnded = false;
  readonly #values: AsyncGenerator<T>;
  #isWaiting = false;

  constructor(values: AsyncGenerator<T>) {
    this.#values = values;
  }

  readonly next = async (): Promise<T | null> => {
    this.#isWaiting = true;
    const { done = false, value = null } = await this.#values.next();
    this.#isWaiting = false;
    this.hasEnded = done;
    return value;
  };

  /** A producer that is stuck is told to stop, but not waited for. */
  readonly stop = async (): Promise<void> => {
    const stopped = this.#values.return(undefined).catch(() => {});
    if (!this.#isWaiting) await stopped;
  };
}

async function* bytesOf(stream: CallersStream): AsyncGenerator<Uint8Array> {
  // Text may be cut between the halves of a character.
  let halfCharacter = '';
  for await (const piece of stream.start()) {
    if (is.isUint8Array(piece)) {
      yield piece;
      continue;
    }
    if (typeof piece !== 'string') throw wrongArgument('a piece of the stream', 'bytes or text', piece);
    const text: string = halfCharacter + piece;
    halfCharacter = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(halfCharacter ? text.slice(0, -1) : text);
  }
}

export function streamOpener(stream: ByteStream, name: string, tempDir?: string): Opener {
  const callers = new CallersStream(stream);
  const pieces = new Puller(bytesOf(callers));
  let reader: Link;
  const input = native.streamInput(name, () => reader.call(pieces.next), tempDir);
  let taken = false;
  const discard = () => {
    if (taken) return undefined;
    taken = true;
    native.dispose(input);
    return pieces.stop().then(() => callers.close(pieces.hasEnded));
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
      reader = link;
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
