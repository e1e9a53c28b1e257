// Expressions in the values of flags. The key of hmac is a secret, however it was mistyped.

import { TREE } from '../base/tree-mark.js';
import { Expr } from '../expr/index.js';
import { parse } from '../expr/parse.js';
import { KEYED_CALL, Tokens } from '../expr/tokens.js';
import { type GivenFlag, UsageError } from './command.js';

const UNMASKED_CALL = new RegExp(`(${KEYED_CALL.source})(?!.*<key>).*?(["']?)$`, 'is');

/** The library writes `<key>` for the key of a sound call. Any other call is cut, with all that follows it. */
export const withoutKey = (message: string): string => message.replace(UNMASKED_CALL, '$1...)$2');

/** A path is shown whole by `--explain`, and in pieces by errors. */
export function refuseHmac(name: string, text: string): void {
  if (KEYED_CALL.test(text.replace(/`[^`]*`/g, '')))
    throw new UsageError(`in --${name}: expected a name, found a call of hmac; use --set PATH=EXPR for that`);
}

export function parsed({ name }: GivenFlag, text: string): Expr {
  try {
    return Expr.parse(text);
  } catch (error) {
    throw new UsageError(`in --${name}: ${(error as Error).message}`);
  }
}

/** With `field` for each `_` that starts a path. In backticks, that is still a column's name. */
export function parsedAround(field: Expr, flag: GivenFlag, text: string): Expr {
  // So that an error points into the text as it was written.
  parsed(flag, text);
  const tokens = new Tokens([text], []);
  const pieces: string[] = [];
  let start = 0;
  for (let isInPath = false; tokens.next.kind !== 'end'; ) {
    const isField = !isInPath && tokens.sees('_');
    isInPath = tokens.sees('.');
    const token = tokens.take();
    if (!isField || tokens.sees(':')) continue;
    pieces.push(text.slice(start, token.start));
    start = token.start + 1;
  }
  return new Expr(parse([...pieces, text.slice(start)], pieces, () => field[TREE]));
}
