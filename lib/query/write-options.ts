import type { Writable } from 'node:stream';
import * as check from '../base/arguments.js';
import {
  checkMixedAsVariants,
  checkUnknownFields,
  type OnTypeConflict,
  type UnknownFields,
} from '../data/rows.js';
import type { Expr } from '../expr/index.js';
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
  FORMATS,
  type Format,
  formatOfPath,
  WRITABLE_FORMATS,
} from './formats.js';
import type { Typing } from './produced.js';
import { checkShard, checkWatching, type Watching } from './read-options.js';
import {
  checkRowCondition,
  checkTable,
  isForTable,
  TABLE_WRITE_OPTIONS,
  type TableWriteOptions,
} from './table-options.js';

export type Destination = string | URL | Writable | WritableStream<Uint8Array>;

export interface WriteOptions
  extends Watching,
    CsvWriteOptions,
    TableWriteOptions,
    Omit<PlaceOptions, 'http'> {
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
   * `'replacePartitions'` replaces only the Hive folders that get rows. In a Delta table, `'merge'` replaces rows by `key`.
   */
  ifExists?: 'replace' | 'error' | 'append' | 'replacePartitions' | 'merge';
  /**
   * Replaces the stored rows for which this is true, even if no new row comes. A new row outside it is an error. In a folder
   * that is no Delta table, it may use only the `partitionBy` columns.
   */
  replaceWhere?: Expr;
  /** Whether a destination stream is ended afterwards; true by default, except for the process's own. */
  end?: boolean;
}

export interface WriteResult {
  rows: number;
  bytes: number;
  /** Of a Delta table, after the write. A shard has it only once its job is committed. */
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

const MODES = ['replace', 'error', 'append', 'replacePartitions', 'merge'] as const;

type Mode = Pick<NativeDestination, 'replace' | 'adding' | 'replaceWhere'>;

function checkIfExists({ ifExists, replaceWhere }: WriteOptions, partitionBy: string[]): Mode {
  const mode = check.optional(ifExists, () => check.oneOf('ifExists', ifExists, MODES));
  if (replaceWhere !== undefined) {
    if (mode !== undefined && mode !== 'replace')
      throw new TypeError(`replaceWhere says which rows are replaced, so leave out ifExists: '${mode}'`);
    return { adding: 'replacePartitions', replaceWhere: checkRowCondition('replaceWhere', replaceWhere) };
  }
  if (mode === undefined) return {};
  if (mode === 'replace' || mode === 'error') return { replace: mode === 'replace' };
  if (mode === 'replacePartitions' && partitionBy.length === 0)
    throw new TypeError(
      "ifExists: 'replacePartitions' needs partitionBy; to replace all of it, pass 'replace'",
    );
  return { adding: mode === 'merge' ? 'append' : mode };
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
    'replaceWhere',
    ...TABLE_WRITE_OPTIONS,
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
  const table = checkTable(given, {
    isPlain: typeof target === 'string' && implied.format === undefined,
    inParts,
    part,
  });
  if (ifExists.adding === 'replacePartitions' && part && !isForTable(table)) {
    throw new TypeError(
      `with ${ifExists.replaceWhere ? 'replaceWhere' : "ifExists: 'replacePartitions'"}, shards would replace each other's rows; write them to a folder of their own and convert that, use submitConversion, or for a Delta table pass transaction`,
    );
  }
  const named = table ? 'parquet' : (given.format ?? implied.format ?? (inParts ? 'parquet' : undefined));
  if (named === undefined) {
    const subject = typeof target === 'string' ? `the name '${target}'` : 'a stream';
    throw new TypeError(
      `cannot tell the format from ${subject}; pass one of ${WRITABLE_FORMATS.join(', ')} as format`,
    );
  }
  if (named === 'lance' && ifExists.adding && partitionBy.length === 0) {
    throw new TypeError(
      "cannot append to a Lance dataset; replace it, or append files to a plain folder with format: 'lance-file'",
    );
  }
  const format = inParts && named === 'lance' ? 'lance-file' : check.oneOf('format', named, WRITABLE_FORMATS);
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
      table,
      appendName: table || ifExists.adding ? appendName() : undefined,
    },
  };
}
