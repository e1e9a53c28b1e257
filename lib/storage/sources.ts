import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { abridged } from '../base/text.js';
import { type Handle, type NativeSource, native } from '../native/addon.js';
import { readDevice } from './devices.js';
import { announce } from './inputs.js';
import type { Link } from './link.js';
import { type Access, connect, isPath, release, shown, toAddress } from './places.js';
import { type ByteStream, streamOpener } from './stream-source.js';

/** A file or folder, several of them, bytes, or a stream of bytes, which can be read once. */
export type Input = string | URL | readonly (string | URL)[] | Uint8Array | ArrayBuffer | ByteStream;

export interface Opened {
  native: NativeSource;
  /** `failed` says that an abort or a callback's error ended the run. */
  close?(failed: boolean): unknown;
}

export interface Opener {
  /** `peeking` says that only the schema is wanted, and that the source may be opened again. */
  open(link: Link, peeking: boolean, run?: Handle<'runContext'>): Promise<Opened>;
  /** Set if it can be read only once. It closes the source, unless a run has it open. */
  discard?(): unknown;
  /** The stream or iterator that reading uses up. */
  stream?: object;
}

/** Nothing for bytes or a stream. */
export function addressesOf(source: Input, access: Access): string[] | undefined {
  if (isPath(source)) return [toAddress('source', source, access)];
  if (!Array.isArray(source)) return undefined;
  if (source.length === 0) throw new RangeError('expected at least one path for source');
  return Array.from(source, (path) => toAddress('source', path, access));
}

function pathsOpener(addresses: string[], access: Access, tempDir?: string): Opener['open'] {
  let pipe: Opener | undefined;
  return async (link, peeking, run) => {
    const use = { reading: true, signal: link.signal, report: link.fail.bind(link) };
    const connection = connect(addresses, access, use, run);
    const { paths, store } = connection;
    if (store || paths.length > 1 || !(await native.isDevice(paths[0], false))) {
      const input = link.inputs.add(addresses, access);
      // An abort ends the wait, and is thrown once this can be closed.
      await link.call(() => announce(input, false)).catch(() => {});
      return {
        native: { paths, store, memoryMap: access.memoryMap, runInput: input.handle },
        async close() {
          await announce(input, true);
          return release(connection);
        },
      };
    }
    pipe ??= streamOpener(readDevice(paths[0]), paths[0], tempDir);
    return pipe.open(link, peeking);
  };
}

export function sourceOpener(source: Input, access: Access, tempDir?: string): Opener {
  const addresses = addressesOf(source, access);
  if (addresses) return { open: pathsOpener(addresses, access, tempDir) };
  if (is.isUint8Array(source) || is.isAnyArrayBuffer(source)) {
    const input = native.bytesInput(is.isUint8Array(source) ? source : new Uint8Array(source));
    return { open: async () => ({ native: { input } }) };
  }
  if (check.isAsyncIterable(source)) return streamOpener(source, 'the stream', tempDir);
  throw check.wrongArgument('source', 'a path, a list of paths, bytes or a stream', source);
}

/** For `explain`. */
export function describeSource(source: Input, access: Access): string {
  const addresses = addressesOf(source, access);
  if (!addresses) return check.isAsyncIterable(source) ? 'a stream' : 'bytes';
  return addresses.length === 1 ? abridged(shown(addresses[0]), 1000) : `${addresses.length} paths`;
}
