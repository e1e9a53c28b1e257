// The words and signs of the text form, read one at a time.

import type { NestedArrowError } from '../base/errors.js';
import { abridged, printable } from '../base/text.js';
import { MAX_TEXT, overLimit } from './limits.js';

export interface Token {
  kind: 'word' | 'name' | 'text' | 'number' | 'sign' | 'value' | 'end';
  /** Without any quotes. */
  text: string;
  start: number;
  /** What was interpolated. */
  value?: unknown;
}

const WORD = /^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u;
const TOKEN =
  /(\s*)(?:([\p{L}_][\p{L}\p{M}\p{N}_]*)|(\d+n|(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?)|([=!]==?|[<>]=|<>|&&|\|\||[-+*/%=<>!()[\]{},.:]))?/uy;
const PLACEHOLDER = '$?';
/** The start of a call of hmac, however its name ends. A column such as `HMAC (hex)` is none. */
export const KEYED_CALL = /hmac\w*\s*\((?![^(),'"]*\))/i;

const CONTEXT = 40;

export class Tokens {
  readonly #text: string;
  readonly #values = new Map<number, unknown>();
  #at = 0;
  next: Token;

  /** `values` stand between the `pieces`, as in a template. */
  constructor(pieces: readonly string[], values: readonly unknown[]) {
    let length = 0;
    for (const [i, piece] of pieces.entries()) {
      length += piece.length;
      if (i < values.length) this.#values.set(length, values[i]);
      if (i < values.length) length += PLACEHOLDER.length;
    }
    if (length > MAX_TEXT) throw overLimit(`the text of an expression cannot be over ${MAX_TEXT} characters`);
    this.#text = pieces.join(PLACEHOLDER);
    this.next = this.#read();
  }

  take(): Token {
    const token = this.next;
    this.next = this.#read();
    return token;
  }

  /** Whether the next token is this sign, or this word in any case. */
  sees(text: string): boolean {
    const { kind, text: own } = this.next;
    return kind === 'sign' ? own === text : kind === 'word' && own.toLowerCase() === text;
  }

  accept(text: string): boolean {
    return this.sees(text) && Boolean(this.take());
  }

  expect(text: string, alternative?: string): void {
    if (!this.accept(text))
      throw this.unexpected(alternative ? `"${text}" or "${alternative}"` : `"${text}"`);
  }

  /** Items with commas between them, up to and with `closer`. */
  sequence<T>(closer: string, read: (index: number) => T): T[] {
    const items: T[] = [];
    while (!this.accept(closer)) {
      items.push(read(items.length));
      if (!this.sees(closer)) this.expect(',', closer);
    }
    return items;
  }

  /** A name and its colon. */
  key(): string {
    const token = this.take();
    if (!['word', 'name', 'text'].includes(token.kind)) throw this.unexpected('a name', token);
    this.expect(':');
    return token.text;
  }

  /** Points at `token` if `make` refuses its arguments. */
  blaming<T>(token: Token, make: () => T): T {
    try {
      return make();
    } catch (error) {
      if ((error as NestedArrowError).code === 'ERR_LIMIT') throw error;
      const { message } = error as Error;
      const safe = this.#mayHoldKey ? message.replace(/, received .*/s, '') : message;
      throw this.error(printable(safe), token.start);
    }
  }

  /** What `make` gives for an interpolated value, whose refusal must not show a key. */
  interpolated<T>(token: Token, make: (value: unknown) => T): T {
    return this.#mayHoldKey ? this.blaming(token, () => make(token.value)) : make(token.value);
  }

  unexpected(expected: string, token = this.next): SyntaxError {
    const found =
      token.kind === 'end'
        ? 'the end'
        : token.kind === 'value' || (token.kind !== 'sign' && this.#mayHoldKey)
          ? 'a value'
          : `"${abridged(token.text, CONTEXT)}"`;
    return this.error(`expected ${expected}, found ${found}`, token.start);
  }

  get #mayHoldKey(): boolean {
    return /hmac/i.test(this.#text);
  }

  /** Shows the text around `position`, with a mark under it. */
  error(message: string, position: number): SyntaxError {
    const shown = (start: number, end: number) =>
      printable(this.#text.slice(Math.max(start, 0), end).replace(/\s/g, ' ').toWellFormed());
    const before = (position > CONTEXT ? '...' : '') + shown(position - CONTEXT, position);
    const after = shown(position, position + CONTEXT) + (this.#text.length > position + CONTEXT ? '...' : '');
    const hides = this.#mayHoldKey || message.includes('did you mean hmac?');
    // A key that lacks its quotes is read as names.
    const isInCall = KEYED_CALL.test(this.#text.slice(0, position));
    const reason = isInCall ? message.replace(/"[\p{L}\p{N}_][^"]*"/gu, '"..."') : message;
    const marked = hides ? '' : `\n  ${before}${after}\n  ${' '.repeat([...before].length)}^`;
    return Object.assign(new SyntaxError(`at character ${position + 1}: ${reason}${marked}`), {
      position,
    });
  }

  #read(): Token {
    TOKEN.lastIndex = this.#at;
    const [whole, space, word, number, sign] = TOKEN.exec(this.#text) as RegExpExecArray;
    const start = this.#at + space.length;
    this.#at += whole.length;
    if (word) return { kind: 'word', text: word, start };
    if (number) return { kind: 'number', text: number, start };
    if (sign) return { kind: 'sign', text: sign, start };
    if (this.#values.has(start)) {
      this.#at += PLACEHOLDER.length;
      return { kind: 'value', text: PLACEHOLDER, start, value: this.#values.get(start) };
    }
    if (start === this.#text.length) return { kind: 'end', text: '', start };
    const first = String.fromCodePoint(this.#text.codePointAt(start) as number);
    if (first === "'" || first === '`') return this.#readQuoted(first, start);
    if (first === '"') throw this.error('text is in single quotes, and an odd name is in backticks', start);
    throw this.error(`unexpected "${printable(first.toWellFormed())}"`, start);
  }

  // A quote inside is written twice. There are no other escapes, so a pattern reads as it is.
  #readQuoted(quote: string, start: number): Token {
    let end = this.#text.indexOf(quote, start + 1);
    while (end >= 0 && this.#text[end + 1] === quote) end = this.#text.indexOf(quote, end + 2);
    if (end < 0) throw this.error(`this ${quote} is not closed`, start);
    const text = this.#text.slice(start + 1, end);
    for (let at = text.indexOf(PLACEHOLDER); at >= 0; at = text.indexOf(PLACEHOLDER, at + 1)) {
      if (this.#values.has(start + 1 + at))
        throw this.error('a value cannot be interpolated inside quotes; leave them out', start + 1 + at);
    }
    this.#at = end + 1;
    return { kind: quote === '`' ? 'name' : 'text', text: text.replaceAll(quote + quote, quote), start };
  }
}

const CONSTANTS = new Map<string, unknown>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/** The value that a word stands for, or undefined. */
export function constantOf(word: string): unknown {
  return word === 'NaN' || word === 'Infinity' ? Number(word) : CONSTANTS.get(word.toLowerCase());
}

export const isReserved = (word: string): boolean =>
  constantOf(word) !== undefined || /^(and|or|not)$/i.test(word);

export const quote = (text: string, mark = "'"): string => mark + text.replaceAll(mark, mark + mark) + mark;

export const isPlainName = (name: string): boolean => WORD.test(name) && !isReserved(name);

export const spellName = (name: string): string => (isPlainName(name) ? name : quote(name, '`'));
