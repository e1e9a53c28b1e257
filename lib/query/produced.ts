// Sources whose data comes from JS: tables, batches and rows.

import * as check from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import { buildRows, inferSchema, type UnknownFields, withStatedTypes } from '../data/rows.js';
import { Tabular } from '../data/tabular.js';
import { type Handle, native, retain } from '../native/addon.js';
import type { Link } from '../storage/link.js';
import { type Schema, schema as schemaFrom, schemaOf } from '../types/schema.js';
import type { DataType } from '../types/type.js';
import { Inference, type InferOptions } from '../values/build/infer.js';
import type { OpenSource } from './run.js';

// The first batch of streamed rows is the sample that their schema comes from.
const SAMPLE_ROWS = 65536;
const BATCH_ROWS = 8192;

/** A table, a batch, or some rows. */
export type Part = Tabular<unknown, 'Table' | 'RecordBatch'> | ArrayLike<unknown>;

export interface Typing extends InferOptions {
  schema?: Schema<unknown>;
  unknownFields?: UnknownFields;
  /** A first part with fewer rows than this has all that there are. */
  sampleRows?: number;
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
  { schema: given, unknownFields, sampleRows = 0, ...inferring }: Typing,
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
        schema = inferSchema(part, inferring, part.length >= sampleRows, inference);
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

export function partsSource(parts: AsyncIterable<Part>, typing: Typing, link: Link): OpenSource {
  const handles = toHandles(parts, typing);
  let waiting = false;
  const next = async () => {
    waiting = true;
    const { value = null } = await handles.next();
    waiting = false;
    return value;
  };
  const close = () => {
    // A producer that is stuck is told to stop, but not waited for.
    const stopped = handles.return(undefined).catch(() => {});
    return waiting ? undefined : stopped;
  };
  return { native: { pullTable: () => link.call(next) }, close };
}

export function itemsSource(
  items: Iterable<unknown> | AsyncIterable<unknown>,
  typing: Typing,
  link: Link,
): OpenSource {
  // An array is in memory anyway, so all of it can be the sample.
  const sampleRows = Array.isArray(items) ? Infinity : SAMPLE_ROWS;
  return partsSource(
    toParts(items, typing.schema ? BATCH_ROWS : sampleRows),
    { ...typing, sampleRows },
    link,
  );
}

/** Gathers rows into parts, and passes on the tables and batches among them. */
async function* toParts(
  items: Iterable<unknown> | AsyncIterable<unknown>,
  firstSize: number,
): AsyncGenerator<Part> {
  let rows: unknown[] = [];
  let size = firstSize;
  const ready = (item: unknown) => item instanceof Tabular || rows.push(item) >= size;
  function* flush(item?: unknown): Generator<Part> {
    const full = rows;
    [rows, size] = [[], BATCH_ROWS];
    if (full.length > 0) yield full;
    if (item instanceof Tabular) yield item;
  }

  if (check.isAsyncIterable(items)) {
    for await (const item of items) if (ready(item)) yield* flush(item);
  } else {
    for (const item of items) if (ready(item)) yield* flush(item);
  }
  yield* flush();
}
