// A run as batches and as rows.

import type { RecordBatch } from '../data/record-batch.js';
import type { Forms } from '../values/options.js';
import { type OpenBlock, openBlocks } from '../values/read/index.js';
import { type Plan, summaryOf } from './plan.js';
import { discard, Run } from './run.js';

async function* runBatches<R>(plan: Plan): AsyncGenerator<RecordBatch<R>, undefined> {
  const run = await Run.start([{ plan }]);
  try {
    // JS sources are not asked early.
    return yield* run.outputs[0].batches<R>({ ahead: !summaryOf(plan).drivenByJs });
  } finally {
    await run.close();
  }
}

/** A generator that is left before it has started runs none of its code, and so would close no stream. */
function closingStreams<T>(
  plan: Plan,
  generator: AsyncGenerator<T, undefined>,
): AsyncGenerator<T, undefined> {
  if (!summaryOf(plan).readsOnce) return generator;
  const leave = generator.return.bind(generator);
  const fail = generator.throw.bind(generator);
  generator.return = (value) => leave(value).finally(() => discard([plan]));
  generator.throw = (error) => fail(error).finally(() => discard([plan]));
  return generator;
}

export const batchesOf = <R>(plan: Plan): AsyncGenerator<RecordBatch<R>, undefined> =>
  closingStreams(plan, runBatches<R>(plan));

async function* blocksOf(plan: Plan, forms: Forms): AsyncGenerator<OpenBlock, undefined> {
  let firstRow = 0;
  for await (const batch of runBatches(plan)) {
    try {
      const values = { handle: batch.handle, type: batch.valueType, forms, firstRow };
      for await (const block of openBlocks(values, batch.numRows)) {
        if (summaryOf(plan).scan.signal?.aborted) break;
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
  static readonly specimen = new RowIterator({ op: 'scan' } as Plan, {} as Forms);

  readonly #blocks: AsyncGenerator<OpenBlock, undefined>;
  readonly #signal: AbortSignal | undefined;
  #block: OpenBlock | undefined;
  #position = 0;
  /** A step that later ones must wait for. */
  #pending: Step<R> | undefined;

  constructor(plan: Plan, forms: Forms) {
    this.#blocks = closingStreams(plan, blocksOf(plan, forms));
    this.#signal = summaryOf(plan).scan.signal;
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
