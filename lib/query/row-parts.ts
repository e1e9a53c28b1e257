// Streamed rows, gathered into parts that are bounded in number and in size.

import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { Tabular } from '../data/tabular.js';
import type { CallersStream } from '../storage/stream-source.js';
import type { Part } from './produced.js';

const MIB = 2 ** 20;
const BATCH = { rows: 8192, bytes: 16 * MIB };
const SAMPLE_ROWS = 65536;
/** To weigh a row costs about as much as to build it, so of small rows only one in this many is weighed. */
const LONGEST_STRIDE = 61;
const DEEPEST_WEIGHED = 32;

function sampleBytes(): number {
  return Math.min(128 * MIB, process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit / 8);
}

/** About what a value takes of the heap, up to a little over `most`. It calls no getter. */
function weigh(value: unknown, most: number, depth = 0, seen = new Set<object>()): number {
  if (typeof value === 'string') return 16 + value.length;
  if (typeof value !== 'object' || value === null || depth > DEEPEST_WEIGHED) return 8;
  if (ArrayBuffer.isView(value) || is.isAnyArrayBuffer(value)) return 64 + value.byteLength;
  if (seen.has(value)) return 8;
  seen.add(value);
  const members =
    Array.isArray(value) || is.isMap(value) || is.isSet(value)
      ? value
      : Object.values(Object.getOwnPropertyDescriptors(value)).map(
          (member) => member.enumerable && member.value,
        );
  let bytes = 16;
  for (const member of members) {
    bytes += weigh(member, most - bytes, depth + 1, seen);
    if (bytes > most) break;
  }
  return bytes;
}

/** Gathers rows into parts, and passes on the tables and batches among them. */
export class RowParts {
  /** Whether the latest part is the last. */
  hasEnded = false;
  #rows: unknown[] = [];
  #most: { rows: number; bytes: number };
  #bytes = 0;
  #nextWeighed = 0;

  /** Without a schema, the first part is the sample that it comes from. An array is in memory anyway, so that is all of it. */
  constructor(hasSchema: boolean, isArray: boolean) {
    this.#most = hasSchema
      ? BATCH
      : isArray
        ? { rows: Infinity, bytes: Infinity }
        : { rows: SAMPLE_ROWS, bytes: sampleBytes() };
  }

  async *of(stream: CallersStream): AsyncGenerator<Part> {
    const items = stream.start();
    if (check.isAsyncIterable(items)) {
      for await (const item of items) {
        if (stream.isClosed) return;
        if (this.#add(item)) yield* this.#flush(item);
      }
    } else {
      for (const item of items) if (this.#add(item)) yield* this.#flush(item);
    }
    this.hasEnded = true;
    yield* this.#flush();
  }

  /** Gives whether the part is complete. */
  #add(item: unknown): boolean {
    if (item instanceof Tabular) return true;
    const count = this.#rows.push(item);
    if (count > this.#nextWeighed && this.#most.bytes < Infinity) {
      const bytes = weigh(item, BATCH.bytes);
      const stride = Math.min(Math.ceil(MIB / 4 / bytes), LONGEST_STRIDE);
      this.#bytes += bytes * stride;
      this.#nextWeighed += stride;
    }
    return count >= this.#most.rows || this.#bytes >= this.#most.bytes;
  }

  *#flush(item?: unknown): Generator<Part> {
    const full = this.#rows;
    this.#rows = [];
    this.#most = BATCH;
    this.#bytes = 0;
    this.#nextWeighed = 0;
    if (full.length > 0) yield full;
    if (item instanceof Tabular) yield item;
  }
}
