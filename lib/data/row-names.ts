// The names that renameAll gives, as native/plan/steps/name_styles.cc makes them of ASCII.

import type { Row } from '../types/schema.js';
import type { Merged, OpenIf } from './row-edits.js';
import type { IsLiteral, Leaf } from './row-paths.js';

type Letters<Text, Found = never> = Text extends `${infer First}${infer Rest}`
  ? Letters<Rest, Found | First>
  : Found;

type Small = Letters<'abcdefghijklmnopqrstuvwxyz'>;
type Capital = Uppercase<Small>;
type Sign = Letters<'!"#$%&\'()*+,./:;<=>?@[\\]^`{|}~'>;
type Gap = ' ' | '_' | '-';
type Ascii = Small | Capital | Sign | Gap | Letters<'0123456789'>;

type StartsWord<Letter, Before, Rest> = Before extends Gap
  ? true
  : Letter extends Capital
    ? Before extends Sign
      ? false
      : Before extends Capital
        ? Rest extends `${Small}${string}`
          ? true
          : false
        : true
    : false;

type Words<Text, Style, Before = '', Out extends string = ''> = Text extends `${infer Letter}${infer Rest}`
  ? Words<
      Rest,
      Style,
      Letter,
      Letter extends Gap
        ? Out
        : Out extends ''
          ? Lowercase<Letter>
          : StartsWord<Letter, Before, Rest> extends true
            ? `${Out}${Style extends 'snake_case' ? `_${Lowercase<Letter>}` : Uppercase<Letter>}`
            : `${Out}${Lowercase<Letter>}`
    >
  : Out;

type Styled<Name extends string, Style> = Name extends `${infer Head}.${infer Rest}`
  ? `${Styled<Head, Style>}.${Styled<Rest, Style>}`
  : Name extends `_${infer Rest}`
    ? `_${Styled<Rest, Style>}`
    : Letters<Name> extends Gap
      ? Name
      : Words<Name, Style>;

/** `never` if it cannot be known. */
type NewName<Name, Style> = [IsLiteral<Name>, Letters<`${Name & (string | number)}`>] extends [true, Ascii]
  ? Style extends 'lower'
    ? Lowercase<`${Name & (string | number)}`>
    : Styled<`${Name & (string | number)}`, Style>
  : never;

type LosesNames<T, Style> = keyof {
  [K in keyof T as [NewName<K, Style>] extends [never] ? 'lost' : never]: 0;
};

type Restyled<T, Style> = unknown extends T
  ? unknown
  : T extends Leaf
    ? T
    : T extends readonly (infer Item)[]
      ? Restyled<Item, Style>[]
      : T extends ReadonlyMap<infer Key, infer Value>
        ? Map<Restyled<Key, Style>, Restyled<Value, Style>>
        : OpenIf<
            'lost' extends LosesNames<T, Style> ? true : false,
            Merged<{ [K in keyof T as NewName<K, Style>]: Restyled<T[K], Style> }>
          >;

export type RenamedAll<R, Style> = [R, Style] extends [unknown, unknown]
  ? IsLiteral<Style> extends true
    ? Restyled<R, Style>
    : Row
  : Row;
