import type { Writable } from 'node:stream';
import { wrongArgument } from '../base/arguments.js';
import type { Link } from './link.js';

// Loaded on first use, since most programs never pay for it otherwise.
const streams = () => process.getBuiltinModule('node:stream');

export type Sink = Writable | WritableStream<Uint8Array>;

export function checkSink(given: unknown): Sink {
  const stream = given as Partial<Writable & WritableStream> | null;
  if (typeof stream?.getWriter === 'function') return stream as WritableStream;
  if (typeof stream?.write === 'function' && typeof stream.on === 'function') return stream as Writable;
  throw wrongArgument('destination', 'a path or a writable stream', given);
}

const ignore = () => {};

type Push = (piece: ArrayBuffer) => Promise<unknown>;

type Produce<T> = (push: Push) => Promise<T>;

interface SinkOptions {
  end?: boolean;
  /** Whether it was opened for this write, and so must be closed even if it gets nothing. */
  isOwn?: boolean;
  link: Link;
}

/** This ends the stream after success. After a failure it destroys it, unless it got nothing. */
export async function writeToStream<T>(sink: Sink, options: SinkOptions, produce: Produce<T>): Promise<T> {
  if (!('getWriter' in sink)) return writeToNodeStream(sink, options, produce);
  // Writable.fromWeb would keep the stream locked for good.
  const writer = sink.getWriter();
  const stream = new (streams().Writable)({
    write: (piece, _, done) => void writer.write(piece).then(() => done(), fail),
    final: (done) => void writer.close().then(() => done(), fail),
    destroy(error, done) {
      if (error) writer.abort(error).catch(() => {});
      done(error);
    },
  });
  let released = false;
  // A web stream may fail without a reason, which Node would take for success.
  function fail(reason: Error | undefined): void {
    if (!released) stream.destroy(reason || new Error('the destination stream was cancelled'));
  }
  writer.closed.catch(fail);
  try {
    return await writeToNodeStream(stream, options, produce);
  } finally {
    released = true;
    writer.releaseLock();
  }
}

async function writeToNodeStream<T>(stream: Writable, options: SinkOptions, produce: Produce<T>): Promise<T> {
  const { end = !Object.is(stream, process.stdout) && !Object.is(stream, process.stderr), link } = options;
  let failure: unknown;
  let isEnding = false;
  let isTouched = options.isOwn;
  let stopWatching = () => {};
  const finished = new Promise<void>((resolve) => {
    stopWatching = streams().finished(stream, { readable: false }, (error) => {
      failure = error ?? undefined;
      if (error || !isEnding)
        link.fail(error ?? new Error('the destination stream was ended before all was written'));
      resolve();
    });
  });

  // Waiting for each piece's callback is the back-pressure, and catches a failure of the last one.
  const send = (piece: ArrayBuffer) =>
    new Promise<void>((resolve, reject) => {
      isTouched = true;
      stream.write(Buffer.from(piece), (error) => (error ? reject(stream.errored ?? error) : resolve()));
    });

  try {
    const result = await produce((piece) => link.call(() => send(piece)));
    if (end) {
      isTouched = true;
      isEnding = true;
      stream.end();
      await link.call(() => finished);
    }
    if (failure) throw failure;
    return result;
  } catch (error) {
    // The caller gets this error, so no event of the stream that follows must end the process.
    if (end || stream.errored) stream.off('error', ignore).on('error', ignore);
    if (end && isTouched) stream.destroy(error as Error);
    throw error;
  } finally {
    stopWatching();
  }
}
