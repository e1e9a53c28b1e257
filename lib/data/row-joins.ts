// The row types that join, joinAsof and lookup give.

import type { Row } from '../types/schema.js';
import type { Entries, NamesIn, ValueOr } from './row-arguments.js';
import type { Beside, Column, Edit, EditedOrRow, Remaining, Target } from './row-edits.js';
import type {
  After,
  FieldsOf,
  IsOpen,
  IsUnion,
  KindOf,
  Leaf,
  Located,
  NamedFields,
  Names,
  TypeAt,
} from './row-paths.js';
import type { Mixed } from './row-unify.js';

/** `[left path, right path]` for each key, and `undefined` if they are not known. */
export type KeyPairs<On> = [On] extends [string]
  ? [On, On]
  : true extends IsUnion<On>
    ? undefined
    : On extends readonly unknown[]
      ? number extends On['length']
        ? undefined
        : { [I in keyof On]: [On[I], On[I]] }[number]
      : Entries<On>;

type KeysOf<R, Pairs, Side extends 0 | 1> = Pairs extends [unknown, unknown]
  ? Located<R, Pairs[Side]>
  : undefined;

type Payload<Right, Found> = Right extends unknown
  ? KindOf<Right> extends 'struct'
    ? Remaining<Right, Found>
    : Row
  : never;

/** If the left may or may not have the name, neither it nor the one with the suffix has a known type. */
type RightColumn<Left, Name extends string, T, Suffix> = Name extends keyof NamedFields<Left>
  ? Record<never, never> extends Pick<Left, Name & keyof Left>
    ? undefined
    : Column<`${Name}${Suffix & string}`, T>
  : IsOpen<Left> extends true
    ? [Name, unknown]
    : [Name, T];

/** An optional column of the left may turn out to be the right's. */
type Unsettled<Left, Right> = {
  [K in keyof Left]: K extends keyof Right
    ? Record<never, never> extends Pick<Left, K>
      ? unknown
      : Left[K]
    : Left[K];
};

type Paired<Left, Right, Pad, Suffix, Kept = Left> = Right extends unknown
  ? Beside<
      Unsettled<Kept, Right>,
      | (IsOpen<Right> extends true ? undefined : never)
      | {
          [K in keyof FieldsOf<Right> & string]: RightColumn<Left, K, Right[K & keyof Right] | Pad, Suffix>;
        }[keyof FieldsOf<Right> & string]
    >
  : never;

/** The left in a join that keeps the right's rows. Each of `Keys` is a path, and then `[the right's type]`. */
type Loosened<T, Keys> = [Keys] extends [never]
  ? T | null
  : [Extract<Keys, [[unknown]]>] extends [never]
    ? T extends Leaf
      ? T
      : { [K in keyof T]: Loosened<T[K], After<Keys, K>> }
    : Mixed<[T] | Extract<Keys, [[unknown]]>[0]>;

type SharedKeys<Left, Right, Pairs> = Pairs extends [infer Ours, infer Theirs]
  ? Located<Left, Ours> extends infer Found
    ? Found extends Names
      ? [...Found, [TypeAt<Right, Located<Right, Theirs>>]]
      : Found extends { inside: infer At extends Names }
        ? At extends []
          ? never
          : [...At, [unknown]]
        : undefined
    : never
  : undefined;

type LeftOf<Left, Keys> = undefined extends Keys
  ? Row
  : { [K in keyof Left]: Loosened<Left[K], After<Keys, K>> };

type JoinedBy<Left, Right, Pairs, How, Suffix> = How extends 'semi' | 'anti'
  ? Left
  : Paired<
      Left,
      Payload<Right, KeysOf<Right, Pairs, 1>>,
      How extends 'left' | 'full' ? null : never,
      Suffix,
      How extends 'right' | 'full' ? LeftOf<Left, SharedKeys<Left, Right, Pairs>> : Left
    >;

type KeyNames<Options> = NamesIn<Options> | NamesIn<ValueOr<Options, 'on' | 'by' | 'as', never>>;

export type Joined<R, Right, Options> = [R, Right, KeyNames<Options>] extends [unknown, unknown, unknown]
  ? R extends unknown
    ? JoinedBy<
        R,
        Right,
        KeyPairs<ValueOr<Options, 'on', never>>,
        ValueOr<Options, 'how', 'inner'>,
        ValueOr<Options, 'suffix', '_right'>
      >
    : never
  : Row;

/** The right's `on` is kept if it has a name of its own. */
type NearKey<Left, Right, Pair, Ours = KeysOf<Left, Pair, 0>, Theirs = KeysOf<Right, Pair, 1>> = [
  Ours,
  Theirs,
] extends [Names, Names]
  ? Ours extends Theirs
    ? Theirs
    : never
  : Pair extends [infer Both, infer Same]
    ? [Both, Same] extends [Same, Both]
      ? Theirs
      : Ours extends undefined
        ? undefined
        : Exclude<Theirs, Names>
    : undefined;

type EqualKeys<Right, By> = [By] extends [undefined] ? never : KeysOf<Right, KeyPairs<By>, 1>;

export type JoinedAsof<R, Right, Options> = [R, Right, KeyNames<Options>] extends [unknown, unknown, unknown]
  ? R extends unknown
    ? Paired<
        R,
        Payload<
          Right,
          | NearKey<R, Right, KeyPairs<ValueOr<Options, 'on', never>>>
          | EqualKeys<Right, ValueOr<Options, 'by', undefined>>
        >,
        null,
        ValueOr<Options, 'suffix', '_right'>
      >
    : never
  : Row;

/** Whether a key may be in a list that the target is not in. The matches are then stored in lists too. */
type MayFan<T, Key, At> = Key extends [infer Name extends keyof FieldsOf<T>, ...infer Rest]
  ? At extends [Name, ...infer Inner extends [string, ...string[]]]
    ? Rest extends []
      ? KindOf<FieldsOf<T>[Name]> extends 'struct'
        ? false
        : true
      : MayFan<FieldsOf<T>[Name], Rest, Inner>
    : KindOf<FieldsOf<T>[Name]> extends 'leaf' | 'struct'
      ? MayFan<FieldsOf<T>[Name], Rest, []>
      : true
  : Key extends []
    ? false
    : true;

type Stored<Match, Many> = Many extends true ? Match[] : Match | null;

type LookedUpAt<R, Right, Pairs, At, Many> = EditedOrRow<
  R,
  Edit<
    At,
    {
      set: true extends MayFan<R, KeysOf<R, Pairs, 0>, At>
        ? unknown
        : Stored<Payload<Right, KeysOf<Right, Pairs, 1>>, Many>;
    }
  >
>;

export type LookedUp<R, Right, Options> = [R, Right, KeyNames<Options>] extends [unknown, unknown, unknown]
  ? R extends unknown
    ? LookedUpAt<
        R,
        Right,
        KeyPairs<ValueOr<Options, 'on', never>>,
        Target<R, ValueOr<Options, 'as', never>>,
        ValueOr<Options, 'many', false>
      >
    : never
  : Row;
