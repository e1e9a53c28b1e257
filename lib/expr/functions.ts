// The functions of the language, by the operands that each takes. The addon checks their types.

import { didYouMean } from '../base/nearest.js';
import { quoted } from '../base/text.js';

export interface Signature {
  least: number;
  most: number;
  /** What follows the operands. */
  extra?: 'type' | 'optional type' | 'path' | 'fields' | 'names' | 'keys';
}

const each = (names: string, least: number, most = least, extra?: Signature['extra']) =>
  names.split(' ').map((name) => [name, { least, most, extra }] as const);

export const SIGNATURES: ReadonlyMap<string, Signature> = new Map<string, Signature>([
  ...each('eq ne lt lte gt gte isIn add sub mul div mod pow fillNull', 2),
  ...each('isNull isNotNull isNaN not neg abs sqrt floor ceil lower upper trim length', 1),
  ...each('startsWith endsWith matches split includes at truncate inZone format get join where', 2),
  ...each('year month day hour minute second weekday items position toJson hash regex', 1),
  ...each('sum mean min max stddev countDistinct any all first last list', 1),
  ...each('median mode variance cumSum cumMin cumMax fillForward reverse unique flat keys values', 1),
  ...each('exp log sin cos tan sinh cosh urlDecode sha256 toDate', 1),
  ...each('minBy maxBy quantile rolling indexOf intersect except range', 2),
  ...each('atan2 dot cosine eqNullSafe hmac addTime', 2),
  ...each('rowNumber matched', 0),
  ...each('between replaceAll', 3),
  ...each('and or when', 2, Infinity),
  ...each('concat coalesce call concatLists least greatest', 1, Infinity),
  ...each('listOf', 0, Infinity),
  ...each('struct', 0, Infinity, 'fields'),
  ...each('zip cross', 1, Infinity, 'fields'),
  ...each('combinations', 1, 1, 'names'),
  ...each('sortBy', 2, Infinity, 'keys'),
  ...each('over', 1, Infinity, 'keys'),
  ...each('round lag lead rank sort', 1, 2),
  ...each('slice extract padStart padEnd', 2, 3),
  ...each('count', 0, 1),
  ...each('cast tryCast parseJson tryParseJson', 1, 1, 'type'),
  ...each('parseTime tryParseTime', 2, 2, 'optional type'),
  ...each('field', 1, 1, 'path'),
]);

export enum Precedence {
  Or,
  And,
  Not,
  Comparison,
  Sum,
  Product,
  Sign,
  Atom,
}

/** The functions that stand between their operands. The first sign is the one that is printed. */
export const OPERATORS: Readonly<Record<string, readonly [Precedence, ...signs: string[]]>> = {
  or: [Precedence.Or, 'or', '||'],
  and: [Precedence.And, 'and', '&&'],
  eq: [Precedence.Comparison, '=', '==', '==='],
  ne: [Precedence.Comparison, '!=', '<>', '!=='],
  lt: [Precedence.Comparison, '<'],
  lte: [Precedence.Comparison, '<='],
  gt: [Precedence.Comparison, '>'],
  gte: [Precedence.Comparison, '>='],
  add: [Precedence.Sum, '+'],
  sub: [Precedence.Sum, '-'],
  mul: [Precedence.Product, '*'],
  div: [Precedence.Product, '/'],
  mod: [Precedence.Product, '%'],
};

// What other tools call them.
const SYNONYMS = new Map(
  Object.entries({
    avg: 'mean',
    average: 'mean',
    len: 'length',
    size: 'length',
    contains: 'includes',
    like: 'matches',
    replace: 'replaceAll',
    substring: 'slice',
    substr: 'slice',
    ifnull: 'fillNull',
    if: 'when',
    std: 'stddev',
    strftime: 'format',
    strptime: 'parseTime',
    shift: 'lag',
    ln: 'log',
    var: 'variance',
    percentile: 'quantile',
    distinct: 'unique',
    flatten: 'flat',
    lpad: 'padStart',
    rpad: 'padEnd',
  }),
);

export function noSuchFunction(wanted: string): string {
  const known = [...SIGNATURES.keys(), 'col', 'lit', 'date', 'duration', 'otherwise'];
  const meant = SYNONYMS.get(wanted.toLowerCase()) ?? wanted;
  return `no function ${quoted(wanted)}${didYouMean(
    meant,
    known.filter((name) => name !== 'listOf' && name !== 'matched'),
  )}`;
}
