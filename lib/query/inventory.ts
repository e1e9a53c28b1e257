import { abortError } from '../base/errors.js';
import { native } from '../native/readers.js';
import { Link } from '../storage/link.js';
import type { Format } from './formats.js';
import type { ScanNode } from './plan.js';
import { Reader } from './reader.js';

/** A file, a Lance dataset, or a Delta table, whose bytes are with the items for its files. */
export interface InventoryItem {
  format: Format | 'delta';
  bytes: number;
  open(): Promise<Reader>;
}

/** Calls `work` with what a plan would read. Gives nothing if its source is a stream. */
export async function withInventory<T>(
  plan: ScanNode,
  work: (items: InventoryItem[]) => Promise<T>,
): Promise<T | undefined> {
  const link = new Link();
  const abort = () => link.fail(abortError(plan.signal?.reason));
  const { native: source, close } = await plan.open(link, true);
  plan.signal?.addEventListener('abort', abort);
  try {
    if (!('paths' in source)) return undefined;
    const options = { limits: plan.native.limits ?? {}, onlyLance: false };
    const items = (await native.takeInventory(source, plan.native)).map(([name, format, bytes, store]) => ({
      format: format as InventoryItem['format'],
      bytes,
      async open() {
        link.signal.throwIfAborted();
        return new Reader(await native.readerOpen({ name, store }, options), new Link());
      },
    }));
    return await work(items);
  } catch (error) {
    throw link.failure.aborted ? link.failure.reason : error;
  } finally {
    plan.signal?.removeEventListener('abort', abort);
    link.end();
    await close?.(link.failure.aborted);
  }
}
