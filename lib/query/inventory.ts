import * as check from '../base/arguments.js';
import { abortError } from '../base/errors.js';
import type { NativeSource } from '../native/addon.js';
import { native } from '../native/readers.js';
import { Link } from '../storage/link.js';
import { isHttp, isPath } from '../storage/places.js';
import type { Format } from './formats.js';
import { type ScanNode, summaryOf } from './plan.js';
import type { ReadOptions } from './read-options.js';
import { Reader } from './reader.js';
import { scan } from './scan.js';

/** A file, a Lance dataset, or a Delta table, whose bytes are with the items for its files. */
export interface InventoryItem {
  format: Format | 'delta';
  bytes: number;
  /** Whether it is a Delta table whose files have names of their own for its columns. */
  isMapped?: boolean;
  open(): Promise<Reader>;
}

export interface ListedFile {
  /** A full path or URL, which `scan` takes. */
  path: string;
  size: number;
  /** Null where the store cannot tell. */
  modified: Date | null;
}

/** Gives nothing if the plan's source is a stream. */
async function withPaths<T>(
  plan: ScanNode,
  work: (source: Extract<NativeSource, { paths: unknown }>, link: Link) => Promise<T>,
): Promise<T | undefined> {
  const link = new Link();
  const abort = () => link.fail(abortError(plan.signal?.reason));
  const { native: source, close } = await plan.open(link, true);
  plan.signal?.addEventListener('abort', abort);
  if (plan.signal?.aborted) abort();
  try {
    return 'paths' in source ? await work(source, link) : undefined;
  } catch (error) {
    throw link.failure.aborted ? link.failure.reason : error;
  } finally {
    plan.signal?.removeEventListener('abort', abort);
    link.end();
    await close?.(link.failure.aborted);
  }
}

/** Calls `work` with what a plan would read. Gives nothing if its source is a stream. */
export function withInventory<T>(
  plan: ScanNode,
  work: (items: InventoryItem[]) => Promise<T>,
): Promise<T | undefined> {
  return withPaths(plan, async (source, link) => {
    const options = { limits: plan.native.limits ?? {}, onlyLance: false };
    const items = (await native.takeInventory(source, plan.native)).map(
      ([name, format, bytes, store, isMapped]) => ({
        format: format as InventoryItem['format'],
        bytes,
        isMapped,
        async open() {
          link.signal.throwIfAborted();
          return new Reader(await native.readerOpen({ name, store }, options), new Link());
        },
      }),
    );
    return work(items);
  });
}

/** Resolves to the `{ path, size, modified }` of each file that a scan would read, in its order. */
export async function listFiles(
  source: string | URL | readonly (string | URL)[],
  options?: ReadOptions<unknown>,
): Promise<ListedFile[]> {
  if (!isPath(source) && !Array.isArray(source))
    throw check.wrongArgument('source', 'a path or a list of paths, since only those have files', source);
  const plan = summaryOf(scan(source, options).plan).scan;
  const addresses = plan.origin?.paths ?? [];
  // To open a pipe would take bytes from its reader.
  const isDevice = !options?.store && addresses.length === 1 && (await native.isDevice(addresses[0], false));
  const files =
    !isDevice &&
    (await withPaths(plan, async (opened, link) => {
      // Native code knows a URL without its login and query, which another scan needs.
      const given = new Map(opened.paths.map((path, i) => [path, addresses[i]]));
      const rows = await link.call(() => native.listFiles(opened, plan.native));
      return rows.map(([path, size, time]) => ({
        path: (isHttp(path) && given.get(path)) || path,
        size,
        modified: time ? new Date(time) : null,
      }));
    }));
  if (!files) throw new TypeError('a pipe or device has no files to list; give a file or folder');
  return files;
}
