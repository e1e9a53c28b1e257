import * as check from '../base/arguments.js';
import { native } from '../native/addon.js';
import type { DataType } from '../types/type.js';
import type { Converted, NoOptions, ValueOptions } from '../values/options.js';
import { Sequence } from './sequence.js';

export interface ArrayPreviewOptions {
  /** About how many characters to print; 120 by default. */
  charLimit?: number;
  /** How many values to show at each end of a long sequence; 10 by default. */
  window?: number;
}

/** What an array and a chunked array share. */
export abstract class Column<T> extends Sequence<T> {
  get type(): DataType<NonNullable<T>> {
    return this.valueType as DataType<NonNullable<T>>;
  }

  get length(): number {
    return this.count;
  }

  /** The nulls that a reader sees, also through dictionaries, runs and unions. */
  get nullCount(): number {
    return native.nullCount(this.handle);
  }

  isNull(index: number): boolean {
    const { handle } = this;
    const row = this.position(index);
    if (row < 0) throw new RangeError(`index ${index} is out of range for ${this.count} values`);
    return native.isNull(handle, row);
  }

  toArray<const Options extends ValueOptions = NoOptions>(options?: Options): Converted<T, Options>[] {
    return this.readAll(options);
  }

  /** @internal */
  preview(shape: 'array' | 'column', options?: ArrayPreviewOptions): string {
    const { charLimit = 120, window = 10 } = check.options(options, ['charLimit', 'window']);
    return native.preview(this.handle, shape, {
      charLimit: check.bound('charLimit', charLimit),
      window: check.bound('window', window),
    });
  }
}
