// The options that say how paths are reached.

import * as check from '../../base/arguments.js';
import { quoted } from '../../base/text.js';

export interface Patience {
  /** How often a request is tried again without getting any further; 5 by default. */
  retries?: number;
  /** The milliseconds of silence that end a first try; 10,000 by default. Later tries wait longer. */
  timeout?: number;
}

export interface HttpOptions extends Patience {
  /** Sent to the origin of each URL, and to no other that it redirects to. */
  headers?: check.Named<string>;
}

export interface S3Options extends Patience {
  /** An `S3Client` of `@aws-sdk/client-s3`. Without it, the SDK's own configuration applies. */
  client?: { send(command: never, options?: never): unknown };
}

export interface StoredFile {
  size: number;
  /** Differs once the file is replaced, as an ETag does. */
  version?: string;
  /** When it was written. The hidden files of killed writers are removed by their age. */
  modified?: Date;
}

export interface StoreRequest {
  /** Aborted when the answer is no longer wanted. */
  signal: AbortSignal;
}

type Awaitable<T> = T | Promise<T>;
type Listing = Iterable<StoredFile & { path: string }> | AsyncIterable<StoredFile & { path: string }>;

/**
 * Files under paths of names joined by slashes, as in a bucket. Many calls may be in flight at once.
 * Reading a file takes `stat` and `read`, and reading a folder `list`. Writing a file takes `write`,
 * and writing a folder `list` and `delete` too.
 */
export interface Store {
  /** Undefined if there is no such file. */
  stat(path: string, request: StoreRequest): Awaitable<StoredFile | undefined>;
  /** May give fewer bytes than were asked for, but not none. If that version is gone, it throws with the code `'ESTALE'`. */
  read(
    path: string,
    request: StoreRequest & { offset: number; length: number; version?: string },
  ): Awaitable<Uint8Array>;
  /** Every file whose path starts with `prefix`, which is empty or ends in a slash, at any depth and in any order. */
  list?(prefix: string, request: StoreRequest): Awaitable<Listing>;
  /**
   * The file must appear whole once `chunks` end, and not at all if they throw. Without `replace`, a file
   * that exists by then stays, and this throws with the code `'EEXIST'`.
   */
  write?(
    path: string,
    chunks: AsyncIterable<Uint8Array>,
    request: StoreRequest & { replace: boolean },
  ): Awaitable<unknown>;
  /** A file that is missing is no failure. */
  delete?(path: string, request: StoreRequest): Awaitable<unknown>;
  /** Replaces `to` in one step. Without it, the files of a folder are read back and written again. */
  copy?(from: string, to: string, request: StoreRequest): Awaitable<unknown>;
}

export interface PlaceOptions {
  /** For `http://` and `https://`. */
  http?: HttpOptions;
  /** For `s3://`. */
  s3?: S3Options;
  /** The store in which the paths lie. */
  store?: Store;
}

export const PLACE_OPTIONS = ['http', 's3', 'store'] as const;

// The messages here describe no value, since it may be a secret.
function secretOptions<T extends object>(name: string, value: T, known: readonly (keyof T)[]): Partial<T> {
  if (typeof value !== 'object' || value === null) throw new TypeError(`expected an object for ${name}`);
  return check.options(value, known);
}

function checkPatience(name: string, { retries, timeout }: Patience): Patience {
  return {
    retries: check.optional(retries, (count) => check.integer(`${name}.retries`, count)),
    timeout: check.optional(timeout, (ms) =>
      check.integer(`${name}.timeout`, check.bound(`${name}.timeout`, ms), 1),
    ),
  };
}

function checkHeaders(headers: check.Named<string>): (readonly [string, string])[] {
  if (typeof headers !== 'object' || headers === null)
    throw new TypeError('expected an object for http.headers');
  return Array.from(check.isIterable(headers) ? headers : Object.entries(headers), (pair) => {
    const [name, value] = Array.isArray(pair) ? pair : [];
    if (typeof name !== 'string' || !/^[\w!#$%&'*+.^`|~-]+$/.test(name))
      throw new TypeError(
        "expected names such as 'Authorization' in http.headers, each apart from its value",
      );
    if (typeof value !== 'string' || !/^[\t\x20-\x7e\x80-\xff]*$/.test(value.trim()))
      throw new TypeError(`expected one line of Latin-1 text for the header ${quoted(name)}`);
    return [name, value.trim()] as const;
  });
}

function checkHttp(options: HttpOptions): HttpOptions {
  const given = secretOptions('http', options, ['headers', 'retries', 'timeout']);
  return { ...checkPatience('http', given), headers: checkHeaders(given.headers ?? []) };
}

function checkS3(options: S3Options): S3Options {
  const { client, ...given } = secretOptions('s3', options, ['client', 'retries', 'timeout']);
  if (client !== undefined && typeof client?.send !== 'function')
    throw new TypeError('expected an S3Client of @aws-sdk/client-s3 for s3.client');
  return { ...checkPatience('s3', given), client };
}

function checkStore(store: Store): Store {
  if (typeof store !== 'object' || store === null)
    throw check.wrongArgument('store', 'an object with stat() and read()', store);
  for (const name of ['stat', 'read'] as const) check.callable(`store.${name}`, store[name]);
  for (const name of ['list', 'write', 'delete', 'copy'] as const)
    check.optional(store[name], (method) => check.callable(`store.${name}`, method));
  return store;
}

export function checkPlaceOptions({ http, s3, store }: PlaceOptions): PlaceOptions {
  return {
    http: http === undefined ? undefined : checkHttp(http),
    s3: s3 === undefined ? undefined : checkS3(s3),
    store: store === undefined ? undefined : checkStore(store),
  };
}
