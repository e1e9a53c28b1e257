// The row types that steps give. Whatever cannot be known widens to `Row`, and nothing is guessed.

import type { Path } from '../base/arguments.js';
import type { Intervals } from '../types/factories.js';
import type { Row } from '../types/schema.js';
import type {
  After,
  IsLiteral,
  ItemOf,
  KindOf,
  Leaf,
  NamedFields,
  Names,
  Reach,
  Resolved,
} from './row-paths.js';

/** Lets generic code, in which a result is not yet worked out, use it as a `Row`. */
export type AsRow<T> = T extends infer Result extends Row ? Result : Row;

type Merged<T> = { [K in keyof T]: T[K] } & {};
type OpenIf<Open, T> = true extends Open ? T & Row : T;

/** An option's value in the rest arguments of a call. */
type OptionOf<Given extends readonly unknown[], Key, Default> = Given extends readonly []
  ? Default
  : ValueOr<Given[0], Key, Default>;
type ValueOr<Options, Key, Default> = Options extends undefined
  ? Default
  : Key extends keyof Options
    ? Exclude<Options[Key], undefined> | (undefined extends Options[Key] ? Default : never)
    : Default;

/** Each path's names. An array of unknown length gives `undefined`, as an unknown path does. */
type EachResolved<R, Paths extends readonly unknown[]> = number extends Paths['length']
  ? undefined
  : { [I in keyof Paths]: Resolved<R, Paths[I]> }[number];

type Kept<T, Paths> = [] extends Paths
  ? T
  : T extends Leaf
    ? T
    : T extends readonly (infer Item)[]
      ? Kept<Item, Paths>[]
      : T extends ReadonlyMap<infer Key, infer Value>
        ? [After<Paths, 'key'>] extends [never]
          ? Map<Key, Kept<Value, After<Paths, 'value'>>>
          : T
        : {
            [K in keyof T as [After<Paths, K>] extends [never]
              ? never
              : IsLiteral<K> extends true
                ? K
                : never]: Kept<T[K], After<Paths, K>>;
          };

type SelectedOf<R, Found> = [Found] extends [undefined]
  ? Row
  : OpenIf<undefined extends Found ? true : false, Kept<R, Extract<Found, Names>>>;

// The first test of each result waits while a path is generic. It then keeps its name, and a declaration can hold it.
export type Selected<R, Paths extends readonly unknown[]> = [R, Paths[number]] extends [unknown, Path]
  ? R extends unknown
    ? Paths extends unknown
      ? SelectedOf<R, EachResolved<R, Paths>>
      : never
    : never
  : Row;

/** An edit is a field's names and then its new name in an object, where `never` drops it. */
type NewName<Name, Edits> = [Extract<Edits, [object]>] extends [never]
  ? Name
  : Extract<Edits, [{ to: string }]>[0]['to'];

type Edited<T, Edits> = [Exclude<Edits, [object]>] extends [never]
  ? T
  : T extends Leaf
    ? T
    : T extends readonly (infer Item)[]
      ? Edited<Item, Edits>[]
      : T extends ReadonlyMap<infer Key, infer Value>
        ? Map<Edited<Key, After<Edits, 'key'>>, Edited<Value, After<Edits, 'value'>>>
        : {
            [K in keyof T as IsLiteral<K> extends true
              ? NewName<K, After<Edits, K>> & PropertyKey
              : K]: IsLiteral<K> extends true ? Edited<T[K], After<Edits, K>> : unknown;
          };

type Edit<Found, To> = Found extends Names ? [...Found, { to: To }] : undefined;
type EditedOrRow<R, Edits> = undefined extends Edits ? Row : Merged<Edited<R, Edits>>;

export type Dropped<R, Paths extends readonly unknown[]> = [R, Paths[number]] extends [unknown, Path]
  ? R extends unknown
    ? Paths extends unknown
      ? EditedOrRow<R, Edit<EachResolved<R, Paths>, never>>
      : never
    : never
  : Row;

type Renaming<R, Path, To> = IsLiteral<To> extends true ? Edit<Resolved<R, Path>, To> : undefined;

type Renamings<R, Given> = Given extends readonly (readonly [unknown, unknown])[]
  ? number extends Given['length']
    ? undefined
    : {
        [I in keyof Given]: Given[I] extends readonly [infer Path, infer To]
          ? Renaming<R, Path, To>
          : undefined;
      }[number]
  : Given extends Iterable<unknown>
    ? undefined
    : { [Path in keyof Given]: Renaming<R, Path, Given[Path]> }[keyof Given];

export type Renamed<R, Given> = R extends unknown
  ? Given extends unknown
    ? EditedOrRow<R, Renamings<R, Given>>
    : never
  : never;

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
  : Row;

export type Exploded<R, At, Options extends readonly unknown[]> = [R, At] extends [unknown, Path]
  ? R extends unknown
    ? ExplodedOf<
        R,
        Resolved<R, At>,
        OptionOf<Options, 'position', undefined>,
        [OptionOf<Options, 'dropEmpty', false>] extends [true] ? never : null
      >
    : never
  : Row;

/** An interval looks like a struct, but is not unfolded. */
type MayBeInterval<T, Interval = Intervals[keyof Intervals]> = Interval extends unknown
  ? [T, keyof T] extends [Interval, keyof Interval]
    ? true
    : never
  : never;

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

type FromColumns<Found> = [Found] extends [undefined]
  ? Row
  : OpenIf<
      undefined extends Found ? true : false,
      { [Column in Extract<Found, [string, unknown]> as Column[0]]: Column[1] }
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
