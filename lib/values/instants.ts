// Instants as nanoseconds since the epoch, and as ISO 8601 text for any year.

import type { DataType } from '../types/type.js';

export const NANOS_PER_DAY = 86_400_000_000_000n;
export const UNIT_DIGITS = { s: 0, ms: 3, us: 6, ns: 9 } as const;

// The calendar repeats every 400 years, which lets Date serve for years beyond its range.
const CYCLE_NANOS = 146_097n * NANOS_PER_DAY;

export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  return (dividend < 0n ? dividend - divisor + 1n : dividend) / divisor;
}

export function nanosPerUnit({ kind, unit = 'ms' }: DataType): bigint {
  return kind === 'date32' ? NANOS_PER_DAY : 10n ** BigInt(9 - UNIT_DIGITS[unit]);
}

/** Date and time with `digits` after the second, and no zone. */
export function formatInstant(nanos: bigint, digits: number): string {
  const cycles = floorDivide(nanos, CYCLE_NANOS);
  const rest = nanos - cycles * CYCLE_NANOS;
  const text = new Date(Number(rest / 1_000_000n)).toISOString();
  const year = Number(text.slice(0, 4)) + 400 * Number(cycles);
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  const fraction = digits
    ? `.${String(rest % 1_000_000_000n)
        .padStart(9, '0')
        .slice(0, digits)}`
    : '';
  return sign + String(Math.abs(year)).padStart(sign ? 6 : 4, '0') + text.slice(4, 19) + fraction;
}
