import * as check from '../base/arguments.js';
import { type Handle, native, type Step } from '../native/addon.js';
import { checkSchema, type Row, type Schema, schemaOf } from '../types/schema.js';
import type { Converted, NoOptions, ValueOptions } from '../values/options.js';
import type { RecordBatch } from './record-batch.js';
import { Sequence } from './sequence.js';
import * as steps from './steps.js';
import type { Table } from './table.js';

export interface PreviewOptions {
  /** How many columns to show values of; 10 by default. */
  previewCols?: number;
  /** About how many characters to print for each; 120 by default. */
  colsCharLimit?: number;
  /** How many values to show at each end of a long sequence; 10 by default. */
  window?: number;
  showMetadata?: boolean;
}

type Title = 'Table' | 'RecordBatch';
type Reshaped<Self extends Title, R> = Self extends 'Table' ? Table<R> : RecordBatch<R>;

/** What a table and a batch share. `R` is the JS form of a row. */
export abstract class Tabular<R, Self extends Title> extends Sequence<R> {
  // Being private, this throws on a wrong receiver, whose data the addon would misread.
  get #rows(): Handle {
    return this.handle;
  }

  #schema: Schema<R> | undefined;

  /**
   * Other rows of this class, of any schema.
   * @internal
   */
  abstract reshaped<Other>(handle: Handle): Reshaped<Self, Other>;
  /** @internal */
  abstract get title(): Self;

  get schema(): Schema<R> {
    this.#schema ??= schemaOf(this.#rows) as Schema<R>;
    return this.#schema;
  }

  get numRows(): number {
    return this.count;
  }

  get numColumns(): number {
    return this.valueType.fields.length;
  }

  toRows<const Options extends ValueOptions = NoOptions>(options?: Options): Converted<R, Options>[] {
    return this.readAll(options);
  }

  /** @internal */
  override takeRows(rows: Handle): Handle {
    if (native.nullCount(rows) > 0) throw new RangeError('a null index cannot take a row');
    return super.takeRows(rows);
  }

  /** @internal */
  columnHandleAt(index: number): Handle {
    const { numColumns } = this;
    return native.columnAt(
      this.#rows,
      (check.integer('index', index, -numColumns, numColumns - 1) + numColumns) % numColumns,
    );
  }

  #apply(step: Step): Reshaped<Self, Row> {
    return this.reshaped(native.transform(this.#rows, step));
  }

  /** Keeps these fields in their nested shape. A path may pass through lists. */
  select(paths: readonly check.Path[]): Reshaped<Self, Row> {
    return this.#apply(steps.select(paths));
  }

  /** Turns struct columns into one column per field. */
  flatten(options?: steps.FlattenOptions): Reshaped<Self, Row> {
    return this.#apply(steps.flatten(options));
  }

  /** Nests columns whose names hold the separator. */
  unflatten(options?: steps.UnflattenOptions): Reshaped<Self, Row> {
    return this.#apply(steps.unflatten(options));
  }

  /** One row per item of a list or map, with the item in the list's place. */
  explode(path: check.Path, options?: steps.ExplodeOptions): Reshaped<Self, Row> {
    return this.#apply(steps.explode(path, options));
  }

  /** Converts to another schema, matching fields by name. Only a float may change, to the nearest. */
  cast<Other>(schema: Schema<Other>): Reshaped<Self, Other> {
    return this.reshaped(native.cast(this.#rows, checkSchema(schema).handle));
  }

  /** A preview whose size does not grow with the data. */
  toString(options?: PreviewOptions): string {
    const given = check.options(options, ['previewCols', 'colsCharLimit', 'window', 'showMetadata']);
    return native.preview(this.#rows, this.title, {
      columns: check.bound('previewCols', given.previewCols ?? 10),
      charLimit: check.bound('colsCharLimit', given.colsCharLimit ?? 120),
      window: check.bound('window', given.window ?? 10),
      showMetadata: check.flag('showMetadata', given.showMetadata ?? false),
    });
  }
}
