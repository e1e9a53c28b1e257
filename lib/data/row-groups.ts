// The row types that groupBy, agg, pivot and nest give.

import type { Path } from '../base/arguments.js';
import type { Row } from '../types/schema.js';
import type { Entries, NamesIn, OptionOf } from './row-arguments.js';
import type { Beside, Column, Edit, EditedOrRow, FromColumns, Only, Remaining } from './row-edits.js';
import type { Dotted, IsOnePath, IsUnion, Located, Resolved, TypeAt } from './row-paths.js';

type Computed<Entry> = Entry extends readonly [infer Name, unknown] ? Column<Name, unknown> : undefined;

type KeyColumns<R, Key> = [Key] extends [Path]
  ? IsOnePath<Key> extends true
    ? [Dotted<Key>, R extends unknown ? TypeAt<R, Resolved<R, Key>> : never]
    : undefined
  : true extends IsUnion<Key>
    ? undefined
    : Computed<Entries<Key>>;

type EachKey<R, Keys> = Keys extends readonly [infer Key, ...infer Rest]
  ? KeyColumns<R, Key> | EachKey<R, Rest>
  : Keys extends readonly []
    ? never
    : undefined;

export type Aggregated<R, Keys, Values> = [R, NamesIn<Keys> | NamesIn<Values>] extends [unknown, unknown]
  ? Keys extends unknown
    ? FromColumns<EachKey<R, Keys> | Computed<Entries<Values>>>
    : never
  : Row;

/** A value is converted to the type of `on` first, so a time, a decimal or a float may be spelled otherwise. */
type KeepsSpelling<Value, On> = Value extends null | boolean
  ? true
  : Value extends string
    ? [On, Value extends `${number}` ? false : true] extends [string | null | undefined, true]
      ? true
      : false
    : [On, `${Value & (number | bigint)}`] extends [number | bigint | null | undefined, `${bigint}`]
      ? true
      : false;

type PivotColumn<Value, On> = [Value] extends [string | number | bigint | boolean | null]
  ? Column<`${Value}`, unknown> | (KeepsSpelling<Value, On> extends true ? never : undefined)
  : undefined;

type PivotColumns<Values, On> = Values extends readonly unknown[]
  ? number extends Values['length']
    ? undefined
    : { [I in keyof Values]: PivotColumn<Values[I], On> }[number]
  : undefined;

export type Pivoted<R, Keys, On, Options extends readonly unknown[]> = [
  R,
  NamesIn<Keys> | NamesIn<On> | NamesIn<OptionOf<Options, 'values', never>>,
] extends [unknown, unknown]
  ? Keys extends unknown
    ? FromColumns<
        EachKey<R, Keys> | PivotColumns<OptionOf<Options, 'values', undefined>, TypeAt<R, Resolved<R, On>>>
      >
    : never
  : Row;

type NestedInPlace<R, Found> = EditedOrRow<R, Edit<Found, { set: TypeAt<R, Found>[] }>>;

type NestedInto<R, Name, Found> = Beside<Remaining<R, Found>, Column<Name, Only<R, Found>[]>>;

export type Nested<R, Name, Paths = undefined> = [R, NamesIn<Name> | NamesIn<Paths>] extends [
  unknown,
  unknown,
]
  ? R extends unknown
    ? Paths extends readonly unknown[]
      ? NestedInto<
          R,
          Name,
          number extends Paths['length'] ? undefined : { [I in keyof Paths]: Located<R, Paths[I]> }[number]
        >
      : NestedInPlace<R, Located<R, Name>>
    : never
  : Row;
