// The steps that scans, tables and batches share. Each checks its arguments, and hands on plain data.

import * as check from '../base/arguments.js';
import { quoted } from '../base/text.js';
import { Expr, type ExprInput, type OrderKey, toExpr } from '../expr/expr.js';
import { col, matched } from '../expr/makers.js';
import { windowNeeds } from '../expr/windows.js';
import { checkSchema, type Row, type Schema } from '../types/schema.js';
import type { ArgumentOr } from './row-arguments.js';
import type {
  Checked,
  CheckedOptions,
  CheckedPath,
  CheckedSortKeys,
  EntryPaths,
  ListFaults,
  OnFaults,
  PathFaults,
  TargetFaults,
} from './row-checks.js';
import type { RenamedAll } from './row-names.js';
import type { PathIn, PathsOf, TextPathIn } from './row-paths.js';
import type { Wildcard } from './row-patterns.js';
import type {
  Dropped,
  Exploded,
  Flattened,
  Outcome,
  Renamed,
  Selected,
  Unpivoted,
  WithColumns,
  WithMapped,
  WithRowIndex,
} from './row-types.js';
import type { Step } from './step.js';
import { keepsLast, somePaths, sortArguments } from './step-keys.js';

/** The classes that have steps, by name, for rows `R`. Each adds itself where it is defined. */
// biome-ignore lint/suspicious/noEmptyInterface lint/correctness/noUnusedVariables: see above
export interface Stepped<R> {}
export type SteppedKind = keyof Stepped<unknown>;

/** Steps take the row type from `this`. Were it `R`, a `Scan<Order>` would no longer be a `Scan<unknown>`. */
export type RowIn<Self> = Self extends Stepped<infer R>[SteppedKind] ? R : Row;

/** An editor completes from this, and not from the constraint of a list whose type is inferred. */
export type Offered<Self> = readonly PathsOf<RowIn<Self>>[];
export type PathList<Self> = readonly PathIn<RowIn<Self>>[];

/** `ByPath`, in which an editor offers the paths of `R`. */
type ByPathIn<R, T> = ({ readonly [Path in PathsOf<R>]?: T } & Readonly<Record<string, T>>) | check.ByPath<T>;

export interface FlattenOptions {
  /** What joins a struct's name to a field's; `'.'` by default. */
  separator?: string;
  /** How many levels of struct to unfold; all by default. */
  depth?: number;
}

export interface UnflattenOptions {
  separator?: string;
}

export interface ExplodeOptions {
  /** Leaves out rows whose list is empty or null, which otherwise give one row with null. */
  dropEmpty?: boolean;
  /** The name of an added column with each item's index in its list. */
  position?: string;
}

export interface DistinctItemsOptions<R = Row> {
  /** Paths inside the list. */
  on: TextPathIn<R> | readonly PathIn<R>[];
  /** `'first'` by default. */
  keep?: 'first' | 'last';
}

export interface PatternOptions {
  /** `'keep'` lets `**` pass over a Variant, JSON text or a map from text, in which a match could hide. */
  opaque?: 'error' | 'keep';
}

export interface UnpivotOptions {
  /** The column for the names of the fields; `'name'` by default. */
  name?: string;
  /** The column for their values; `'value'` by default. */
  value?: string;
}

const NAME_STYLES = ['snake_case', 'camelCase', 'lower'] as const;
export type NameStyle = (typeof NAME_STYLES)[number];

function keepsOpaque(options: PatternOptions | undefined): boolean {
  const { opaque = 'error' } = check.options(options, ['opaque']);
  return check.oneOf('opaque', opaque, ['error', 'keep']) === 'keep';
}

export function castStep(schema: Schema<unknown>, unknownFields?: string): Step {
  return { op: 'cast', needs: 'row', schema: checkSchema(schema), refuseUnknown: unknownFields === 'error' };
}

/** The names of `types` are paths. */
export const castPathsStep = (types: Schema<unknown>): Step => ({ op: 'castPaths', needs: 'row', types });

function checkCondition(condition: unknown): Expr {
  if (condition instanceof Expr) return condition;
  throw check.wrongArgument('condition', 'an expression, from col() or Expr.parse()', condition);
}

/** `filter` takes more than an expression, and what more depends on the class. */
export function filterStep(condition: Expr): Step {
  return { op: 'filter', ...windowNeeds([checkCondition(condition)]), condition };
}

/**
 * A class takes these methods with `addSteps`, and their types by extending this as an interface. A caller
 * who gives `Stated` leaves `Self` at its default, so that no path is checked. `Next` may also come from
 * the type that the result is assigned to.
 */
export abstract class Steps<R, Kind extends SteppedKind> {
  /** @internal */
  abstract withStep<Next>(step: Step): Stepped<Next>[Kind];

  /** Keeps these fields in their nested shape. A path may pass through lists, and may be a pattern. */
  select<
    Stated = Row,
    Self = unknown,
    const Paths extends PathList<Self> = PathList<Self>,
    Next = Outcome<RowIn<Self>, Stated, Selected<RowIn<Self>, Paths>>,
  >(
    this: Self,
    paths: Checked<Paths | Offered<Self>, ListFaults<RowIn<Self>, Paths, Wildcard>>,
  ): Stepped<Next>[Kind];
  select(paths: readonly check.Path[]): unknown {
    return this.withStep({
      op: 'select',
      needs: 'row',
      paths: Array.from(check.list('paths', paths), check.path),
    });
  }

  /** Leaves out these fields, at any depth. A path may be a pattern, such as `'**.email'`. */
  drop<
    Stated = Row,
    Self = unknown,
    const Paths extends PathList<Self> = PathList<Self>,
    Next = Outcome<RowIn<Self>, Stated, Dropped<RowIn<Self>, Paths>>,
  >(
    this: Self,
    paths: Checked<Paths | Offered<Self>, ListFaults<RowIn<Self>, Paths, Wildcard>>,
    options?: PatternOptions,
  ): Stepped<Next>[Kind];
  drop(paths: readonly check.Path[], options?: PatternOptions): unknown {
    return this.withStep({
      op: 'drop',
      needs: 'row',
      keepOpaque: keepsOpaque(options),
      paths: Array.from(check.list('paths', paths), check.path),
    });
  }

  /** Gives fields new names, at any depth and all at once: `{ 'user.geo.lat': 'latitude' }`. */
  rename<
    Stated = Row,
    Self = unknown,
    const Given extends ByPathIn<RowIn<Self>, string> = ByPathIn<RowIn<Self>, string>,
    Next = Outcome<RowIn<Self>, Stated, Renamed<RowIn<Self>, Given>>,
  >(this: Self, names: Checked<Given, PathFaults<RowIn<Self>, EntryPaths<Given>>>): Stepped<Next>[Kind];
  rename(names: check.ByPath<string>): unknown {
    const pairs = check.pathPairs('names', names);
    return this.withStep({
      op: 'rename',
      needs: 'row',
      paths: pairs.map(([path]) => path),
      names: pairs.map(([path, name]) => check.text(`the new name of ${quoted(check.dotted(path))}`, name)),
    });
  }

  /** Renames the fields at every depth. Two that would get one name are an error. */
  renameAll<
    Stated = Row,
    Self = unknown,
    Style extends NameStyle = NameStyle,
    Next = Outcome<RowIn<Self>, Stated, RenamedAll<RowIn<Self>, Style>>,
  >(this: Self, style: Style): Stepped<Next>[Kind];
  renameAll(style: NameStyle): unknown {
    return this.withStep({ op: 'renameAll', needs: 'row', style: check.oneOf('style', style, NAME_STYLES) });
  }

  /** Replaces each field that matches, where it lies. `map` is called once, with what stands for the field. */
  mapFields<
    Stated = Row,
    Self = unknown,
    const Pattern extends PathIn<RowIn<Self>> = PathIn<RowIn<Self>>,
    Next = Outcome<RowIn<Self>, Stated, WithMapped<RowIn<Self>, Pattern>>,
  >(
    this: Self,
    pattern: CheckedPath<Pattern, PathFaults<RowIn<Self>, Exclude<Pattern, Wildcard>>>,
    map: (field: Expr) => ExprInput,
    options?: PatternOptions,
  ): Stepped<Next>[Kind];
  mapFields(pattern: check.Path, map: (field: Expr) => ExprInput, options?: PatternOptions): unknown {
    check.callable('map', map);
    const given = map(matched());
    if (given === undefined)
      throw new TypeError("mapFields' function must return an expression, as in (e) => e.trim()");
    const value = toExpr(given);
    return this.withStep({
      op: 'mapFields',
      ...windowNeeds([value]),
      pattern: check.path(pattern),
      value,
      keepOpaque: keepsOpaque(options),
    });
  }

  /** A stable sort of the innermost list that the keys are in. */
  sortItems<Self, const Keys extends readonly OrderKey<PathIn<RowIn<Self>>>[]>(
    this: Self,
    ...keys: CheckedSortKeys<RowIn<Self>, Keys>
  ): Stepped<R>[Kind];
  sortItems(...keys: OrderKey[]): unknown {
    return this.withStep({ op: 'sortItems', needs: 'row', ...sortArguments('sortItems', keys) });
  }

  /** Keeps one item for each value of the key, within each list. They stay in their order. */
  distinctItems<Self, const Options extends DistinctItemsOptions<RowIn<Self>>>(
    this: Self,
    options: Checked<Options, OnFaults<RowIn<Self>, Options, DistinctItemsOptions>>,
  ): Stepped<R>[Kind];
  distinctItems(options: DistinctItemsOptions): unknown {
    const { on, keep } = check.options(options, ['on', 'keep']);
    const keys = somePaths('on', on as DistinctItemsOptions['on']).map(col);
    return this.withStep({ op: 'distinctItems', needs: 'row', keys, keepLast: keepsLast(keep) });
  }

  /** Keeps the items of the innermost list that the condition is in. Every row stays. */
  filterItems(condition: Expr): Stepped<R>[Kind] {
    return this.withStep({ op: 'filterItems', needs: 'row', condition: checkCondition(condition) });
  }

  /**
   * Replaces or adds fields at any depth. Every expression sees the rows as they were before. A parent must
   * exist, so a new name that holds a dot goes in a list: `[[['price.usd'], value]]`.
   */
  withColumns<
    Stated = Row,
    Self = unknown,
    const Given extends ByPathIn<RowIn<Self>, ExprInput> = ByPathIn<RowIn<Self>, ExprInput>,
    Next = Outcome<RowIn<Self>, Stated, WithColumns<RowIn<Self>, Given>>,
  >(this: Self, columns: Checked<Given, TargetFaults<RowIn<Self>, EntryPaths<Given>>>): Stepped<Next>[Kind];
  withColumns(columns: check.ByPath<ExprInput>): unknown {
    const pairs = check.pathPairs('columns', columns);
    const values = pairs.map(([, value]) => toExpr(value));
    return this.withStep({
      op: 'withColumns',
      ...windowNeeds(values),
      paths: pairs.map(([path]) => path),
      values,
    });
  }

  /** Adds each row's position, an int64 from 0, as the first column. */
  withRowIndex<
    Stated = Row,
    Self = unknown,
    const Name extends [name?: string] = [name?: string],
    Next = Outcome<RowIn<Self>, Stated, WithRowIndex<RowIn<Self>, ArgumentOr<Name, 'index'>>>,
  >(this: Self, ...name: Name): Stepped<Next>[Kind];
  withRowIndex(name = 'index'): unknown {
    return this.withStep({ op: 'withRowIndex', name: check.text('name', name) });
  }

  /** Turns struct columns into one column per field. */
  flatten<
    Stated = Row,
    Self = unknown,
    const Options extends [FlattenOptions?] = [FlattenOptions?],
    Next = Outcome<RowIn<Self>, Stated, Flattened<RowIn<Self>, Options>>,
  >(this: Self, ...options: Options): Stepped<Next>[Kind];
  flatten(options?: FlattenOptions): unknown {
    const { separator = '.', depth = Infinity } = check.options(options, ['separator', 'depth']);
    return this.withStep({
      op: 'flatten',
      needs: 'row',
      separator: check.text('separator', separator),
      depth: check.bound('depth', depth),
    });
  }

  /** Nests columns whose names hold the separator. */
  unflatten<Next = Row>(options?: UnflattenOptions): Stepped<Next>[Kind] {
    const { separator = '.' } = check.options(options, ['separator']);
    if (check.text('separator', separator) === '')
      throw check.wrongArgument('separator', 'some text', separator);
    return this.withStep({ op: 'unflatten', needs: 'row', separator });
  }

  /** One row per item of a list or map, with the item in the list's place. */
  explode<
    Stated = Row,
    Self = unknown,
    const Path extends PathIn<RowIn<Self>> = PathIn<RowIn<Self>>,
    const Options extends [ExplodeOptions?] = [ExplodeOptions?],
    Next = Outcome<RowIn<Self>, Stated, Exploded<RowIn<Self>, Path, Options>>,
  >(
    this: Self,
    path: CheckedPath<Path, PathFaults<RowIn<Self>, Path>>,
    ...options: Options
  ): Stepped<Next>[Kind];
  explode(path: check.Path, options?: ExplodeOptions): unknown {
    const { dropEmpty = false, position } = check.options(options, ['dropEmpty', 'position']);
    return this.withStep({
      op: 'explode',
      needs: 'row',
      path: check.path(path),
      dropEmpty: check.flag('dropEmpty', dropEmpty),
      position: check.optional(position, (name) => check.text('position', name)),
    });
  }

  /** The inverse of `pivot`: a row for each of these fields, with its name and its value after the other columns. */
  unpivot<
    Stated = Row,
    Self = unknown,
    const Paths extends PathList<Self> = PathList<Self>,
    const Options extends [UnpivotOptions?] = [UnpivotOptions?],
    Next = Outcome<RowIn<Self>, Stated, Unpivoted<RowIn<Self>, Paths, Options>>,
  >(
    this: Self,
    paths: Checked<Paths | Offered<Self>, ListFaults<RowIn<Self>, Paths, Wildcard>>,
    ...options: CheckedOptions<Options, UnpivotOptions>
  ): Stepped<Next>[Kind];
  unpivot(paths: readonly check.Path[], options?: UnpivotOptions): unknown {
    const { name = 'name', value = 'value' } = check.options(options, ['name', 'value']);
    return this.withStep({
      op: 'unpivot',
      needs: 'row',
      paths: somePaths('paths', paths),
      name: check.text('name', name),
      value: check.text('value', value),
    });
  }

  /** Converts to another schema, matching fields by name. Only a float may change, to the nearest. */
  cast<Next>(schema: Schema<Next>): Stepped<Next>[Kind] {
    return this.withStep(castStep(schema));
  }
}

export function addSteps({ prototype }: { prototype: object }, steps: { prototype: object } = Steps): void {
  const { constructor: _, ...methods } = Object.getOwnPropertyDescriptors(steps.prototype);
  Object.defineProperties(prototype, methods);
}
