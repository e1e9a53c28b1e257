// Builders of fixed-width types. Each class keeps one kind of typed array, so that V8 sees one.

import { types as is } from 'node:util';
import type { Layout } from '../../native/addon.js';
import { type TypedArray, typedArrayOf } from '../../types/kinds.js';
import type { DataType, Field } from '../../types/type.js';
import { contentFor, isInstance } from '../instances.js';
import { NANOS_PER_DAY, nanosPerUnit } from '../instants.js';
import { mismatch } from '../misfit.js';
import { toFloat16 } from '../numbers.js';
import { isRecord } from '../objects.js';
import { parseLeaf } from '../parse.js';
import { PreciseDate } from '../precise-date.js';
import { filled, grown, packBits, SlotBuilder } from './builder.js';
import { toBytes } from './bytes.js';

const OUT_OF_RANGE = 'it is out of range';

/** The words of the value that `text` spells. `value` is what a message shows. */
function parsed(text: string, type: DataType, value: unknown = text): Int32Array {
  const words = parseLeaf(text, type);
  if (typeof words === 'string') throw mismatch(value, type, words);
  return words;
}

export class NullBuilder extends SlotBuilder {
  append(value: unknown): void {
    if (value != null) throw mismatch(value, this.type);
    this.length++;
  }
  protected wipe(): void {}
  finish(): Layout {
    return { length: this.length, buffers: [null] };
  }
}

export class BoolBuilder extends SlotBuilder {
  private values = new Uint8Array(16);

  append(value: unknown): void {
    if (typeof value === 'boolean') {
      if (this.length >= this.values.length) this.values = grown(this.values, this.length + 1);
      this.values[this.length++] = value ? 1 : 0;
    } else if (value == null) this.appendNull();
    else throw mismatch(value, this.type);
  }
  protected wipe(): void {
    this.values.fill(0);
  }
  finish(): Layout {
    const values = filled(this.values, this.length);
    return this.layout([packBits(this.length, (i) => values[i] === 1)]);
  }
}

/** The lowest and highest value of an integer, time or duration type. */
function rangeOf({ type }: Field): [bigint, bigint] {
  if (type.kind === 'time') return [0n, NANOS_PER_DAY / nanosPerUnit(type) - 1n];
  const bits = BigInt(8 * (typedArrayOf(type)?.BYTES_PER_ELEMENT ?? 8));
  return type.kind.startsWith('uint')
    ? [0n, 2n ** bits - 1n]
    : [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n];
}

export class IntBuilder extends SlotBuilder {
  private values = new Int32Array(16);
  private readonly min: number;
  private readonly max: number;

  constructor(field: Field) {
    super(field);
    [this.min, this.max] = rangeOf(field).map(Number);
  }

  append(value: unknown): void {
    if (typeof value === 'number' && value >= this.min && value <= this.max && Math.floor(value) === value) {
      if (this.length >= this.values.length) this.values = grown(this.values, this.length + 1);
      this.values[this.length++] = value;
    } else this.appendOther(value);
  }

  private appendOther(value: unknown): void {
    if (value == null) this.appendNull();
    else if (typeof value === 'bigint' && value >= this.min && value <= this.max) this.append(Number(value));
    else if (typeof value === 'string' && this.type.kind === 'time') this.append(parsed(value, this.type)[0]);
    else
      throw mismatch(
        value,
        this.type,
        typeof value === 'bigint' || Number.isInteger(value) ? OUT_OF_RANGE : undefined,
      );
  }

  protected wipe(): void {
    this.values.fill(0);
  }
  finish(): Layout {
    const values = filled(this.values, this.length);
    const width = typedArrayOf(this.type)?.BYTES_PER_ELEMENT;
    return this.layout([width === 4 ? values : width === 2 ? new Int16Array(values) : new Int8Array(values)]);
  }
}

// From these on, a finite number would become infinite.
const FLOAT_LIMITS = { float16: 65520, float32: 2 ** 128 - 2 ** 103, float64: Infinity };

export class FloatBuilder extends SlotBuilder {
  private values = new Float64Array(16);
  private readonly limit = FLOAT_LIMITS[this.type.kind as keyof typeof FLOAT_LIMITS];

  append(value: unknown): void {
    if (typeof value === 'number') {
      if (Math.abs(value) >= this.limit && Number.isFinite(value))
        throw mismatch(value, this.type, OUT_OF_RANGE);
      if (this.length >= this.values.length) this.values = grown(this.values, this.length + 1);
      this.values[this.length++] = value;
    } else if (value == null) this.appendNull();
    else throw mismatch(value, this.type);
  }
  protected wipe(): void {
    this.values.fill(0);
  }
  finish(): Layout {
    let values: TypedArray = filled(this.values, this.length);
    if (this.type.kind === 'float16') values = Uint16Array.from(values, toFloat16);
    else if (this.type.kind === 'float32') values = new Float32Array(values);
    return this.layout([values]);
  }
}

/** Types that are stored as one or more 32-bit words. */
abstract class WordsBuilder extends SlotBuilder {
  protected words = new Int32Array(16);
  protected width = 2;

  /** Counts the next row, and returns the position of its first word. */
  protected claim(): number {
    const end = ++this.length * this.width;
    if (end > this.words.length) this.words = grown(this.words, end);
    return end - this.width;
  }

  protected pushSafeInteger(value: number): void {
    const at = this.claim();
    this.words[at] = value;
    if (this.width > 1) this.words[at + 1] = Math.floor(value / 2 ** 32);
  }

  protected pushWords(words: Int32Array): void {
    const at = this.claim();
    for (let i = 0; i < this.width; i++) this.words[at + i] = words[i];
  }

  protected pushBigInt(value: bigint): void {
    const at = this.claim();
    for (let i = 0, rest = value; i < this.width; i++, rest >>= 32n)
      this.words[at + i] = Number(rest & 0xffffffffn);
  }

  protected wipe(): void {
    this.words.fill(0);
  }
  finish(): Layout {
    return this.layout([filled(this.words, this.length * this.width)]);
  }
}

export class Int64Builder extends WordsBuilder {
  private readonly min: bigint;
  private readonly max: bigint;
  private readonly safeMin: number;
  private readonly safeMax: number;

  constructor(field: Field) {
    super(field);
    [this.min, this.max] = rangeOf(field);
    this.safeMin = Math.max(Number(this.min), Number.MIN_SAFE_INTEGER);
    this.safeMax = Math.min(Number(this.max), Number.MAX_SAFE_INTEGER);
  }

  append(value: unknown): void {
    const near = typeof value === 'bigint' ? Number(value) : value;
    if (
      typeof near === 'number' &&
      near >= this.safeMin &&
      near <= this.safeMax &&
      Math.floor(near) === near
    ) {
      this.pushSafeInteger(near);
    } else if (value == null) this.appendNull();
    else if (typeof value === 'bigint' && value >= this.min && value <= this.max) this.pushBigInt(value);
    else if (typeof value === 'string' && this.type.kind === 'time') this.pushWords(parsed(value, this.type));
    else if (!Number.isInteger(near)) throw mismatch(value, this.type);
    else {
      const unsafe = typeof value === 'number' && !Number.isSafeInteger(value);
      throw mismatch(value, this.type, unsafe ? 'it may have been rounded; pass a bigint' : OUT_OF_RANGE);
    }
  }
}

export class InstantBuilder extends WordsBuilder {
  protected override width = this.type.kind === 'date32' ? 1 : 2;
  private readonly unit = nanosPerUnit(this.type);
  /** Zero where a Date needs the exact arithmetic. */
  private readonly perMillisecond = this.type.unit === 'ms' ? 1 : this.type.unit === 'us' ? 1000 : 0;

  append(value: unknown): void {
    if (value == null) {
      this.appendNull();
      return;
    }
    if (this.perMillisecond > 0 && value instanceof Date && !(value instanceof PreciseDate)) {
      const count = value.getTime() * this.perMillisecond;
      if (Number.isSafeInteger(count)) {
        this.pushSafeInteger(count);
        return;
      }
    }
    if (typeof value === 'string') {
      this.pushWords(parsed(value, this.type));
      return;
    }
    const nanos = this.toNanos(value);
    if (nanos === undefined) throw mismatch(value, this.type);
    if (nanos % (this.type.unit ? this.unit : NANOS_PER_DAY) !== 0n) {
      throw mismatch(
        value,
        this.type,
        this.type.unit ? 'it needs a finer unit' : 'it is not midnight in UTC',
      );
    }
    const count = nanos / this.unit;
    if (BigInt.asIntN(32 * this.width, count) !== count) throw mismatch(value, this.type, OUT_OF_RANGE);
    this.pushBigInt(count);
  }

  private toNanos(value: unknown): bigint | undefined {
    if (typeof value === 'bigint' || Number.isSafeInteger(value)) return BigInt(value as number) * this.unit;
    if (!is.isDate(value) || Number.isNaN(value.getTime())) return undefined;
    return value instanceof PreciseDate ? value.epochNanoseconds : BigInt(value.getTime()) * 1_000_000n;
  }
}

export class DecimalBuilder extends WordsBuilder {
  protected override width = (this.type.bitWidth ?? 128) / 32;

  append(value: unknown): void {
    if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') {
      this.pushWords(parsed(String(value), this.type, value));
    } else if (value == null) this.appendNull();
    else throw mismatch(value, this.type);
  }
}

export class UuidBuilder extends WordsBuilder {
  protected override width = 4;

  append(value: unknown): void {
    const bytes = toBytes(value);
    if (typeof value === 'string') this.pushWords(parsed(value, this.type));
    else if (bytes?.length === 16) this.pushWords(new Int32Array(new Uint8Array(bytes).buffer));
    else if (value == null) this.appendNull();
    else throw mismatch(value, this.type, bytes && `it has ${bytes.length} bytes`);
  }
}

const INTERVAL_PARTS = {
  yearMonth: { months: 32 },
  dayTime: { days: 32, milliseconds: 32 },
  monthDayNano: { months: 32, days: 32, nanoseconds: 64 },
};

export class IntervalBuilder extends WordsBuilder {
  private readonly parts = INTERVAL_PARTS[this.type.parts ?? 'yearMonth'];
  protected override width = Object.values(this.parts).reduce((sum, bits) => sum + bits / 32, 0);

  append(input: unknown): void {
    const value = isInstance(input) ? contentFor(input, Object.keys(this.parts)) : input;
    if (value == null) {
      this.appendNull();
      return;
    }
    const wrong = () =>
      mismatch(value, this.type, `its parts are the integers ${Object.keys(this.parts).join(', ')}`);
    if (!isRecord(value) || Object.keys(value).some((name) => !Object.hasOwn(this.parts, name)))
      throw wrong();
    let packed = 0n;
    for (const [name, bits] of Object.entries(this.parts).reverse()) {
      const given = value[name] ?? 0;
      if (typeof given !== 'bigint' && !Number.isSafeInteger(given)) throw wrong();
      const part = BigInt(given as number);
      if (BigInt.asIntN(bits, part) !== part) throw mismatch(value, this.type, `${name} is out of range`);
      packed = (packed << BigInt(bits)) | BigInt.asUintN(bits, part);
    }
    this.pushBigInt(packed);
  }
}
