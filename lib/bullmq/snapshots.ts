// The files that a conversion reads are settled when it is submitted, and travel in its jobs.

import { consume, native } from '../native/addon.js';
import { summaryOf } from '../query/plan.js';
import { Run } from '../query/run.js';
import type { Scan } from '../query/scan.js';
import type { Inputs } from '../storage/inputs.js';
import { Link } from '../storage/link.js';
import type { Access } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { stores } from '../storage/store.js';
import { type Schema, schemaOf } from '../types/schema.js';
import { type PlanJSON, type ScanJSON, scanFromJSON } from './conversion.js';

export interface Settled {
  /** That of the source, with the type null for what cannot be read. */
  schema: Schema<unknown>;
  /** The snapshot of the source. */
  files: string;
  /** For each shard, the part of that which it reads. */
  shares: string[];
}

export async function settle({ plan }: Scan<unknown>, shards: number, inputs?: Inputs): Promise<Settled> {
  const run = await Run.start([{ plan }], { link: new Link(inputs), peeking: true });
  const { runInput } = run;
  const schema = consume(await run.once(native.cursorSourceSchema), schemaOf);
  if (!runInput) throw new TypeError('a pipe or device cannot be read by the jobs of a queue; give a file');
  const [files, ...shares] = await stores.snapshotTexts(
    runInput,
    shards,
    summaryOf(plan).scan.native.format === 'csv',
  );
  return { schema, files, shares };
}

/** The same steps, in which each further input has its snapshot. */
export async function withSnapshots(plan: PlanJSON, places: PlaceOptions, inputs: Inputs): Promise<PlanJSON> {
  const steps: PlanJSON = [];
  for (const step of plan) {
    const settled: ScanJSON[] = [];
    for (const given of step.inputs ?? []) {
      const input = { ...given, plan: await withSnapshots(given.plan, places, inputs) };
      settled.push({ ...input, files: (await settle(scanFromJSON(input, places), 0, inputs)).files });
    }
    steps.push(step.inputs ? { ...step, inputs: settled } : step);
  }
  return steps;
}

/** The snapshots, as text, of those inputs that may lie in the place of a destination. */
export async function snapshotsIn(access: Access, inputs: Inputs): Promise<string[]> {
  const shared = await inputs.sharing(access);
  const texts = await Promise.all(shared.map(({ handle }) => stores.snapshotTexts(handle, 0, false)));
  return [...new Set(texts.flat())];
}
