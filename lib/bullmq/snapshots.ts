// The files that a conversion reads are settled when it is submitted, and travel in its jobs.

import type { StepJSON } from '../data/step.js';
import { consume, native } from '../native/addon.js';
import { Run, runOnce } from '../query/run.js';
import type { Scan } from '../query/scan.js';
import type { Inputs } from '../storage/inputs.js';
import type { Access } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { stores } from '../storage/store.js';
import { type Schema, schemaOf } from '../types/schema.js';
import { type ScanJSON, scanFromJSON } from './conversion.js';

export interface Settled {
  /** That of the source, with the type null for what cannot be read. */
  schema: Schema<unknown>;
  /** The snapshot of the source. */
  files: string;
  /** For each shard, the part of that which it reads. */
  shares: string[];
}

export async function settle({ plan }: Scan<unknown>, shards: number, inputs?: Inputs): Promise<Settled> {
  const run = await Run.start({ ...plan, onProgress: undefined }, { inputs }, true);
  const { runInput } = run;
  const schema = consume(await runOnce(run, native.cursorSourceSchema), schemaOf);
  if (!runInput) throw new TypeError('a pipe or device cannot be read by the jobs of a queue; give a file');
  const [files, ...shares] = await stores.snapshotTexts(runInput, shards, plan.native.format === 'csv');
  return { schema, files, shares };
}

const rightOf = (step: StepJSON): ScanJSON | undefined =>
  (step.right as { right?: ScanJSON } | undefined)?.right;

/** The same steps, in which each right side has its snapshot. */
export async function withSnapshots(
  plan: StepJSON[],
  places: PlaceOptions,
  inputs: Inputs,
): Promise<StepJSON[]> {
  const steps: StepJSON[] = [];
  for (const step of plan) {
    const given = rightOf(step);
    const right = given && { ...given, plan: await withSnapshots(given.plan, places, inputs) };
    if (right) right.files = (await settle(scanFromJSON(right, places), 0, inputs)).files;
    steps.push(right ? { ...step, right: { right } } : step);
  }
  return steps;
}

/** The snapshots, as text, of those inputs that may lie in the place of a destination. */
export async function snapshotsIn(access: Access, inputs: Inputs): Promise<string[]> {
  const shared = await inputs.sharing(access);
  const texts = await Promise.all(shared.map(({ handle }) => stores.snapshotTexts(handle, 0, false)));
  return [...new Set(texts.flat())];
}
