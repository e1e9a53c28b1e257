// Paths into a row type, for the compiler. They resolve as native/nested/path.cc resolves them.

import type { Path } from '../base/arguments.js';
import type { Intervals } from '../types/factories.js';

export type Names = readonly string[];
export type Leaf = string | number | bigint | boolean | Date | Uint8Array | null | undefined;

export type IsUnion<T, All = T> = T extends unknown ? ([All] extends [T] ? false : true) : never;

/** Whether `T` is exactly one string or number, rather than `string`, a pattern or a choice. */
export type IsLiteral<T> = [T] extends [string | number]
  ? Record<never, never> extends Record<T, 0>
    ? false
    : true extends IsUnion<T>
      ? false
      : true
  : false;

/** The fields of `T` that have names, without its index signatures. */
export type NamedFields<T> = {
  [K in keyof T as K extends string ? (IsLiteral<K> extends true ? K : never) : never]: T[K];
};

/** What a value holds when it is not null. A choice among objects may be an Arrow union, so is unknown. */
export type KindOf<T> = unknown extends T
  ? 'unknown'
  : [T] extends [Leaf]
    ? 'leaf'
    : true extends IsUnion<NonNullable<T>>
      ? 'unknown'
      : NonNullable<T> extends readonly unknown[]
        ? 'list'
        : NonNullable<T> extends ReadonlyMap<unknown, unknown>
          ? 'map'
          : [keyof NamedFields<NonNullable<T>>] extends [never]
            ? 'unknown'
            : 'struct';

/** Whether a struct may have fields that its type does not name. */
export type IsOpen<T> = [keyof T] extends [keyof NamedFields<T>] ? false : true;

/** An interval looks like a struct, but has no fields. */
export type MayBeInterval<T, Interval = Intervals[keyof Intervals]> = Interval extends unknown
  ? [T, keyof T] extends [Interval, keyof Interval]
    ? true
    : never
  : never;

export type ItemOf<T> = T extends readonly (infer Item)[]
  ? Item
  : T extends ReadonlyMap<infer Key, infer Value>
    ? { key: Key; value: Value }
    : never;

/** The fields that the next name of a path may choose, which lie beyond any lists. */
export type FieldsOf<T, Lists extends 0[] = []> =
  KindOf<T> extends 'struct'
    ? Required<NamedFields<NonNullable<T>>>
    : KindOf<T> extends 'list' | 'map'
      ? Lists['length'] extends 8
        ? Record<never, never>
        : FieldsOf<ItemOf<T>, [...Lists, 0]>
      : Record<never, never>;

type Below<T> = T extends [infer Value]
  ? { [K in keyof FieldsOf<Value>]: [FieldsOf<Value>[K]] }[keyof FieldsOf<Value>]
  : never;

type TenLevels = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/**
 * An element for each level of `R` that may be listed in full. A type that goes deeper than ten is taken to
 * be recursive, and gets three, since the number of its paths is exponential.
 */
export type Reach<R, Level = [R], Left = [...TenLevels, 0]> = [Level] extends [never]
  ? TenLevels
  : Left extends [0, ...infer Fewer]
    ? Reach<R, Below<Level>, Fewer>
    : [0, 0, 0];

type PathsWithin<Fields, Levels> = Levels extends [0, ...infer Fewer]
  ? { [K in keyof Fields & string]: K | `${K}.${PathsWithin<FieldsOf<Fields[K]>, Fewer>}` }[keyof Fields &
      string]
  : never;

/** The dotted paths of a row type. */
export type PathsOf<R> = R extends unknown ? PathsWithin<FieldsOf<R>, Reach<R>> : never;

/** Any path. An editor offers those of `R`. */
export type PathIn<R> = PathsOf<R> | (string & {}) | Exclude<Path, string>;
export type TextPathIn<R> = PathsOf<R> | (string & {});

type FindExact<T, P> = P extends readonly [infer Name, ...infer Rest]
  ? IsLiteral<Name> extends true
    ? Name extends keyof FieldsOf<T>
      ? [Name, ...FindExact<FieldsOf<T>[Name], Rest>]
      : never
    : never
  : P extends readonly []
    ? []
    : never;

export type Otherwise<First, Second> = [First] extends [never] ? Second : First;

/** The longest name wins. `Start` is the text that is already part of the first name. */
type FindDotted<
  Fields,
  Text extends string,
  Start extends string = '',
> = Text extends `${infer Head}.${infer Rest}`
  ? Otherwise<
      FindDotted<Fields, Rest, `${Start}${Head}.`>,
      `${Start}${Head}` extends infer Name extends keyof Fields
        ? [Name, ...FindDotted<FieldsOf<Fields[Name]>, Rest>]
        : never
    >
  : `${Start}${Text}` extends keyof Fields
    ? [`${Start}${Text}`]
    : never;

/** The names that a path stands for, or `undefined` if the compiler cannot tell. */
export type Resolved<R, P> = Otherwise<
  [P] extends [string]
    ? IsLiteral<P> extends true
      ? FindDotted<FieldsOf<R>, P>
      : never
    : true extends IsUnion<P>
      ? never
      : FindExact<R, P>,
  undefined
>;

/** The rest of those paths that start with `Name`. */
export type After<Paths, Name> = Paths extends readonly [Name, ...infer Rest] ? Rest : never;

/** The names of a path with dots between them. */
export type Dotted<P> = P extends string
  ? P
  : P extends readonly [infer Name extends string, ...infer Rest]
    ? Rest extends readonly []
      ? Name
      : `${Name}.${Dotted<Rest>}`
    : string;

/** Whether `P` is exactly one path. */
export type IsOnePath<P> = true extends IsUnion<P> ? false : IsLiteral<Dotted<P>>;

/** A path less its last name, or `never`. */
export type ParentOf<P> = P extends `${infer Head}.${infer Rest}`
  ? Otherwise<`${Head}.${ParentOf<Rest> & string}`, Head>
  : P extends readonly [...infer Parent extends [string, ...string[]], string]
    ? Parent
    : never;

/** A field inside which a path leads to something that the type does not show. */
export type Unsure<At = Names> = { inside: At };

type Nearest<R, P> = [P] extends [never]
  ? []
  : Resolved<R, P> extends infer Found extends Names
    ? Found
    : Nearest<R, ParentOf<P>>;

/** As `Resolved`, but a literal path that cannot be followed to its end tells how far it can. */
export type Located<R, P> =
  Resolved<R, P> extends infer Found extends Names
    ? Found
    : IsOnePath<P> extends true
      ? Dotted<P> extends `${number}` | `${number}.${string}`
        ? undefined
        : Unsure<Nearest<R, ParentOf<P>>>
      : undefined;

/** A null or missing value is read as null. */
export type NullOf<T> = T extends null | undefined ? null : never;

/** The type of a field, which is null where a parent is. */
export type TypeAt<T, At> = At extends [infer Name, ...infer Rest]
  ? KindOf<T> extends 'struct'
    ? TypeAt<NonNullable<T>[Name & keyof NonNullable<T>], Rest> | NullOf<T>
    : unknown
  : At extends []
    ? T
    : unknown;
