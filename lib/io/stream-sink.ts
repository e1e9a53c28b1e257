import type { Writable } from 'node:stream';
import { wrongArgument } from '../base/arguments.js';
import type { Link } from './link.js';

// Loaded on first use, since most programs never pay for it otherwise.
const streams = () => process.getBuiltinModule('node:stream');

export function toWritable(given: unknown): Writable {
  const stream = given as Partial<Writable & WritableStream> | null;
  if (typeof stream?.getWriter === 'function') return streams().Writable.fromWeb(given as never);
  if (typeof stream?.write === 'function' && typeof stream.on === 'function') return stream as Writable;
  throw wrongArgument('destination', 'a path or a writable stream', given);
}

type Push = (piece: ArrayBuffer) => Promise<unknown>;

/** As `stream.pipeline` does, this ends the stream after success and destroys it after failure. */
export async function writeToStream<T>(
  stream: Writable,
  options: { end?: boolean; signal?: AbortSignal },
  produce: (pushFor: (link: Link) => Push) => Promise<T>,
): Promise<T> {
  const { end = !Object.is(stream, process.stdout) && !Object.is(stream, process.stderr), signal } = options;
  let failure: unknown;
  let link: Link | undefined;
  let stopWatching = () => {};
  const finished = new Promise<void>((resolve) => {
    stopWatching = streams().finished(stream, { readable: false, signal }, (error) => {
      failure = error ?? undefined;
      link?.fail(error ?? new Error('the destination stream was ended before all was written'));
      resolve();
    });
  });

  const pushFor = (started: Link): Push => {
    link = started;
    if (failure) started.fail(failure);
    // Waiting for each piece's callback is the back-pressure, and catches a failure of the last one.
    const send = (piece: ArrayBuffer) =>
      new Promise<void>((resolve, reject) => {
        stream.write(Buffer.from(piece), (error) => (error ? reject(stream.errored ?? error) : resolve()));
      });
    return (piece) => started.call(() => send(piece));
  };

  let result: T;
  try {
    result = await produce(pushFor);
  } catch (error) {
    // The watcher stays, to take the error event that follows.
    if (end) stream.destroy(error as Error);
    else if (!stream.errored) stopWatching();
    throw error;
  }
  if (end) {
    stream.end();
    await finished;
  }
  if (failure) throw failure;
  stopWatching();
  return result;
}
