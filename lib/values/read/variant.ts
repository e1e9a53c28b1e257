// Variants as plain values. Their bytes were checked when they entered the array.

import type { Block } from '../../native/addon.js';
import { types } from '../../types/factories.js';
import type { DataType } from '../../types/type.js';
import { within } from '../misfit.js';
import { setOwn } from '../objects.js';
import type { Forms } from '../options.js';
import { formatUuid } from '../uuid.js';
import { Basic, Primitive } from '../variant-encoding.js';
import { Buffers, type Reader } from './block.js';
import { leafReader } from './leaves.js';

const ARROW_TYPES: Partial<Record<Primitive, DataType>> = {
  [Primitive.Int64]: types.int64(),
  [Primitive.Date]: types.date32(),
  [Primitive.Time]: types.time('us'),
  [Primitive.Micros]: types.timestamp('us'),
  [Primitive.MicrosUtc]: types.timestamp('us', 'UTC'),
  [Primitive.Nanos]: types.timestamp('ns'),
  [Primitive.NanosUtc]: types.timestamp('ns', 'UTC'),
};

const CELL_START = 32;
const CELL_BYTES = 16;

/** A block of one value, through which a primitive gets the JS form of its Arrow type. */
class Cell {
  readonly #block = [new ArrayBuffer(CELL_START + CELL_BYTES), null] as unknown as Block;
  readonly #bytes = new Int8Array(this.#block[0], CELL_START);
  /** By the number of a primitive, or by the complement of a decimal's scale. */
  readonly #readers = new Map<number, Reader>();
  readonly #forms: Forms;

  constructor(forms: Forms) {
    this.#forms = forms;
    new Float64Array(this.#block[0]).set([1, 0, CELL_START, CELL_BYTES]);
  }

  read(kind: number, source: Uint8Array, at: number, width: number): unknown {
    const bytes = this.#bytes;
    for (let i = 0; i < CELL_BYTES; i++) bytes[i] = i < width ? source[at + i] : bytes[width - 1] >> 7;
    let read = this.#readers.get(kind);
    if (!read) {
      const type = ARROW_TYPES[kind as Primitive] ?? types.decimal(38, ~kind);
      read = leafReader(type, new Buffers(this.#block), this.#forms);
      this.#readers.set(kind, read);
    }
    return read(0);
  }
}

class Decoder {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #cell: Cell;
  /** Where the metadata lies whose keys are in `#keys`. Neighbouring rows often have the same. */
  #keysStart = 0;
  #keysEnd = 0;
  #keys: (string | undefined)[] = [];

  constructor({ buffer, byteOffset, length }: Uint8Array, forms: Forms) {
    this.#bytes = Buffer.from(buffer, byteOffset, length);
    this.#view = new DataView(buffer, byteOffset, length);
    this.#cell = new Cell(forms);
  }

  slot(start: number): unknown {
    const bytes = this.#bytes;
    const width = (bytes[start] >> 6) + 1;
    const text = start + 1 + (this.#unsigned(start + 1, width) + 2) * width;
    const end = text + this.#unsigned(text - width, width);
    let same = end - start === this.#keysEnd - this.#keysStart;
    for (let i = 0; same && start + i < end; i++) same = bytes[start + i] === bytes[this.#keysStart + i];
    if (!same) [this.#keysStart, this.#keysEnd, this.#keys] = [start, end, []];
    return this.#value(end);
  }

  #unsigned(at: number, width: number): number {
    return width === 1 ? this.#bytes[at] : this.#bytes.readUIntLE(at, width);
  }

  #key(id: number): string {
    const known = this.#keys[id];
    if (known !== undefined) return known;
    const width = (this.#bytes[this.#keysStart] >> 6) + 1;
    const number = (i: number) => this.#unsigned(this.#keysStart + 1 + i * width, width);
    const text = this.#keysStart + 1 + (number(0) + 2) * width;
    this.#keys[id] = this.#bytes.toString('utf8', text + number(id + 1), text + number(id + 2));
    return this.#keys[id];
  }

  #value(at: number): unknown {
    const rest = this.#bytes[at] >> 2;
    switch (this.#bytes[at] & 3) {
      case Basic.Primitive:
        return this.#primitive(rest, at + 1);
      case Basic.ShortString:
        return this.#bytes.toString('utf8', at + 1, at + 1 + rest);
      case Basic.Array:
        return this.#array(rest, at + 1);
      default:
        return this.#object(rest, at + 1);
    }
  }

  #array(header: number, at: number): unknown[] {
    const width = (header & 3) + 1;
    const offsets = at + (header & 4 ? 4 : 1);
    const size = this.#unsigned(at, offsets - at);
    const values = offsets + (size + 1) * width;
    const items = [];
    try {
      for (let i = 0; i < size; i++)
        items.push(this.#value(values + this.#unsigned(offsets + i * width, width)));
    } catch (error) {
      throw within(error, items.length);
    }
    return items;
  }

  #object(header: number, at: number): Record<string, unknown> {
    const width = (header & 3) + 1;
    const idWidth = ((header >> 2) & 3) + 1;
    const ids = at + (header & 16 ? 4 : 1);
    const size = this.#unsigned(at, ids - at);
    const offsets = ids + size * idWidth;
    const values = offsets + (size + 1) * width;
    const offsetOf = (i: number) => this.#unsigned(offsets + i * width, width);
    // The keys are sorted, but the values lie in the order that they were written in.
    const order: number[] = [];
    let inOrder = true;
    for (let i = 0; i < size; i++) {
      order.push(i);
      inOrder &&= i === 0 || offsetOf(i - 1) < offsetOf(i);
    }
    if (!inOrder) order.sort((a, b) => offsetOf(a) - offsetOf(b));
    const object = {};
    for (const i of order) {
      const key = this.#key(this.#unsigned(ids + i * idWidth, idWidth));
      try {
        setOwn(object, key, this.#value(values + offsetOf(i)));
      } catch (error) {
        throw within(error, key);
      }
    }
    return object;
  }

  #primitive(kind: Primitive, at: number): unknown {
    const bytes = this.#bytes;
    switch (kind) {
      case Primitive.Null:
        return null;
      case Primitive.True:
      case Primitive.False:
        return kind === Primitive.True;
      case Primitive.Int8:
        return this.#view.getInt8(at);
      case Primitive.Int16:
        return this.#view.getInt16(at, true);
      case Primitive.Int32:
        return this.#view.getInt32(at, true);
      case Primitive.Float:
        return this.#view.getFloat32(at, true);
      case Primitive.Double:
        return this.#view.getFloat64(at, true);
      case Primitive.String:
        return bytes.toString('utf8', at + 4, at + 4 + this.#unsigned(at, 4));
      case Primitive.Binary:
        return new Uint8Array(bytes.subarray(at + 4, at + 4 + this.#unsigned(at, 4)));
      case Primitive.Uuid:
        return formatUuid(bytes, at);
      case Primitive.Decimal4:
      case Primitive.Decimal8:
      case Primitive.Decimal16:
        return this.#cell.read(~bytes[at], bytes, at + 1, 4 << (kind - Primitive.Decimal4));
      default:
        return this.#cell.read(kind, bytes, at, kind === Primitive.Date ? 4 : 8);
    }
  }
}

export function variantReader(buffers: Buffers, forms: Forms): Reader {
  const offsets = buffers.next(Int32Array);
  const decoder = new Decoder(buffers.next(Uint8Array), forms);
  return (row) => decoder.slot(offsets[row]);
}
