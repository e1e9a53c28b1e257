import { inspect, types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { abridged } from '../base/text.js';
import { TREE } from '../base/tree-mark.js';
import type { NativeExpr } from '../native/addon.js';
import type { DataType } from '../types/type.js';
import { type ExprJSON, treeFromJSON, treeToJSON } from './json.js';
import { keyTree, overTree, sortByTree } from './keys.js';
import { treeToNative } from './native.js';
import type { CalendarParts, RankOptions } from './options.js';
import { parse } from './parse.js';
import { print, withoutSecrets } from './print.js';
import { callTree, checkPath, type Extras, literalTree, regexTree, type Tree } from './tree.js';

/** An expression, or a JS value that stands for a literal. A string is text, and never a column. */
export type ExprInput = Expr | string | number | bigint | boolean | null | object;

/** What to sort by. Nulls are last by default, and NaN is above every number. */
export type OrderKey<Path = check.Path> =
  Path | Expr | { by: Path | Expr; descending?: boolean; nulls?: 'first' | 'last' };

export interface OverOptions {
  /** Rows with equal values of these are one window. Without it, all rows are. */
  by?: string | Expr | readonly (check.Path | Expr)[];
  /** The order of the rows in a window; their own by default. */
  orderBy?: OrderKey<string> | readonly OrderKey[];
}

/** Numbers, as a list expression or as a JS array or typed array. */
export type Vector = Expr | ArrayLike<number> | ArrayLike<bigint>;

const TRUNCATE_UNITS = [
  'year',
  'quarter',
  'month',
  'week',
  'day',
  'hour',
  'minute',
  'second',
  'millisecond',
  'microsecond',
] as const;
export type TruncateUnit = (typeof TRUNCATE_UNITS)[number];

/** A value for each row, or for each item of a list. Made by `col`, `lit` and the like, and never changed. */
export class Expr {
  readonly #tree: Tree;

  /** @internal */
  constructor(tree: Tree) {
    if (typeof tree?.fn !== 'string')
      throw new TypeError('make an expression with col(), lit() or Expr.parse()');
    this.#tree = tree;
  }

  /** @internal */
  get [TREE](): Tree {
    return this.#tree;
  }

  /** Reads text such as `user.age >= 30 and any(items.qty > 8)`. A `SyntaxError` points at the place. */
  static parse(text: string): Expr {
    return new Expr(parse([check.text('text', text)]));
  }

  static fromJSON(json: ExprJSON): Expr {
    return new Expr(treeFromJSON(json));
  }

  toJSON(): ExprJSON {
    return treeToJSON(this.#tree);
  }

  /** Text that `Expr.parse` reads back. */
  toString(): string {
    return print(this.#tree);
  }

  /** @internal */
  [inspect.custom](): string {
    return `Expr(${abridged(print(withoutSecrets(this.#tree)), 1000)})`;
  }

  #call(fn: string, ...others: unknown[]): Expr {
    return this.#callAll(fn, others);
  }

  #with(fn: string, extras: Extras, ...others: unknown[]): Expr {
    return this.#callAll(fn, others, extras);
  }

  #callAll(fn: string, others: unknown[], extras?: Extras): Expr {
    return new Expr(callTree(fn, [this.#tree, ...others.map(toTree)], extras));
  }

  /** Lists and structs are equal as wholes. */
  eq(other: ExprInput): Expr {
    return this.#call('eq', other);
  }

  ne(other: ExprInput): Expr {
    return this.#call('ne', other);
  }

  /** As `eq`, but null equals null, and the result is never null. */
  eqNullSafe(other: ExprInput): Expr {
    return this.#call('eqNullSafe', other);
  }

  lt(other: ExprInput): Expr {
    return this.#call('lt', other);
  }

  lte(other: ExprInput): Expr {
    return this.#call('lte', other);
  }

  gt(other: ExprInput): Expr {
    return this.#call('gt', other);
  }

  gte(other: ExprInput): Expr {
    return this.#call('gte', other);
  }

  /** Both ends are included. */
  between(low: ExprInput, high: ExprInput): Expr {
    return this.#call('between', low, high);
  }

  /** Whether the value is one of `values`, or an item of a list. */
  isIn(values: Iterable<unknown> | Expr): Expr {
    return this.#call('isIn', values instanceof Expr ? values : setOf(values));
  }

  isNull(): Expr {
    return this.#call('isNull');
  }

  isNotNull(): Expr {
    return this.#call('isNotNull');
  }

  isNaN(): Expr {
    return this.#call('isNaN');
  }

  and(...others: ExprInput[]): Expr {
    return others.length > 0 ? this.#callAll('and', others) : this;
  }

  or(...others: ExprInput[]): Expr {
    return others.length > 0 ? this.#callAll('or', others) : this;
  }

  not(): Expr {
    return this.#call('not');
  }

  add(other: ExprInput): Expr {
    return this.#call('add', other);
  }

  sub(other: ExprInput): Expr {
    return this.#call('sub', other);
  }

  mul(other: ExprInput): Expr {
    return this.#call('mul', other);
  }

  /** Always gives a float. */
  div(other: ExprInput): Expr {
    return this.#call('div', other);
  }

  /** With the sign of this value, as `%` has it. */
  mod(other: ExprInput): Expr {
    return this.#call('mod', other);
  }

  pow(other: ExprInput): Expr {
    return this.#call('pow', other);
  }

  neg(): Expr {
    return this.#call('neg');
  }

  abs(): Expr {
    return this.#call('abs');
  }

  sqrt(): Expr {
    return this.#call('sqrt');
  }

  exp(): Expr {
    return this.#call('exp');
  }

  /** The natural logarithm. */
  log(): Expr {
    return this.#call('log');
  }

  sin(): Expr {
    return this.#call('sin');
  }

  cos(): Expr {
    return this.#call('cos');
  }

  tan(): Expr {
    return this.#call('tan');
  }

  sinh(): Expr {
    return this.#call('sinh');
  }

  cosh(): Expr {
    return this.#call('cosh');
  }

  /** The angle of the point whose y is this value. */
  atan2(x: ExprInput): Expr {
    return this.#call('atan2', x);
  }

  /** The dot product of two lists of one length. */
  dot(other: Vector): Expr {
    return this.#call('dot', vectorOf(other));
  }

  /** The cosine of the angle between two lists: 1 for the same direction, and -1 for the opposite. */
  cosine(other: Vector): Expr {
    return this.#call('cosine', vectorOf(other));
  }

  /** Halves go away from zero. */
  round(digits?: number): Expr {
    return digits === undefined
      ? this.#call('round')
      : this.#call('round', check.integer('digits', digits, -308, 308));
  }

  floor(): Expr {
    return this.#call('floor');
  }

  ceil(): Expr {
    return this.#call('ceil');
  }

  lower(): Expr {
    return this.#call('lower');
  }

  upper(): Expr {
    return this.#call('upper');
  }

  trim(): Expr {
    return this.#call('trim');
  }

  startsWith(prefix: string | Expr): Expr {
    return this.#call('startsWith', prefix);
  }

  endsWith(suffix: string | Expr): Expr {
    return this.#call('endsWith', suffix);
  }

  /** Whether some part of the text matches. The syntax is that of RE2. */
  matches(regex: RegExp | string): Expr {
    return this.#call('matches', regexOf(regex));
  }

  /** A group of the first match, or null. Group 0 is the whole match. */
  extract(regex: RegExp | string, group = 1): Expr {
    return this.#call('extract', regexOf(regex), check.integer('group', group));
  }

  /** After a `RegExp`, the replacement may hold `$1` to `$9`, `$&` and `$$`. */
  replaceAll(pattern: RegExp | string, replacement: string): Expr {
    return this.#call('replaceAll', patternOf('pattern', pattern), check.text('replacement', replacement));
  }

  split(separator: RegExp | string): Expr {
    return this.#call('split', patternOf('separator', separator));
  }

  /** To `length` code points, as in JS. */
  padStart(length: number, fill = ' '): Expr {
    return this.#call('padStart', check.integer('length', length), check.text('fill', fill));
  }

  padEnd(length: number, fill = ' '): Expr {
    return this.#call('padEnd', check.integer('length', length), check.text('fill', fill));
  }

  /** Decodes percent escapes. A plus sign stays. */
  urlDecode(): Expr {
    return this.#call('urlDecode');
  }

  /** Of text or bytes, as lower-case hex. */
  sha256(): Expr {
    return this.#call('sha256');
  }

  /** HMAC-SHA-256, as lower-case hex. The key is in the text form and the JSON, but in no message. */
  hmac(key: string | Uint8Array): Expr {
    // The usual refusal of a literal would show it.
    const isSound = typeof key === 'string' ? key.isWellFormed() : is.isUint8Array(key);
    return this.#call('hmac', isSound ? key : null);
  }

  concat(...others: ExprInput[]): Expr {
    return this.#callAll('concat', others);
  }

  /** The code points of text, or the items of a list or map. */
  length(): Expr {
    return this.#call('length');
  }

  includes(value: ExprInput): Expr {
    return this.#call('includes', value);
  }

  /** A negative index counts from the end, and one out of range gives null. */
  at(index: number | Expr): Expr {
    return this.#call('at', indexOf('index', index));
  }

  slice(start: number | Expr, end?: number | Expr): Expr {
    return this.#callAll('slice', [
      indexOf('start', start),
      ...(end === undefined ? [] : [indexOf('end', end)]),
    ]);
  }

  /** Sorts a list. Nulls are last. */
  sort(options?: { descending?: boolean }): Expr {
    return this.#callAll('sort', options === undefined ? [] : [options]);
  }

  reverse(): Expr {
    return this.#call('reverse');
  }

  /** The first of each value in a list. */
  unique(): Expr {
    return this.#call('unique');
  }

  /** Removes one level of a list of lists, and skips null lists. */
  flat(): Expr {
    return this.#call('flat');
  }

  /** The position of the first item that equals the value, or null. */
  indexOf(value: ExprInput): Expr {
    return this.#call('indexOf', value);
  }

  /** The distinct items of this list that the other has, in their order. */
  intersect(other: ExprInput): Expr {
    return this.#call('intersect', other);
  }

  /** The distinct items of this list that the other lacks, in their order. */
  except(other: ExprInput): Expr {
    return this.#call('except', other);
  }

  /** Each choice of as many items as there are names, in order, as a list of structs. */
  combinations(...names: string[]): Expr {
    return this.#with('combinations', { names: names.map((name) => check.text('a name', name)) });
  }

  year(): Expr {
    return this.#call('year');
  }

  /** From 1. */
  month(): Expr {
    return this.#call('month');
  }

  day(): Expr {
    return this.#call('day');
  }

  hour(): Expr {
    return this.#call('hour');
  }

  minute(): Expr {
    return this.#call('minute');
  }

  second(): Expr {
    return this.#call('second');
  }

  /** From 1 for Monday to 7 for Sunday. */
  weekday(): Expr {
    return this.#call('weekday');
  }

  /** The start of the unit, in the value's own zone. */
  truncate(unit: TruncateUnit): Expr {
    return this.#call('truncate', check.oneOf('unit', unit, TRUNCATE_UNITS));
  }

  /** By the calendar of the value's zone. A day that the month lacks becomes its last. */
  addTime(parts: CalendarParts): Expr {
    return this.#call('addTime', parts);
  }

  /** The day in the value's zone. */
  toDate(): Expr {
    return this.#call('toDate');
  }

  /** The same instant, as it reads in another zone. */
  inZone(zone: string): Expr {
    return this.#call('inZone', check.text('zone', zone));
  }

  /** By a pattern such as `'%Y-%m-%d'`. */
  format(pattern: string): Expr {
    return this.#call('format', check.text('pattern', pattern));
  }

  /** Gives a timestamp in microseconds and UTC, unless `type` says otherwise. */
  parseTime(pattern: string, type?: DataType): Expr {
    return this.#with('parseTime', { type }, check.text('pattern', pattern));
  }

  /** Gives null where `parseTime` would fail. */
  tryParseTime(pattern: string, type?: DataType): Expr {
    return this.#with('tryParseTime', { type }, check.text('pattern', pattern));
  }

  field(path: check.Path): Expr {
    return this.#with('field', { path: checkPath(path) });
  }

  /** Steps into a list, or into a map, whose items are `{ key, value }`. */
  items(): Expr {
    return this.#call('items');
  }

  /** In the innermost list, from 0. */
  position(): Expr {
    return this.#call('position');
  }

  /** A map's value for a key, or a Variant's member for a key or an index; else null. */
  get(key: ExprInput): Expr {
    return this.#call('get', key);
  }

  /** A map's keys, as a list. */
  keys(): Expr {
    return this.#call('keys');
  }

  /** A map's values, as a list. */
  values(): Expr {
    return this.#call('values');
  }

  parseJson(type: DataType): Expr {
    return this.#with('parseJson', { type });
  }

  /** Gives null where `parseJson` would fail. */
  tryParseJson(type: DataType): Expr {
    return this.#with('tryParseJson', { type });
  }

  toJson(): Expr {
    return this.#call('toJson');
  }

  /** Fails on a value that would change. */
  cast(type: DataType): Expr {
    return this.#with('cast', { type });
  }

  /** Gives null where `cast` would fail. */
  tryCast(type: DataType): Expr {
    return this.#with('tryCast', { type });
  }

  fillNull(value: ExprInput): Expr {
    return this.#call('fillNull', value);
  }

  /** A uint32 that is the same in every process and release. */
  hash(): Expr {
    return this.#call('hash');
  }

  sum(): Expr {
    return this.#call('sum');
  }

  mean(): Expr {
    return this.#call('mean');
  }

  min(): Expr {
    return this.#call('min');
  }

  max(): Expr {
    return this.#call('max');
  }

  /** Of a sample. */
  stddev(): Expr {
    return this.#call('stddev');
  }

  /** Of a sample. */
  variance(): Expr {
    return this.#call('variance');
  }

  median(): Expr {
    return this.#call('median');
  }

  /** Exact, and interpolated linearly. `q` is from 0 to 1. */
  quantile(q: number): Expr {
    return this.#call('quantile', q);
  }

  /** The most frequent value. Of a tie, the first seen. */
  mode(): Expr {
    return this.#call('mode');
  }

  /** The value at the least key. Null keys are skipped, and the first of a tie wins. */
  minBy(key: check.Path | Expr): Expr {
    return this.#call('minBy', new Expr(keyTree(key)));
  }

  maxBy(key: check.Path | Expr): Expr {
    return this.#call('maxBy', new Expr(keyTree(key)));
  }

  /** The values that are not null. */
  count(): Expr {
    return this.#call('count');
  }

  countDistinct(): Expr {
    return this.#call('countDistinct');
  }

  any(): Expr {
    return this.#call('any');
  }

  all(): Expr {
    return this.#call('all');
  }

  first(): Expr {
    return this.#call('first');
  }

  last(): Expr {
    return this.#call('last');
  }

  list(): Expr {
    return this.#call('list');
  }

  join(separator: string): Expr {
    return this.#call('join', check.text('separator', separator));
  }

  /** Leaves values out of the reducer that follows. */
  where(condition: ExprInput): Expr {
    return this.#call('where', condition);
  }

  /** Orders the values for the reducer that follows. */
  sortBy(...keys: OrderKey[]): Expr {
    return new Expr(sortByTree(this.#tree, keys));
  }

  /** Has the `sum`, `mean`, `min`, `max` or `count` that follows fold each value with the `n - 1` before it. */
  rolling(n: number): Expr {
    return this.#call('rolling', check.integer('n', n, 1));
  }

  /** The sum of the values so far. */
  cumSum(): Expr {
    return this.#call('cumSum');
  }

  cumMin(): Expr {
    return this.#call('cumMin');
  }

  cumMax(): Expr {
    return this.#call('cumMax');
  }

  /** The value `n` places before, or null. */
  lag(n = 1): Expr {
    return this.#call('lag', check.integer('n', n));
  }

  /** The value `n` places after, or null. */
  lead(n = 1): Expr {
    return this.#call('lead', check.integer('n', n));
  }

  /** The latest value that is not null. */
  fillForward(): Expr {
    return this.#call('fillForward');
  }

  /** From 1. A null has no rank. */
  rank(options?: RankOptions): Expr {
    return this.#callAll('rank', options === undefined ? [] : [options]);
  }

  /** Makes the rows of each window one more list, for all that is inside this. For `withColumns` and `filter`. */
  over(options?: OverOptions): Expr {
    return new Expr(overTree(this.#tree, options));
  }
}

/** A choice that can take more branches. Where none is taken, it is null. */
export class When extends Expr {
  when(condition: ExprInput, value: ExprInput): When {
    return new When(callTree('when', [...this[TREE].operands, toTree(condition), toTree(value)]));
  }

  otherwise(value: ExprInput): Expr {
    return new Expr(callTree('when', [...this[TREE].operands, toTree(value)]));
  }
}

function setOf(values: Iterable<unknown>): unknown[] | Expr {
  if (!check.isIterable(values)) throw check.wrongArgument('values', 'an array or a Set', values);
  const all = Array.from(values);
  return all.some((value) => value instanceof Expr) ? new Expr(callTree('listOf', all.map(toTree))) : all;
}

const patternOf = (name: string, given: RegExp | string) =>
  is.isRegExp(given) ? new Expr(regexTree(given)) : check.text(name, given);

const regexOf = (given: RegExp | string) =>
  is.isRegExp(given) ? new Expr(regexTree(given).operands[0]) : check.text('regex', given);

// As a literal, a Uint8Array would be bytes.
const vectorOf = (given: Vector) => (is.isUint8Array(given) ? Array.from(given) : given);

const indexOf = (name: string, given: number | Expr) =>
  given instanceof Expr ? given : check.integer(name, given, Number.MIN_SAFE_INTEGER);

/** @internal */
export const toTree = (input: unknown): Tree => (input instanceof Expr ? input[TREE] : literalTree(input));

/** @internal */
export const toExpr = (input: ExprInput): Expr =>
  input instanceof Expr ? input : new Expr(literalTree(input));

/** @internal What the addon takes. It holds no native memory, and can be used again. */
export const toNative = (expr: Expr): NativeExpr => treeToNative(expr[TREE]);
