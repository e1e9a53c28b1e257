// An expression as plain data. Methods, text and JSON all build it here, under the same checks.

import * as check from '../base/arguments.js';
import { native } from '../native/addon.js';
import { checkType, type DataType } from '../types/type.js';
import { buildValues } from '../values/build/index.js';
import { noSuchFunction, SIGNATURES } from './functions.js';
import { MAX_DEPTH, MAX_PARTS, tooDeep, tooLarge } from './limits.js';
import { decodeValue, encodeValue, type ValueJSON } from './literal.js';
import { checkLiteralArgument } from './options.js';

export interface Extras {
  /** Of `col` and `field`. */
  readonly path?: check.Path;
  /** Of `lit`, or the options of `call`. */
  readonly value?: ValueJSON;
  readonly type?: DataType;
  /** The fields of the structs that it makes, the function of `call`, or what each key is for. */
  readonly names?: readonly string[];
}

export interface Tree extends Extras {
  /** `col`, `lit`, or one of SIGNATURES. */
  readonly fn: string;
  readonly operands: readonly Tree[];
  readonly depth: number;
  readonly parts: number;
}

const leaf = (fn: string, extras: Extras): Tree => ({ fn, operands: [], depth: 1, parts: 1, ...extras });

export function checkPath(given: check.Path): check.Path {
  const path = check.path(given);
  if (typeof path === 'string') return check.text('path', path);
  return path.length === 1 && !path[0].includes('.') ? path[0] : path;
}

export const columnTree = (path: check.Path): Tree => leaf('col', { path: checkPath(path) });

export function literalTree(given: unknown, type?: DataType): Tree {
  const value = encodeValue(given);
  if (type === undefined) return leaf('lit', { value });
  // A value that does not fit fails where it is written.
  native.dispose(buildValues([decodeValue(value)], checkType('type', type), type.handle));
  return leaf('lit', { value, type });
}

export const isPlainLiteral = (tree: Tree): boolean => tree.fn === 'lit' && !tree.type;

/** A `when` that has no `otherwise` yet. */
export const isOpen = (tree: Tree): boolean => tree.fn === 'when' && tree.operands.length % 2 === 0;

const KEY_NAMES = ['by', 'asc', 'desc', 'asc nulls first', 'desc nulls first'];
const MOST_COMBINED = 64;

function checkKeys(fn: string, keys: readonly Tree[], names: readonly string[]): void {
  for (const [k, name] of names.entries())
    check.oneOf(
      'the name of a key',
      name,
      KEY_NAMES.slice(fn === 'over' && (k === 0 || names[k - 1] === 'by') ? 0 : 1),
    );
  // In the text form, these would be read back as paths or as options.
  if (keys.some((key) => isPlainLiteral(key) && ['string', 'object'].includes(typeof key.value)))
    throw new TypeError(`a key of ${fn} cannot be a literal`);
}

function checkFieldNames(fn: string, names: readonly string[]): void {
  if (names.length === 0 || names.length > MOST_COMBINED)
    throw new TypeError(`${fn} takes 1 to ${MOST_COMBINED} names, and was given ${names.length}`);
  if (new Set(names).size < names.length) throw new TypeError(`${fn} was given one name twice`);
}

function checkSignature(fn: string, operands: readonly Tree[], { type, path, names }: Extras): void {
  const count = operands.length;
  const signature = SIGNATURES.get(fn);
  if (!signature) throw new TypeError(noSuchFunction(fn));
  const { least, most, extra } = signature;
  if (count < least || count > most) {
    const range = most === least ? least : most === Infinity ? `at least ${least}` : `${least} or ${most}`;
    throw new TypeError(
      `${fn} takes ${range} operand${(most === Infinity ? least : most) === 1 ? '' : 's'}, and was given ${count}`,
    );
  }
  if (extra === 'type' || type !== undefined) checkType('type', type as DataType);
  const counts: Record<string, number> = { fields: count, keys: count - 1, names: names?.length ?? 1 };
  const wanted = fn === 'call' ? 1 : counts[extra ?? ''];
  const stray =
    (type !== undefined && !extra?.endsWith('type')) || (path !== undefined) !== (extra === 'path');
  if (stray || names?.length !== wanted) throw new TypeError(`${fn} was given the wrong kind of argument`);
  if (names && extra === 'keys') checkKeys(fn, operands.slice(1), names);
  else if (names && fn !== 'struct') checkFieldNames(fn, names);
  checkLiteralArgument(fn, operands[1]);
}

export function callTree(fn: string, given: readonly Tree[], extras: Extras = {}): Tree {
  checkSignature(fn, given, extras);
  // A long chain of conditions is wide rather than deep.
  const joins = (fn === 'and' || fn === 'or') && given[0].fn === fn;
  const operands = joins ? given[0].operands.concat(given.slice(1)) : given;
  let [depth, parts] = joins ? [given[0].depth, given[0].parts] : [1, 1];
  for (const operand of joins ? given.slice(1) : given) {
    depth = Math.max(depth, operand.depth + 1);
    parts += operand.parts;
  }
  if (depth > MAX_DEPTH) throw tooDeep();
  if (parts > MAX_PARTS) throw tooLarge();
  return { fn, operands, depth, parts, ...extras };
}

/** Any later refusal would show the key. */
export function checkArrowName(name: unknown): string {
  const text = check.text('name', name);
  if (/hmac/i.test(text)) throw new TypeError('libarrow has no hmac; use the method hmac(key)');
  return text;
}

export function arrowCallTree(name: unknown, operands: readonly Tree[], options: unknown): Tree {
  const names = [checkArrowName(name)];
  if (options === undefined) return callTree('call', operands, { names });
  const value = encodeValue(options);
  if (typeof value !== 'object' || value === null || !('object' in value))
    throw check.wrongArgument('options', 'an object', options);
  const set = value.object.filter(([, option]) => option !== null);
  return callTree('call', operands, set.length > 0 ? { names, value: { object: set } } : { names });
}

/** The pattern of a RegExp as RE2 spells it. */
export function regexTree({ source, flags }: RegExp): Tree {
  if (/[yv]/.test(flags)) throw new TypeError('a pattern cannot have the flag y or v');
  const modes = flags.replace(/[^ims]/g, '');
  const pattern = source.replace(
    /\\u(d[89ab]\w\w)\\u(d[c-f]\w\w)|\\u([\da-f]{4})|\\u\{([\da-f]+)\}|\\./gis,
    (whole, high?: string, low?: string, unit?: string, point?: string) => {
      if (whole[1] !== 'u') return whole;
      if (high && low) return String.fromCharCode(Number.parseInt(high, 16), Number.parseInt(low, 16));
      return (unit ?? point) ? `\\x{${unit ?? point}}` : whole;
    },
  );
  return callTree('regex', [literalTree(modes ? `(?${modes})${pattern}` : pattern)]);
}
