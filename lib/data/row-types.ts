// The row types that the steps on columns give. Whatever cannot be known widens to `Row`, and nothing is guessed.

import type { Path } from '../base/arguments.js';
import type { Row } from '../types/schema.js';
import type { Entries, NamesIn, OptionOf } from './row-arguments.js';
import type { Beside, Column, Edit, EditedOrRow, FromColumns, Merged, Only, Target } from './row-edits.js';
import type {
  Dotted,
  IsLiteral,
  ItemOf,
  KindOf,
  Leaf,
  Located,
  MayBeInterval,
  NamedFields,
  Names,
  Reach,
  TypeAt,
  Unsure,
} from './row-paths.js';
import type { EachMatched, Matched } from './row-patterns.js';
import type { Mixed } from './row-unify.js';

/** Lets generic code, in which a result is not yet worked out, use it as a `Row`. An interface is one only as a copy. */
export type AsRow<T> = [T] extends [infer Result extends Row]
  ? Result
  : [Merged<T>] extends [infer Result extends Row]
    ? Result
    : Row;

type IsUntyped<R> = R extends unknown ? (KindOf<R> extends 'struct' ? never : true) : never;

/** What a step on rows `R` gives: the type that was worked out, or else `Stated`, which is the caller's or `Row`. */
export type Outcome<R, Stated, Worked> = [R, Worked] extends [unknown, unknown]
  ? true extends IsUntyped<R>
    ? Stated
    : true extends IsUntyped<Worked>
      ? Stated
      : AsRow<Worked>
  : Row;

// The first test of each result waits while a path is generic. It then keeps its name, and a declaration can hold it.
export type Selected<R, Paths extends readonly unknown[]> = [R, NamesIn<Paths>] extends [unknown, unknown]
  ? R extends unknown
    ? Paths extends unknown
      ? Only<R, EachMatched<R, Paths>>
      : never
    : never
  : Row;

export type Dropped<R, Paths extends readonly unknown[]> = [R, NamesIn<Paths>] extends [unknown, unknown]
  ? R extends unknown
    ? Paths extends unknown
      ? EditedOrRow<R, Edit<EachMatched<R, Paths>, { to: never }>>
      : never
    : never
  : Row;

type Renaming<R, Entry> = Entry extends readonly [infer At, infer To]
  ? IsLiteral<To> extends true
    ? Edit<Located<R, At>, { to: To }>
    : undefined
  : undefined;

export type Renamed<R, Given> = [R, NamesIn<Given>] extends [unknown, unknown]
  ? R extends unknown
    ? Given extends unknown
      ? EditedOrRow<R, Renaming<R, Entries<Given>>>
      : never
    : never
  : Row;

type Assignment<R, Entry> = Entry extends readonly [infer At, unknown]
  ? Edit<Target<R, At>, { set: unknown }>
  : undefined;

export type WithColumns<R, Given> = [R, NamesIn<Given>] extends [unknown, unknown]
  ? R extends unknown
    ? Given extends unknown
      ? EditedOrRow<R, Assignment<R, Entries<Given>>>
      : never
    : never
  : Row;

export type WithMapped<R, Pattern> = [R, NamesIn<Pattern>] extends [unknown, unknown]
  ? R extends unknown
    ? EditedOrRow<R, Edit<Matched<R, Pattern, true>, { set: unknown }>>
    : never
  : Row;

export type WithRowIndex<R, Name> = [R, Name] extends [unknown, unknown]
  ? R extends unknown
    ? Beside<R, Column<Name, bigint>>
    : never
  : Row;

type Boxed<R, Found> = Found extends unknown ? [TypeAt<R, Found>] : never;

type UnpivotedOf<R, Found, Name, Value> = Beside<
  EditedOrRow<R, Edit<Found, { to: never }>>,
  [Found] extends [Names]
    ? Column<Name, Dotted<Found>> | Column<Value, Mixed<Boxed<R, Found>>>
    : Column<Name, string> | Column<Value, unknown>
>;

export type Unpivoted<R, Paths extends readonly unknown[], Options extends readonly unknown[]> = [
  R,
  NamesIn<Paths> | NamesIn<Options>,
] extends [unknown, unknown]
  ? R extends unknown
    ? Paths extends unknown
      ? UnpivotedOf<
          R,
          EachMatched<R, Paths>,
          OptionOf<Options, 'name', 'name'>,
          OptionOf<Options, 'value', 'value'>
        >
      : never
    : never
  : Row;

type ExplodedAt<T, Path, Empty> = Path extends [infer Name, ...infer Rest]
  ? T extends Leaf
    ? T
    : { [K in keyof T]: K extends Name ? ExplodedAt<T[K], Rest, Empty> : T[K] }
  : KindOf<T> extends 'list' | 'map'
    ? ItemOf<T> | Empty
    : [T] extends [null | undefined]
      ? null
      : unknown;

type WithPosition<T, Name, Empty> = [Name] extends [undefined]
  ? T
  : IsLiteral<Name> extends true
    ? Merged<T & Record<Name & string, number | Empty>>
    : T & Row;

type ExplodedOf<R, Found, Position, Empty> = Found extends Names
  ? WithPosition<ExplodedAt<R, Found, Empty>, Position, Empty>
  : Found extends Unsure
    ? WithPosition<EditedOrRow<R, Edit<Found, never>>, Position, Empty>
    : Row;

export type Exploded<R, At, Options extends readonly unknown[]> = [R, At] extends [unknown, Path]
  ? R extends unknown
    ? ExplodedOf<
        R,
        Located<R, At>,
        OptionOf<Options, 'position', undefined>,
        [OptionOf<Options, 'dropEmpty', false>] extends [true] ? never : null
      >
    : never
  : Row;

/** `[name, value]` for each column that the fields give, and `undefined` for those that cannot be known. */
type Columns<
  Struct,
  Prefix extends string,
  Absent,
  Separator extends string,
  Depth,
  Limit,
  Done extends 0[],
> =
  | (keyof Struct extends keyof NamedFields<Struct> ? never : undefined)
  | {
      [K in keyof NamedFields<Struct> & keyof Struct & string]: Unfolded<
        Struct[K],
        `${Prefix}${K}`,
        Absent,
        Separator,
        Depth,
        Limit,
        Done
      >;
    }[keyof NamedFields<Struct> & keyof Struct & string];

/** `Absent` is what the parents add: a null one makes its fields null, and a missing one may leave them out. */
type Unfolded<
  T,
  Name extends string,
  Absent,
  Separator extends string,
  Depth,
  Limit,
  Done extends 0[],
> = Done['length'] extends Depth
  ? [Name, T | Absent]
  : KindOf<T> extends 'leaf' | 'list' | 'map'
    ? [Name, T | Absent]
    : KindOf<T> extends 'unknown'
      ? undefined
      : true extends MayBeInterval<NonNullable<T>>
        ? undefined
        : [...Done, 0]['length'] extends Limit
          ? undefined
          : Columns<
              NonNullable<T>,
              `${Name}${Separator}`,
              Absent | (T extends null ? null : T extends undefined ? null | undefined : never),
              Separator,
              Depth,
              Limit,
              [...Done, 0]
            >;

type FlattenedBy<R, Separator, Depth> = [IsLiteral<Separator>, IsLiteral<Depth>, KindOf<R>] extends [
  true,
  true,
  'struct',
]
  ? FromColumns<Columns<R, '', never, Separator & string, Depth, Reach<R>['length'], []>>
  : Row;

export type Flattened<R, Options extends readonly unknown[]> = R extends unknown
  ? FlattenedBy<R, OptionOf<Options, 'separator', '.'>, OptionOf<Options, 'depth', -1>>
  : never;
