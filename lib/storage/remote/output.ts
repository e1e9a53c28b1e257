// A file that no reader sees before its commit, as native/io/store.h describes it.

import { abortError } from '../../base/errors.js';
import {
  alreadyExists,
  ignoring,
  inside,
  manyListeners,
  parentOf,
  Refusal,
  type WritableBackend,
} from './backend.js';
import { Upload } from './upload.js';

/** Its upload is left unfinished until the commit. */
export class FileOutput {
  readonly #backend: WritableBackend;
  readonly #path: string;
  readonly #replace: boolean;
  readonly #isOwnName: boolean;
  readonly #controller = new AbortController();
  readonly #signal = manyListeners(this.#controller.signal);
  #checked: Promise<void> | undefined;
  #upload: Upload | undefined;

  /** Under a name of its own, a file that exists can only be this one. */
  constructor(backend: WritableBackend, path: string, replace: boolean, isOwnName: boolean) {
    this.#backend = backend;
    this.#path = path;
    this.#replace = replace;
    this.#isOwnName = isOwnName;
  }

  /** Fails if the destination is in the way. `lists` says whether the backend can. */
  async check(lists: boolean): Promise<void> {
    this.#checked = this.#checkPlace(lists);
    // The usual write need not wait a round trip to begin, and learns of a failure at its next piece.
    if (this.#replace) this.#checked.catch((error) => this.drop(error));
    else await this.#checked;
  }

  push(piece: Uint8Array): Promise<void> {
    return this.#started().push(piece);
  }

  async commit(): Promise<void> {
    await this.#checked;
    const ended = this.#started().end();
    await (this.#isOwnName ? ended.catch(ignoring('EEXIST')) : ended);
  }

  /** Cancels it, unless it was committed. It does not fail. */
  async drop(reason: unknown = abortError()): Promise<void> {
    this.#controller.abort(reason);
    await this.#upload?.done.catch(() => {});
  }

  #started(): Upload {
    this.#signal.throwIfAborted();
    this.#upload ??= new Upload(this.#backend, this.#path, this.#replace, this.#signal);
    return this.#upload;
  }

  /** A writer may lack the permission to look. Nothing is lost by that, since the upload has its own condition. */
  async #checkPlace(lists: boolean): Promise<void> {
    const [path, parent] = [this.#path, parentOf(this.#path)];
    const stat = (place: string) => this.#backend.stat(place, this.#signal).catch(ignoring('EACCES'));
    const [isFolder, existing, above] = await Promise.all([
      parent === undefined || (lists && this.#holdsFiles().catch(ignoring('EACCES'))),
      this.#replace ? undefined : stat(path),
      parent === undefined ? undefined : stat(parent),
    ]);
    if (above?.size) throw new Refusal('ENOTDIR', 'create', path);
    if (isFolder) throw new Refusal('EISDIR', 'write', path);
    if (existing) throw alreadyExists(path);
  }

  /** A name that ends in a slash only marks a folder, and a hidden one may be a killed writer's. */
  async #holdsFiles(): Promise<boolean> {
    const prefix = inside(this.#path);
    for await (const { files } of this.#backend.list(prefix, false, this.#signal)) {
      if (files.some(({ path }) => !path.endsWith('/') && path[prefix.length] !== '.')) return true;
    }
    return false;
  }
}
