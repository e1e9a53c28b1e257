import { abortError, NestedArrowError } from '../base/errors.js';
import { forShard, stepToNative } from '../data/step.js';
import { type Cursor, type Handle, type NativePlan, type NativeSource, native } from '../native/addon.js';
import { Link } from '../storage/link.js';
import type { Opened } from '../storage/sources.js';
import { Output } from './output.js';
import {
  chainOf,
  checkSize,
  countReaders,
  type MapNode,
  otherInputsOf,
  type Plan,
  type ScanNode,
  summaryOf,
} from './plan.js';
import { type Inferring, mappedSource } from './produced.js';
import type { Reading, Watching } from './read-options.js';
import { checkShards, isOfShard } from './shards.js';

type Context = Handle<'runContext'>;

/** A plan whose rows are wanted. */
export interface Wanted extends Watching {
  plan: Plan;
  /** What the destination asks of a source that infers types from rows. */
  inferring?: Inferring;
}

export interface RunOptions {
  /** For a run that is part of a larger job. */
  link?: Link;
  /** Whether only schemas are wanted, so that a stream stays open for a later run. */
  peeking?: boolean;
}

/** One run of one or more plans. All their nodes share its fate, its first error and its memory. */
export class Run {
  readonly link: Link;
  /** One for each plan. */
  readonly outputs: Output[] = [];
  readonly #peeking: boolean;
  readonly #scans: ScanNode[];
  /** The nodes that are computed once for several readers. */
  readonly #shared = new Map<Plan, Handle<'sharedRows'> | undefined>();
  readonly #contexts = new Map<ScanNode | undefined, Context>([[undefined, native.makeRunContext()]]);
  readonly #onWarning = warningCallback();
  readonly #opened: { node: Plan; opened: Opened }[] = [];
  /** What suits every output, for the nodes that they share. */
  #commonInferring: Inferring = {};
  readonly #cursors: Output[] = [];
  readonly #detach: (() => void)[] = [];
  #building: Promise<unknown> | undefined;
  #closed: Promise<void> | undefined;

  private constructor(
    readers: Map<Plan, number>,
    isForSeveral: boolean,
    { link = new Link(), peeking = false }: RunOptions,
  ) {
    this.link = link;
    this.#peeking = peeking;
    this.#scans = [...readers.keys()].filter((node) => node.op === 'scan');
    // Within one plan, files are better read again, for just the fields and rows that each reader needs.
    // But the user's code may answer otherwise a second time.
    for (const [node, count] of readers) {
      const { readsOnce, drivenByJs } = summaryOf(node);
      if (count > 1 && (isForSeveral || readsOnce || drivenByJs)) this.#shared.set(node, undefined);
    }
  }

  static async start(wanted: readonly Wanted[], options: RunOptions = {}): Promise<Run> {
    const readers = countReaders(wanted.map(({ plan }) => plan));
    const run = new Run(readers, wanted.length > 1, options);
    const { link } = run;
    for (const signal of new Set([...run.#scans, ...wanted].map(({ signal }) => signal))) {
      if (signal?.aborted) link.fail(abortError(signal.reason));
      else if (signal) run.#detach.push(Run.#listen(new WeakRef(run), signal, Run.#abort));
    }
    Run.#listen(new WeakRef(run), link.signal, Run.#stop);
    try {
      // Nodes of one size cannot lie inside each other.
      const nested = new Set(Array.from(run.#shared.keys(), (node) => summaryOf(node).size)).size;
      for (const { plan } of wanted) checkSize(plan, nested);
      checkStreamsDiffer(run.#scans);
      checkShards(readers.keys());
      run.#building = run.#buildOutputs(wanted);
      await run.#building;
      link.signal.throwIfAborted();
      return run;
    } catch (error) {
      link.fail(error);
      await run.close();
      throw link.signal.reason;
    }
  }

  // A signal may live long, and native threads hold the link: neither may keep a dropped run open.
  static #listen(
    weak: WeakRef<Run>,
    signal: AbortSignal,
    react: (run: Run, signal: AbortSignal) => void,
  ): () => void {
    const listener = () => {
      const run = weak.deref();
      if (run) react(run, signal);
    };
    signal.addEventListener('abort', listener, { once: true });
    return () => signal.removeEventListener('abort', listener);
  }

  static #abort(run: Run, signal: AbortSignal): void {
    run.link.fail(abortError(signal.reason));
  }

  static #stop(run: Run): void {
    void run.close();
  }

  async #buildOutputs(wanted: readonly Wanted[]): Promise<void> {
    this.#commonInferring = {
      emptyObjectsAsMaps: wanted.some(({ inferring }) => inferring?.emptyObjectsAsMaps),
      mixedAsVariants: wanted.every(({ inferring }) => inferring?.mixedAsVariants),
    };
    try {
      const context = this.#contextOf(wanted[0].plan, this.#contexts.get(undefined) as Context);
      for (const one of wanted) this.outputs.push(await this.#output(one, context));
    } finally {
      // Their readers hold them from here on.
      for (const rows of this.#shared.values()) if (rows) native.dispose(rows);
    }
  }

  async #output({ plan, inferring, onProgress }: Wanted, context: Context): Promise<Output> {
    const cursor = native.makeCursor(await this.#build(plan, context, inferring));
    const { source } = chainOf(plan);
    const watchers = this.#peeking ? [] : [source.op === 'scan' ? source : {}, { onProgress }];
    const output = new Output(cursor, this.link, watchers);
    this.#cursors.push(output);
    return output;
  }

  /** A scan with no `memoryLimit` or `tempDir` of its own takes those of the plan that reads it. */
  #contextOf(plan: Plan, outer: Context): Context {
    const { scan } = summaryOf(plan);
    const { memoryLimit, tempDir } = scan.native;
    if (memoryLimit === undefined && tempDir === undefined) return outer;
    if (!this.#contexts.has(scan))
      this.#contexts.set(scan, native.runContextWith(outer, memoryLimit, tempDir));
    return this.#contexts.get(scan) as Context;
  }

  /** `sharing` is the shared node whose own plan this is. */
  async #build(plan: Plan, outer: Context, inferring?: Inferring, sharing?: Plan): Promise<NativePlan> {
    this.link.signal.throwIfAborted();
    const run = this.#contextOf(plan, outer);
    const isShared = (node: Plan) => node !== sharing && this.#shared.has(node);
    const { source, steps } = chainOf(plan, isShared);
    // Other steps and readers are bound to the schema of the first rows, and have other paths.
    const general = {
      emptyObjectsAsMaps: inferring?.emptyObjectsAsMaps,
      mixedAsVariants: inferring?.mixedAsVariants,
    };
    let below: Omit<NativePlan, 'steps'>;
    if (isShared(source)) {
      const { batchSize } = summaryOf(source).scan.native;
      below = { source: { shared: await this.#share(source, run) }, options: { run, batchSize } };
    } else if (source.op === 'map') {
      below = { source: await this.#map(source, run, inferring), options: { run } };
    } else {
      const scan = source as ScanNode;
      const onBadLine = badLineCallback(scan, this.link);
      below = {
        source: this.#keep(scan, await scan.open(this.link, this.#peeking, run)),
        options: { ...scan.native, run, reread: this.#peeking, onBadLine, onWarning: this.#onWarning },
      };
    }
    const built = [];
    for (const step of steps) {
      const inputs: NativePlan[] = [];
      for (const input of otherInputsOf(step)) inputs.push(await this.#build(input, run, general));
      built.push(stepToNative(isOfShard(plan) ? forShard(step) : step, inputs));
    }
    return { ...below, steps: built };
  }

  async #share(node: Plan, context: Context): Promise<Handle<'sharedRows'>> {
    const rows =
      this.#shared.get(node) ??
      native.shareRows(await this.#build(node, context, this.#commonInferring, node));
    this.#shared.set(node, rows);
    return rows;
  }

  async #map(node: MapNode, context: Context, inferring?: Inferring): Promise<NativeSource> {
    const { input, transform, typing } = node;
    // A long chain of maps must not be as many frames of the stack.
    await undefined;
    const output = await this.#output({ plan: input }, context);
    // With no schema and no rows, the result for an empty batch is what gives the schema.
    const batches = output.batches({
      ahead: !summaryOf(input).drivenByJs && !this.#peeking,
      atLeastOne: !typing.schema,
    });
    return this.#keep(node, mappedSource(batches, transform, { ...inferring, ...typing }, this.link));
  }

  #keep(node: Plan, opened: Opened): NativeSource {
    this.#opened.push({ node, opened });
    return opened.native;
  }

  /** Set if the first source is paths. */
  get runInput(): Handle<'runInput'> | undefined {
    const source = this.#opened[0]?.opened.native;
    return source && 'runInput' in source ? source.runInput : undefined;
  }

  /** The paths that the run reads for other plans than this one. */
  inputsBeside(plan: Plan): Set<Handle<'runInput'>> {
    const nodes = countReaders([plan]);
    return new Set(
      this.#opened.flatMap(
        ({ node, opened }) =>
          (!nodes.has(node) && 'runInput' in opened.native && opened.native.runInput) || [],
      ),
    );
  }

  /** Calls the addon for the only output, and closes the run. */
  async once<T>(operation: (cursor: Cursor, output: Output) => Promise<T>): Promise<T> {
    const [output] = this.outputs;
    try {
      return await output.call((cursor) => operation(cursor, output));
    } finally {
      await this.close();
    }
  }

  /** Stops the work. When this resolves, the inputs are closed and any temporary file is gone. */
  close(): Promise<void> {
    if (!this.#closed) {
      this.#closed = this.#release(this.link.signal.aborted);
      this.link.end();
    }
    return this.#closed;
  }

  async #release(failed: boolean): Promise<void> {
    for (const detach of this.#detach) detach();
    native.cancelRun(this.#contexts.get(undefined) as Context);
    await this.#building?.catch(() => {});
    await Promise.all(this.#cursors.map((output) => output.close()));
    for (const context of this.#contexts.values()) native.dispose(context);
    // The run has its outcome already, and a source that fails to close does not change it.
    await Promise.allSettled(this.#opened.map(async ({ opened }) => opened.close?.(failed)));
    if (failed || !this.#peeking) await discard(this.#scans);
  }
}

/** Closes the streams of plans that are not going to run. */
export async function discard(plans: readonly Plan[]): Promise<void> {
  await Promise.allSettled(
    Array.from(countReaders(plans).keys(), async (node) => node.op === 'scan' && node.discard?.()),
  );
}

function checkStreamsDiffer(scans: readonly ScanNode[]): void {
  const streams = scans.flatMap(({ stream }) => (stream ? [stream] : []));
  if (new Set(streams).size === streams.length) return;
  throw new NestedArrowError(
    'ERR_UNSUPPORTED',
    'one stream or iterator is given twice, and each reader would get a part of it; make one scan or table of it, and use that twice',
  );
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
