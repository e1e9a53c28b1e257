import * as check from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import { type Handle, native, withScope } from '../native/addon.js';
import { types } from '../types/factories.js';
import { decoded } from '../types/kinds.js';
import type { DataType } from '../types/type.js';
import { buildValues } from '../values/build/index.js';
import { inferType } from '../values/build/infer.js';
import { ArrowArray, wrapArray } from './array.js';
import { ChunkedArray } from './chunked-array.js';
import { Column } from './column.js';
import { singleChunk } from './sequence.js';

const COMPARISONS = ['equal', 'notEqual', 'less', 'lessEqual', 'greater', 'greaterEqual'] as const;
const LOGIC = ['and', 'or', 'xor', 'andNot', 'andKleene', 'orKleene'] as const;
const TESTS = ['invert', 'isNull', 'isValid', 'isNan', 'isFinite'] as const;
const MATCHES = ['matchSubstring', 'matchSubstringRegex', 'matchLike', 'startsWith', 'endsWith'] as const;
const ARITHMETIC = ['add', 'subtract', 'multiply', 'divide'] as const;
const SIGNS = ['negate', 'abs'] as const;
const AGGREGATES = ['count', 'countDistinct', 'sum', 'mean', 'min', 'max', 'minMax', 'any', 'all'] as const;

type Snake<Name extends string> = Name extends `${infer Head}${infer Rest}`
  ? `${Head extends Lowercase<Head> ? Head : `_${Lowercase<Head>}`}${Snake<Rest>}`
  : Name;
/** A function has its JS spelling and libarrow's. */
type Spelt<Name extends string> = Name | Snake<Name>;
type Checked = (typeof ARITHMETIC | typeof SIGNS)[number];
type Predicate = Spelt<(typeof COMPARISONS | typeof LOGIC | typeof TESTS | typeof MATCHES)[number]>;
type Elementwise = Spelt<Checked | `${Checked}Checked`>;

export type ComputeFunction = Predicate | Elementwise | Spelt<(typeof AGGREGATES)[number] | 'sortIndices'>;
export type Operand =
  ArrowArray | ChunkedArray | number | bigint | string | boolean | Date | Uint8Array | null;

export interface ComputeOptions {
  /** For string matching. */
  pattern?: string;
  ignoreCase?: boolean;
  /** For `isNull`. */
  nanIsNull?: boolean;
  /** For aggregates: true, and 1, by default. */
  skipNulls?: boolean;
  minCount?: number;
  /** For counts: `'valid'` by default. */
  mode?: 'valid' | 'null' | 'all';
  /** For `sortIndices`. */
  order?: 'ascending' | 'descending';
  nullPlacement?: 'atStart' | 'atEnd';
}

type Result<Operands extends readonly Operand[], T> =
  Extract<Operands[number], ChunkedArray> extends never ? ArrowArray<T> : ChunkedArray<T>;

const snake = (name: string) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const among = (names: readonly string[], name: string) => names.some((each) => snake(each) === name);
const NAMES = [
  ...COMPARISONS,
  ...LOGIC,
  ...TESTS,
  ...MATCHES,
  ...ARITHMETIC,
  ...SIGNS,
  ...AGGREGATES,
  'sortIndices',
];

function checkedOptions(name: string, options: ComputeOptions | undefined): ComputeOptions {
  const keys = [
    'pattern',
    'ignoreCase',
    'nanIsNull',
    'skipNulls',
    'minCount',
    'mode',
    'order',
    'nullPlacement',
  ] as const;
  const given = check.options(options, keys);
  return {
    pattern: among(MATCHES, name) ? check.text('options.pattern', given.pattern) : undefined,
    ignoreCase: check.flag('ignoreCase', given.ignoreCase ?? false),
    nanIsNull: check.flag('nanIsNull', given.nanIsNull ?? false),
    skipNulls: check.flag('skipNulls', given.skipNulls ?? true),
    minCount: check.integer(
      'minCount',
      given.minCount ?? (name === 'any' || name === 'all' ? 0 : 1),
      0,
      2 ** 32 - 1,
    ),
    mode: check.oneOf('mode', given.mode ?? 'valid', ['valid', 'null', 'all']),
    order: check.oneOf('order', given.order ?? 'ascending', ['ascending', 'descending']),
    nullPlacement: check.oneOf('nullPlacement', given.nullPlacement ?? 'atEnd', ['atStart', 'atEnd']),
  };
}

function scalar(value: unknown, columnType: DataType): Handle {
  if (typeof value === 'number' && decoded(columnType).kind === 'duration') {
    const wayOut = 'give a bigint that counts in that unit, or use duration() in an expression';
    throw new NestedArrowError(
      'ERR_TYPE_MISMATCH',
      `a bare number has no unit, as ${columnType} needs; ${wayOut}`,
    );
  }
  const build = (type: DataType) => buildValues([value], type, type.handle);
  try {
    return build(decoded(columnType));
  } catch (error) {
    if (!(error instanceof NestedArrowError)) throw error;
    return build(Number.isSafeInteger(value) ? types.int64() : inferType([value]));
  }
}

/** Calls a libarrow function. Arithmetic is always checked, and an aggregate gives a JS value. */
export function compute<const Operands extends readonly Operand[]>(
  name: Predicate,
  operands: Operands,
  options?: ComputeOptions,
): Result<Operands, boolean | null>;
export function compute<const Operands extends readonly Operand[]>(
  name: Elementwise,
  operands: Operands,
): Result<Operands, unknown>;
export function compute(
  name: Spelt<'sortIndices'>,
  operands: readonly Operand[],
  options?: ComputeOptions,
): ArrowArray<bigint>;
export function compute(
  name: Spelt<'count' | 'countDistinct'>,
  operands: readonly Operand[],
  options?: ComputeOptions,
): bigint;
export function compute(
  name: 'any' | 'all',
  operands: readonly Operand[],
  options?: ComputeOptions,
): boolean | null;
export function compute<T>(
  name: 'min' | 'max',
  operands: readonly [ArrowArray<T> | ChunkedArray<T>],
  options?: ComputeOptions,
): T | null;
export function compute<T>(
  name: Spelt<'minMax'>,
  operands: readonly [ArrowArray<T> | ChunkedArray<T>],
  options?: ComputeOptions,
): { min: T | null; max: T | null };
export function compute(
  name: 'sum' | 'mean',
  operands: readonly Operand[],
  options?: ComputeOptions,
): number | bigint | string | null;
export function compute(
  name: ComputeFunction,
  operands: readonly Operand[],
  options?: ComputeOptions,
): unknown;
export function compute(
  given: ComputeFunction,
  operands: readonly Operand[],
  options?: ComputeOptions,
): unknown {
  const spelt = snake(check.text('name', given));
  const stem = spelt.replace(/_checked$/, '');
  const checked = among([...ARITHMETIC, ...SIGNS], stem);
  const name = checked ? stem : spelt;
  if (!among(NAMES, name)) check.oneOf('name', given, NAMES);

  const arity = among([...COMPARISONS, ...LOGIC, ...ARITHMETIC], name) ? 2 : 1;
  const columns = check.list('operands', operands).filter((operand) => operand instanceof Column);
  if (operands.length !== arity || columns.length === 0) {
    throw new TypeError(
      `${given} takes ${arity === 1 ? 'one array' : 'two operands, at least one an array'}`,
    );
  }
  if (columns.some(({ length }) => length !== columns[0].length)) {
    throw new RangeError(
      `expected arrays of one length, received ${columns.map(({ length }) => length).join(' and ')}`,
    );
  }
  const settings = checkedOptions(name, options);
  const result = withScope((keep) =>
    native.compute(
      checked ? `${name}_checked` : name === 'sort_indices' ? 'array_sort_indices' : name,
      Array.from(operands, (operand) =>
        operand instanceof Column ? operand.handle : keep(scalar(operand, columns[0].type)),
      ),
      Array.from(operands, (operand) => !(operand instanceof Column)),
      settings,
    ),
  );

  const whole = name === 'sort_indices' || columns.every((column) => column instanceof ArrowArray);
  const values = whole ? wrapArray(singleChunk(result)) : new ChunkedArray(result);
  if (!among(AGGREGATES, name)) return values;
  try {
    return values.at(0);
  } finally {
    values.dispose();
  }
}
