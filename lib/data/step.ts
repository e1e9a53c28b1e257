// A step as plain data, and the forms in which it reaches the addon and a job queue.

import { Expr, toNative } from '../expr/expr.js';
import type { ExprJSON } from '../expr/index.js';
import type { NativePlan, NativeStep } from '../native/addon.js';
import { Schema, type SchemaJSON } from '../types/schema.js';

type Plain = string | number | boolean | null | undefined;
type Argument<Leaf> = Plain | Leaf | readonly Argument<Leaf>[];
type StepOf<Leaf> = { readonly op: string; readonly [name: string]: Argument<Leaf> };

/** A further input of a step, such as the right side of a join: a table's rows, or the plan of a scan. */
export class StepInput<Rows = unknown> {
  readonly rows: Rows;

  constructor(rows: Rows) {
    this.rows = rows;
  }
}

interface Declared<Input> {
  /**
   * What it must see to be right: each row by itself, or all the rows of a key together. Without this it needs all rows,
   * in their order. Shards and queues go by it.
   */
  readonly needs?: 'row' | 'key';
  /** Its name in such a refusal, where that is not `op`. */
  readonly label?: string;
  /** Whether it has a running function, of which only the types show if it is inside a list. */
  readonly mayRunAlongRows?: true;
  /** Has the addon refuse such a function if it is not. */
  readonly isOfShard?: true;
  readonly inputs?: readonly Input[];
}

export type Step = StepOf<Schema<unknown> | Expr | StepInput> & Declared<StepInput>;
export type StepJSON<Input extends object = object> = StepOf<
  { schema: SchemaJSON } | { expr: ExprJSON } | Input
> &
  Declared<Input>;

export const nameOfStep = ({ op, label = op }: Step | StepJSON): string => label;

/** The step for when it sees only some of the rows. */
export const forShard = <Any extends Step | StepJSON>(step: Any): Any =>
  step.mayRunAlongRows ? { ...step, isOfShard: true } : step;

function mapLeaves<From extends object, To>(step: StepOf<From>, convert: (leaf: From) => To): StepOf<To> {
  const visit = (value: Argument<From>): Argument<To> => {
    if (Array.isArray(value)) return value.map(visit);
    return typeof value === 'object' && value !== null ? convert(value as From) : (value as Plain);
  };
  const entries = Object.entries(step).map(([name, value]) => [name, visit(value)]);
  return Object.fromEntries(entries);
}

/** `inputs` take the place of the step's own. */
export function stepToNative({ inputs: own, ...step }: Step, inputs: NativePlan[]): NativeStep {
  const converted = mapLeaves(step as StepOf<Schema<unknown> | Expr>, (leaf) =>
    leaf instanceof Expr ? toNative(leaf) : leaf.handle,
  );
  return own ? { ...converted, inputs } : converted;
}

export function stepToJSON<Input extends object>(
  { inputs: own, ...step }: Step,
  inputs: Input[],
): StepJSON<Input> {
  const converted = mapLeaves(step as StepOf<Schema<unknown> | Expr>, (leaf) =>
    leaf instanceof Expr ? { expr: leaf.toJSON() } : { schema: leaf.toJSON() },
  );
  return (own ? { ...converted, inputs } : converted) as StepJSON<Input>;
}

export function stepFromJSON({ inputs: own, ...json }: StepJSON, inputs: unknown[]): Step {
  const converted = mapLeaves(json as StepOf<{ schema: SchemaJSON } | { expr: ExprJSON }>, (leaf) =>
    'expr' in leaf ? Expr.fromJSON(leaf.expr) : Schema.fromJSON(leaf.schema),
  );
  return (own ? { ...converted, inputs: inputs.map((rows) => new StepInput(rows)) } : converted) as Step;
}
