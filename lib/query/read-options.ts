import { isDate } from 'node:util/types';
import * as check from '../base/arguments.js';
import { type Limits, toLimits } from '../base/limits.js';
import { checkUnknownFields, type UnknownFields } from '../data/rows.js';
import type { NativeReadOptions } from '../native/addon.js';
import type { Shard } from '../storage/parts.js';
import { toPath } from '../storage/places.js';
import { PLACE_OPTIONS, type PlaceOptions } from '../storage/remote/options.js';
import { checkSchema, type Schema } from '../types/schema.js';
import { checkStatedTypes, type StatedTypes } from '../types/stated.js';
import { CSV_OPTIONS, type CsvOptions, checkCsvOptions } from './csv-options.js';
import { FORMAT_NAMES, type Format } from './formats.js';

export interface Progress {
  rows: number;
  /** Written so far by a write; otherwise about how many the rows take in memory. */
  bytes: number;
}

export interface BadLine {
  file: string;
  /** Counted from 1. */
  line: number;
  text: string;
  reason: string;
}

export interface Watching {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface ReadOptions<R = unknown> extends Watching, CsvOptions, PlaceOptions {
  /** Found from the content if left out. */
  format?: Format;
  /** The same as `select` as the first step. */
  columns?: readonly check.Path[];
  /** JSON and CSV are parsed as this schema, and other formats are cast to it. */
  schema?: Schema<R>;
  /** The types of some fields, at any depth. The others are inferred, or stay as the file has them. */
  types?: StatedTypes;
  /** The most rows in one batch. */
  batchSize?: number;
  /** Maps files privately instead of reading them. A file must not shrink while it is mapped. */
  memoryMap?: boolean;
  limits?: Limits;
  shard?: Shard;
  /** The name of a last column that holds the path of each row's file. */
  fileColumn?: string;
  /** With `'infer'`, Hive values become integers or dates where all of them spell one exactly. */
  partitionTypes?: 'text' | 'infer';
  /** The bytes that steps on all rows may hold; by default half of what the process may use. */
  memoryLimit?: number;
  /** Where steps spill; the system's temporary folder by default. */
  tempDir?: string | URL;
  /** For Parquet's INT96 timestamps. By default it is `'us'`, or `'ns'` if a column's first values need it. */
  int96Unit?: 'us' | 'ns';
  /** For a Delta table: the number of an earlier version. */
  version?: number;
  /** For a Delta table: reads the version that was the latest then. Text is ISO 8601 with a zone, or a day, which starts in UTC. */
  asOf?: Date | string;
  /** For JSON: the path of the array that holds the records, such as `'data'`. */
  recordPath?: check.Path;
  /** For JSON: text becomes a date or timestamp where every value of the field is one, in ISO 8601. */
  inferDates?: boolean;
  /** For JSON: keeps a field of mixed types as JSON text, or as a Variant. */
  onTypeConflict?: 'error' | 'string' | 'variant';
  /** For JSON and CSV: is told of each broken record, in order, which is then skipped. It may throw to stop. */
  onBadLine?: (bad: BadLine) => unknown;
  /** For JSON or CSV that is not Unicode, such as `'windows-1252'`. */
  encoding?: string;
  /** For fields that `schema` lacks. By default JSON refuses them, and other formats leave them out. */
  unknownFields?: UnknownFields;
  /** For JSON: an object with more distinct keys than this becomes a map; 1,000 by default. */
  mapThreshold?: number;
}

export function checkShard(name: string, shard: unknown): Shard {
  const given = check.options(shard as Shard, ['index', 'count']);
  const count = check.integer(`${name}.count`, given.count, 1, 2 ** 31);
  return { index: check.integer(`${name}.index`, given.index, 0, count - 1), count };
}

export function checkWatching({ signal, onProgress }: Watching): Watching {
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw check.wrongArgument('signal', 'an AbortSignal', signal);
  return {
    signal,
    onProgress: onProgress === undefined ? undefined : check.callable('onProgress', onProgress),
  };
}

function checkFileColumn(name: unknown): string {
  if (name === '') throw check.wrongArgument('fileColumn', 'the name of a column', name);
  return check.text('fileColumn', name);
}

function checkAsOf(given: unknown): number {
  const day = typeof given === 'string' && /^(\d{4}-\d\d-\d\d)(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/.exec(given)?.[1];
  // Date takes 31 February for a day in March.
  const isExact = day && new Date(day).toJSON()?.startsWith(day);
  const time = isExact || isDate(given) ? new Date(given as string | Date).getTime() : Number.NaN;
  if (Number.isNaN(time))
    throw check.wrongArgument('asOf', 'a Date, or a time such as 2026-01-31T12:00:00Z', given);
  return time;
}

export interface Reading extends Watching {
  native: NativeReadOptions;
  onBadLine?: ReadOptions['onBadLine'];
}

export function checkReadOptions(options: ReadOptions | undefined): Reading {
  const given = check.options(options, [
    ...([
      'format',
      'columns',
      'schema',
      'batchSize',
      'memoryMap',
      'limits',
      'shard',
      'memoryLimit',
      'tempDir',
      'signal',
      'onProgress',
    ] as const),
    ...(['int96Unit', 'onTypeConflict', 'onBadLine', 'encoding', 'unknownFields', 'mapThreshold'] as const),
    ...(['types', 'recordPath', 'inferDates'] as const),
    ...(['fileColumn', 'partitionTypes', 'version', 'asOf'] as const),
    ...CSV_OPTIONS,
    ...PLACE_OPTIONS,
  ]);
  if (given.version !== undefined && given.asOf !== undefined)
    throw new TypeError('pass version or asOf, not both');
  return {
    ...checkWatching(given),
    onBadLine: given.onBadLine === undefined ? undefined : check.callable('onBadLine', given.onBadLine),
    native: {
      format: check.optional(given.format, (format) => check.oneOf('format', format, FORMAT_NAMES)),
      schema: check.optional(given.schema, () => checkSchema(given.schema).handle),
      types: checkStatedTypes(given)?.handle,
      recordPath: check.optional(given.recordPath, (path) => check.path(path as check.Path)),
      inferDates: check.optional(given.inferDates, (infer) => check.flag('inferDates', infer)),
      batchSize: check.optional(given.batchSize, (rows) => check.integer('batchSize', rows, 1)),
      limits: toLimits(given.limits),
      memoryLimit: check.optional(given.memoryLimit, (bytes) =>
        check.integer('memoryLimit', check.bound('memoryLimit', bytes), 1),
      ),
      tempDir: check.optional(given.tempDir, (folder) => toPath('tempDir', folder as string)),
      shard: check.optional(given.shard, (shard) => checkShard('shard', shard)),
      fileColumn: check.optional(given.fileColumn, checkFileColumn),
      partitionTypes: check.oneOf('partitionTypes', given.partitionTypes ?? 'text', ['text', 'infer']),
      int96Unit: check.optional(given.int96Unit, (unit) => check.oneOf('int96Unit', unit, ['us', 'ns'])),
      version: check.optional(given.version, (version) => check.integer('version', version)),
      asOf: check.optional(given.asOf, checkAsOf),
      onTypeConflict: check.oneOf('onTypeConflict', given.onTypeConflict ?? 'error', [
        'error',
        'string',
        'variant',
      ]),
      encoding: check.optional(given.encoding, (name) => check.text('encoding', name)),
      unknownFields: checkUnknownFields(given.unknownFields),
      csv: checkCsvOptions(given),
      mapThreshold: check.optional(given.mapThreshold, (keys) => check.bound('mapThreshold', keys)),
    },
  };
}
