// The second round of a shuffle.

import type { Job } from 'bullmq';
import { NestedArrowError } from '../base/errors.js';
import { stepFromJSON } from '../data/step.js';
import { Table } from '../data/table.js';
import { type Scan, scan } from '../query/scan.js';
import type { WriteResult } from '../query/write-options.js';
import { below, withStore } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { stores } from '../storage/store.js';
import { Schema } from '../types/schema.js';
import { BUCKET_JOB, JOB_VERSION, withPlan } from './conversion.js';
import { checkShuffled, queueOf } from './finish.js';
import { outputPlaces } from './places.js';
import { BUCKET_COLUMN, type BucketData, type ExchangeData } from './shuffle.js';

/**
 * A flow is a tree, in which a job has one parent, so no bucket can wait on every shard. This job
 * does, and then gives its own parent the buckets as further children.
 */
export async function exchange(job: Job, places: PlaceOptions): Promise<WriteResult> {
  const { buckets, shards, sides, second, options }: ExchangeData = job.data;
  const results = Object.values(await job.getChildrenValues<WriteResult>());
  const folders = sides.map(({ folder }) => folder);
  const listings = await withStore(second.output, outputPlaces(second.write, places), async (store) => {
    await checkShuffled(second.output, folders, shards, results, store);
    return Promise.all(folders.map((path) => stores.partsIn({ path, store })));
  });
  const filled = listings.map((parts) => new Set(parts.map(({ name }) => name.split('/')[0])));
  const { createBulk } = job.constructor as typeof Job;
  if (!createBulk || !job.parent?.id) {
    throw new NestedArrowError(
      'ERR_UNSUPPORTED',
      'a shuffle adds jobs, which a sandboxed processor cannot; give the Worker conversionProcessor() itself',
    );
  }
  const parent = { id: job.parent.id, queue: job.parent.queueKey };
  const jobs = Array.from({ length: buckets }, (_, index) => {
    const name = `${BUCKET_COLUMN}=${index}`;
    const own = sides.map(({ folder, schema }, side) => ({
      schema,
      folder: filled[side].has(name) ? below(folder, name) : undefined,
    }));
    return {
      name: BUCKET_JOB,
      data: {
        version: JOB_VERSION,
        ...({ ...second, shard: { index, count: buckets }, sides: own } satisfies BucketData),
      },
      // With fixed ids, a second try of this job adds none twice.
      opts: { ...options, parent, jobId: `${job.id}-bucket-${index}` },
    };
  });
  await createBulk.call(job.constructor, queueOf(job), jobs);
  return { rows: 0, bytes: 0 };
}

export function bucketRows(
  { sides, read, write, plan }: BucketData,
  places: PlaceOptions,
  signal?: AbortSignal,
): Scan<unknown> {
  const { memoryLimit, tempDir, limits } = read;
  const [left, right] = sides.map(({ folder, schema: json }) => {
    const schema = Schema.fromJSON(json);
    const options = { memoryLimit, tempDir, signal };
    return folder
      ? scan(folder, { ...options, ...outputPlaces(write, places), schema, limits })
      : scan(Table.fromRows([], { schema }), options);
  });
  return plan.reduce<Scan<unknown>>(
    (rows, step) =>
      step.needs === 'key' && step.inputs
        ? rows.withStep(stepFromJSON(step, [right.plan]))
        : withPlan(rows, [step], places),
    left,
  );
}
