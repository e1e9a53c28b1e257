// The functions of the language, by the operands that each takes. The addon checks their types.

import { nearest } from '../base/nearest.js';

export interface Signature {
  least: number;
  most: number;
  /** What follows the operands. */
  extra?: 'type' | 'optional type' | 'path';
}

const each = (names: string, least: number, most = least, extra?: Signature['extra']) =>
  names.split(' ').map((name) => [name, { least, most, extra }] as const);

export const SIGNATURES: ReadonlyMap<string, Signature> = new Map<string, Signature>([
  ...each('eq ne lt lte gt gte isIn add sub mul div mod pow fillNull', 2),
  ...each('isNull isNotNull isNaN not neg abs sqrt floor ceil lower upper trim length', 1),
  ...each('startsWith endsWith matches split includes at truncate inZone format get join where', 2),
  ...each('year month day hour minute second weekday items position toJson hash regex', 1),
  ...each('sum mean min max stddev countDistinct any all first last list', 1),
  ...each('between replaceAll', 3),
  ...each('and or when', 2, Infinity),
  ...each('concat coalesce call', 1, Infinity),
  ...each('struct listOf', 0, Infinity),
  ...each('round', 1, 2),
  ...each('slice', 2, 3),
  ...each('count', 0, 1),
  ...each('cast tryCast parseJson', 1, 1, 'type'),
  ...each('parseTime', 2, 2, 'optional type'),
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
  }),
);

export const nearestFunction = (wanted: string): string =>
  SYNONYMS.get(wanted.toLowerCase()) ??
  nearest(
    wanted,
    [...SIGNATURES.keys(), 'col', 'lit', 'date', 'duration', 'otherwise'].filter((name) => name !== 'listOf'),
  );
