import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { type Limits, toLimits } from '../base/limits.js';
import { consume, type Handle, native, retain } from '../native/addon.js';
import { checkSchema, type Row, type Schema, schema } from '../types/schema.js';
import { checkStatedTypes, type StatedTypes } from '../types/stated.js';
import { withArrays } from './array.js';
import { checkLengths } from './assemble.js';
import { ChunkedArray } from './chunked-array.js';
import { Column } from './column.js';
import { type ForeignTable, importForeign } from './foreign.js';
import { RecordBatch } from './record-batch.js';
import { RowSteps } from './row-steps.js';
import {
  buildInferredRows,
  buildRows,
  checkMixedAsVariants,
  checkUnknownFields,
  inferSchema,
  type OnTypeConflict,
  type UnknownFields,
} from './rows.js';
import { toArrayLike } from './sequence.js';
import { redeem, type SharedTable } from './sharing.js';
import { StepInput } from './step.js';
import { addSteps } from './steps.js';
import { Tabular } from './tabular.js';

declare module './steps.js' {
  interface Stepped<R> {
    Table: Table<R>;
  }
}

export interface RowsOptions<R> {
  /** Inferred from all the rows if left out. */
  schema?: Schema<R>;
  /** The types of some fields, at any depth. The others are inferred. */
  types?: StatedTypes;
  /** `'variant'` keeps a field of mixed types as a Variant. */
  onTypeConflict?: OnTypeConflict;
  unknownFields?: UnknownFields;
}

export interface IpcOptions {
  /** `'stream'` by default. */
  format?: 'stream' | 'file';
  compression?: 'none' | 'lz4' | 'zstd';
}

function joined(name: string, parts: Iterable<unknown>, given?: Schema<unknown>): Handle {
  const handles = Array.from(toArrayLike(name, parts), (part) => {
    if (part instanceof Tabular) return part.handle;
    throw check.wrongArgument(name, 'tables or batches', part);
  });
  if (given) handles.unshift(checkSchema(given).handle);
  return native.concat(handles.length > 0 ? handles : [schema({}).handle]);
}

export interface Table<R = Row> extends RowSteps<R, 'Table', Table<unknown> | RecordBatch<unknown>> {}

/** Rows in any number of batches of one schema. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: addSteps gives it those methods
export class Table<R = Row> extends Tabular<R, 'Table'> {
  // As Tabular.#rows.
  get #table(): Handle {
    return this.handle;
  }

  static fromRows<R>(rows: Iterable<object>, options: RowsOptions<R> & { schema: Schema<R> }): Table<R>;
  static fromRows(rows: Iterable<object>, options?: RowsOptions<unknown>): Table;
  static fromRows(rows: Iterable<object>, options?: RowsOptions<unknown>): Table {
    const given = check.options(options, ['schema', 'types', 'onTypeConflict', 'unknownFields']);
    const mixedAsVariants = checkMixedAsVariants(given.onTypeConflict);
    const ignoreUnknown = checkUnknownFields(given.unknownFields) === 'ignore';
    const list = toArrayLike('rows', rows);
    const types = checkStatedTypes(given);
    if (types) {
      const stated = inferSchema(list, { types, mixedAsVariants });
      return new Table(buildRows(list, stated, { ignoreUnknown, inferred: true }), stated.type);
    }
    if (given.schema === undefined) {
      const [handle, { type }] = buildInferredRows(list, { mixedAsVariants });
      return new Table(handle, type);
    }
    const target = checkSchema(given.schema);
    return new Table(buildRows(list, target, { ignoreUnknown }), target.type);
  }

  /** Arrays are shared, and other values are copied into arrays of an inferred type. */
  static fromColumns(columns: check.Named<Iterable<unknown>>): Table {
    const zip = (arrays: (readonly [string, Column<unknown>])[]) => {
      const rows = checkLengths(arrays) ?? 0;
      const { handle } = schema(arrays.map(([name, column]) => [name, column.type] as const));
      return new Table(
        native.zipColumns(
          handle,
          rows,
          arrays.map(([, column]) => column.handle),
        ),
      );
    };
    return withArrays<Table, Column<unknown>>(
      check.pairs('columns', columns),
      zip,
      (values) => values instanceof Column,
    );
  }

  /** A schema is needed only to give an empty table its columns. */
  static fromBatches<R>(batches: Iterable<RecordBatch<R>>, options?: { schema?: Schema<R> }): Table<R> {
    return new Table(joined('batches', batches, check.options(options, ['schema']).schema));
  }

  /** Joins tables of one schema, with no copy. */
  static concat<R>(tables: Iterable<Table<R> | RecordBatch<R>>): Table<R> {
    return new Table(joined('tables', tables));
  }

  /** Reads an IPC file or stream from a copy of the bytes, and validates it. */
  static fromIPC<R = Row>(bytes: Uint8Array | ArrayBuffer, options?: { limits?: Limits }): Table<R> {
    const limits = toLimits(check.options(options, ['limits']).limits);
    const view = is.isAnyArrayBuffer(bytes) ? new Uint8Array(bytes) : bytes;
    if (!is.isUint8Array(view)) throw check.wrongArgument('bytes', 'a Uint8Array', bytes);
    return new Table(native.fromIpc(view, { limits }));
  }

  /** Redeems a token from `share`, with no copy. */
  static fromShared<R = Row>(token: SharedTable<R>): Table<R> {
    return new Table(redeem(token));
  }

  /** Copies a table of the apache-arrow package. */
  static from<R = Row>(table: ForeignTable | Table<R> | RecordBatch<R>): Table<R> {
    return new Table(table instanceof Tabular ? retain(table.handle) : importForeign(table));
  }

  /** @internal */
  get title(): 'Table' {
    return 'Table';
  }

  /** @internal */
  reshaped<Other>(handle: Handle): Table<Other> {
    return new Table(handle);
  }

  /** @internal */
  asInput(name: string, rows: Table<unknown> | RecordBatch<unknown>): StepInput<Handle> {
    if (rows instanceof Tabular) return new StepInput(rows.handle);
    throw check.wrongArgument(name, 'a table (to take a scan, start from scan(table))', rows);
  }

  /** A column or nested field, with the nulls of its parents. A path through lists gives lists. */
  column<Name extends keyof R & string>(name: Name): ChunkedArray<R[Name]>;
  column(path: check.Path): ChunkedArray;
  column(path: check.Path): ChunkedArray {
    return new ChunkedArray(native.column(this.#table, check.path(path)));
  }

  columnAt(index: number): ChunkedArray {
    return new ChunkedArray(this.columnHandleAt(index));
  }

  /** An equal table of one batch. */
  combineChunks(): this {
    return this.like(native.combine(this.#table));
  }

  /** The batches, cut to at most `maxRows` rows, with no copy. */
  toBatches(options?: { maxRows?: number }): RecordBatch<R>[] {
    const { maxRows = Infinity } = check.options(options, ['maxRows']);
    const step = check.integer('maxRows', check.bound('maxRows', maxRows), 1);
    return native.chunks(this.#table).flatMap((handle) =>
      consume(handle, (chunk) => {
        const rows = native.length(chunk);
        return Array.from({ length: Math.ceil(rows / step) }, (_, i) => {
          return new RecordBatch<R>(
            native.slice(chunk, i * step, Math.min(step, rows - i * step)),
            this.valueType,
          );
        });
      }),
    );
  }

  toIPC(options?: IpcOptions): Uint8Array {
    const { format = 'stream', compression = 'none' } = check.options(options, ['format', 'compression']);
    const bytes = native.toIpc(this.#table, {
      format: check.oneOf('format', format, ['stream', 'file']) === 'file' ? 'arrow' : 'arrow-stream',
      compression: check.oneOf('compression', compression, ['none', 'lz4', 'zstd']),
    });
    return new Uint8Array(bytes);
  }
}

addSteps(Table, RowSteps);
