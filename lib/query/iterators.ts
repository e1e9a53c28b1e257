// A run as batches and as rows.

import { RecordBatch } from '../data/record-batch.js';
import { type Handle, native } from '../native/addon.js';
import { schemaOf } from '../types/schema.js';
import type { DataType } from '../types/type.js';
import type { Forms } from '../values/options.js';
import { type OpenBlock, openBlocks } from '../values/read/index.js';
import { type Joining, type Plan, Run } from './run.js';

/** With `atLeastOne`, a run with no rows gives one empty batch. */
export async function* batchesOf<R>(
  plan: Plan,
  watching?: Joining,
  { atLeastOne = false, peeking = false } = {},
): AsyncGenerator<RecordBatch<R>, undefined> {
  const run = await Run.start(plan, watching, peeking);
  const pull = () => {
    const pulled = run.call(native.cursorNext);
    pulled.catch(() => {}); // It is awaited later, if the loop goes on.
    return pulled;
  };
  // The next batch is fetched while this one is used. JS sources are not asked early.
  const ahead = !plan.drivenByJs && !peeking;
  let next: Promise<Handle> | undefined;
  let type: DataType | undefined;
  try {
    for (;;) {
      const pulled = next ?? pull();
      next = undefined;
      const handle = await pulled;
      if (run.link.signal.aborted) native.dispose(handle);
      run.link.signal.throwIfAborted();
      run.report();
      if (native.length(handle) === 0) {
        if (atLeastOne && !type) yield new RecordBatch(native.combine(handle));
        return;
      }
      type ??= schemaOf(handle).type;
      if (ahead) next = pull();
      yield new RecordBatch(handle, type);
    }
  } finally {
    await run.close();
    await next?.then(native.dispose, () => {});
  }
}

async function* blocksOf(plan: Plan, forms: Forms): AsyncGenerator<OpenBlock, undefined> {
  let firstRow = 0;
  for await (const batch of batchesOf(plan)) {
    try {
      const values = { handle: batch.handle, type: batch.valueType, forms, firstRow };
      for await (const block of openBlocks(values, batch.numRows)) {
        if (plan.signal?.aborted) break;
        yield block;
      }
      firstRow += batch.numRows;
    } finally {
      batch.dispose();
    }
  }
}

type Step<R> = Promise<IteratorResult<R, undefined>>;

/**
 * Written by hand, since an async generator costs several promises a row. A row is made only when it
 * is asked for, so a collection finds none alive that the caller has let go of.
 */
export class RowIterator<R> implements AsyncIterableIterator<R> {
  /** Never started. See `OpenBlock.specimen`. */
  static readonly specimen = new RowIterator({} as Plan, {} as Forms);

  readonly #blocks: AsyncGenerator<OpenBlock, undefined>;
  readonly #signal: AbortSignal | undefined;
  #block: OpenBlock | undefined;
  #position = 0;
  /** A step that later ones must wait for. */
  #pending: Step<R> | undefined;

  constructor(plan: Plan, forms: Forms) {
    this.#blocks = blocksOf(plan, forms);
    this.#signal = plan.signal;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Step<R> {
    if (this.#pending) return this.#afterPending(this.next);
    const block = this.#block;
    if (!block || this.#position >= block.rows || this.#signal?.aborted) return this.#await(this.#refill);
    try {
      // With its keys in this order, V8 knows the object for a result and looks for no `then`.
      return Promise.resolve({ value: block.at(this.#position++) as R, done: false });
    } catch (error) {
      return this.#await(this.#fail.bind(this, error));
    }
  }

  return(): Step<R> {
    return this.#pending ? this.#afterPending(this.return) : this.#await(this.#close);
  }

  #afterPending(step: () => Step<R>): Step<R> {
    const retry = step.bind(this);
    return (this.#pending as Step<R>).then(retry, retry);
  }

  #await(step: () => Step<R>): Step<R> {
    this.#block = undefined;
    this.#pending = step.call(this).finally(() => {
      this.#pending = undefined;
    });
    return this.#pending;
  }

  async #refill(): Step<R> {
    const step = await this.#blocks.next();
    if (step.done) return step;
    try {
      const value = step.value.at(0) as R;
      this.#block = step.value;
      this.#position = 1;
      return { value, done: false };
    } catch (error) {
      return this.#fail(error);
    }
  }

  async #close(): Step<R> {
    await this.#blocks.return(undefined);
    return { value: undefined, done: true };
  }

  async #fail(error: unknown): Promise<never> {
    await this.#close();
    throw error;
  }
}
