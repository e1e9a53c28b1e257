import type { Writable } from 'node:stream';
import * as check from '../base/arguments.js';
import {
  checkMixedAsVariants,
  checkUnknownFields,
  type OnTypeConflict,
  type UnknownFields,
} from '../data/rows.js';
import type { NativeDestination } from '../native/addon.js';
import { appendName, type Shard } from '../storage/parts.js';
import { type Access, checkAccess, isHttp, isPath, shown, toAddress } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { checkSink, type Sink } from '../storage/stream-sink.js';
import { checkSchema, type Schema } from '../types/schema.js';
import { checkStatedTypes, type StatedTypes } from '../types/stated.js';
import { CSV_WRITE_OPTIONS, type CsvWriteOptions, checkCsvWriteOptions } from './csv-options.js';
import {
  type Compression,
  extensionOf,
  FORMAT_NAMES,
  FORMATS,
  type Format,
  formatOfPath,
} from './formats.js';
import type { Typing } from './produced.js';
import { checkShard, checkWatching, type Watching } from './read-options.js';

export type Destination = string | URL | Writable | WritableStream<Uint8Array>;

export interface WriteOptions extends Watching, CsvWriteOptions, Omit<PlaceOptions, 'http'> {
  /** Found from the extension if left out. A folder of parts is Parquet by default, unless it is a Delta table. */
  format?: Format | 'delta';
  /** Rows are built with this schema, and other data is cast to it. */
  schema?: Schema<unknown>;
  /** The types of some fields, at any depth. The others are inferred from rows, or stay as they are. */
  types?: StatedTypes;
  /** For rows: `'variant'` keeps a field of mixed types as a Variant. */
  onTypeConflict?: OnTypeConflict;
  /** For fields that `schema` lacks. By default rows refuse them, and other data leaves them out. */
  unknownFields?: UnknownFields;
  /** Snappy by default for Parquet; for text, found from an ending such as `.gz`; otherwise none. */
  compression?: Compression;
  /** The rows in a Parquet row group. */
  rowGroupSize?: number;
  /** For Parquet: the fields whose values get a Bloom filter, which lets `eq` and `isIn` skip row groups. */
  bloomFilter?: readonly check.Path[];
  /** Columns whose values name Hive folders under the destination. */
  partitionBy?: string | readonly string[];
  /** Makes the destination a folder that several writers share, and writes `part-I-of-N` in it. */
  part?: Shard;
  lanceVersion?: '2.0' | '2.1' | '2.2';
  /**
   * By default a file is replaced and a folder is not. `'append'` adds files to a folder, and
   * `'replacePartitions'` replaces only the Hive folders that get rows.
   */
  ifExists?: 'replace' | 'error' | 'append' | 'replacePartitions';
  /** For a Delta table: fields that it lacks, at any depth, are added to its schema. Otherwise they are an error. */
  mergeSchema?: boolean;
  /** For a Delta table: the write does nothing if the table has seen this `version` from this `app`, or a later one. */
  transaction?: { app: string; version: number };
  /** Whether a destination stream is ended afterwards; true by default, except for the process's own. */
  end?: boolean;
}

export interface WriteResult {
  rows: number;
  bytes: number;
  /** Of a Delta table, after the write. */
  version?: number;
}

export interface Writing extends Watching, Typing {
  target: string | Sink;
  access: Access;
  native: NativeDestination & { extension: string };
  part?: Shard;
  /** Whether a queue has prepared the folder of its part, and will check it at the end. */
  isQueued?: boolean;
  end?: boolean;
}

function checkIfExists({ ifExists, part }: WriteOptions, partitionBy: string[]) {
  if (ifExists === undefined) return {};
  const mode = check.oneOf('ifExists', ifExists, ['replace', 'error', 'append', 'replacePartitions']);
  if (mode === 'replace' || mode === 'error') return { replace: mode === 'replace' };
  if (mode === 'replacePartitions' && partitionBy.length === 0)
    throw new TypeError(
      "ifExists: 'replacePartitions' needs partitionBy; to replace all of it, pass 'replace'",
    );
  if (mode === 'replacePartitions' && part) {
    throw new TypeError(
      "with ifExists: 'replacePartitions', shards would replace each other's rows; write them to a folder of their own and convert that, or use submitConversion",
    );
  }
  return { adding: mode, appendName: appendName() };
}

function checkTransaction(transaction: unknown) {
  const { app, version } = check.options(transaction as WriteOptions['transaction'], ['app', 'version']);
  return { app: check.text('transaction.app', app), version: check.integer('transaction.version', version) };
}

/** The options of a destination that is, or may be, a Delta table. */
function checkTable(given: WriteOptions, isPlain: boolean, inParts: boolean) {
  const mergeSchema = check.optional(given.mergeSchema, (flag) => check.flag('mergeSchema', flag));
  const transaction = check.optional(given.transaction, checkTransaction);
  const isImplied = mergeSchema || transaction !== undefined;
  const isNamed = given.format === 'delta';
  if (given.part !== undefined && (isNamed || isImplied))
    throw new TypeError('shards cannot write a Delta table');
  if (!isNamed && (given.format !== undefined || !isPlain || given.part !== undefined)) {
    if (isImplied)
      throw new TypeError("mergeSchema and transaction are for a Delta table; pass format: 'delta'");
    return undefined;
  }
  if (!isNamed && !isImplied && !inParts && given.ifExists !== 'replace') return undefined;
  const table = isNamed ? 'always' : inParts && !isImplied ? 'ifThere' : 'existing';
  return { table, mergeSchema, transaction, appendName: appendName() } as const;
}

export function checkWriting(destination: Destination, options: WriteOptions | undefined): Writing {
  const given = check.options(options, [
    ...(['format', 'schema', 'unknownFields', 'compression', 'rowGroupSize', 'partitionBy', 'part'] as const),
    ...([
      'types',
      'onTypeConflict',
      'bloomFilter',
      'lanceVersion',
      'ifExists',
      'end',
      'signal',
      'onProgress',
      's3',
      'store',
    ] as const),
    ...(['mergeSchema', 'transaction'] as const),
    ...CSV_WRITE_OPTIONS,
  ]);
  const access = checkAccess(given);
  const target = isPath(destination) ? toAddress('destination', destination, access) : checkSink(destination);
  if (typeof target === 'string' && isHttp(target) && !access.store)
    throw new TypeError(
      `cannot write to '${shown(target)}': HTTP can only be read; write to a path, s3:// or a stream`,
    );
  const partitionBy = [given.partitionBy ?? []].flat().map((name) => check.text('partitionBy', name));
  if (new Set(partitionBy).size < partitionBy.length) throw new TypeError('partitionBy names a column twice');
  const part = check.optional(given.part, (shard) => checkShard('part', shard));
  const ifExists = checkIfExists(given, partitionBy);
  const inParts = part !== undefined || partitionBy.length > 0 || ifExists.adding !== undefined;

  const implied = typeof target === 'string' ? formatOfPath(target) : {};
  const table = checkTable(given, typeof target === 'string' && implied.format === undefined, inParts);
  const named = table ? 'parquet' : (given.format ?? implied.format ?? (inParts ? 'parquet' : undefined));
  if (named === undefined) {
    const subject = typeof target === 'string' ? `the name '${target}'` : 'a stream';
    throw new TypeError(
      `cannot tell the format from ${subject}; pass one of ${FORMAT_NAMES.join(', ')} as format`,
    );
  }
  if (named === 'lance' && ifExists.adding && partitionBy.length === 0) {
    throw new TypeError(
      "cannot append to a Lance dataset; replace it, or append files to a plain folder with format: 'lance-file'",
    );
  }
  const format = inParts && named === 'lance' ? 'lance-file' : check.oneOf('format', named, FORMAT_NAMES);
  if (typeof target !== 'string' && (inParts || table || format === 'lance')) {
    throw new TypeError(
      "a folder cannot be written to a stream; give a path (or, for Lance, format: 'lance-file')",
    );
  }
  const compression = check.optional(given.compression ?? implied.compression, (name) =>
    check.oneOf(`the compression of ${format}`, name, FORMATS[format].compressions),
  );
  const lanceVersion = check.oneOf('lanceVersion', given.lanceVersion ?? '2.2', ['2.0', '2.1', '2.2']);
  const csv = checkCsvWriteOptions(given, implied.delimiter);

  return {
    ...checkWatching(given),
    target,
    access,
    part,
    schema: check.optional(given.schema, () => checkSchema(given.schema)),
    types: checkStatedTypes(given),
    mixedAsVariants: checkMixedAsVariants(given.onTypeConflict),
    unknownFields: checkUnknownFields(given.unknownFields),
    emptyObjectsAsMaps: format === 'parquet' || format.startsWith('lance'),
    lateFields: format === 'csv' ? 'nested' : format.endsWith('json') ? 'any' : 'none',
    end: check.optional(given.end, (end) => check.flag('end', end)),
    native: {
      format,
      compression,
      partitionBy,
      extension: extensionOf(format, compression, csv.delimiter),
      rowGroupSize: check.optional(given.rowGroupSize, (rows) => check.integer('rowGroupSize', rows, 1)),
      bloomFilter:
        given.bloomFilter === undefined
          ? undefined
          : Array.from(check.list('bloomFilter', given.bloomFilter), check.path),
      lanceMinorVersion: Number(lanceVersion.slice(2)),
      ...csv,
      ...ifExists,
      ...table,
    },
  };
}
