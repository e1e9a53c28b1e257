import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { Expr } from '../expr/index.js';
import { type Handle, native } from '../native/addon.js';
import { type Schema, schemaOf } from '../types/schema.js';
import type { Converted, NoOptions, ValueOptions } from '../values/options.js';
import { type Mask, Sequence } from './sequence.js';
import { type SharedTable, share } from './sharing.js';
import { type Step, stepToNative } from './step.js';
import { addSteps, filterStep, type Stepped, type SteppedKind, type Steps } from './steps.js';

export interface PreviewOptions {
  /** How many columns to show values of; 10 by default. */
  previewCols?: number;
  /** About how many characters to print for each; 120 by default. */
  colsCharLimit?: number;
  /** How many values to show at each end of a long sequence; 10 by default. */
  window?: number;
  showMetadata?: boolean;
}

export type RowTest<R> = (row: R) => unknown;

function passes<R>(test: RowTest<R>, row: R): boolean {
  const answer = test(row);
  // A promise is truthy, so every row would pass.
  if (typeof answer === 'object' && is.isPromise(answer))
    throw new TypeError("filter's function cannot be async; use map()");
  return Boolean(answer);
}

export interface Tabular<R, Self extends SteppedKind> extends Steps<R, Self> {}

/** What a table and a batch share. `R` is the JS form of a row. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: addSteps gives it those methods
export abstract class Tabular<R, Self extends SteppedKind> extends Sequence<R> {
  // Being private, this throws on a wrong receiver, whose data the addon would misread.
  get #rows(): Handle {
    return this.handle;
  }

  #schema: Schema<R> | undefined;

  /**
   * Other rows of this class, of any schema.
   * @internal
   */
  abstract reshaped<Other>(handle: Handle): Stepped<Other>[Self];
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

  /** @internal */
  withStep<Next>(step: Step): Stepped<Next>[Self] {
    const inputs = (step.inputs ?? []).map(({ rows }) => ({
      source: { table: rows as Handle },
      options: {},
      steps: [],
    }));
    return this.reshaped(native.applyStep(this.#rows, stepToNative(step, inputs), this.title === 'Table'));
  }

  /** The rows for which a condition, a function of the row, or a mask is true. */
  override filter(condition: Expr | RowTest<R> | Mask): this {
    if (typeof condition === 'function')
      return super.filter(Array.from(this, (row) => passes(condition, row)));
    if (!(condition instanceof Expr) && typeof condition !== 'string') return super.filter(condition);
    return this.withStep(filterStep(condition as Expr)) as unknown as this;
  }

  /** A token that `Table.fromShared` redeems once, in any thread. Until then it keeps the data alive. */
  share(): SharedTable<R> {
    return share(this.#rows);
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

addSteps(Tabular);
