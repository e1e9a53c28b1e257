// What HTTP, S3 and a user's store have in common: files under whole paths, and no renaming.

import { setMaxListeners } from 'node:events';
import { NestedArrowError } from '../../base/errors.js';
import { abridged } from '../../base/text.js';

export interface RemoteFile {
  path: string;
  size: number;
  /** Empty if the place cannot tell. */
  version: string;
  /** In milliseconds since 1970, if the place tells. */
  modified?: number;
}

export interface Downloading {
  /** The next piece, and at the end a digest of them all. */
  next(): Promise<Uint8Array | string>;
}

/** A file with its last bytes, or else one that can only be had whole. */
export type Opened = { file: RemoteFile; tail: Uint8Array[] } | { download: Downloading };

export interface Page {
  files: RemoteFile[];
  /** Of a shallow listing: the prefixes below, each with its slash. */
  folders?: string[];
  /** Whether another page follows. */
  more?: boolean;
  /** Whether it shows its files as they were at one moment. */
  atomic: boolean;
  /** The same page as it is now. */
  again(): Promise<Page>;
}

/** Every method rejects soon after its signal is aborted. */
export interface Backend {
  /** Nothing if there is no such file. It takes one request where it can. */
  open(path: string, tailBytes: number, signal: AbortSignal): Promise<Opened | undefined>;
  /** Exactly these bytes of that version. */
  read(file: RemoteFile, start: number, end: number, signal: AbortSignal): Promise<Uint8Array[]>;
  /** The files whose paths start so. `shallow` is only asked after a page with `more`. */
  list?(prefix: string, shallow: boolean, signal: AbortSignal): AsyncIterable<Page>;
}

export interface WritableBackend extends Required<Backend> {
  stat(path: string, signal: AbortSignal): Promise<RemoteFile | undefined>;
  /** The file appears whole once `chunks` end, or not at all. */
  write(
    path: string,
    chunks: AsyncIterable<Uint8Array>,
    replace: boolean,
    signal: AbortSignal,
  ): Promise<void>;
  copy(file: RemoteFile, to: string, signal: AbortSignal): Promise<void>;
  remove(paths: string[], signal: AbortSignal): Promise<void>;
}

/** An answer that native code goes by, where any other failure ends the run. */
export class Refusal extends Error {
  readonly code: 'ENOENT' | 'ENOTDIR' | 'EISDIR' | 'EEXIST' | 'EACCES' | 'ESTALE';

  constructor(code: Refusal['code'], action: string, path: string, reason?: string) {
    super(cannot(action, path, reason));
    this.code = code;
  }
}

export const isRefusal = (error: unknown, ...codes: Refusal['code'][]): error is Refusal =>
  error instanceof Refusal && codes.includes(error.code);

/** For `catch`: these refusals give undefined. */
export const ignoring =
  (...codes: Refusal['code'][]) =>
  (error: unknown): undefined => {
    if (!isRefusal(error, ...codes)) throw error;
  };

export const cannot = (action: string, path: string, reason?: string): string =>
  `cannot ${action} '${abridged(path, 1000)}'${reason ? `: ${reason}` : ''}`;

export const alreadyExists = (path: string): Refusal =>
  new Refusal('EEXIST', "write without ifExists: 'replace' to", path);

export const changed = (path: string): Refusal =>
  new Refusal('ESTALE', 'read', path, 'it changed while it was being read; read it again');

export const unsupported = (action: string, path: string, reason: string): Error =>
  new NestedArrowError('ERR_UNSUPPORTED', cannot(action, path, reason));

/** The start of the paths in a folder. The top of a user's store is the empty path. */
export const inside = (folder: string): string =>
  folder === '' || folder.endsWith('/') ? folder : `${folder}/`;

/** Nothing for the top of a store or of a bucket. */
export function parentOf(path: string): string | undefined {
  const slash = path.lastIndexOf('/');
  if (path === '' || path === '/' || /^[a-z\d+.-]+:\/\/[^/]*$/i.test(path)) return undefined;
  return slash === 0 ? '/' : path.slice(0, Math.max(slash, 0));
}

export const byteLength = (pieces: Uint8Array[]): number =>
  pieces.reduce((sum, piece) => sum + piece.length, 0);

/** Runs `work` on several items at a time. It settles only when all that began have ended. */
export async function sideBySide<T>(
  items: readonly T[],
  work: (item: T) => Promise<unknown>,
  width = 32,
): Promise<void> {
  let next = 0;
  const failures: unknown[] = [];
  async function lane(): Promise<void> {
    while (next < items.length && failures.length === 0)
      await work(items[next++]).catch((error) => failures.push(error));
  }
  await Promise.all(Array.from({ length: width }, lane));
  if (failures.length > 0) throw failures[0];
}

export function manyListeners(signal: AbortSignal): AbortSignal {
  setMaxListeners(0, signal);
  return signal;
}

// Loaded on first use, since most programs never pay for it otherwise.
export const nodeCrypto = () => process.getBuiltinModule('node:crypto');

/** Stops waiting for work that may not heed the signal. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
