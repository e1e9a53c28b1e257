import { types as is } from 'node:util';
import type { Layout } from '../../native/addon.js';
import { mismatch } from '../misfit.js';
import { Builder, filled, grown, MAX_OFFSET, Overflow, SlotBuilder } from './builder.js';

// Short strings are joined and encoded this many at a time, since each call into Node is costly.
const MOST_PENDING = 256;
// A string of more characters is worth a call of its own.
const SHORT_TEXT = 32;

export abstract class VariableBuilder extends Builder {
  protected ends = new Int32Array(16);
  protected bytes = Buffer.allocUnsafeSlow(64);
  protected used = 0;

  protected reserve(size: number): void {
    const needed = this.used + size;
    if (needed > MAX_OFFSET) throw new Overflow();
    const larger = Buffer.allocUnsafeSlow(Math.min(Math.max(2 * this.bytes.length, needed), MAX_OFFSET));
    this.bytes.copy(larger, 0, 0, this.used);
    this.bytes = larger;
  }

  protected pad(): void {
    if (this.length + 1 >= this.ends.length) this.ends = grown(this.ends, 0);
    this.ends[this.length + 1] = this.used;
  }

  protected override padTo(length: number): void {
    if (length >= this.ends.length) this.ends = grown(this.ends, length + 1);
    const { ends, used } = this;
    for (let i = this.length + 1; i <= length; i++) ends[i] = used;
  }

  protected wipe(): void {
    this.used = 0;
  }

  finish(): Layout {
    return this.layout([this.ends.subarray(0, this.length + 1), this.bytes.subarray(0, this.used)]);
  }
}

export class TextBuilder extends VariableBuilder {
  /** The text of the rows from `firstPending`. Until it is encoded, their ends count a byte for a character. */
  private readonly pending: string[] = new Array(MOST_PENDING).fill('');
  private pendingCount = 0;
  private firstPending = 0;

  append(value: unknown): void {
    if (typeof value !== 'string') {
      if (value != null) throw mismatch(value, this.type);
      this.appendNull();
      return;
    }
    if (!value.isWellFormed()) throw mismatch(value, this.type, 'UTF-8 cannot hold a lone surrogate');
    if (value.length > SHORT_TEXT) {
      this.encode();
      this.write(value);
      this.firstPending = this.length + 1;
    } else {
      this.pending[this.pendingCount++] = value;
      this.used += value.length;
    }
    if (this.length + 1 >= this.ends.length) this.ends = grown(this.ends, 0);
    this.ends[++this.length] = this.used;
    // An overflow must be thrown by the row that causes it.
    if (this.pendingCount === MOST_PENDING || this.used > MAX_OFFSET - 3 * MOST_PENDING * SHORT_TEXT)
      this.encode();
  }

  private write(text: string): void {
    const room = this.bytes.length - this.used;
    if (3 * text.length > room) {
      const size = Buffer.byteLength(text);
      if (size > room) this.reserve(size);
    }
    this.used += this.bytes.write(text, this.used);
  }

  private encode(): void {
    const { pendingCount, ends, firstPending } = this;
    if (pendingCount === 0) return;
    const pending = (pendingCount === MOST_PENDING ? this.pending : this.pending.slice(0, pendingCount)).join(
      '',
    );
    const start = this.used - pending.length;
    this.used = start;
    this.write(pending);
    if (this.used - start !== pending.length) {
      let from = 0;
      for (let row = firstPending; row < this.length; row++) {
        const to = ends[row + 1] - start;
        ends[row + 1] = ends[row] + Buffer.byteLength(pending.substring(from, to));
        from = to;
      }
    }
    this.pendingCount = 0;
    this.firstPending = this.length;
  }

  protected override wipe(): void {
    super.wipe();
    this.pendingCount = 0;
    this.firstPending = 0;
  }

  override finish(): Layout {
    this.encode();
    return super.finish();
  }
}

export const toBytes = (value: unknown): Uint8Array | undefined =>
  is.isUint8Array(value) ? value : is.isAnyArrayBuffer(value) ? new Uint8Array(value) : undefined;

export class BinaryBuilder extends VariableBuilder {
  append(value: unknown): void {
    const bytes = toBytes(value);
    if (bytes) {
      if (this.used + bytes.length > this.bytes.length) this.reserve(bytes.length);
      this.bytes.set(bytes, this.used);
      this.used += bytes.length;
      this.pad();
      this.length++;
    } else if (value == null) this.appendNull();
    else throw mismatch(value, this.type);
  }
}

export class FixedBinaryBuilder extends SlotBuilder {
  private bytes = new Uint8Array(64);
  private readonly size = this.type.size ?? 0;

  append(value: unknown): void {
    const bytes = toBytes(value);
    if (bytes?.length === this.size) {
      const end = ++this.length * this.size;
      if (end > MAX_OFFSET) throw new Overflow();
      if (end > this.bytes.length) this.bytes = grown(this.bytes, end);
      this.bytes.set(bytes, end - this.size);
    } else if (value == null) this.appendNull();
    else throw mismatch(value, this.type, bytes && `it has ${bytes.length} bytes`);
  }
  protected wipe(): void {
    this.bytes.fill(0);
  }
  finish(): Layout {
    return this.layout([filled(this.bytes, this.length * this.size)]);
  }
}
