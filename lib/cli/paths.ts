// Paths in the values of flags. A name in backticks means what it does in an expression.

import { dotted, type Path } from '../base/arguments.js';
import { quoted } from '../base/text.js';
import { UsageError } from './command.js';

// A backtick opens a name only at the start of one.
const NAMES_AND_MARKS = /(?<=^|[.,=])\s*`(?:[^`]|``)*`|[.,=]/g;
const QUOTED_NAME = /^\s*`((?:[^`]|``)*)`\s*$/;

/** As `text.split(mark)`, but for marks in backticks. */
export function splitAt(mark: '.' | ',' | '=', text: string): string[] {
  const pieces: string[] = [];
  let start = 0;
  for (const { 0: found, index } of text.matchAll(NAMES_AND_MARKS)) {
    if (found !== mark) continue;
    pieces.push(text.slice(start, index));
    start = index + 1;
  }
  return [...pieces, text.slice(start)];
}

/** The sides of the first equals sign outside backticks, if neither is empty. */
export function sidesOf(text: string): [left: string, right: string] | undefined {
  const [left] = splitAt('=', text);
  const right = text.slice(left.length + 1);
  return left.trim() && right ? [left.trim(), right] : undefined;
}

const isQuoted = (part: string) => part.trimStart().startsWith('`');

function unquoted(part: string): string {
  if (!isQuoted(part)) return part;
  const name = QUOTED_NAME.exec(part)?.[1];
  if (name !== undefined) return name.replaceAll('``', '`');
  throw new UsageError(`expected one name between two backticks, received ${quoted(part)}`);
}

export function parsePath(text: string): Path {
  const parts = splitAt('.', text);
  const names = parts.map(unquoted);
  // A dot in a pattern matches one inside a name too.
  const isPattern = parts.some((part) => !isQuoted(part) && part.includes('*'));
  const isExact = parts.every(isQuoted) || (!isPattern && names.some((name) => name.includes('.')));
  return isExact ? names : names.join('.');
}

/** For a new name, and for options whose paths are only text. */
export const parseName = (text: string): string => dotted(parsePath(text));

/** The items of values that are each a list with commas. */
export const itemsOf = (values: string[]): string[] => values.flatMap((value) => splitAt(',', value));

export const parsePaths = (values: string[]): Path[] => itemsOf(values).map(parsePath);
