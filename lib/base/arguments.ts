// Checks of users' arguments. Each returns the value that it accepted.

import { didYouMean } from './nearest.js';
import { describe, quoted } from './text.js';
import { TREE } from './tree-mark.js';

export function wrongArgument(name: string, expected: string, received: unknown): TypeError {
  return new TypeError(`expected ${expected} for ${name}, received ${describe(received)}`);
}

export function integer(name: string, value: unknown, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value !== 'number') throw wrongArgument(name, 'an integer', value);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new RangeError(`expected an integer ${range} for ${name}, received ${value}`);
}

/** A count, for which Infinity means no limit. */
export function bound(name: string, value: unknown): number {
  return value === Infinity ? Number.MAX_SAFE_INTEGER : integer(name, value);
}

/** A bound of a slice, read as `Array.prototype.slice` reads it. */
export function position(name: string, value: unknown): number {
  if (typeof value !== 'number') throw wrongArgument(name, 'a number', value);
  return Math.max(-Number.MAX_SAFE_INTEGER, Math.min(Math.trunc(value) || 0, Number.MAX_SAFE_INTEGER));
}

export function text(name: string, value: unknown): string {
  if (typeof value === 'string' && value.isWellFormed()) return value;
  throw wrongArgument(name, 'a well-formed string', value);
}

export function flag(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw wrongArgument(name, 'a boolean', value);
}

export function callable<T>(name: string, value: T): T {
  if (typeof value === 'function') return value;
  throw wrongArgument(name, 'a function', value);
}

export function oneOf<const Choices extends readonly string[]>(
  name: string,
  value: unknown,
  choices: Choices,
): Choices[number] {
  if (typeof value === 'string' && choices.includes(value)) return value;
  throw wrongArgument(name, `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, value);
}

export function list<T>(name: string, value: readonly T[]): readonly T[] {
  if (Array.isArray(value)) return value;
  throw wrongArgument(name, 'an array', value);
}

export function optional<T>(value: unknown, check: (value: unknown) => T): T | undefined {
  return value === undefined ? undefined : check(value);
}

/** An options object. A misspelt option would otherwise be ignored in silence. */
export function options<T extends object>(value: T | undefined, known: readonly (keyof T)[]): Partial<T> {
  if (value === undefined) return {};
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw wrongArgument('options', 'an object', value);
  }
  for (const key of Object.keys(value)) {
    if (!known.includes(key as keyof T) && value[key as keyof T] !== undefined) {
      const advice = didYouMean(key, known.map(String));
      throw new TypeError(`unknown option ${quoted(key)}; expected one of ${known.join(', ')}${advice}`);
    }
  }
  return value;
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

/** An object of names, or `[name, x]` pairs, which keep order and duplicates. */
export type Named<T> = Readonly<Record<string, T>> | Iterable<readonly [string, T]>;

function entries<Key, T>(
  name: string,
  value: ByPath<T>,
  checkKey: (key: Path) => Key,
): (readonly [Key, T])[] {
  const expected = 'an object or a list of [name, value] pairs';
  if (typeof value !== 'object' || value === null) throw wrongArgument(name, expected, value);
  // An expression with no name would be taken for an empty object.
  if (TREE in value) throw wrongArgument(name, expected, value);
  return Array.from(isIterable(value) ? value : Object.entries(value), (pair) => {
    if (!Array.isArray(pair) || pair.length !== 2) throw wrongArgument(name, expected, pair);
    return [checkKey(pair[0]), pair[1]] as const;
  });
}

export function pairs<T>(name: string, value: Named<T>): (readonly [string, T])[] {
  return entries(name, value, (key) => text(`a name in ${name}`, key));
}

/** A column or nested field: `'user.geo.lat'`, or `['a.b', 'c']` where a name holds a dot. */
export type Path = string | readonly string[];

export function path(value: Path): Path {
  if (typeof value === 'string') return value;
  if (!Array.isArray(value) || value.length === 0) throw wrongArgument('path', 'a string or strings', value);
  return Array.from(value, (name) => text('a name in path', name));
}

/** An object of paths, or `[path, x]` pairs, in which a path may be a list of exact names. */
export type ByPath<T> = Readonly<Record<string, T>> | Iterable<readonly [Path, T]>;

export function pathPairs<T>(name: string, value: ByPath<T>): (readonly [Path, T])[] {
  return entries(name, value, (key) => (Array.isArray(key) ? path(key) : text(`a name in ${name}`, key)));
}

/** The names of a path with dots between them. */
export const dotted = (value: Path): string => [value].flat().join('.');

export function fraction(name: string, value: unknown): number {
  if (typeof value !== 'number') throw wrongArgument(name, 'a number', value);
  if (value >= 0 && value <= 1) return value;
  throw new RangeError(`expected a number from 0 to 1 for ${name}, received ${value}`);
}
