// The value of a literal, kept as JSON so that it cannot change and can be sent anywhere.

import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { TREE } from '../base/tree-mark.js';
import { types } from '../types/factories.js';
import { nanosPerUnit } from '../values/instants.js';
import { isRecord, setOwn } from '../values/objects.js';
import { parseCount } from '../values/parse.js';
import { PreciseDate } from '../values/precise-date.js';
import { MAX_LITERAL_DEPTH, MAX_LITERAL_VALUES, overLimit } from './limits.js';

export type ValueJSON =
  | null
  | boolean
  | number
  | string
  | ValueJSON[]
  | { number: 'NaN' | 'Infinity' | '-Infinity' | '-0' }
  | { bigint: string }
  | { date: string }
  | { hex: string }
  | { map: [key: ValueJSON, value: ValueJSON][] }
  | { object: [name: string, value: ValueJSON][] };

const MAX_DIGITS = 76;

function bigintFrom(digits: string): bigint {
  if (/^-?\d{1,76}$/.test(digits)) return BigInt(digits);
  throw check.wrongArgument('a bigint', `at most ${MAX_DIGITS} digits`, digits);
}

/** Counts what a walk has seen, since a value may be cyclic or repeat its parts without end. */
class Budget {
  #values = 0;

  spend(depth: number): void {
    if (depth > MAX_LITERAL_DEPTH)
      throw overLimit(`a literal cannot nest more than ${MAX_LITERAL_DEPTH} deep`);
    if (++this.#values > MAX_LITERAL_VALUES)
      throw overLimit(`a literal cannot hold more than ${MAX_LITERAL_VALUES} values; join a table instead`);
  }
}

export function encodeValue(value: unknown, depth = 0, budget = new Budget()): ValueJSON {
  budget.spend(depth);
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'string') return check.text('a literal', value);
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return { number: '-0' };
    return Number.isFinite(value) ? value : { number: String(value) as 'NaN' };
  }
  if (typeof value === 'bigint') return { bigint: String(bigintFrom(String(value))) };
  const inner = (part: unknown) => encodeValue(part ?? null, depth + 1, budget);
  if (is.isDate(value) && !Number.isNaN(value.getTime())) return { date: value.toISOString() };
  if (is.isAnyArrayBuffer(value)) return { hex: Buffer.from(value).toString('hex') };
  if (is.isUint8Array(value)) return { hex: Buffer.from(value).toString('hex') };
  if (Array.isArray(value) || is.isTypedArray(value)) return Array.from(value as unknown[], inner);
  if (is.isMap(value)) return { map: Array.from(value, ([key, item]) => [inner(key), inner(item)]) };
  if (isRecord(value) && TREE in value)
    throw new TypeError('a literal cannot hold an expression; make the value with list() or struct()');
  if (!isRecord(value)) throw check.wrongArgument('a literal', 'a value that Arrow can hold', value);
  return { object: Object.keys(value).map((name) => [check.text('a key', name), inner(value[name])]) };
}

const INSTANTS = (['ms', 'us', 'ns'] as const).map((unit) => types.timestamp(unit));

export function dateFrom(text: string): Date {
  for (const type of INSTANTS) {
    const count = parseCount(text, type);
    if (typeof count === 'string') continue;
    const date = type.unit === 'ms' ? new Date(Number(count)) : new PreciseDate(count * nanosPerUnit(type));
    if (!Number.isNaN(date.getTime())) return date;
    break;
  }
  throw check.wrongArgument('a date', 'ISO 8601 text', text);
}

export function bytesFrom(hex: string): Uint8Array {
  if (hex.length % 2 === 0 && !/[^\da-f]/i.test(hex)) return Buffer.from(hex, 'hex');
  // They may be a key, so they are not shown.
  throw new TypeError('expected pairs of hexadecimal digits for bytes');
}

const ODD_NUMBERS = ['NaN', 'Infinity', '-Infinity', '-0'] as const;

/** Checks the JSON too, which may come from anywhere. */
export function decodeValue(json: unknown, depth = 0, budget = new Budget()): unknown {
  budget.spend(depth);
  if (json === null || ['boolean', 'number', 'string'].includes(typeof json)) return json;
  const inner = (part: unknown) => decodeValue(part, depth + 1, budget);
  if (Array.isArray(json)) return Array.from(json, inner);
  const [[tag, content] = [], ...others] = isRecord(json) ? Object.entries(json) : [];
  switch (others.length === 0 && tag) {
    case 'number':
      return Number(check.oneOf('number', content, ODD_NUMBERS));
    case 'bigint':
      return bigintFrom(check.text('bigint', content));
    case 'date':
      return dateFrom(check.text('date', content));
    case 'hex':
      return bytesFrom(check.text('hex', content));
    case 'map':
      return new Map(
        check.list('map', content as unknown[][]).map((pair) => {
          if (!Array.isArray(pair) || pair.length !== 2) throw check.wrongArgument('map', 'pairs', pair);
          return [inner(pair[0]), inner(pair[1])];
        }),
      );
    case 'object': {
      const object = {};
      for (const [name, part] of check.pairs('object', content as [])) setOwn(object, name, inner(part));
      return object;
    }
    default:
      throw check.wrongArgument('a literal', 'a value as toJSON() gives it', json);
  }
}
