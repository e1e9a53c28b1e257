import { abortError } from '../base/errors.js';
import { defaultMemoryLimit } from '../base/memory-limit.js';
import { type RightSide, type Step, stepToNative } from '../data/step.js';
import {
  type Counts,
  type Cursor,
  type Handle,
  type NativeSource,
  type NativeStep,
  native,
} from '../native/addon.js';
import type { Inputs } from '../storage/inputs.js';
import { Link } from '../storage/link.js';
import type { InferOptions } from '../values/build/infer.js';
import type { Typing } from './produced.js';
import type { Reading, ReadOptions, Watching } from './read-options.js';
import { checkStepsOfShard, shardOnTheRight } from './shards.js';

const PROGRESS_INTERVAL_MS = 100;

export interface OpenSource {
  native: NativeSource;
  /** `failed` says that an abort or a callback's error ended the run. */
  close?(failed: boolean): unknown;
}

/**
 * `peeking` says that only the schema is wanted, and that the source may be opened again. `inferring`
 * is what the destination asks of a source that infers types from rows.
 */
export type Opener = (link: Link, peeking: boolean, inferring?: Inferring) => Promise<OpenSource>;

type Inferring = InferOptions & Pick<Typing, 'unknownFields'>;

export interface Plan extends Reading {
  open: Opener;
  /** The first lines of `explain`. */
  describeSource?: () => string | Promise<string>;
  /** For a scan of paths, what it takes to make the same source elsewhere. */
  origin?: { paths: string[]; options: ReadOptions };
  steps: readonly Step[];
  /** Whether reading runs the user's code, which should not run before it is needed. */
  drivenByJs?: boolean;
  /** Whether the source is what a function made of one shard. */
  ofShard?: boolean;
}

export interface Joining extends Watching {
  /** Those of the job that the run is a part of, if it is. */
  inputs?: Inputs;
}

export const isOfShard = (plan: Plan): boolean => plan.ofShard || (plan.native.shard?.count ?? 1) > 1;

/** One run of a plan: a native cursor, with the signals, progress and callbacks around it. */
export class Run {
  readonly link: Link;
  readonly #watchers: Watching[];
  readonly #detach: (() => void)[] = [];
  /** The runs of its right sides, which end with it. */
  readonly #rights: Run[] = [];
  #source: OpenSource | undefined;
  #cursor: Cursor | undefined;
  #closed: Promise<void> | undefined;

  private constructor(watchers: Watching[], inputs?: Inputs) {
    this.link = new Link(inputs);
    this.#watchers = watchers;
  }

  static async start(plan: Plan, watching: Joining = {}, peeking = false): Promise<Run> {
    const run = new Run([plan, watching], watching.inputs);
    const { link } = run;
    Run.#listen(new WeakRef(run), link.signal, () => {});
    for (const { signal } of run.#watchers) {
      if (signal?.aborted) link.fail(abortError(signal.reason));
      else if (signal) run.#detach.push(Run.#listen(new WeakRef(run), signal, Run.#abort));
    }
    try {
      if (isOfShard(plan)) checkStepsOfShard(plan.steps);
      const steps: NativeStep[] = [];
      for (const step of plan.steps)
        steps.push(step.right ? await run.#withRight(step, peeking) : stepToNative(step));
      run.#source = await plan.open(link, peeking);
      const memoryLimit = plan.native.memoryLimit ?? defaultMemoryLimit();
      const options = {
        ...plan.native,
        memoryLimit,
        reread: peeking,
        onBadLine: badLineCallback(plan, link),
        onWarning: warningCallback(),
      };
      if (link.signal.aborted) throw link.signal.reason;
      run.#cursor = native.makeCursor(run.#source.native, options, steps);
      return run;
    } catch (error) {
      await run.close();
      await run.#source?.close?.(true);
      throw error;
    }
  }

  async #withRight(step: Step, peeking: boolean): Promise<NativeStep> {
    const plan = (step.right as RightSide<Plan>).rows;
    if (isOfShard(plan)) throw shardOnTheRight(step);
    const { link } = this;
    const right = await Run.start(plan, { signal: link.failure, inputs: link.inputs }, peeking).catch(
      (error) => {
        throw link.failure.aborted ? link.failure.reason : error;
      },
    );
    if (this.#closed) await right.close();
    link.signal.throwIfAborted();
    this.#rights.push(right);
    const { failure } = right.link;
    failure.addEventListener('abort', () => link.fail(failure.reason), { once: true });
    return stepToNative(step, right.#cursor);
  }

  static #abort(run: Run, signal: AbortSignal): void {
    run.link.fail(abortError(signal.reason));
  }

  // A signal may live long, and native threads hold the link: neither may keep a dropped run open.
  static #listen(
    weak: WeakRef<Run>,
    signal: AbortSignal,
    react: (run: Run, signal: AbortSignal) => void,
  ): () => void {
    const listener = () => {
      const run = weak.deref();
      if (!run) return;
      react(run, signal);
      void run.close();
    };
    signal.addEventListener('abort', listener, { once: true });
    return () => signal.removeEventListener('abort', listener);
  }

  /** Set if its source is paths. */
  get runInput(): Handle<'runInput'> | undefined {
    const source = this.#source?.native;
    return source && 'runInput' in source ? source.runInput : undefined;
  }

  /** Calls the addon, and throws the first cause of any failure. */
  async call<T>(operation: (cursor: Cursor) => Promise<T>): Promise<T> {
    const { signal } = this.link;
    signal.throwIfAborted();
    const watched = this.#watchers.some(({ onProgress }) => onProgress);
    const timer = watched ? setInterval(() => this.#poll(), PROGRESS_INTERVAL_MS).unref() : undefined;
    try {
      return await operation(this.#cursor as Cursor);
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
      this.link.fail(error);
    }
  }

  report(counts?: Counts): void {
    for (const { onProgress } of this.#watchers) {
      if (!onProgress || (this.#closed && !counts)) continue;
      const [rows, bytes] = counts ?? native.cursorProgress(this.#cursor as Cursor);
      onProgress({ rows, bytes });
    }
  }

  /** Stops the work. When this resolves, the input is closed and any temporary file is gone. */
  close(): Promise<void> {
    if (!this.#closed) {
      this.#closed = this.#release();
      this.link.end();
    }
    return this.#closed;
  }

  async #release(): Promise<void> {
    for (const detach of this.#detach) detach();
    // A native thread may be waiting on a right side, so those stop first.
    const rights = Promise.all(this.#rights.map((right) => right.close()));
    const cursor = this.#cursor;
    if (!cursor) return void (await rights);
    const failed = this.link.signal.aborted;
    native.cursorCancel(cursor);
    await native.cursorClose(cursor);
    native.dispose(cursor);
    await rights;
    try {
      await this.#source?.close?.(failed);
    } catch {
      // The run has its outcome already, and a source that fails to close does not change it.
    }
  }
}

function badLineCallback({ onBadLine }: Reading, link: Link): Reading['native']['onBadLine'] {
  // A copy, since the addon makes its objects outside a sandbox such as Jest's.
  return onBadLine && ((bad) => link.call(() => onBadLine({ ...bad })));
}

/** A run may open a file several times, and says each thing once. */
function warningCallback(): Reading['native']['onWarning'] {
  const told = new Set<string>();
  return async (message) => {
    if (told.has(message)) return;
    told.add(message);
    process.emitWarning(message, 'NestedArrowWarning');
  };
}

export async function runOnce<T>(run: Run, operation: (cursor: Cursor) => Promise<T>): Promise<T> {
  try {
    return await run.call(operation);
  } finally {
    await run.close();
  }
}
