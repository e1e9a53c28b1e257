// Makes a path that the row type cannot have a compile error. A fault is the text that the error shows.

import type { Path } from '../base/arguments.js';
import type { Entries, ValueOr } from './row-arguments.js';
import type { HasFlattened } from './row-edits.js';
import type { KeyPairs } from './row-joins.js';
import type { Dotted, IsOnePath, ItemOf, Leaf, ParentOf } from './row-paths.js';

// While the faults are generic, the compiler leaves the `any` out of this type's constraint, and so finds none.
// biome-ignore lint/suspicious/noExplicitAny: see above
type Verdict<Faults> = [Faults] extends [never] ? never : any;

/** The type of an argument: `Given`, or its faults if it has any. */
export type Checked<Given, Faults> = [Verdict<Faults>] extends [never] ? Given : Faults;

/** Keeps an editor from offering the text of a fault as a path. */
interface Fault {
  readonly fault: true;
}

/** For an argument that may be text. */
export type CheckedPath<Given, Faults> = Checked<Given, Faults & Fault>;

type KeysOf<T> = [keyof T] extends [never] ? string : `${keyof T & (string | number)}`;
type FieldOf<T, Name> = Name extends keyof T ? T[Name] : unknown;

type InStruct<T, P, Flat, Start extends string = ''> = P extends readonly [infer Name, ...infer Rest]
  ? Name extends KeysOf<T>
    ? Rest extends []
      ? true
      : MayHave<FieldOf<T, Name>, Rest, Flat>
    : never
  : P extends `${infer Head}.${infer Rest}`
    ?
        | (`${Start}${Head}` extends KeysOf<T> ? MayHave<FieldOf<T, `${Start}${Head}`>, Rest, Flat> : never)
        | InStruct<T, Rest, Flat, `${Start}${Head}.`>
    : `${Start}${P & string}` extends KeysOf<T>
      ? true
      : Flat & HasFlattened<keyof T, `${Start}${P & string}`> & true;

/** `true` or `never`. With `Flat`, the start of a flattened name counts too. */
type MayHave<T, P, Flat, Lists extends 0[] = []> = unknown extends T
  ? true
  : T extends Leaf
    ? never
    : T extends readonly unknown[] | ReadonlyMap<unknown, unknown>
      ? Lists['length'] extends 8
        ? true
        : MayHave<ItemOf<T>, P, Flat, [...Lists, 0]>
      : string extends keyof T
        ? true
        : InStruct<T, P, Flat>;

/** A fault for each of the paths `P` that rows `R` cannot have. */
export type PathFaults<R, P, Where extends string = 'the row type', Flat = false> = P extends Path
  ? IsOnePath<P> extends true
    ? [R] extends [never]
      ? never
      : [MayHave<R, P, Flat>] extends [never]
        ? `no field '${Dotted<P>}' in ${Where}`
        : never
    : never
  : never;

/** For one path as text, or a list of paths. Those of the type `Free` are not checked. */
export type ListFaults<R, Paths, Free = never> = Paths extends readonly unknown[]
  ? { [I in keyof Paths]: PathFaults<R, Exclude<Paths[I], Free>> }[number]
  : PathFaults<R, Paths>;

/** A new field needs only its parent. */
export type TargetFaults<R, P> = P extends Path
  ? IsOnePath<P> extends true
    ? PathFaults<R, ParentOf<P>, 'the row type', P extends string ? true : false>
    : never
  : never;

type At<Pairs, Side extends 0 | 1> = Pairs extends readonly [unknown, unknown] ? Pairs[Side] : never;

/** The paths of an object, or of a list of pairs. */
export type EntryPaths<Given> = At<Entries<Given>, 0>;

/** The compiler does not look for excess properties in an argument whose type it infers. */
type OptionFaults<Given, Known> = Given extends unknown
  ? string extends keyof Given
    ? never
    : `no option '${Exclude<keyof Given, keyof Known> & string}'`
  : never;

/** Options as rest arguments. */
export type CheckedOptions<Given extends readonly unknown[], Known> = {
  [I in keyof Given]: Checked<Given[I], OptionFaults<Exclude<Given[I], undefined>, Known>>;
};

export type OnFaults<R, Options, Known> =
  ListFaults<R, ValueOr<Options, 'on', never>> | OptionFaults<Exclude<Options, undefined>, Known>;

type SideFaults<R, Right, On> = On extends undefined
  ? never
  :
      | PathFaults<R, At<KeyPairs<On>, 0>>
      | PathFaults<Right, At<KeyPairs<On>, 1>, 'the row type of the right side'>;

export type JoinFaults<R, Right, Options, Known> =
  | SideFaults<R, Right, ValueOr<Options, 'on' | 'by', undefined>>
  | TargetFaults<R, ValueOr<Options, 'as', never>>
  | OptionFaults<Options, Known>;

type SortFaults<R, Key> = Key extends { by: infer By }
  ? PathFaults<R, By> | OptionFaults<Key, { by: 0; descending: 0; nulls: 0 }>
  : PathFaults<R, Key>;

/** Rest arguments, of which only those with a fault are refused. */
export type CheckedSortKeys<R, Keys extends readonly unknown[]> = {
  [I in keyof Keys]: CheckedPath<Keys[I], SortFaults<R, Keys[I]>>;
};

export type CheckedGroupKeys<R, Keys extends readonly unknown[]> = {
  [I in keyof Keys]: CheckedPath<Keys[I], PathFaults<R, Keys[I]>>;
};
