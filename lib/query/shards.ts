// A scan of one shard runs only the steps that say that each row is enough for them.

import { NestedArrowError } from '../base/errors.js';
import { nameOfStep, type Step } from '../data/step.js';
import { otherInputsOf, type Plan, summaryOf } from './plan.js';

const SHUFFLE =
  ', or have the shards write one folder, partitioned by hash() of the key, and run it on each partition, as nested-arrow/bullmq does';

export const isOfShard = (plan: Plan): boolean => (summaryOf(plan).scan.native.shard?.count ?? 1) > 1;

function refusal(what: string, { needs }: Partial<Step> = {}): NestedArrowError {
  return new NestedArrowError(
    'ERR_UNSUPPORTED',
    `${what} needs all the rows, but this scan reads one shard of them; leave out the option shard${needs === 'key' ? SHUFFLE : ''}`,
  );
}

export function checkShards(nodes: Iterable<Plan>): void {
  // Those nearest to the scans come last.
  for (const node of [...nodes].reverse()) {
    if (node.op !== 'step') continue;
    const { step } = node;
    if (step.needs !== 'row' && isOfShard(node)) throw refusal(nameOfStep(step), step);
    if (otherInputsOf(step).some(isOfShard))
      throw refusal(step.op === 'concat' ? 'a later input of concat' : `the right side of ${step.op}`);
  }
}
