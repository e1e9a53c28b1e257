// Where a plan is cut so that shards can run it.

import { nameOfStep } from '../data/step.js';
import type { PlanJSON } from './conversion.js';

export interface Rounds {
  /** What each shard of the source does. */
  first: PlanJSON;
  /** The step that needs all the rows of a key. */
  keyed: PlanJSON[number];
  /** What each bucket does: any sort that came right before that step, the step, and the rest. */
  second: PlanJSON;
}

export const runsOnShards = (plan: PlanJSON): boolean =>
  plan.every(({ needs, mayRunAlongRows, isOfShard }) => needs === 'row' && (!mayRunAlongRows || isOfShard));

/** Nothing if one round is enough. Throws if two are not. */
export function intoRounds(plan: PlanJSON): Rounds | undefined {
  const at = plan.findIndex(({ needs }) => needs === 'key');
  // Such a sort only orders the rows of each key, which one bucket can do.
  let cut = at;
  while (plan[cut - 1]?.op === 'sort') cut--;
  for (const [index, step] of plan.entries()) {
    if (step.needs === 'row' || (index >= cut && index <= at)) continue;
    throw new TypeError(
      step.needs === 'key'
        ? `one conversion can shuffle its rows once, but this has both ${nameOfStep(plan[at])} and ${nameOfStep(step)}; submit two, ${step.label === 'over' ? 'put windows with one key in one withColumns' : 'use lookup for a join'}, or pass shards: 1`
        : `${nameOfStep(step)} would apply to each shard apart; leave it out, or pass shards: 1`,
    );
  }
  return at < 0 ? undefined : { first: plan.slice(0, cut), keyed: plan[at], second: plan.slice(cut) };
}
