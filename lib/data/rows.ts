import * as check from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import { describe } from '../base/text.js';
import { consume, type Handle, native } from '../native/addon.js';
import { type Schema, schema, schemaOf } from '../types/schema.js';
import type { DataType } from '../types/type.js';
import { type BuildOptions, buildValues } from '../values/build/index.js';
import { Inference, type InferOptions } from '../values/build/infer.js';
import { isRecord } from '../values/objects.js';

/** What to do with a field that a given schema lacks. By default, rows and JSON refuse it and typed data drops it. */
export type UnknownFields = 'error' | 'ignore';

export const checkUnknownFields = (given: unknown): UnknownFields | undefined =>
  check.optional(given, (mode) => check.oneOf('unknownFields', mode, ['error', 'ignore']));

/** What to do with a field of rows whose values have several kinds. */
export type OnTypeConflict = 'error' | 'variant';

export const checkMixedAsVariants = (given: unknown): boolean =>
  check.oneOf('onTypeConflict', given ?? 'error', ['error', 'variant']) === 'variant';

/** With `more`, these are only the first rows, so a stated path that they lack is still a field. */
export function inferSchema(
  rows: ArrayLike<unknown>,
  options: InferOptions = {},
  more = false,
  inference = new Inference(options),
): Schema<unknown> {
  const { handle } = rows.length === 0 ? schema({}) : inferRowType(rows, inference);
  return withStatedTypes(handle, options, more);
}

export function withStatedTypes(inferred: Handle, { types }: InferOptions, more: boolean): Schema<unknown> {
  return types ? consume(native.withStatedTypes(inferred, types.handle, more), schemaOf) : schemaOf(inferred);
}

function inferRowType(rows: ArrayLike<unknown>, inference: Inference): DataType {
  const type = isRecord(rows[0]) ? inference.add(rows) : undefined;
  if (type?.kind === 'struct') return type;
  // The rows themselves cannot be mixed, and this says which one is.
  if (type?.kind === 'variant') buildRows(rows, schema({}), { ignoreUnknown: true, inferred: true });
  const found = describe(rows[0]) + (type ? ', whose toJSON() does not give one' : '');
  throw new NestedArrowError('ERR_TYPE_MISMATCH', `row 0: expected an object, found ${found}`);
}

export function buildRows(rows: ArrayLike<unknown>, given: Schema<unknown>, options: BuildOptions): Handle {
  return buildValues(rows, given.type, given.handle, { ...options, rows: true });
}

const GUESS_ROWS = 2048;

/** Builds rows under the schema that all of them infer. */
export function buildInferredRows(
  rows: ArrayLike<unknown>,
  options: InferOptions,
): [Handle, Schema<unknown>] {
  if (rows.length > 4 * GUESS_ROWS) {
    const guess = inferSchema(Array.prototype.slice.call(rows, 0, GUESS_ROWS), options);
    try {
      return [buildRows(rows, guess, { guessed: true, inferred: true }), guess];
    } catch (error) {
      if (!(error instanceof NestedArrowError)) throw error;
    }
  }
  const inferred = inferSchema(rows, options);
  return [buildRows(rows, inferred, { inferred: true }), inferred];
}
