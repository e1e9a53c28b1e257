// HTTP, S3 and a user's store for one run, as native/binding/remote_store.cc calls them.

import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { abortError } from '../../base/errors.js';
import {
  type Backend,
  byteLength,
  type Downloading,
  ignoring,
  inside,
  manyListeners,
  type Opened,
  Refusal,
  type RemoteFile,
  sideBySide,
  unsupported,
  type WritableBackend,
} from './backend.js';
import { HttpBackend } from './http.js';
import { Lister } from './listing.js';
import type { PlaceOptions } from './options.js';
import { FileOutput } from './output.js';
import { S3Backend } from './s3.js';
import { UserBackend } from './user-store.js';

/** It holds the footer and page index of most Parquet files, and all of a small file. */
const TAIL_BYTES = 256 << 10;
/** A listed file up to this size is fetched whole, for as long as native code can keep such files. */
const SMALL_FILE_BYTES = 1 << 20;
const KEPT_BYTES = 128 << 20;
/** For each request that cleans up after an abort. */
const CLEAN_UP_MS = 60_000;

export interface SessionSettings extends PlaceOptions {
  /** The whole URL for each HTTP path. */
  urls: ReadonlyMap<string, string>;
  /** Whether it serves a source, and not a destination. */
  reading: boolean;
  /** Ends all requests, until `ignoreAbort`. */
  signal: AbortSignal;
  /** Gets a failure that native code knows only as an abort. */
  report(error: unknown): void;
}

type Reading = 'examine' | 'list' | 'open' | 'read' | 'pull';
type Writing = 'create' | 'push' | 'commit' | 'drop' | 'put' | 'copy' | 'delete';
export type Call = [method: Reading | Writing | 'now' | 'pause' | 'ignoreAbort', ...parameters: unknown[]];

/** A folder has no size. */
interface NativeEntry {
  name?: string;
  size?: number;
  version?: string;
  modified?: number;
}

/** Without the slashes at its end, and with no dot for the top of a user's store. */
const plain = (path: string): string => path.replace(/(?<=[^/])\/+$/, '').replace(/^\.(\/|$)/, '');

function newReads(): AbortController {
  const reads = new AbortController();
  manyListeners(reads.signal);
  return reads;
}

async function* only(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  if (bytes.length > 0) yield bytes;
}

export class Session {
  readonly #settings: SessionSettings;
  readonly #user: UserBackend | undefined;
  readonly #s3: S3Backend;
  readonly #http: HttpBackend;
  readonly #lister = new Lister();
  #fetchedBytes = 0;
  #reads = newReads();
  /** Set once the run's abort no longer counts. It is never aborted. */
  #steady: AbortSignal | undefined;

  /** What native code refers to by number. */
  readonly #files: RemoteFile[] = [];
  readonly #downloads: Downloading[] = [];
  readonly #outputs = new Map<number, FileOutput>();
  #outputCount = 0;

  constructor(settings: SessionSettings) {
    this.#settings = settings;
    this.#user = settings.store && new UserBackend(settings.store);
    this.#s3 = new S3Backend(settings.s3 ?? {});
    this.#http = new HttpBackend(settings.urls, settings.http ?? {});
    manyListeners(settings.signal).addEventListener(
      'abort',
      () => {
        this.#reads.abort(settings.signal.reason);
        void this.close();
      },
      { once: true },
    );
  }

  async serve([method, ...parameters]: Call): Promise<{ value?: unknown; errno?: number; message?: string }> {
    const { signal, report } = this.#settings;
    try {
      if (!this.#steady && method !== 'ignoreAbort') signal.throwIfAborted();
      return { value: await (this[method] as (...given: unknown[]) => unknown)(...parameters) };
    } catch (error) {
      if (error instanceof Refusal) return { errno: constants.errno[error.code], message: error.message };
      // From its record on, only the commit knows what a failure means for the write.
      if (this.#steady) {
        const { code, message = String(error) } = Object(error);
        return { errno: constants.errno[code as 'EIO'] ?? constants.errno.EIO, message: String(message) };
      }
      if (!signal.aborted) report(error);
      throw error;
    }
  }

  /** When this resolves, no file that was not committed can appear any more. */
  async close(): Promise<void> {
    await Promise.all(
      Array.from(this.#outputs.values(), (output) => output.drop(this.#settings.signal.reason)),
    );
  }

  /** Fails the reads of ranges, those under way too, until `allowReads`. */
  cancelReads(): void {
    this.#reads.abort(abortError());
  }

  allowReads(): void {
    if (this.#reads.signal.aborted && !this.#settings.signal.aborted) this.#reads = newReads();
  }

  async examine(given: string): Promise<NativeEntry> {
    const file = await this.#stat(given);
    if (!file) throw new Refusal('ENOENT', 'open', given);
    return file;
  }

  async list(given: string): Promise<{ entries: NativeEntry[]; isAtomic: boolean }> {
    // Only the writer of a folder lists.
    if (!this.#settings.reading) this.#user?.require('write', given, ['write', 'list', 'delete']);
    if (!this.#lists(given)) return { entries: [], isAtomic: true };
    const prefix = inside(plain(given));
    const { files, folders, atomic } = await this.#lister.list(this.#writable(given), prefix, this.#signal);
    const entries: NativeEntry[] = files.map((file) => ({ ...file, name: file.path.slice(prefix.length) }));
    for (const folder of folders) entries.push({ name: folder.slice(prefix.length, -1) });
    return { entries, isAtomic: atomic };
  }

  /** A listing may have told its size and version. Without a tail, its bytes are to be pulled. */
  async open(
    given: string,
    size?: number,
    version = '',
  ): Promise<NativeEntry & { id: number; tail?: Uint8Array[]; tailBytes?: number }> {
    const opened = await this.#open(given, size, version);
    if (!opened) throw new Refusal('ENOENT', 'open', given);
    if ('download' in opened) return { id: this.#downloads.push(opened.download) - 1 };
    const { file, tail } = opened;
    return { ...file, id: this.#files.push(file) - 1, tail, tailBytes: byteLength(tail) };
  }

  read(id: number, start: number, end: number): Promise<Uint8Array[]> {
    return this.#read(this.#files[id], start, end);
  }

  pull(id: number): Promise<Uint8Array | string> {
    return this.#downloads[id].next();
  }

  async create(given: string, replace: boolean, isOwnName: boolean): Promise<number> {
    this.#user?.require('write', given, ['write']);
    // A user's store may repeat an upload after it has ended, and so give a hidden file a new version.
    const replaces = replace || (isOwnName && !this.#user);
    const output = new FileOutput(this.#writable(given), plain(given), replaces, isOwnName);
    const id = this.#outputCount++;
    this.#outputs.set(id, output);
    if (!isOwnName) await output.check(this.#lists(given));
    return id;
  }

  async push(id: number, piece: ArrayBuffer): Promise<void> {
    await this.#outputs.get(id)?.push(new Uint8Array(piece));
  }

  async commit(id: number): Promise<void> {
    await (this.#outputs.get(id) as FileOutput).commit();
    this.#outputs.delete(id);
  }

  async drop(id: number): Promise<void> {
    await this.#outputs.get(id)?.drop();
  }

  put(given: string, bytes: ArrayBuffer, replace: boolean): Promise<void> {
    return this.#writable(given).write(plain(given), only(new Uint8Array(bytes)), replace, this.#signal);
  }

  /** Gives false if some were missing. */
  async copy(folder: string, from: string[], to: string[], sizes: number[]): Promise<boolean> {
    const [backend, start] = [this.#writable(folder), inside(plain(folder))];
    let copied = 0;
    await sideBySide(Array.from(from.keys()), (index) =>
      backend
        .copy(
          { path: start + from[index], size: sizes[index], version: '' },
          start + to[index],
          this.#steady ?? this.#signal,
        )
        .then(() => copied++, ignoring('ENOENT')),
    );
    return copied === from.length;
  }

  delete(folder: string, names: string[]): Promise<void> {
    const start = inside(plain(folder));
    return this.#writable(folder).remove(
      names.map((name) => start + name),
      this.#signal,
    );
  }

  now(): number {
    return Date.now();
  }

  pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.#signal });
  }

  /** Uploads that are still on their way end first, so that none lands after its removal. */
  async ignoreAbort(): Promise<void> {
    this.#steady ??= manyListeners(new AbortController().signal);
    await this.close();
  }

  get #signal(): AbortSignal {
    const { signal } = this.#settings;
    if (!this.#steady) return signal;
    return signal.aborted ? manyListeners(AbortSignal.timeout(CLEAN_UP_MS)) : this.#steady;
  }

  #backendOf(path: string): Backend {
    return this.#user ?? (path.startsWith('s3://') ? this.#s3 : this.#http);
  }

  #writable(path: string): WritableBackend {
    const backend = this.#backendOf(path);
    if (backend === this.#http) throw unsupported('write', path, 'HTTP can only be read');
    return backend as WritableBackend;
  }

  #lists(path: string): boolean {
    return this.#user ? this.#user.lists : this.#backendOf(path) !== this.#http;
  }

  async #stat(given: string): Promise<RemoteFile | undefined> {
    if (this.#settings.reading) {
      if (this.#backendOf(given) === this.#http) return this.#http.stat(given, this.#signal);
      if (given.endsWith('/') && this.#lists(given)) return undefined;
    }
    return this.#writable(given).stat(plain(given), this.#signal);
  }

  async #open(given: string, size: number | undefined, version: string): Promise<Opened | undefined> {
    const backend = this.#backendOf(given);
    // A server may give no ranges, whatever is known of its file.
    if (backend === this.#http) return backend.open(given, TAIL_BYTES, this.#signal);
    const path = plain(given);
    if (size === undefined)
      return given.endsWith('/') && this.#lists(given)
        ? undefined
        : backend.open(path, TAIL_BYTES, this.#signal);
    // Beyond what is kept, a file is opened several times, and Parquet needs only its footer for most.
    // So does a writer that checks its schema.
    const isKept = (this.#settings.reading && this.#fetchedBytes < KEPT_BYTES) || !path.endsWith('.parquet');
    const wanted = !isKept ? TAIL_BYTES / 4 : size <= SMALL_FILE_BYTES ? size : TAIL_BYTES;
    this.#fetchedBytes += wanted;
    const file = { path, size, version };
    return { file, tail: await this.#read(file, Math.max(size - wanted, 0), size) };
  }

  async #read(file: RemoteFile, start: number, end: number): Promise<Uint8Array[]> {
    if (start === end) return [];
    return this.#backendOf(file.path).read(
      file,
      start,
      end,
      this.#steady ? this.#signal : this.#reads.signal,
    );
  }
}
