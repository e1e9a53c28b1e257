import * as check from '../base/arguments.js';
import type { RecordBatch } from '../data/record-batch.js';
import { RowSteps } from '../data/row-steps.js';
import {
  checkMixedAsVariants,
  checkUnknownFields,
  type OnTypeConflict,
  type UnknownFields,
} from '../data/rows.js';
import { toArrayLike } from '../data/sequence.js';
import { RightSide, type Step } from '../data/step.js';
import { addSteps, castPathsStep, castStep, filterStep, type Steps } from '../data/steps.js';
import { Table } from '../data/table.js';
import { type RowTest, Tabular } from '../data/tabular.js';
import type { Expr } from '../expr/index.js';
import { type Cursor, consume, native, retain } from '../native/addon.js';
import { checkAccess } from '../storage/places.js';
import { addressesOf, describeSource, type Input, sourceOpener } from '../storage/sources.js';
import { checkSchema, type Row, type Schema, schemaOf } from '../types/schema.js';
import { checkStatedTypes } from '../types/stated.js';
import { type Converted, type NoOptions, toForms, type ValueOptions } from '../values/options.js';
import { readAll } from '../values/read/index.js';
import { batchesOf, RowIterator } from './iterators.js';
import { itemsSource, type Part, partsSource } from './produced.js';
import { checkReadOptions, type Reading, type ReadOptions } from './read-options.js';
import { isOfShard, type Joining, type Opener, type Plan, Run, runOnce } from './run.js';
import {
  checkWriting,
  type Destination,
  type WriteOptions,
  type WriteResult,
  type Writing,
  writePlan,
} from './write.js';

export interface MapOptions<R> {
  /** The schema of the results. Without it, the first result sets it. */
  schema?: Schema<R>;
  /** For results that are rows: `'variant'` keeps a field of mixed types as a Variant. */
  onTypeConflict?: OnTypeConflict;
  unknownFields?: UnknownFields;
}

type Mapped<R> = RecordBatch<R> | Table<R> | Iterable<R>;

declare module '../data/steps.js' {
  interface Stepped<R> {
    Scan: Scan<R>;
  }
}

export interface Scan<R = Row> extends Steps<R, 'Scan'>, RowSteps<R, 'Scan', Scan<unknown> | Batches> {}

/** A source and the steps to apply to it. Nothing is read until it is run, and it can be run again. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: addSteps gives it those methods
export class Scan<R = Row> implements AsyncIterable<RecordBatch<R>> {
  readonly #plan: Plan;

  /** @internal */
  constructor(plan: Plan) {
    if (typeof plan?.open !== 'function') throw new TypeError('Scan has no public constructor; use scan()');
    this.#plan = plan;
  }

  /** @internal */
  get plan(): Plan {
    return this.#plan;
  }

  /** @internal */
  withStep<Next>(step: Step): Scan<Next> {
    return new Scan({ ...this.#plan, steps: [...this.#plan.steps, step] });
  }

  /** @internal */
  rightSide(right: Scan<unknown> | Batches): RightSide<Plan> {
    if (right instanceof Scan) return new RightSide(right.plan);
    if (right instanceof Tabular) return new RightSide(scan(right).plan);
    throw check.wrongArgument('right', 'a scan or a table', right);
  }

  /** The rows for which a condition is true. A function of the row runs in JS, as with `map`. */
  filter(condition: Expr | RowTest<R>): Scan<R> {
    if (typeof condition !== 'function') return this.withStep(filterStep(condition));
    return this.map((batch) => consume(batch.handle, () => batch.filter(condition)));
  }

  limit(rows: number): Scan<R> {
    return this.slice(0, check.bound('rows', rows));
  }

  /** As `Array.prototype.slice`. A negative bound may hold that many rows in memory. */
  slice(start = 0, end = Infinity): Scan<R> {
    const last = check.position('end', end);
    return this.withStep({
      op: 'slice',
      start: check.position('start', start),
      end: last === Number.MAX_SAFE_INTEGER ? undefined : last,
    });
  }

  /** Passes each batch through JS, in order. The function may be async, and owns the batch. */
  map<Next>(
    transform: (batch: RecordBatch<R>) => Mapped<object> | Promise<Mapped<object>>,
    options: MapOptions<Next> & { schema: Schema<Next> },
  ): Scan<Next>;
  map<Next = Row>(
    transform: (batch: RecordBatch<R>) => Mapped<Next> | Promise<Mapped<Next>>,
    options?: MapOptions<unknown>,
  ): Scan<Next>;
  map(transform: (batch: RecordBatch<R>) => unknown, options?: MapOptions<unknown>): Scan<unknown> {
    check.callable('transform', transform);
    const given = check.options(options, ['schema', 'onTypeConflict', 'unknownFields']);
    const schema = check.optional(given.schema, () => checkSchema(given.schema));
    const typing = {
      schema,
      ...(given.unknownFields !== undefined && { unknownFields: checkUnknownFields(given.unknownFields) }),
      ...(checkMixedAsVariants(given.onTypeConflict) && { mixedAsVariants: true }),
    };
    const upstream = this.#plan;
    async function* results(joining: Joining, peeking: boolean): AsyncGenerator<Part> {
      // With no schema and no rows, the result for an empty batch is what gives the schema.
      for await (const batch of batchesOf<R>(upstream, joining, { atLeastOne: !schema, peeking })) {
        const result = await transform(batch);
        yield result instanceof Tabular
          ? result
          : toArrayLike("the result of map's function", result as unknown[]);
      }
    }
    const open: Opener = async (link, peeking, inferring) =>
      // A look at the schema ends without an abort, which would use up a stream.
      partsSource(
        results({ signal: peeking ? link.failure : link.signal, inputs: link.inputs }, peeking),
        { ...inferring, ...typing },
        link,
      );
    const describeSource = async () => `${await this.explain()}\nmap`;
    return new Scan({
      open,
      describeSource,
      steps: [],
      native: { memoryLimit: upstream.native.memoryLimit, tempDir: upstream.native.tempDir },
      ofShard: isOfShard(upstream),
      signal: upstream.signal,
      drivenByJs: true,
    });
  }

  /** The schema of the result. For JSON with no given schema, this reads the whole input. */
  async schema(): Promise<Schema<R>> {
    return consume(await this.#peek(native.cursorSchema), schemaOf) as Schema<R>;
  }

  /** What is read of the source, and then the steps in the order in which they run. */
  async explain(): Promise<string> {
    const source = await this.#plan.describeSource?.();
    return `${source}\n${await this.#peek(native.cursorExplain)}`;
  }

  async #peek<T>(operation: (cursor: Cursor) => Promise<T>): Promise<T> {
    return runOnce(await Run.start({ ...this.#plan, onProgress: undefined }, {}, true), operation);
  }

  /** The number of rows, from metadata where that is enough. */
  async count(): Promise<number> {
    const run = await Run.start(this.#plan);
    return runOnce(run, async (cursor) => {
      const rows = await native.cursorCount(cursor);
      run.report();
      return rows;
    });
  }

  async toTable(): Promise<Table<R>> {
    const run = await Run.start(this.#plan);
    return runOnce(run, async (cursor) => {
      const table = new Table<R>(await native.cursorCollect(cursor));
      run.report();
      return table;
    });
  }

  async toRows<const Options extends ValueOptions = NoOptions>(
    options?: Options,
  ): Promise<Converted<R, Options>[]> {
    const forms = toForms(options);
    const table = await this.toTable();
    return consume(table.handle, (handle) =>
      readAll({ handle, type: table.valueType, forms }, table.numRows),
    ) as never[];
  }

  /** The rows, one at a time. Leaving the loop early stops the work and closes the input. */
  rows<const Options extends ValueOptions = NoOptions>(
    options?: Options,
  ): AsyncIterableIterator<Converted<R, Options>> {
    return new RowIterator(this.#plan, toForms(options));
  }

  /** The batches, which belong to the caller. */
  [Symbol.asyncIterator](): AsyncIterableIterator<RecordBatch<R>> {
    return batchesOf(this.#plan);
  }

  async write(destination: Destination, options?: WriteOptions): Promise<WriteResult> {
    const writing = checkWriting(destination, options);
    return writePlan(planFor(this, writing), writing);
  }
}

addSteps(Scan);
addSteps(Scan, RowSteps);

function planFor(rows: Scan<unknown>, { schema, unknownFields }: Writing): Plan {
  return (schema ? rows.withStep(castStep(schema, unknownFields)) : rows).plan;
}

/** Starts a plan. On a table or a batch, its steps then run off the event loop. */
export function scan<R = Row>(source: Input, options?: ReadOptions<R>): Scan<R>;
export function scan<R>(table: Table<R> | RecordBatch<R>, options?: ReadOptions<R>): Scan<R>;
export function scan(source: Input | Batches, options?: ReadOptions): Scan<unknown> {
  const reading = checkReadOptions(options);
  const rows =
    source instanceof Tabular
      ? scanTable(source, reading, options)
      : new Scan({ ...reading, ...opened(source, options), steps: [] });
  return options?.columns === undefined ? rows : rows.select(options.columns);
}

function opened(source: Input, options: ReadOptions = {}): Pick<Plan, 'open' | 'describeSource' | 'origin'> {
  const access = { ...checkAccess(options), memoryMap: check.flag('memoryMap', options.memoryMap ?? false) };
  const open = sourceOpener(source, access);
  const description = `scan ${describeSource(source, access)}`;
  const paths = addressesOf(source, access);
  return { open, describeSource: () => description, origin: paths && { paths, options: { ...options } } };
}

function scanTable(data: Batches, reading: Reading, options: ReadOptions = {}): Scan<unknown> {
  // A reference of its own lets the caller dispose of the data at once.
  const table = retain(data.handle);
  const description = `scan a table of ${data.numRows} rows`;
  const open: Opener = async () => ({ native: { table } });
  const rows = new Scan({ ...reading, open, describeSource: () => description, steps: [] });
  const { index, count } = reading.native.shard ?? { index: 0, count: 1 };
  const rowAt = (shard: number) => Math.floor((data.numRows * shard) / count);
  const own = count > 1 ? rows.slice(rowAt(index), rowAt(index + 1)) : rows;
  const types = checkStatedTypes(options);
  if (types) return own.withStep(castPathsStep(types));
  return options.schema ? own.withStep(castStep(options.schema, reading.native.unknownFields)) : own;
}

export async function read<R = Row>(source: Input, options?: ReadOptions<R>): Promise<Table<R>> {
  return scan(source, options).toTable();
}

type Batches = Table<unknown> | RecordBatch<unknown>;

/** Writes a table, a batch, a scan, or a sync or async iterable of batches or of rows. */
export async function write(
  destination: Destination,
  data: Batches | Iterable<Batches | object> | AsyncIterable<Batches | object>,
  options?: WriteOptions,
): Promise<WriteResult> {
  if (data instanceof Scan) return data.write(destination, options);
  const writing = checkWriting(destination, options);
  if (data instanceof Tabular) {
    // A reference of its own lets the caller dispose of the data at once.
    const table = retain(data.handle);
    const rows = new Scan({ open: async () => ({ native: { table } }), steps: [], native: {} });
    return writePlan(planFor(rows, writing), writing).finally(() => native.dispose(table));
  }
  if (!check.isIterable(data) && !check.isAsyncIterable(data)) {
    throw check.wrongArgument('data', 'a table, a batch, or an iterable of batches or rows', data);
  }
  const open: Opener = async (link) => itemsSource(data, writing, link);
  return writePlan({ open, steps: [], native: {}, drivenByJs: check.isAsyncIterable(data) }, writing);
}
