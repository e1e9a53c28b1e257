import * as check from '../base/arguments.js';
import type { RecordBatch } from '../data/record-batch.js';
import { RowSteps } from '../data/row-steps.js';
import {
  checkMixedAsVariants,
  checkUnknownFields,
  type OnTypeConflict,
  type UnknownFields,
} from '../data/rows.js';
import { type Step, StepInput } from '../data/step.js';
import { addSteps, castPathsStep, castStep, filterStep, type Steps } from '../data/steps.js';
import { Table } from '../data/table.js';
import { type RowTest, Tabular } from '../data/tabular.js';
import type { Expr } from '../expr/index.js';
import { type Cursor, consume, type Handle, native, retain } from '../native/addon.js';
import { checkAccess } from '../storage/places.js';
import { addressesOf, describeSource, type Input, sourceOpener } from '../storage/sources.js';
import { checkSchema, type Row, type Schema, schemaOf } from '../types/schema.js';
import { checkStatedTypes } from '../types/stated.js';
import { type Converted, type NoOptions, toForms, type ValueOptions } from '../values/options.js';
import { readAll } from '../values/read/index.js';
import { batchesOf, RowIterator } from './iterators.js';
import { chainOf, checkSize, type MapNode, type Plan, type ScanNode, withMap, withStep } from './plan.js';
import { itemsOpener, type Typing } from './produced.js';
import { checkReadOptions, type Reading, type ReadOptions } from './read-options.js';
import { discard, Run } from './run.js';
import { checkTargetsDiffer, type PlannedWrite, writePlans } from './write.js';
import {
  checkWriting,
  type Destination,
  type WriteOptions,
  type WriteResult,
  type Writing,
} from './write-options.js';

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
    if (typeof plan?.op !== 'string') throw new TypeError('Scan has no public constructor; use scan()');
    this.#plan = plan;
  }

  /** @internal */
  get plan(): Plan {
    return this.#plan;
  }

  /** @internal */
  withStep<Next>(step: Step): Scan<Next> {
    return new Scan(withStep(this.#plan, step));
  }

  /** @internal */
  asInput(name: string, rows: Scan<unknown> | Batches): StepInput<Plan> {
    if (rows instanceof Scan) return new StepInput(rows.plan);
    if (rows instanceof Tabular) return new StepInput(scan(rows).plan);
    throw check.wrongArgument(name, 'a scan or a table', rows);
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
      label: 'limit or slice',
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
    return new Scan(withMap(this.#plan, transform as MapNode['transform'], typing));
  }

  /** The schema of the result. For JSON with no given schema, this reads the whole input. */
  async schema(): Promise<Schema<R>> {
    return consume(await this.#peek(native.cursorSchema), schemaOf) as Schema<R>;
  }

  /** What is read of the source, and then the steps in the order in which they run. */
  async explain(): Promise<string> {
    checkSize(this.#plan, 0);
    const { source } = chainOf(this.#plan);
    const start =
      source.op === 'scan' ? source.description : `${await new Scan(source.input).explain()}\nmap`;
    return `${start}\n${await this.#peek(native.cursorExplain)}`;
  }

  async #peek<T>(operation: (cursor: Cursor) => Promise<T>): Promise<T> {
    return (await Run.start([{ plan: this.#plan }], { peeking: true })).once(operation);
  }

  /** The number of rows, from metadata where that is enough. */
  async count(): Promise<number> {
    const run = await Run.start([{ plan: this.#plan }]);
    return run.once(async (cursor, output) => {
      const rows = await native.cursorCount(cursor);
      output.report();
      return rows;
    });
  }

  async toTable(): Promise<Table<R>> {
    const run = await Run.start([{ plan: this.#plan }]);
    return run.once(async (cursor, output) => {
      const table = new Table<R>(await native.cursorCollect(cursor));
      output.report();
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
    return write(destination, this, options);
  }
}

addSteps(Scan);
addSteps(Scan, RowSteps);

/** Starts a plan. On a table or a batch, its steps then run off the event loop. */
export function scan<R = Row>(source: Input, options?: ReadOptions<R>): Scan<R>;
export function scan<R>(table: Table<R> | RecordBatch<R>, options?: ReadOptions<R>): Scan<R>;
export function scan(source: Input | Batches, options?: ReadOptions): Scan<unknown> {
  const reading = checkReadOptions(options);
  const rows =
    source instanceof Tabular
      ? scanTable(source, reading, options)
      : new Scan(scanNode(source, reading, options));
  return options?.columns === undefined ? rows : rows.select(options.columns);
}

function scanNode(source: Input, reading: Reading, options: ReadOptions = {}): ScanNode {
  const access = { ...checkAccess(options), memoryMap: check.flag('memoryMap', options.memoryMap ?? false) };
  const opener = sourceOpener(source, access, reading.native.tempDir);
  const description = `scan ${describeSource(source, access)}`;
  const paths = addressesOf(source, access);
  return {
    op: 'scan',
    ...reading,
    ...opener,
    description,
    origin: paths && { paths, options: { ...options } },
  };
}

/** `table` is a reference of its own, which lets the caller dispose of the data at once. */
const tableNode = (table: Handle, reading: Reading = { native: {} }): ScanNode => ({
  op: 'scan',
  ...reading,
  open: async () => ({ native: { table } }),
  description: `scan a table of ${native.length(table)} rows`,
});

function scanTable(data: Batches, reading: Reading, options: ReadOptions = {}): Scan<unknown> {
  if (options.version !== undefined || options.asOf !== undefined)
    throw new TypeError('a table in memory has no versions; version and asOf are for a Delta table');
  const { index, count } = reading.native.shard ?? { index: 0, count: 1 };
  const rowAt = (shard: number) => Math.floor((data.numRows * shard) / count);
  const table = count > 1 ? data.slice(rowAt(index), rowAt(index + 1)).handle : retain(data.handle);
  const own = new Scan(tableNode(table, reading));
  const types = checkStatedTypes(options);
  if (types) return own.withStep(castPathsStep(types));
  return options.schema ? own.withStep(castStep(options.schema, reading.native.unknownFields)) : own;
}

export async function read<R = Row>(source: Input, options?: ReadOptions<R>): Promise<Table<R>> {
  return scan(source, options).toTable();
}

type Batches = Table<unknown> | RecordBatch<unknown>;

type Written = Batches | Iterable<Batches | object> | AsyncIterable<Batches | object>;

const itemsNode = (items: Iterable<unknown> | AsyncIterable<unknown>, typing: Typing): ScanNode => ({
  op: 'scan',
  native: {},
  ...itemsOpener(items, typing),
  description: 'scan an iterable',
  drivenByJs: check.isAsyncIterable(items),
});

/** A table's reference is added to `retained`. */
function planWrite(data: Written, writing: Writing, retained: Handle[]): PlannedWrite {
  const { schema, unknownFields } = writing;
  if (data instanceof Scan || data instanceof Tabular) {
    const plan =
      data instanceof Scan ? data.plan : tableNode(retained[retained.push(retain(data.handle)) - 1]);
    return { ...writing, plan: schema ? withStep(plan, castStep(schema, unknownFields)) : plan };
  }
  if (!check.isIterable(data) && !check.isAsyncIterable(data)) {
    throw check.wrongArgument('data', 'a table, a batch, or an iterable of batches or rows', data);
  }
  return { ...writing, plan: itemsNode(data, writing) };
}

/** Writes a table, a batch, a scan, or a sync or async iterable of batches or of rows. */
export async function write(
  destination: Destination,
  data: Written,
  options?: WriteOptions,
): Promise<WriteResult> {
  return (await writeAll([[data, destination, options]]))[0];
}

/**
 * Writes several outputs in one run. What their scans have in common is read and computed once, and every
 * output has all its rows before any is committed.
 */
export async function writeAll(
  outputs: readonly (readonly [data: Written, destination: Destination, options?: WriteOptions])[],
): Promise<WriteResult[]> {
  const retained: Handle[] = [];
  try {
    let writes: PlannedWrite[];
    try {
      writes = Array.from(check.list('outputs', outputs), (output) => {
        if (!Array.isArray(output) || output.length < 2 || output.length > 3)
          throw check.wrongArgument(
            'an output',
            '[scan, destination] or [scan, destination, options]',
            output,
          );
        return planWrite(output[0], checkWriting(output[1], output[2]), retained);
      });
      checkTargetsDiffer(writes);
    } catch (error) {
      const given: unknown[] = Array.isArray(outputs) ? outputs.map((output) => output?.[0]) : [];
      await discard(
        given
          .filter(check.isAsyncIterable)
          .map((data) => (data instanceof Scan ? data.plan : itemsNode(data, {}))),
      );
      throw error;
    }
    return writes.length > 0 ? await writePlans(writes) : [];
  } finally {
    for (const table of retained) native.dispose(table);
  }
}
