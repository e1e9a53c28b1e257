// Where a path lies: on this machine, behind a URL, or in a user's store.

import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as check from '../base/arguments.js';
import { quoted } from '../base/text.js';
import { type Handle, native } from '../native/addon.js';
import { Link } from './link.js';
import { checkPlaceOptions, type PlaceOptions } from './remote/options.js';
import { Session, type SessionSettings } from './remote/session.js';
import { SNAPSHOT, type StoreHandle, storeIn, stores } from './store.js';

/** How paths are reached. */
export interface Access extends PlaceOptions {
  memoryMap?: boolean;
  /** One of the addon's stores, in place of this machine's files. */
  handle?: StoreHandle;
  /** The files to read, if they were settled elsewhere. */
  snapshot?: string;
}

export const checkAccess = (options: PlaceOptions = {}): Access => ({
  ...checkPlaceOptions(options),
  handle: storeIn(options),
  snapshot: (options as { [SNAPSHOT]?: string })[SNAPSHOT],
});

export const isPath = (value: unknown): value is string | URL =>
  typeof value === 'string' || value instanceof URL;

const schemeOf = (text: string): string | undefined =>
  /^([a-z][a-z\d+.-]+):\/\//i.exec(text)?.[1].toLowerCase();

export const isHttp = (address: string): boolean => /^https?:\/\//i.test(address);

export const isRemote = (address: string, { store }: Access): boolean =>
  store !== undefined || schemeOf(address) !== undefined;

/** A path on this machine. It is absolute, so that a later change of directory does not move it. */
export function toPath(name: string, given: unknown): string {
  if (!isPath(given)) throw check.wrongArgument(name, 'a path or file URL', given);
  const scheme = schemeOf(String(given));
  if (scheme && scheme !== 'file')
    throw new TypeError(`expected a path on this machine for ${name}, received a URL of ${scheme}://`);
  const path = typeof given !== 'string' || scheme ? fileURLToPath(given) : given;
  if (path === '' || path.includes('\0')) throw check.wrongArgument(name, 'a path', path);
  return resolve(path);
}

function toS3Address(name: string, given: string | URL): string {
  const rest =
    typeof given === 'string' ? given.slice('s3://'.length) : decodeURIComponent(given.href.slice(5));
  // What is refused here may be a key and its secret.
  if (!/^[\w.-]+(\/|$)/.test(rest))
    throw new TypeError(`expected s3://bucket/key for ${name}, with no credentials and no port`);
  return `s3://${check.text(name, rest)}`;
}

function toPathInStore(name: string, given: string): string {
  if (check.text(name, given).includes('\0')) throw check.wrongArgument(name, 'a path', given);
  // Native code takes the dot for the store's top, where a glob may start.
  return given === '' ? '.' : /^[^/]*[*?{]/.test(given) ? `./${given}` : given;
}

/** A checked path or URL, which may hold secrets. The address of an address is itself. */
export function toAddress(name: string, given: unknown, { store }: Access): string {
  if (!isPath(given)) throw check.wrongArgument(name, 'a path or file URL', given);
  if (store) return toPathInStore(name, String(given));
  const scheme = schemeOf(String(given));
  if (scheme === undefined || scheme === 'file') return toPath(name, given);
  if (scheme === 's3') return toS3Address(name, given);
  if (scheme !== 'http' && scheme !== 'https') {
    throw new TypeError(
      `cannot reach ${quoted(`${scheme}://`)}; for ${name} give a path, an s3:// or https:// URL, or the option store`,
    );
  }
  if (!URL.canParse(String(given))) throw new TypeError(`expected a well-formed URL for ${name}`);
  return new URL(given).href;
}

/** What may be shown of an address: of a URL, neither its login nor its query. */
export function shown(address: string): string {
  if (!isHttp(address) || !URL.canParse(address)) return address;
  const { origin, pathname } = new URL(address);
  return origin + pathname;
}

/** `path.join` would drop a slash of `s3://`, and change keys that hold dots or two slashes. */
export const below = (folder: string, name: string): string =>
  folder.startsWith('/') ? join(folder, name) : `${folder.replace(/\/$/, '')}/${name}`;

/** Native code knows a URL by what may be shown of it. Those that differ only in secrets get numbers. */
function nameUrls(addresses: string[]): { paths: string[]; urls: Map<string, string> } {
  const urls = new Map<string, string>();
  const namesakes = new Map<string, number>();
  const paths = addresses.map((address) => {
    if (!isHttp(address)) return address;
    const plain = shown(address);
    const number = (namesakes.get(plain) ?? 0) + 1;
    const path =
      (urls.get(plain) ?? address) === address ? plain : plain.replace(/(\.[^/]*)?$/, ` (${number})$1`);
    namesakes.set(plain, number);
    urls.set(path, address);
    return path;
  });
  return { paths, urls };
}

export interface Connection {
  /** The addresses as native code knows them. */
  paths: string[];
  /** Nothing for this machine's files. */
  store?: StoreHandle;
  session?: Session;
}

type Use = Pick<SessionSettings, 'reading' | 'signal' | 'report'>;

/** The store of these addresses, until the signal is aborted. */
export function connect(
  addresses: string[],
  access: Access,
  use: Use,
  run?: Handle<'runContext'>,
): Connection {
  if (!addresses.some((address) => isRemote(address, access)))
    return { paths: addresses, store: access.handle };
  const { paths, urls } = access.store ? { paths: addresses, urls: new Map() } : nameUrls(addresses);
  const session = new Session({ ...access, ...use, urls });
  const local = access.store ? undefined : (access.handle ?? stores.fileStore(access.memoryMap ?? false));
  return { paths, session, store: stores.remoteStore(session.serve.bind(session), local, run) };
}

/** Lets go of the handle. Native code that has the store keeps it. */
export function release({ store, session }: Connection): void {
  if (store && session) native.dispose(store);
}

/**
 * Calls `work` with the store in which a destination lies, or nothing for this machine's files. When this
 * settles, what was not committed is gone. Failing the link stops all requests.
 */
export async function withStore<T>(
  address: string,
  access: Access,
  work: (store: StoreHandle | undefined) => Promise<T>,
  ofRun?: Link,
): Promise<T> {
  const link = ofRun ?? new Link();
  const report = link.fail.bind(link);
  const connection = connect([address], access, { reading: false, signal: link.signal, report });
  try {
    return await work(connection.store);
  } catch (error) {
    throw link.failure.aborted ? link.failure.reason : error;
  } finally {
    if (!ofRun) link.end();
    await connection.session?.close();
    release(connection);
  }
}
