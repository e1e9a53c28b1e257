// What a conversion is, and the form in which it travels through Redis.

import type { Path } from '../base/arguments.js';
import { type StepJSON, stepFromJSON } from '../data/step.js';
import { Expr, type ExprJSON } from '../expr/index.js';
import { CSV_OPTIONS, CSV_WRITE_OPTIONS } from '../query/csv-options.js';
import type { ReadOptions } from '../query/read-options.js';
import { type Scan, scan } from '../query/scan.js';
import { TABLE_WRITE_OPTIONS } from '../query/table-options.js';
import type { WriteOptions } from '../query/write-options.js';
import type { Shard } from '../storage/parts.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { Schema, type SchemaJSON } from '../types/schema.js';
import { forReading, forWriting, type InStore } from './places.js';

export const READ_OPTIONS = [
  ...(['format', 'batchSize', 'memoryMap', 'limits', 'int96Unit', 'memoryLimit', 'tempDir'] as const),
  ...(['onTypeConflict', 'encoding', 'unknownFields', 'mapThreshold', 'recordPath', 'inferDates'] as const),
  ...CSV_OPTIONS,
  ...(['fileColumn', 'partitionTypes', 'version', 'asOf'] as const),
];
export const WRITE_OPTIONS = [
  ...(['format', 'compression', 'rowGroupSize', 'partitionBy'] as const),
  ...(['bloomFilter', 'lanceVersion', 'ifExists', 'replaceWhere'] as const),
  ...TABLE_WRITE_OPTIONS,
  ...CSV_WRITE_OPTIONS,
];

/** Steps run in the order select, explode, flatten, transform. */
export interface Steps {
  select?: readonly Path[];
  explode?: readonly Path[];
  dropEmpty?: boolean;
  flatten?: boolean;
}

export interface Conversion extends Steps {
  /**
   * Files or folders, at paths or URLs that every worker sees, or a scan of them with any steps but JS
   * functions. The job reads them as they were when it was submitted.
   */
  input: string | URL | readonly (string | URL)[] | Scan<unknown>;
  /** The folder for the parts. */
  output: string | URL;
  shards: number;
  read?: Pick<ReadOptions, (typeof READ_OPTIONS)[number] | 'schema' | 'types' | keyof PlaceOptions>;
  write?: Pick<WriteOptions, (typeof WRITE_OPTIONS)[number] | 's3' | 'store'>;
  /** One of the workers' transforms, and the schema of its results if that is not its input's. */
  transform?: { name: string; schema?: Schema<unknown> };
}

/** It is in the data of every job. A worker refuses any other, which it might misread. */
export const JOB_VERSION = 3;

export const SHARD_JOB = 'nested-arrow:shard';
export const FINISH_JOB = 'nested-arrow:finish';
/** In its place, for a conversion that adds to a folder or a Delta table. */
export const ADD_JOB = 'nested-arrow:add';

/** Between the two rounds of a shuffle: it waits for the first, and adds the second. */
export const EXCHANGE_JOB = 'nested-arrow:exchange';
export const BUCKET_JOB = 'nested-arrow:bucket';

export type ReadData = Pick<ReadOptions, (typeof READ_OPTIONS)[number]> & InStore;
type Conditions = 'deleteWhen' | 'replaceWhere';
export type WriteData = Pick<WriteOptions, Exclude<(typeof WRITE_OPTIONS)[number], Conditions>> & {
  [name in Conditions]?: ExprJSON;
} & InStore;

export function writeOptionsOf(
  { deleteWhen, replaceWhere, ...rest }: WriteData,
  places: PlaceOptions,
): WriteOptions {
  return {
    ...forWriting(rest, places),
    deleteWhen: deleteWhen && Expr.fromJSON(deleteWhen),
    replaceWhere: replaceWhere && Expr.fromJSON(replaceWhere),
  };
}

/** The steps of a scan, of which some have further scans as inputs. */
export type PlanJSON = StepJSON<ScanJSON>[];

/** A scan as plain data. */
export interface ScanJSON {
  paths: string[];
  read: ReadData;
  schema?: SchemaJSON;
  /** Its names are paths. */
  types?: SchemaJSON;
  plan: PlanJSON;
  /** Its snapshot, once that has been taken. */
  files?: string;
}

export interface ShardData {
  input: string[];
  /** Its part of the snapshot of those. */
  files: string;
  output: string;
  shard: Shard;
  schema: SchemaJSON;
  read: ReadData;
  /** The steps of an input that was a scan, which come first. */
  plan: PlanJSON;
  steps: Steps;
  transform?: { name: string; schema: SchemaJSON };
  write: WriteData;
  /** Whether the Hive columns read as text in the folder to which the last job will add this part. */
  hasUntypedPartitions?: boolean;
  /** The Delta table that gets its files. Then `output` gets only its receipt. */
  table?: string;
}

export interface FinishData extends InStore {
  output: string;
  shards: number;
  /** The folder of a shuffle, which is removed at the end. */
  shuffle?: string;
}

export function withPlan(source: Scan<unknown>, plan: PlanJSON, places: PlaceOptions): Scan<unknown> {
  return plan.reduce((rows, step) => {
    const inputs = (step.inputs ?? []).map((input) => scanFromJSON(input, places).plan);
    return rows.withStep(stepFromJSON(step, inputs));
  }, source);
}

export function scanFromJSON(
  { paths, read, schema, types, plan, files }: ScanJSON,
  places: PlaceOptions,
): Scan<unknown> {
  const stated = types && Schema.fromJSON(types).fields.map((field) => [field.name, field] as const);
  return withPlan(
    scan(paths, {
      ...forReading(read, places, files),
      schema: schema && Schema.fromJSON(schema),
      types: stated,
    }),
    plan,
    places,
  );
}

export function withSteps(
  source: Scan<unknown>,
  { select, explode = [], dropEmpty, flatten }: Steps,
): Scan<unknown> {
  let rows = select ? source.select(select) : source;
  for (const path of explode) rows = rows.explode(path, { dropEmpty });
  return flatten ? rows.flatten() : rows;
}
