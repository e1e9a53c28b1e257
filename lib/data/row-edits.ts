// The changes to a row type of which the results of steps are made.

import type { Row } from '../types/schema.js';
import type {
  After,
  Dotted,
  FieldsOf,
  IsLiteral,
  IsOnePath,
  KindOf,
  Leaf,
  Located,
  NamedFields,
  Names,
  ParentOf,
  Resolved,
  Unsure,
} from './row-paths.js';

export type Merged<T> = { [K in keyof T]: T[K] } & {};
export type OpenIf<Open, T> = true extends Open ? T & Row : T;
export type IsSome<T> = [T] extends [never] ? false : true;

/** `[name, type]` for a column, or `undefined` if its name is not known. */
export type Column<Name, T> = IsLiteral<Name> extends true ? [Name, T] : undefined;

type Fields<Columns> = { [Each in Extract<Columns, [string, unknown]> as Each[0]]: Each[1] } & {};

/** `T` with more columns. One that is `undefined` leaves the row open. */
export type Beside<T, Columns> = OpenIf<
  undefined extends Columns ? true : false,
  Merged<EditedFields<T, never> & Fields<Columns>>
>;

export type FromColumns<Columns> = [Columns] extends [undefined]
  ? Row
  : OpenIf<undefined extends Columns ? true : false, Fields<Columns>>;

/** Only these fields. A struct through which a path of `Vague` leads is left open. */
type Kept<T, Paths, Vague = never> = [] extends Paths
  ? T
  : T extends Leaf
    ? T
    : T extends readonly (infer Item)[]
      ? Kept<Item, Paths, Vague>[]
      : T extends ReadonlyMap<infer Key, infer Value>
        ? [After<Paths, 'key'>] extends [never]
          ? Map<Key, Kept<Value, After<Paths, 'value'>, After<Vague, 'value'>>>
          : T
        : OpenIf<
            IsSome<Vague>,
            {
              [K in keyof T as [After<Paths, K>] extends [never]
                ? never
                : IsLiteral<K> extends true
                  ? K
                  : never]: Kept<T[K], After<Paths, K>, After<Vague, K>>;
            }
          >;

/** The fields that some paths have found. */
export type Only<R, Found> = [Extract<Found, Names>] extends [never]
  ? Row
  : Kept<R, Extract<Found, Names>, Extract<Found, Unsure>['inside'] | (undefined extends Found ? [] : never)>;

/** An edit is a field's names and then `{ to: name }`, where `never` drops it, or `{ set: type }`. */
export type Edit<Found, Change> = Found extends Names
  ? [...Found, Change]
  : Found extends Unsure<infer At extends Names>
    ? At extends []
      ? never
      : [...At, { set: unknown }]
    : undefined;

type NewName<Name, Edits> = [Extract<Edits, [{ to: string }]>] extends [never]
  ? Name
  : Extract<Edits, [{ to: string }]>[0]['to'];

type Added<T, Edits> = Edits extends [infer Name, { set: infer Value }]
  ? Name extends keyof NamedFields<T>
    ? never
    : [Name, Value]
  : never;

type EditedFields<T, Edits> = {
  [K in keyof T as K extends Extract<Edits, [unknown, { to: string }]>[0]
    ? NewName<K, After<Edits, K>> & PropertyKey
    : K]: IsLiteral<K> extends true
    ? K extends (Edits & unknown[])[0]
      ? Edited<T[K], After<Edits, K>>
      : T[K]
    : unknown;
};

/** An index signature of an edited struct becomes `unknown`, and with `Always` also where there is no edit. */
type Edited<T, Edits, Always = false> = [Extract<Edits, [{ set: unknown }]>] extends [never]
  ? [Exclude<Edits, [object]>, Always] extends [never, false]
    ? T
    : T extends Leaf
      ? T
      : T extends readonly (infer Item)[]
        ? Edited<Item, Edits>[]
        : T extends ReadonlyMap<infer Key, infer Value>
          ? Map<Edited<Key, After<Edits, 'key'>>, Edited<Value, After<Edits, 'value'>>>
          : [Added<T, Edits>] extends [never]
            ? Merged<EditedFields<T, Edits>>
            : Merged<EditedFields<T, Edits> & Fields<Added<T, Edits>>>
  : Extract<Edits, [{ set: unknown }]>[0]['set'];

export type EditedOrRow<R, Edits> = undefined extends Edits ? Row : Edited<R, Edits, true>;

type IsEmptied<T, Paths> = [] extends Paths
  ? true
  : [IsSome<Paths>, KindOf<T>] extends [true, 'struct']
    ? [keyof Without<NonNullable<T>, Paths>] extends [never]
      ? true
      : false
    : false;

/** Less these fields, and less each struct that they empty. */
type Without<T, Paths> = [Paths] extends [never]
  ? T
  : T extends Leaf | readonly unknown[] | ReadonlyMap<unknown, unknown>
    ? T
    : {
        [K in keyof T as IsEmptied<T[K], After<Paths, K>> extends true ? never : K]: Without<
          T[K],
          After<Paths, K>
        >;
      };

/** What is left when the fields that some paths have found are moved out. */
export type Remaining<R, Found> = undefined extends Found
  ? Row
  : Without<Edited<R, Edit<Exclude<Found, Names>, never>, true>, Extract<Found, Names>>;

type LastName<P> = P extends readonly [...unknown[], infer Last]
  ? Last
  : P extends `${string}.${infer Rest}`
    ? LastName<Rest>
    : P;

/** Whether `Parent` is the start of a flattened name among these. */
export type HasFlattened<Name, Parent> = IsSome<Extract<Name, `${Parent & string}.${string}`>>;

type FieldsAt<T, At> = At extends [infer Name, ...infer Rest]
  ? FieldsAt<FieldsOf<T>[Name & keyof FieldsOf<T>], Rest>
  : FieldsOf<T>;

type NewField<R, P, Parent = Resolved<R, ParentOf<P>>> = [Parent, IsSome<keyof FieldsAt<R, Parent>>] extends [
  Names,
  true,
]
  ? [...Extract<Parent, Names>, LastName<P>]
  : HasFlattened<keyof FieldsOf<R>, ParentOf<P>> extends true
    ? [P]
    : Located<R, P>;

/** Where `withColumns` and `lookup` store a value, as `Located` tells it. */
export type Target<R, P> =
  Located<R, P> extends Unsure
    ? [ParentOf<P>] extends [never]
      ? [Dotted<P>]
      : NewField<R, P>
    : [Located<R, P>, IsOnePath<P>, ParentOf<P>, Dotted<P> & keyof R] extends [undefined, true, never, never]
      ? [Dotted<P>]
      : Located<R, P>;
