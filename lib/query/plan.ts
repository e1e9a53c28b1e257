// A plan is a tree that never changes. Each method of a scan adds a node on top, so plans that were made from
// one scan have that scan's nodes in common.

import { NestedArrowError } from '../base/errors.js';
import type { RecordBatch } from '../data/record-batch.js';
import type { Step, StepInput } from '../data/step.js';
import type { Opener } from '../storage/sources.js';
import type { Typing } from './produced.js';
import type { Reading, ReadOptions } from './read-options.js';

/** Native code takes some stack for each step, and more for each plan inside another. */
const MAX_DEPTH = 4000;
const DEPTH_OF_INPUT = 10;
const MAX_NODES = 100_000;

export interface ScanNode extends Reading, Opener {
  readonly op: 'scan';
  /** The first line of `explain`. */
  description: string;
  /** For a scan of paths, what it takes to make the same source elsewhere. */
  origin?: { paths: string[]; options: ReadOptions };
  /** Whether reading runs the user's code, which should not run before it is needed. */
  drivenByJs?: boolean;
}

/** What is known of a tree without walking it. */
interface Summary {
  /** The first scan, whose options are those of the plan. */
  scan: ScanNode;
  depth: number;
  size: number;
  drivenByJs: boolean;
  readsOnce: boolean;
}

export interface MapNode {
  readonly op: 'map';
  input: Plan;
  transform(batch: RecordBatch<unknown>): unknown;
  typing: Typing;
  summary: Summary;
}

export interface StepNode {
  readonly op: 'step';
  input: Plan;
  step: Step;
  summary: Summary;
}

export type Plan = ScanNode | MapNode | StepNode;

export function summaryOf(plan: Plan): Summary {
  if (plan.op !== 'scan') return plan.summary;
  return {
    scan: plan,
    depth: 0,
    size: 1,
    drivenByJs: plan.drivenByJs ?? false,
    readsOnce: 'discard' in plan,
  };
}

export const otherInputsOf = ({ inputs = [] }: Step): Plan[] =>
  inputs.map((input) => (input as StepInput<Plan>).rows);

export function withStep(input: Plan, step: Step): StepNode {
  const summary = { ...summaryOf(input) };
  summary.size++;
  if (!continuesConcat(input, step)) summary.depth++;
  for (const other of otherInputsOf(step).map(summaryOf)) {
    summary.depth = Math.max(summary.depth, other.depth + DEPTH_OF_INPUT);
    summary.size += other.size;
    summary.drivenByJs ||= other.drivenByJs;
    summary.readsOnce ||= other.readsOnce;
  }
  return { op: 'step', input, step, summary };
}

export function withMap(input: Plan, transform: MapNode['transform'], typing: Typing): MapNode {
  const below = summaryOf(input);
  const summary = { ...below, depth: below.depth + 1, size: below.size + 1, drivenByJs: true };
  return { op: 'map', input, transform, typing, summary };
}

const continuesConcat = (input: Plan, step: Step): boolean =>
  step.op === 'concat' && input.op === 'step' && input.step.op === 'concat';

/** The steps at the top of a plan, first to last, and the node below them. That may be one at which `stops` holds. */
export function chainOf(plan: Plan): { source: ScanNode | MapNode; steps: Step[] };
export function chainOf(plan: Plan, stops: (node: Plan) => boolean): { source: Plan; steps: Step[] };
export function chainOf(plan: Plan, stops?: (node: Plan) => boolean): { source: Plan; steps: Step[] } {
  const steps: Step[] = [];
  let source = plan;
  // Neighbouring concats are one step, or each batch would pass through all the later ones.
  let later: (readonly StepInput[])[] = [];
  for (; source.op === 'step' && !stops?.(source); source = source.input) {
    const { step, input } = source;
    if (step.op === 'concat') later.push(step.inputs ?? []);
    if (continuesConcat(input, step) && !stops?.(input)) continue;
    steps.push(step.op === 'concat' ? { ...step, inputs: later.reverse().flat() } : step);
    later = [];
  }
  return { source, steps: steps.reverse() };
}

/** The same steps over a scan with other options. */
export function withNativeOptions(plan: Plan, options: Reading['native']): Plan {
  const { source, steps } = chainOf(plan);
  return source.op === 'scan'
    ? steps.reduce<Plan>(withStep, { ...source, native: { ...source.native, ...options } })
    : plan;
}

/** Each node of these plans once, with the number of nodes and outputs that read it. */
export function countReaders(plans: readonly Plan[]): Map<Plan, number> {
  const readers = new Map<Plan, number>();
  const add = (node: Plan) => readers.set(node, (readers.get(node) ?? 0) + 1);
  for (const plan of plans) add(plan);
  for (const node of readers.keys()) {
    if (node.op !== 'scan') add(node.input);
    if (node.op === 'step') for (const other of otherInputsOf(node.step)) add(other);
  }
  return readers;
}

/** `shared` is the number of nodes that are read in common, each of which is a plan inside others. */
export function checkSize(plan: Plan, shared: number): void {
  const { depth, size } = summaryOf(plan);
  const problem =
    depth + shared * DEPTH_OF_INPUT > MAX_DEPTH
      ? `is more than ${MAX_DEPTH} steps deep`
      : size > MAX_NODES && `has more than ${MAX_NODES} scans and steps`;
  if (problem)
    throw new NestedArrowError(
      'ERR_LIMIT',
      `the plan ${problem}; run a part of it with toTable() or write(), and scan the result`,
    );
}
