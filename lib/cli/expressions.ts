// Expressions in the values of flags. The key of hmac is a secret, however it was mistyped.

import { Expr } from '../expr/index.js';
import { TREE } from '../expr/literal.js';
import { parse } from '../expr/parse.js';
import { Tokens } from '../expr/tokens.js';
import { type GivenFlag, UsageError } from './command.js';

const HMAC_CALL = /hmac\s*\(/i;
// The start of a syntax error, as far as it is in the parser's own words.
const OWN_WORDS =
  /^(at character \d+)(?:: (expected .*?(?=, found )|this . is not closed|text is in single.*))?/;

/** The library writes `<key>` for the key of a sound call. Any other call is cut, with all that follows it. */
export const withoutKey = (message: string): string =>
  message.replace(/(hmac\s*\()(?!.*<key>).*?(["']?)$/is, '$1...)$2');

/** A path is shown whole by `--explain`, and in pieces by errors. */
export function refuseHmac(name: string, text: string): void {
  if (HMAC_CALL.test(text.replace(/`[^`]*`/g, '')))
    throw new UsageError(`in --${name}: expected a name, found a call of hmac; use --set PATH=EXPR for that`);
}

function reasonOf({ message, position = 0 }: Error & { position?: number }, text: string): string {
  // The further lines quote the text.
  if (message.includes('did you mean hmac?')) return message.split('\n')[0];
  const call = text.search(/hmac/i);
  // A key that lacks its quotes is read as names and signs, which the parser would quote.
  if (call < 0 || position <= call) return message;
  const [, place, reason = 'this is malformed'] = OWN_WORDS.exec(message) ?? [];
  return `${place}: ${reason} (the text is not shown, since it may hold a key)`;
}

export function parsed({ name }: GivenFlag, text: string): Expr {
  try {
    return Expr.parse(text);
  } catch (error) {
    throw new UsageError(`in --${name}: ${reasonOf(error as Error, text)}`);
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
