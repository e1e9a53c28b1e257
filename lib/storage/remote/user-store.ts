import { types as is } from 'node:util';
import * as check from '../../base/arguments.js';
import { NestedArrowError } from '../../base/errors.js';
import {
  alreadyExists,
  cannot,
  changed,
  type Opened,
  type Page,
  Refusal,
  type RemoteFile,
  sideBySide,
  unlessAborted,
  unsupported,
  type WritableBackend,
} from './backend.js';
import type { Store, StoredFile } from './options.js';

const COPIED_BYTES = 8 << 20;

const codeOf = (error: unknown): unknown => (error as { code?: unknown } | undefined)?.code;

/** A denial is a refusal, since the path may lie above the one that was named. */
const asRefusal = (error: unknown, action: string, path: string): unknown =>
  codeOf(error) === 'EACCES' ? new Refusal('EACCES', action, path, (error as Error).message) : error;

/** For `catch`: a missing file gives undefined. */
const unlessMissing =
  (action: string, path: string) =>
  (error: unknown): undefined => {
    if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw asRefusal(error, action, path);
  };

async function call<T>(method: () => T | Promise<T>, signal: AbortSignal): Promise<T> {
  signal.throwIfAborted();
  return unlessAborted(Promise.resolve(method()), signal);
}

function toFile(method: string, path: unknown, given: StoredFile): RemoteFile {
  const name = (member: string) => `the ${member} that store.${method}() gives`;
  return {
    path: check.text(name('path'), path),
    size: check.integer(name('size'), given.size, 0, 2 ** 52),
    version: check.text(name('version'), given.version ?? ''),
    modified: is.isDate(given.modified) ? given.modified.getTime() || undefined : undefined,
  };
}

/** A user's Store, with its answers checked. Its own errors pass through as they are. */
export class UserBackend implements WritableBackend {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  get lists(): boolean {
    return this.#store.list !== undefined;
  }

  /** Throws unless the store has all of these. */
  require(action: string, path: string, methods: (keyof Store)[]): Required<Store> {
    const missing = methods.filter((name) => !this.#store[name]);
    if (missing.length > 0)
      throw unsupported(action, path, `the store has no ${missing.join('() and no ')}()`);
    return this.#store as Required<Store>;
  }

  async stat(path: string, signal: AbortSignal): Promise<RemoteFile | undefined> {
    if (path === '' || path === '/') return undefined;
    const found = await call(() => this.#store.stat(path, { signal }), signal).catch(
      unlessMissing('read', path),
    );
    return found ? toFile('stat', path, found) : undefined;
  }

  async open(path: string, tailBytes: number, signal: AbortSignal): Promise<Opened | undefined> {
    const file = await this.stat(path, signal);
    return (
      file && { file, tail: await this.read(file, Math.max(file.size - tailBytes, 0), file.size, signal) }
    );
  }

  async read(file: RemoteFile, start: number, end: number, signal: AbortSignal): Promise<Uint8Array[]> {
    const pieces: Uint8Array[] = [];
    for (let offset = start; offset < end; ) {
      const request = { offset, length: end - offset, version: file.version || undefined, signal };
      const piece = await call(() => this.#store.read(file.path, request), signal).catch((error) => {
        throw codeOf(error) === 'ENOENT' || codeOf(error) === 'ESTALE' ? changed(file.path) : error;
      });
      if (!is.isUint8Array(piece))
        throw check.wrongArgument('the result of store.read()', 'a Uint8Array', piece);
      // Only a store with versions can tell by itself that a file has shrunk.
      if (piece.length === 0 && (await this.stat(file.path, signal))?.size !== file.size)
        throw changed(file.path);
      if (piece.length === 0 || piece.length > request.length) {
        const reason = `the store gave ${piece.length} bytes at ${offset}, expected 1 to ${request.length}`;
        throw new NestedArrowError('ERR_INVALID_DATA', cannot('read', file.path, reason));
      }
      pieces.push(piece);
      offset += piece.length;
    }
    return pieces;
  }

  async *list(prefix: string, _shallow: boolean, signal: AbortSignal): AsyncGenerator<Page> {
    yield await this.#page(prefix, signal);
  }

  async #page(prefix: string, signal: AbortSignal): Promise<Page> {
    const store = this.require('list', prefix, ['list']);
    const files: RemoteFile[] = [];
    const gather = async () => {
      for await (const given of await store.list(prefix, { signal })) {
        signal.throwIfAborted();
        const file = toFile('list', given?.path, given);
        if (!file.path.startsWith(prefix))
          throw check.wrongArgument(
            'the path that store.list() gives',
            'one that starts with the prefix',
            file.path,
          );
        files.push(file);
      }
    };
    await call(gather, signal).catch(unlessMissing('list', prefix));
    return { files, atomic: false, again: () => this.#page(prefix, signal) };
  }

  async write(
    path: string,
    chunks: AsyncIterable<Uint8Array>,
    replace: boolean,
    signal: AbortSignal,
  ): Promise<void> {
    const store = this.require('write', path, ['write']);
    let ended = false;
    async function* watched() {
      yield* chunks;
      ended = true;
    }
    await call(() => store.write(path, watched(), { replace, signal }), signal).catch((error) => {
      throw codeOf(error) === 'EEXIST' && !replace ? alreadyExists(path) : asRefusal(error, 'write', path);
    });
    if (!ended) throw new TypeError(cannot('write', path, 'store.write() returned before its chunks ended'));
  }

  async copy(file: RemoteFile, to: string, signal: AbortSignal): Promise<void> {
    const store = this.#store;
    const missing = () => new Refusal('ENOENT', 'copy', file.path);
    if (store.copy) {
      return call(() => store.copy?.(file.path, to, { signal }), signal).then(
        () => {},
        (error) => Promise.reject(codeOf(error) === 'ENOENT' ? missing() : error),
      );
    }
    const found = await this.stat(file.path, signal);
    if (!found) throw missing();
    await this.write(to, this.#contentOf(found, signal), true, signal).catch((error) => {
      throw codeOf(error) === 'ESTALE' ? missing() : error;
    });
  }

  async *#contentOf(file: RemoteFile, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    for (let at = 0; at < file.size; at += COPIED_BYTES)
      yield* await this.read(file, at, Math.min(at + COPIED_BYTES, file.size), signal);
  }

  remove(paths: string[], signal: AbortSignal): Promise<void> {
    return sideBySide(paths, async (path) => {
      const store = this.require('remove', path, ['delete']);
      await call(() => store.delete(path, { signal }), signal).catch(unlessMissing('remove', path));
    });
  }
}
