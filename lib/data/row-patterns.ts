// The fields of a row type that a pattern matches, as native/nested/patterns.cc finds them.

import type {
  FieldsOf,
  IsLiteral,
  IsOpen,
  ItemOf,
  KindOf,
  Located,
  MayBeInterval,
  Names,
  Reach,
  Resolved,
  Unsure,
} from './row-paths.js';

export type Wildcard = `${string}*${string}`;

type Glob<Text> = Text extends `${infer Head}**${infer Rest}`
  ? Glob<`${Head}*${Rest}`>
  : Text extends `${infer Head}*${infer Rest}`
    ? `${Head}${string}${Glob<Rest>}`
    : Text & string;

/** A state is the parts that are still to match: a template for a name, or `0` for `**`. */
type Parts<Text> = Text extends `${infer Head}.${infer Rest}`
  ? [...Parts<Head>, ...Parts<Rest>]
  : [Text extends '**' ? 0 : Glob<Text>];

type Splits<Name, Start extends string = ''> = Name extends `${infer Head}.${infer Rest}`
  ? [`${Start}${Head}`, Rest] | Splits<Rest, `${Start}${Head}.`>
  : never;

/** A dot in the pattern also matches one inside a name. */
type EnterSplit<Part, Rest, Split> = Split extends [Part, infer End] ? Enter<Rest, End> : never;

type Enter<State, Name> = State extends [infer Part, ...infer Rest]
  ? Part extends 0
    ? State | Enter<Rest, Name> | EnterSplit<string, Rest, Splits<Name>>
    : (Name extends Part ? Rest : never) | EnterSplit<Part, Rest, Splits<Name>>
  : never;

type HasFields<T, Lists extends 0[] = []> =
  KindOf<T> extends 'leaf'
    ? false
    : [KindOf<T>, Lists] extends ['list', [0?, 0?, 0?, 0?, 0?, 0?, 0?]]
      ? HasFields<ItemOf<T>, [...Lists, 0]>
      : true;

interface Rules {
  /** Whether only fields with no others inside match. */
  leaves: boolean;
  /** The parts of a map on which the pattern may end. */
  entry: string;
}

type Visit<T, States, How extends Rules, Levels, At extends Names, MayMatch = true> = [States] extends [never]
  ? never
  : [
        MayMatch,
        [Extract<States, 0[]>] extends [never] ? false : true,
        How['leaves'] extends true ? HasFields<T> : false,
      ] extends [true, true, false]
    ? At
    : [Exclude<States, []>] extends [never]
      ? never
      : KindOf<T> extends 'leaf'
        ? never
        : Inside<T, States, How, Levels, At>;

type InFields<Fields, States, How extends Rules, Levels, At extends Names> = {
  [K in keyof Fields & string]: Visit<Fields[K], Enter<States, K>, How, Levels, [...At, K]>;
}[keyof Fields & string];

type Inside<T, States, How extends Rules, Levels, At extends Names, Lists extends 0[] = []> =
  KindOf<T> extends 'leaf'
    ? never
    : [KindOf<T>, Lists] extends ['list', [0?, 0?, 0?, 0?, 0?, 0?, 0?]]
      ? Inside<ItemOf<T>, States, How, Levels, At, [...Lists, 0]>
      : Levels extends [0, ...infer Fewer]
        ? [NonNullable<T>, KindOf<T>] extends [ReadonlyMap<infer Key, infer Value>, 'map']
          ?
              | Visit<
                  Key,
                  Enter<States, 'key'>,
                  How,
                  Fewer,
                  [...At, 'key'],
                  'key' extends How['entry'] ? true : false
                >
              | Visit<
                  Value,
                  Enter<States, 'value'>,
                  How,
                  Fewer,
                  [...At, 'value'],
                  'value' extends How['entry'] ? true : false
                >
          : [KindOf<T>, IsOpen<NonNullable<T>> | MayBeInterval<NonNullable<T>>] extends ['struct', false]
            ? InFields<FieldsOf<T>, States, How, Fewer, At>
            : Unsure<At>
        : Unsure<At>;

type IsDeep<Text extends string> = `.${Text}.` extends `${string}.**.${string}` ? true : false;

type RulesOf<Text extends string, Leaves> = `.${Text}` extends `${string}.**`
  ? { leaves: Leaves & boolean; entry: 'value' }
  : {
      leaves: false;
      entry: IsDeep<Text> extends true ? never : Text extends `${string}*` ? never : 'key' | 'value';
    };

type Matches<R, Text extends string, Leaves> =
  | (IsOpen<R> extends true ? Unsure<[]> : never)
  | InFields<
      FieldsOf<R>,
      Parts<Text>,
      RulesOf<Text, Leaves>,
      IsDeep<Text> extends true ? Reach<R> : Reach<0>,
      []
    >;

/** As `Located`, for a path that may be a pattern. With `Leaves`, a last `**` takes only the innermost fields. */
export type Matched<R, P, Leaves = false> = [P, IsLiteral<P>, Resolved<R, P>] extends [
  Wildcard,
  true,
  undefined,
]
  ? Matches<R, P & string, Leaves>
  : Located<R, P>;

/** What each path of a list finds. An array of unknown length gives `undefined`, as an unknown path does. */
export type EachMatched<R, Paths extends readonly unknown[]> = number extends Paths['length']
  ? undefined
  : { [I in keyof Paths]: Matched<R, Paths[I]> }[number];
