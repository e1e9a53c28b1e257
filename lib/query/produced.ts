// Sources whose data comes from JS: tables, batches and rows.

import { NestedArrowError } from '../base/errors.js';
import type { RecordBatch } from '../data/record-batch.js';
import { buildRows, inferSchema, type UnknownFields, withStatedTypes } from '../data/rows.js';
import { toArrayLike } from '../data/sequence.js';
import { Tabular } from '../data/tabular.js';
import { type Handle, native, retain } from '../native/addon.js';
import type { Link } from '../storage/link.js';
import type { Opened, Opener } from '../storage/sources.js';
import { CallersStream, type Items, isUsedUp, Puller } from '../storage/stream-source.js';
import { type Schema, schema as schemaFrom, schemaOf } from '../types/schema.js';
import type { DataType } from '../types/type.js';
import { Inference, type InferOptions } from '../values/build/infer.js';
import { RowParts } from './row-parts.js';

/** A table, a batch, or some rows. */
export type Part = Tabular<unknown, 'Table' | 'RecordBatch'> | ArrayLike<unknown>;

export interface Inferring extends InferOptions {
  unknownFields?: UnknownFields;
}

export interface Typing extends Inferring {
  schema?: Schema<unknown>;
}

function adviceOn({ lateFields }: InferOptions): string {
  const source = lateFields === 'nested' ? 'The header' : 'The schema';
  // Only a write that follows no other step hands its types to the rows.
  const other = lateFields ? ", or give the field's type in types" : '';
  return `. ${source} came from the first batch; pass a schema that fits every row${other}`;
}

/** The schema for rows that `current` does not fit, and for those before them. */
function widened(current: Schema<unknown>, type: DataType, inferring: InferOptions): Schema<unknown> {
  if (type.kind !== 'struct') return current;
  const wider = withStatedTypes(type.handle, inferring, true);
  if (inferring.lateFields === 'any') return wider;
  const fields = new Map(wider.fields.map((field) => [field.name, field]));
  return schemaFrom(current.fields.map((field) => [field.name, fields.get(field.name) ?? field] as const));
}

/** Gives each part the given schema, or else that of the first, widened as far as `lateFields` allows. */
async function* toHandles(
  parts: AsyncIterable<Part>,
  { schema: given, unknownFields, ...inferring }: Typing,
  isLast: () => boolean,
): AsyncGenerator<Handle> {
  let schema = given;
  /** Set if the schema came from rows. */
  let inference: Inference | undefined;
  let firstRow = 0;
  if (given) yield retain(given.handle);
  const advice = given ? undefined : adviceOn(inferring);
  const ignoreUnknown = unknownFields === 'ignore';
  // Whoever passes unknownFields has said what is to become of a late key.
  const mayWiden = !unknownFields && (inferring.lateFields === 'any' || inferring.lateFields === 'nested');
  const build = (rows: ArrayLike<unknown>, under: Schema<unknown>) =>
    buildRows(rows, under, { firstRow, advice, ignoreUnknown, inferred: !given });

  for await (const part of parts) {
    if (part instanceof Tabular) {
      schema ??= schemaOf(part.handle);
      if (!given && !schema.equals(part.schema)) explainMismatch(schema, part.handle, advice);
      if (given && unknownFields === 'error') native.checkFieldsAreKnown(part.handle, given.handle);
      firstRow += part.numRows;
      yield given ? native.cast(part.handle, given.handle) : retain(part.handle);
    } else if (part.length > 0) {
      if (!schema) {
        inference = new Inference(inferring);
        schema = inferSchema(part, inferring, !isLast(), inference);
      }
      let built: Handle;
      try {
        built = build(part, schema);
      } catch (error) {
        if (!mayWiden || !inference || (error as NestedArrowError).code !== 'ERR_TYPE_MISMATCH') throw error;
        schema = widened(schema, inference.add(part, firstRow), inferring);
        // A schema alone tells the addon that the parts after it have another.
        yield retain(schema.handle);
        built = build(part, schema);
      }
      yield built;
      firstRow += part.length;
    }
  }
  if (!schema) yield retain(inferSchema([]).handle);
}

function explainMismatch(schema: Schema<unknown>, other: Handle, advice = ''): void {
  try {
    native.concat([schema.handle, other]);
  } catch (error) {
    throw new NestedArrowError('ERR_TYPE_MISMATCH', (error as Error).message + advice);
  }
}

function partsSource(handles: AsyncGenerator<Handle>, link: Link): Opened {
  const { next, stop } = new Puller(handles);
  return { native: { pullTable: () => link.call(next) }, close: stop };
}

export function mappedSource(
  batches: AsyncIterable<RecordBatch<unknown>>,
  transform: (batch: RecordBatch<unknown>) => unknown,
  typing: Typing,
  link: Link,
): Opened {
  async function* results(): AsyncGenerator<Part> {
    for await (const batch of batches) {
      const result = await transform(batch);
      yield result instanceof Tabular
        ? result
        : toArrayLike("the result of map's function", result as unknown[]);
    }
  }
  return partsSource(
    toHandles(results(), typing, () => false),
    link,
  );
}

/** For rows and batches. */
export function itemsOpener(items: Items, typing: Typing): Opener {
  let parts: RowParts | undefined;
  const stream = new CallersStream(items);
  return {
    async open(link) {
      const own = new RowParts(typing.schema !== undefined, Array.isArray(items));
      parts = own;
      return partsSource(
        toHandles(own.of(stream), typing, () => own.hasEnded),
        link,
      );
    },
    discard: () => stream.close(parts?.hasEnded === true),
    stream: isUsedUp(items) ? items : undefined,
  };
}
