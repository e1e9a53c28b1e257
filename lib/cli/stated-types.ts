// The value of --types.

import { quoted } from '../base/text.js';
import { Tokens } from '../expr/tokens.js';
import { readType } from '../expr/type-text.js';
import type { StatedTypes } from '../types/stated.js';
import type { DataType } from '../types/type.js';
import { UsageError } from './command.js';
import { parseName, sidesOf, splitAt } from './paths.js';

/** Each value is a list of `PATH=TYPE`, whose types are written as in an expression. */
export function parseTypes(values: string[]): StatedTypes {
  const stated: [string, DataType][] = [];
  for (const value of values) {
    for (let rest = value; rest !== ''; ) {
      const [path, text] = sidesOf(rest) ?? [];
      if (!path || !text || splitAt(',', path).length > 1)
        throw new UsageError(`expected PATH=TYPE for --types, received ${quoted(rest)}`);
      const size = typeSize(text);
      stated.push([parseName(path), parseType(text.slice(0, size))]);
      rest = text.slice(size + 1);
    }
  }
  return stated;
}

/** Up to the first comma outside parentheses and quotes. */
function typeSize(text: string): number {
  let depth = 0;
  for (const { 0: mark, index } of text.matchAll(/'[^']*'|`[^`]*`|[(),]/g)) {
    if (mark === ',' && depth === 0) return index;
    depth += Number(mark === '(') - Number(mark === ')');
  }
  return text.length;
}

function parseType(text: string): DataType {
  try {
    const tokens = new Tokens([text], []);
    const type = readType(tokens);
    if (tokens.next.kind !== 'end') throw tokens.unexpected('the end of the type');
    return type;
  } catch (error) {
    throw new UsageError(`--types: ${(error as Error).message}`);
  }
}
