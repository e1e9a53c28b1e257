// The steps on all rows, which scans and tables share.

import * as check from '../base/arguments.js';
import { Expr, type ExprInput, type OrderKey, toExpr } from '../expr/expr.js';
import { col, lit } from '../expr/index.js';
import { isFieldPath } from '../expr/keys.js';
import type { Row } from '../types/schema.js';
import type {
  Checked,
  CheckedGroupKeys,
  CheckedOptions,
  CheckedPath,
  CheckedSortKeys,
  JoinFaults,
  ListFaults,
  OnFaults,
  PathFaults,
} from './row-checks.js';
import type { Aggregated, Nested, Pivoted } from './row-groups.js';
import type { Joined, JoinedAsof, LookedUp } from './row-joins.js';
import type { PathIn, PathsOf, TextPathIn } from './row-paths.js';
import type { Outcome } from './row-types.js';
import type { Concatenated } from './row-unify.js';
import type { Step, StepInput } from './step.js';
import { keepsLast, somePaths, sortArguments } from './step-keys.js';
import type { Offered, PathList, RowIn, Stepped, SteppedKind } from './steps.js';

export type SortKey<R = Row> = OrderKey<PathIn<R>>;

export interface DistinctOptions<R = Row> {
  /** The key; the whole row by default. */
  on?: TextPathIn<R> | readonly PathIn<R>[];
  /** `'first'` by default. */
  keep?: 'first' | 'last';
}

/** A path, which names its column, or expressions by name. */
export type GroupKey<R = Row> = PathIn<R> | Readonly<Record<string, ExprInput>>;

export interface NestOptions {
  /** Merges only neighbouring rows, and so streams. */
  adjacent?: boolean;
}

/** A path on both sides, a list of such, or `{ leftPath: rightPath }`, which may be a `Map`. */
export type JoinKeys<R = Row, Right = Row> =
  | TextPathIn<R>
  | readonly PathIn<R>[]
  | ({ readonly [Path in PathsOf<R>]?: PathIn<Right> } & Readonly<Record<string, PathIn<Right>>>)
  | Readonly<Record<string, check.Path>>
  | ReadonlyMap<check.Path, check.Path>;

export const JOIN_KINDS = ['inner', 'left', 'right', 'full', 'semi', 'anti'] as const;

export interface JoinOptions<R = Row, Right = Row> {
  on: JoinKeys<R, Right>;
  /** `'inner'` by default. */
  how?: (typeof JOIN_KINDS)[number];
  /** For a column of the right whose name the left has; `'_right'` by default. */
  suffix?: string;
}

export interface LookupOptions<R = Row, Right = Row> {
  on: JoinKeys<R, Right>;
  /** Where the match is stored. */
  as: PathIn<R>;
  /** Stores a list of all matches. Without it, two matches are an error. */
  many?: boolean;
}

const DIRECTIONS = ['backward', 'forward', 'nearest'] as const;

export interface JoinAsofOptions<R = Row, Right = Row> {
  /** The number or time that need only be near: a path on both sides, or `{ leftPath: rightPath }`. */
  on: JoinKeys<R, Right>;
  /** Keys that must be equal. */
  by?: JoinKeys<R, Right>;
  /** `'backward'`, the default, takes the last row that is not later. */
  direction?: (typeof DIRECTIONS)[number];
  /** The greatest distance: a number, or a `duration()`. */
  tolerance?: number | bigint | Expr;
  /** For a column of the right whose name the left has; `'_right'` by default. */
  suffix?: string;
}

export type SampleOptions = (
  | { rows: number; fraction?: undefined }
  | { fraction: number; rows?: undefined }
) & {
  /** One seed gives the same rows every time. By default it is random. */
  seed?: number;
};

export interface PivotOptions {
  /** The values that get a column, in this order. By default they are found in one more pass, and sorted. */
  values?: Iterable<unknown>;
}

/** Rows `R`, grouped by the arguments `Keys`. As in steps, the methods take both from `this`. */
// biome-ignore lint/correctness/noUnusedVariables: see above
export interface GroupBy<Kind extends SteppedKind, R = Row, Keys = unknown> {
  /** A row for each group: its keys, and then these values. */
  agg<
    Stated = Row,
    Of = Row,
    By = unknown,
    const Values extends check.Named<ExprInput> = check.Named<ExprInput>,
    Next = Outcome<Of, Stated, Aggregated<Of, By, Values>>,
  >(this: GroupBy<Kind, Of, By>, values: Values): Stepped<Next>[Kind];
  /** A row for each group: its keys, and then a column for each value of `on`, which holds the reducer `value`. */
  pivot<
    Stated = Row,
    Of = Row,
    By = unknown,
    const On extends PathIn<Of> = PathIn<Of>,
    const Options extends [PivotOptions?] = [PivotOptions?],
    Next = Outcome<Of, Stated, Pivoted<Of, By, On, Options>>,
  >(
    this: GroupBy<Kind, Of, By>,
    on: CheckedPath<On, PathFaults<Of, On>>,
    value: ExprInput,
    ...options: CheckedOptions<Options, PivotOptions>
  ): Stepped<Next>[Kind];
}

function groupKeys(key: GroupKey): (readonly [string, ExprInput])[] {
  if (isFieldPath(key)) return [[check.dotted(check.path(key)), col(key)]];
  if (key instanceof Expr)
    throw new TypeError('an expression needs a name to be a key: groupBy({ name: e })');
  return check.pairs('a key', key);
}

function joinKeys(on: JoinKeys | undefined, name = 'on'): { leftKeys: Expr[]; rightKeys: Expr[] } {
  if (isFieldPath(on)) {
    const keys = somePaths(name, on).map(col);
    return { leftKeys: keys, rightKeys: keys };
  }
  const isObject = typeof on === 'object' && on !== null && !(on instanceof Expr);
  const pairs = isObject ? check.pathPairs(name, on as check.ByPath<check.Path>) : [];
  if (pairs.length === 0) throw check.wrongArgument(name, 'a path, paths, or { leftPath: rightPath }', on);
  return { leftKeys: pairs.map(([left]) => col(left)), rightKeys: pairs.map(([, right]) => col(right)) };
}

/** `Right` is what the class takes as the right side of a join. */
export abstract class RowSteps<R, Kind extends SteppedKind, Right> {
  /** @internal */
  abstract withStep<Next>(step: Step): Stepped<Next>[Kind];
  /** @internal */
  abstract asInput(name: string, rows: Right): StepInput;

  /** A stable sort. Nulls are last by default, and NaN is above every number. */
  sort<Self, const Keys extends readonly SortKey<RowIn<Self>>[] = SortKey<RowIn<Self>>[]>(
    this: Self,
    ...keys: CheckedSortKeys<RowIn<Self>, Keys>
  ): Stepped<R>[Kind];
  sort(...keys: SortKey[]): unknown {
    return this.withStep({ op: 'sort', ...sortArguments('sort', keys) });
  }

  /** One row for each value of the key. The rows that are kept stay in their order. */
  distinct<Self, const Options extends DistinctOptions<RowIn<Self>>>(
    this: Self,
    options?: Checked<Options, OnFaults<RowIn<Self>, Options, DistinctOptions>>,
  ): Stepped<R>[Kind];
  distinct(options?: DistinctOptions): unknown {
    const { on, keep } = check.options(options, ['on', 'keep']);
    return this.withStep({
      op: 'distinct',
      needs: 'key',
      on: on === undefined ? undefined : somePaths('on', on).map(col),
      keepLast: keepsLast(keep),
    });
  }

  /** Groups, in the order first seen, for `agg` to fold. */
  groupBy<Self, const Keys extends readonly GroupKey<RowIn<Self>>[] = GroupKey<RowIn<Self>>[]>(
    this: Self,
    ...keys: CheckedGroupKeys<RowIn<Self>, Keys>
  ): GroupBy<Kind, RowIn<Self>, Keys>;
  groupBy(...keys: GroupKey[]): unknown {
    const named = keys.flatMap(groupKeys);
    const expressions = named.map(([, key]) => toExpr(key));
    return {
      agg: (values: check.Named<ExprInput>) => {
        const pairs = check.pairs('values', values);
        return this.withStep({
          op: 'groupBy',
          ...(named.length > 0 ? { needs: 'key' } : { label: 'agg with no keys' }),
          names: [...named, ...pairs].map(([name]) => name),
          keys: expressions,
          values: pairs.map(([, value]) => toExpr(value)),
        });
      },
      pivot: (on: check.Path, value: ExprInput, options?: PivotOptions) => {
        const { values } = check.options(options, ['values']);
        const step = {
          op: 'pivot',
          names: named.map(([name]) => name),
          keys: expressions,
          on: col(on),
          value: toExpr(value),
        };
        if (values === undefined) {
          const grouping = { op: 'groupBy', label: 'pivot', names: ['value'], keys: [step.on], values: [] };
          const found = this.withStep(grouping) as unknown as this;
          const inputs = [this.asInput('values', found.sort<unknown>('value') as Right)];
          return this.withStep({ ...step, label: 'pivot without values', inputs });
        }
        if (!check.isIterable(values)) throw check.wrongArgument('values', 'an array', values);
        return this.withStep({
          ...step,
          ...(named.length > 0 ? { needs: 'key' } : { label: 'pivot with no keys' }),
          values: lit(Array.from(values)),
        });
      },
    };
  }

  /** Folds all the rows into one. */
  agg<
    Stated = Row,
    Self = unknown,
    const Values extends check.Named<ExprInput> = check.Named<ExprInput>,
    Next = Outcome<RowIn<Self>, Stated, Aggregated<RowIn<Self>, [], Values>>,
  >(this: Self, values: Values): Stepped<Next>[Kind];
  agg(values: check.Named<ExprInput>): unknown {
    return this.groupBy().agg(values);
  }

  /**
   * The inverse of `explode`. The columns `paths` become a list of structs, with a row for each value
   * of the others. Without `paths`, the column `name` becomes a list in its place.
   */
  nest<
    Stated = Row,
    Self = unknown,
    const Name extends PathIn<RowIn<Self>> = PathIn<RowIn<Self>>,
    Next = Outcome<RowIn<Self>, Stated, Nested<RowIn<Self>, Name>>,
  >(
    this: Self,
    name: CheckedPath<Name, PathFaults<RowIn<Self>, Name>>,
    options?: NestOptions,
  ): Stepped<Next>[Kind];
  nest<
    Stated = Row,
    Self = unknown,
    Name extends string = string,
    const Paths extends PathList<Self> | undefined = PathList<Self> | undefined,
    Next = Outcome<RowIn<Self>, Stated, Nested<RowIn<Self>, Name, Paths>>,
  >(
    this: Self,
    name: CheckedPath<Name, [Paths] extends [undefined] ? PathFaults<RowIn<Self>, Name> : never>,
    paths: Checked<Paths | Offered<Self>, ListFaults<RowIn<Self>, Paths>>,
    options?: NestOptions,
  ): Stepped<Next>[Kind];
  nest(name: check.Path, second?: readonly check.Path[] | NestOptions, third?: NestOptions): unknown {
    const hasPaths = isFieldPath(second) || third !== undefined;
    const paths = hasPaths && second !== undefined ? somePaths('paths', second as check.Path[]) : undefined;
    const { adjacent = false } = check.options(hasPaths ? third : (second as NestOptions), ['adjacent']);
    return this.withStep({
      op: 'nest',
      ...(adjacent ? { label: 'nest with adjacent' } : { needs: 'key' }),
      name: paths ? check.text('name', name) : check.path(name),
      paths,
      adjacent: check.flag('adjacent', adjacent),
    });
  }

  /** These rows, and then those of each of the others. Fields match by name, and their types unify as in a folder. */
  concat<
    Stated = Row,
    Self = unknown,
    Others extends readonly Right[] = Right[],
    Next = Outcome<RowIn<Self>, Stated, Concatenated<RowIn<Self>, { [I in keyof Others]: RowIn<Others[I]> }>>,
  >(this: Self, ...others: Others): Stepped<Next>[Kind];
  concat(...others: Right[]): unknown {
    return this.withStep({
      op: 'concat',
      inputs: others.map((other) => this.asInput('each input of concat', other)),
    });
  }

  /** The left's columns, then the right's less its keys. The right side is held in memory while it fits. */
  join<
    Stated = Row,
    Self = unknown,
    Other extends Right = Right,
    const Options extends JoinOptions<RowIn<Self>, RowIn<Other>> = JoinOptions<RowIn<Self>, RowIn<Other>>,
    Next = Outcome<RowIn<Self>, Stated, Joined<RowIn<Self>, RowIn<Other>, Options>>,
  >(
    this: Self,
    right: Other,
    options: Checked<Options, JoinFaults<RowIn<Self>, RowIn<Other>, Options, JoinOptions>>,
  ): Stepped<Next>[Kind];
  join(right: Right, options: JoinOptions): unknown {
    const { on, how = 'inner', suffix = '_right' } = check.options(options, ['on', 'how', 'suffix']);
    return this.withStep({
      op: 'join',
      needs: 'key',
      ...joinKeys(on),
      how: check.oneOf('how', how, JOIN_KINDS),
      suffix: check.text('suffix', suffix),
      inputs: [this.asInput('right', right)],
    });
  }

  /** Each row with the nearest row of the right, or with nulls. Neither side need be sorted. */
  joinAsof<
    Stated = Row,
    Self = unknown,
    Other extends Right = Right,
    const Options extends JoinAsofOptions<RowIn<Self>, RowIn<Other>> = JoinAsofOptions<
      RowIn<Self>,
      RowIn<Other>
    >,
    Next = Outcome<RowIn<Self>, Stated, JoinedAsof<RowIn<Self>, RowIn<Other>, Options>>,
  >(
    this: Self,
    right: Other,
    options: Checked<Options, JoinFaults<RowIn<Self>, RowIn<Other>, Options, JoinAsofOptions>>,
  ): Stepped<Next>[Kind];
  joinAsof(right: Right, options: JoinAsofOptions): unknown {
    const {
      on,
      by,
      direction = 'backward',
      tolerance,
      suffix = '_right',
    } = check.options(options, ['on', 'by', 'direction', 'tolerance', 'suffix']);
    const [equal, near] = [by === undefined ? undefined : joinKeys(by, 'by'), joinKeys(on)];
    if (near.leftKeys.length > 1) throw check.wrongArgument('on', 'one path', on);
    return this.withStep({
      op: 'joinAsof',
      needs: 'row',
      leftKeys: [...(equal?.leftKeys ?? []), ...near.leftKeys],
      rightKeys: [...(equal?.rightKeys ?? []), ...near.rightKeys],
      direction: check.oneOf('direction', direction, DIRECTIONS),
      tolerance: tolerance === undefined ? undefined : toExpr(tolerance),
      suffix: check.text('suffix', suffix),
      inputs: [this.asInput('right', right)],
    });
  }

  /** Some rows at random, in their own order: so many, or each with that chance. */
  sample(options: SampleOptions): Stepped<R>[Kind] {
    const {
      rows,
      fraction,
      seed = Math.floor(Math.random() * 2 ** 53),
    } = check.options(options, ['rows', 'fraction', 'seed']);
    if ((rows === undefined) === (fraction === undefined))
      throw new TypeError('sample needs either rows or fraction');
    return this.withStep({
      op: 'sample',
      rows: check.optional(rows, (given) => check.integer('rows', given)),
      fraction: check.optional(fraction, (given) => check.fraction('fraction', given)),
      seed: check.integer('seed', seed, Number.MIN_SAFE_INTEGER),
    });
  }

  /** Keeps the rows, and stores each key's match at `as`, or null. Keys may be inside a list. */
  lookup<
    Stated = Row,
    Self = unknown,
    Other extends Right = Right,
    const Options extends LookupOptions<RowIn<Self>, RowIn<Other>> = LookupOptions<RowIn<Self>, RowIn<Other>>,
    Next = Outcome<RowIn<Self>, Stated, LookedUp<RowIn<Self>, RowIn<Other>, Options>>,
  >(
    this: Self,
    right: Other,
    options: Checked<Options, JoinFaults<RowIn<Self>, RowIn<Other>, Options, LookupOptions>>,
  ): Stepped<Next>[Kind];
  lookup(right: Right, options: LookupOptions): unknown {
    const { on, as, many = false } = check.options(options, ['on', 'as', 'many']);
    if (!isFieldPath(as)) throw check.wrongArgument('as', 'a path', as);
    return this.withStep({
      op: 'lookup',
      needs: 'row',
      ...joinKeys(on),
      as: check.path(as),
      many: check.flag('many', many),
      inputs: [this.asInput('right', right)],
    });
  }
}
