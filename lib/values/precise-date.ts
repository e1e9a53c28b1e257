import { inspect } from 'node:util';
import { wrongArgument } from '../base/arguments.js';
import { floorDivide, formatInstant } from './instants.js';

/** A `Date` that keeps digits below the millisecond. */
export class PreciseDate extends Date {
  readonly #nanosOfMillisecond: bigint;

  constructor(epochNanoseconds: bigint) {
    if (typeof epochNanoseconds !== 'bigint')
      throw wrongArgument('epochNanoseconds', 'a bigint', epochNanoseconds);
    const milliseconds = floorDivide(epochNanoseconds, 1_000_000n);
    super(Number(milliseconds));
    if (Number.isNaN(this.getTime()))
      throw new RangeError(`${epochNanoseconds} ns is out of the range of Date`);
    this.#nanosOfMillisecond = epochNanoseconds - milliseconds * 1_000_000n;
  }

  get epochNanoseconds(): bigint {
    return BigInt(this.getTime()) * 1_000_000n + this.#nanosOfMillisecond;
  }

  /** With six or nine digits after the second. */
  override toISOString(): string {
    return `${formatInstant(this.epochNanoseconds, this.#nanosOfMillisecond % 1000n === 0n ? 6 : 9)}Z`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toISOString();
  }
}
