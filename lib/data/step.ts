// A step as plain data, and the forms in which it reaches the addon and a job queue.

import { wrongArgument } from '../base/arguments.js';
import { Expr, toNative } from '../expr/expr.js';
import type { ExprJSON } from '../expr/index.js';
import type { Cursor, Handle, NativeStep } from '../native/addon.js';
import { Schema, type SchemaJSON } from '../types/schema.js';

type Plain = string | number | boolean | null | undefined;
type Argument<Leaf> = Plain | Leaf | readonly Argument<Leaf>[];
type StepOf<Leaf> = { readonly op: string; readonly [name: string]: Argument<Leaf> };

/** The argument `right` of a join or a lookup: a table's rows, or the plan of a scan. */
export class RightSide<Rows = unknown> {
  readonly rows: Rows;

  constructor(rows: Rows) {
    this.rows = rows;
  }
}

export type Step = StepOf<Schema<unknown> | Expr | RightSide>;
export type StepJSON = StepOf<{ schema: SchemaJSON } | { expr: ExprJSON } | { right: unknown }>;

function mapLeaves<From extends object, To>(step: StepOf<From>, convert: (leaf: From) => To): StepOf<To> {
  const visit = (value: Argument<From>): Argument<To> => {
    if (Array.isArray(value)) return value.map(visit);
    return typeof value === 'object' && value !== null ? convert(value as From) : (value as Plain);
  };
  const entries = Object.entries(step).map(([name, value]) => [name, visit(value)]);
  return Object.fromEntries(entries);
}

/** `cursor` runs the right side, if that is a plan. */
export function stepToNative(step: Step, cursor?: Cursor): NativeStep {
  return mapLeaves(step, (leaf) => {
    if (leaf instanceof RightSide) return cursor ? { cursor } : { table: leaf.rows as Handle };
    return leaf instanceof Expr ? toNative(leaf) : leaf.handle;
  });
}

export function stepToJSON(step: Step, rightToJSON: (right: RightSide) => unknown): StepJSON {
  return mapLeaves(step, (leaf) => {
    if (leaf instanceof RightSide) return { right: rightToJSON(leaf) };
    return leaf instanceof Expr ? { expr: leaf.toJSON() } : { schema: leaf.toJSON() };
  });
}

export function stepFromJSON(json: StepJSON, rightFromJSON: (right: unknown) => RightSide): Step {
  if (typeof json?.op !== 'string') throw wrongArgument('a step', 'an object with an op', json);
  return mapLeaves(json, (leaf) => {
    if ('right' in leaf) return rightFromJSON(leaf.right);
    return 'expr' in leaf ? Expr.fromJSON(leaf.expr) : Schema.fromJSON(leaf.schema);
  });
}
