import { RecordBatch } from '../data/record-batch.js';
import { type Counts, type Cursor, type Handle, native } from '../native/addon.js';
import type { Link } from '../storage/link.js';
import { schemaOf } from '../types/schema.js';
import type { DataType } from '../types/type.js';
import type { Watching } from './read-options.js';

const PROGRESS_INTERVAL_MS = 100;

/** A place where rows leave native code: the top of a plan, or the input of a `map`. It does not keep its run alive. */
export class Output {
  readonly #cursor: Cursor;
  readonly #link: Link;
  readonly #watchers: Watching[];
  #closed: Promise<void> | undefined;

  constructor(cursor: Cursor, link: Link, watchers: Watching[]) {
    this.#cursor = cursor;
    this.#link = link;
    this.#watchers = watchers.filter(({ onProgress }) => onProgress);
  }

  /** Calls the addon, and throws the first cause of any failure. */
  async call<T>(operation: (cursor: Cursor) => Promise<T>): Promise<T> {
    const { signal } = this.#link;
    signal.throwIfAborted();
    const timer =
      this.#watchers.length > 0 ? setInterval(() => this.#poll(), PROGRESS_INTERVAL_MS).unref() : undefined;
    try {
      return await operation(this.#cursor);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearInterval(timer);
    }
  }

  #poll(): void {
    try {
      this.report();
    } catch (error) {
      this.#link.fail(error);
    }
  }

  report(counts?: Counts): void {
    if (this.#closed && !counts) return;
    for (const { onProgress } of this.#watchers) {
      const [rows, bytes] = counts ?? native.cursorProgress(this.#cursor);
      onProgress?.({ rows, bytes });
    }
  }

  /** With `ahead`, the next batch is fetched while one is used. With `atLeastOne`, no rows give one empty batch. */
  async *batches<R>({
    ahead,
    atLeastOne,
  }: {
    ahead: boolean;
    atLeastOne?: boolean;
  }): AsyncGenerator<RecordBatch<R>, undefined> {
    const { signal } = this.#link;
    const pull = () => {
      const pulled = this.call(native.cursorNext);
      pulled.catch(() => {}); // It is awaited later, if the loop goes on.
      return pulled;
    };
    let next: Promise<Handle> | undefined;
    let type: DataType | undefined;
    try {
      for (;;) {
        const pulled = next ?? pull();
        next = undefined;
        const handle = await pulled;
        if (signal.aborted) native.dispose(handle);
        signal.throwIfAborted();
        this.report();
        if (native.length(handle) === 0) {
          if (atLeastOne && !type) yield new RecordBatch(native.combine(handle));
          return;
        }
        type ??= schemaOf(handle).type;
        if (ahead) next = pull();
        yield new RecordBatch(handle, type);
      }
    } finally {
      // It may wait until the run is closed.
      next?.then(native.dispose, () => {});
    }
  }

  /** This cancels the whole run. */
  close(): Promise<void> {
    this.#closed ??= native.cursorClose(this.#cursor).then(() => native.dispose(this.#cursor));
    return this.#closed;
  }
}
