import { types as is } from 'node:util';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it looks for
const CONTROLS = /[\u0000-\u001f\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

/** Text that a terminal shows rather than obeys. JSON stays JSON of the same value. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function abridged(text: string, length = 200): string {
  return printable(text.length > length ? `${text.slice(0, length).toWellFormed()}...` : text);
}

export function quoted(text: string): string {
  return printable(JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text));
}

/** A short account of a value, for messages. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return /hmac/i.test(value) ? 'a string' : `the string ${quoted(value)}`;
  if (typeof value === 'bigint') return `the bigint ${abridged(String(value))}`;
  if (typeof value === 'number') return `the number ${value}`;
  if (value == null || typeof value === 'boolean') return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (is.isDate(value)) return Number.isNaN(+value) ? 'an invalid Date' : `the Date ${value.toISOString()}`;
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return typeof name === 'string' && name && name !== 'Object'
    ? `an instance of ${abridged(name)}`
    : 'an object';
}
