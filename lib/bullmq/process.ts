import type { Job } from 'bullmq';
import * as check from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import { quoted } from '../base/text.js';
import type { RecordBatch } from '../data/record-batch.js';
import type { Table } from '../data/table.js';
import type { Progress } from '../query/read-options.js';
import { type Scan, scan } from '../query/scan.js';
import { writePlans } from '../query/write.js';
import { checkWriting, type WriteResult } from '../query/write-options.js';
import { checkPlaceOptions, PLACE_OPTIONS, type PlaceOptions } from '../storage/remote/options.js';
import { Schema } from '../types/schema.js';
import { add } from './adding.js';
import {
  ADD_JOB,
  BUCKET_JOB,
  EXCHANGE_JOB,
  FINISH_JOB,
  JOB_VERSION,
  SHARD_JOB,
  type ShardData,
  withPlan,
  withSteps,
  writeOptionsOf,
} from './conversion.js';
import { bucketRows, exchange } from './exchange.js';
import { finish } from './finish.js';
import { forReading } from './places.js';

type Transformed = RecordBatch<object> | Table<object> | Iterable<object>;

/** As the function of `Scan.map`. It runs again when a shard is retried. */
export type Transform = (batch: RecordBatch) => Transformed | Promise<Transformed>;

export interface ProcessorOptions extends PlaceOptions {
  /** The functions that conversions may name. No code travels through Redis. */
  transforms?: check.Named<Transform>;
}

function shardRows(
  { input, files, shard, schema, read, plan }: ShardData,
  places: PlaceOptions,
  signal?: AbortSignal,
): Scan<unknown> {
  return withPlan(
    scan(input, { ...forReading(read, places, files), schema: Schema.fromJSON(schema), shard, signal }),
    plan,
    places,
  );
}

async function writePart(
  job: Job,
  source: Scan<unknown>,
  transforms: Map<string, Transform>,
  places: PlaceOptions,
): Promise<WriteResult> {
  const { output, shard, steps, transform, write, hasUntypedPartitions, table }: ShardData = job.data;
  let rows = withSteps(source, steps);
  if (transform) {
    const apply = transforms.get(transform.name);
    if (!apply) throw new TypeError(`this worker has no transform named ${quoted(transform.name)}`);
    rows = rows.map((batch) => apply(batch as RecordBatch), { schema: Schema.fromJSON(transform.schema) });
  }
  // A lost report of progress is no reason to fail the shard.
  const onProgress = (progress: Progress) => job.updateProgress({ ...progress }).catch(() => {});
  const writing = checkWriting(table ?? output, {
    ...writeOptionsOf(write, places),
    part: shard,
    onProgress,
  });
  const native = {
    ...writing.native,
    ...(table ? { pending: output } : { table: undefined, hasUntypedPartitions }),
  };
  const [result] = await writePlans([{ ...writing, plan: rows.plan, isQueued: true, native }]);
  return result;
}

/** The function to give a BullMQ `Worker`, for the jobs that `submitConversion` adds. */
export function conversionProcessor(
  options?: ProcessorOptions,
): (job: Job, token?: string, signal?: AbortSignal) => Promise<WriteResult> {
  const given = check.options(options, ['transforms', ...PLACE_OPTIONS]);
  const places = checkPlaceOptions(given);
  const transforms = new Map(check.pairs('transforms', given.transforms ?? {}));
  for (const [name, transform] of transforms) check.callable(`the transform ${quoted(name)}`, transform);
  const work = new Map<string, (job: Job, signal?: AbortSignal) => Promise<WriteResult>>([
    [SHARD_JOB, (job, signal) => writePart(job, shardRows(job.data, places, signal), transforms, places)],
    [BUCKET_JOB, (job, signal) => writePart(job, bucketRows(job.data, places, signal), transforms, places)],
    [EXCHANGE_JOB, (job) => exchange(job, places)],
    [ADD_JOB, (job, signal) => add(job, places, signal)],
    [FINISH_JOB, (job) => finish(job, places)],
  ]);
  return async (job, _token, signal) => {
    const perform = work.get(job.name);
    if (!perform) throw new TypeError(`the job ${quoted(job.name)} is not part of a conversion`);
    if (job.data?.version !== JOB_VERSION) {
      throw new NestedArrowError(
        'ERR_UNSUPPORTED',
        'another version of nested-arrow submitted this job; give the submitter and the workers the same one, and submit it again',
      );
    }
    return perform(job, signal);
  };
}
