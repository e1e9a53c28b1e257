// Readers of the types that have no children. They are not called for null rows.

import { isBinary, isInstant, isText, type TypedArrayClass, typedArrayOf } from '../../types/kinds.js';
import type { DataType } from '../../types/type.js';
import { floorDivide, formatInstant, nanosPerUnit, UNIT_DIGITS } from '../instants.js';
import { Misfit } from '../misfit.js';
import { formatDecimal, fromFloat16 } from '../numbers.js';
import type { Forms } from '../options.js';
import { PreciseDate } from '../precise-date.js';
import { formatUuid } from '../uuid.js';
import type { Buffers, Reader } from './block.js';
import { TextReader } from './text.js';

const MAX_DATE = 8.64e15;

const exactOrNearest = (halves: Int32Array, row: number) =>
  halves[2 * row + 1] * 2 ** 32 + (halves[2 * row] >>> 0);
const halvesOf = (view: ArrayBufferView) => new Int32Array(view.buffer, view.byteOffset, view.byteLength / 4);

function int64AsNumber(values: BigInt64Array | BigUint64Array): Reader {
  const halves = halvesOf(values);
  const lowest = values instanceof BigUint64Array ? 0 : Number.MIN_SAFE_INTEGER;
  return (row) => {
    const value = exactOrNearest(halves, row);
    if (value >= lowest && value <= Number.MAX_SAFE_INTEGER) return value;
    throw new Misfit('ERR_LIMIT', `${values[row]} is not safe as a number; use int64: 'bigint'`);
  };
}

function instantReader(type: DataType, buffers: Buffers, form: Forms['timestamp']): Reader {
  const counts = buffers.next<Int32Array | BigInt64Array>(
    type.kind === 'date32' ? Int32Array : BigInt64Array,
  );
  if (form === 'bigint') return (row) => BigInt(counts[row]);
  const unit = nanosPerUnit(type);
  const nanosAt = (row: number) => BigInt(counts[row]) * unit;
  if (form === 'string') {
    // Other writers leave a time of day in a date64.
    if (!type.unit) return (row) => formatInstant(nanosAt(row), 3).replace('T00:00:00.000', '');
    const digits = UNIT_DIGITS[type.unit];
    return (row) => formatInstant(nanosAt(row), digits) + (type.zone ? 'Z' : '');
  }

  const slowly = (row: number) => {
    const nanos = nanosAt(row);
    const milliseconds = Number(floorDivide(nanos, 1_000_000n));
    if (Math.abs(milliseconds) > MAX_DATE) {
      const reason = `${formatInstant(nanos, 0)} is out of the range of Date; use timestamp: 'bigint' or 'string'`;
      throw new Misfit('ERR_LIMIT', reason);
    }
    return nanos % 1_000_000n === 0n ? new Date(milliseconds) : new PreciseDate(nanos);
  };
  if (type.unit === 'ns') return slowly;
  const halves = halvesOf(counts);
  const [times, over] = type.unit === 'us' ? [1, 1000] : [Number(unit / 1_000_000n), 1];
  const narrow = type.kind === 'date32';
  return (row) => {
    const scaled = (narrow ? halves[row] : exactOrNearest(halves, row)) * times;
    return Math.abs(scaled) <= MAX_DATE && scaled % over === 0 ? new Date(scaled / over) : slowly(row);
  };
}

function decimalReader(
  { bitWidth = 128, scale = 0 }: DataType,
  buffers: Buffers,
  form: Forms['decimal'],
): Reader {
  const halves = buffers.next(Int32Array);
  const width = bitWidth / 32;
  const text = (row: number) => {
    let top = (row + 1) * width - 1;
    while (top > row * width && halves[top] === halves[top - 1] >> 31) top--;
    let unscaled = BigInt(halves[top]);
    while (--top >= row * width) unscaled = (unscaled << 32n) | BigInt(halves[top] >>> 0);
    return formatDecimal(unscaled, scale);
  };
  return form === 'string' ? text : (row) => Number(text(row));
}

function intervalReader({ parts }: DataType, buffers: Buffers): Reader {
  const words = buffers.next(Int32Array);
  if (parts === 'yearMonth') return (row) => ({ months: words[row] });
  if (parts === 'dayTime') return (row) => ({ days: words[2 * row], milliseconds: words[2 * row + 1] });
  return (row) => ({
    months: words[4 * row],
    days: words[4 * row + 1],
    nanoseconds: (BigInt(words[4 * row + 3]) << 32n) | BigInt(words[4 * row + 2] >>> 0),
  });
}

/** The typed array whose elements are the type's values as they are, under any options. */
export function plainNumbers(type: DataType): TypedArrayClass | undefined {
  const converted = isInstant(type) || type.kind === 'float16' || type.kind.endsWith('int64');
  return converted ? undefined : typedArrayOf(type);
}

export function leafReader(type: DataType, buffers: Buffers, forms: Forms): Reader {
  if (isText(type)) {
    const text = new TextReader(buffers);
    return (row) => text.at(row);
  }
  if (isBinary(type)) {
    const offsets = buffers.next(Int32Array);
    const bytes = buffers.next(Uint8Array);
    return (row) => bytes.slice(offsets[row], offsets[row + 1]);
  }
  if (isInstant(type)) return instantReader(type, buffers, forms.timestamp);

  switch (type.kind) {
    case 'bool': {
      const bits = buffers.next(Uint8Array);
      return (row) => ((bits[row >> 3] >> (row & 7)) & 1) === 1;
    }
    case 'int64':
    case 'uint64': {
      const values = buffers.next<BigInt64Array | BigUint64Array>(
        type.kind === 'int64' ? BigInt64Array : BigUint64Array,
      );
      return forms.int64 === 'number' ? int64AsNumber(values) : (row) => values[row];
    }
    case 'float16': {
      const bits = buffers.next(Uint16Array);
      return (row) => fromFloat16(bits[row]);
    }
    case 'fixedSizeBinary': {
      const bytes = buffers.next(Uint8Array);
      if (type.extension === 'uuid') return (row) => formatUuid(bytes, 16 * row);
      const { size = 0 } = type;
      return (row) => bytes.slice(row * size, (row + 1) * size);
    }
    case 'decimal':
      return decimalReader(type, buffers, forms.decimal);
    case 'interval':
      return intervalReader(type, buffers);
    default: {
      const values = buffers.next(plainNumbers(type) as TypedArrayClass);
      return (row) => values[row];
    }
  }
}
