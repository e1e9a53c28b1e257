import { mkdir, realpath } from 'node:fs/promises';
import { sep } from 'node:path';
import type { Writable } from 'node:stream';
import * as check from '../base/arguments.js';
import { systemError } from '../base/errors.js';
import {
  checkMixedAsVariants,
  checkUnknownFields,
  type OnTypeConflict,
  type UnknownFields,
} from '../data/rows.js';
import { castPathsStep } from '../data/steps.js';
import { type NativeDestination, native } from '../native/addon.js';
import { writeDevice } from '../storage/devices.js';
import { Inputs } from '../storage/inputs.js';
import type { Link } from '../storage/link.js';
import { appendName, partName } from '../storage/parts.js';
import {
  type Access,
  below,
  checkAccess,
  isHttp,
  isPath,
  isRemote,
  shown,
  toAddress,
  withStore,
} from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { type StoreHandle, stores } from '../storage/store.js';
import { checkSink, type Sink, writeToStream } from '../storage/stream-sink.js';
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
import { checkShard, checkWatching, type Shard, type Watching } from './read-options.js';
import { isOfShard, type Joining, type Opener, type Plan, Run, runOnce } from './run.js';

export type Destination = string | URL | Writable | WritableStream<Uint8Array>;

export interface WriteOptions extends Watching, CsvWriteOptions, Omit<PlaceOptions, 'http'> {
  /** Found from the extension if left out. A folder of parts is Parquet by default. */
  format?: Format;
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
  /** Whether a destination stream is ended afterwards; true by default, except for the process's own. */
  end?: boolean;
}

export interface WriteResult {
  rows: number;
  bytes: number;
}

export interface Writing extends Joining, Typing {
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
  const named = given.format ?? implied.format ?? (inParts ? 'parquet' : undefined);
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
  if (typeof target !== 'string' && (inParts || format === 'lance')) {
    throw new TypeError(
      "a folder cannot be written to a stream; give a path (or, for Lance, format: 'lance-file')",
    );
  }
  const compression = check.optional(given.compression ?? implied.compression, (name) =>
    check.oneOf(
      `the compression of ${format}`,
      name === 'uncompressed' ? 'none' : name,
      FORMATS[format].compressions,
    ),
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
    },
  };
}

/** Makes a folder for shards, or checks that it may take these parts. */
export async function prepareFolder(folder: NativeDestination & { path: string }): Promise<void> {
  if (!folder.store) await mkdir(folder.path, { recursive: true });
  await stores.reopenShardFolder(folder);
}

async function placeAtPath(
  path: string,
  plan: Plan,
  writing: Writing,
  store?: StoreHandle,
): Promise<NativeDestination> {
  const { part, isQueued } = writing;
  const options = { ...writing.native, path, store };
  if (!part || options.adding) return options;
  // One file takes its place in one step, so a queue's many shards need not take turns.
  if (isQueued && !options.partitionBy?.length) {
    await prepareFolder({ ...options, part });
    return { ...options, path: below(path, partName(part) + options.extension) };
  }
  if (!store) await mkdir(path, { recursive: true });
  return {
    ...options,
    part,
    leavesReceipt: !isQueued && (isOfShard(plan) || plan.native.shard !== undefined),
  };
}

/** A folder may be converted onto itself, but not replaced by what was made of a piece of it. */
function sparingInputs(open: Opener, folder: string, access: Access): Opener {
  const isLocal = !isRemote(folder, access);
  const resolved = async (path: string) =>
    isLocal ? realpath(path).catch(() => path) : path.replace(/^\.\/|\/+$/g, '');
  return async (link, peeking) => {
    const source = await open(link, peeking);
    const inside = (await resolved(folder)) + (isLocal ? sep : '/');
    for (const path of 'paths' in source.native ? source.native.paths : []) {
      if (!(await resolved(path)).startsWith(inside)) continue;
      throw systemError(
        'EEXIST',
        `cannot replace '${folder}': it holds the input '${path}'; write to another folder, or read all of this one`,
      );
    }
    return source;
  };
}

export async function writePlan(plan: Plan, writing: Writing): Promise<WriteResult> {
  const { target, inputs = new Inputs() } = writing;
  const removes = writing.native.replace || writing.native.adding === 'replacePartitions';
  const stopWatching =
    plan.drivenByJs && removes && typeof target === 'string'
      ? inputs.watch(target, writing.access)
      : undefined;
  try {
    return await writeWith(plan, { ...writing, inputs });
  } finally {
    stopWatching?.();
  }
}

async function writeWith(given: Plan, writing: Writing & { inputs: Inputs }): Promise<WriteResult> {
  const { target, access, inputs, types, emptyObjectsAsMaps, mixedAsVariants } = writing;
  const replaces = typeof target === 'string' && writing.native.replace && !writing.part;
  // After a step, the paths of `types` are no longer those of the source's rows.
  const inferring = {
    emptyObjectsAsMaps,
    mixedAsVariants,
    types: given.steps.length === 0 ? types : undefined,
    // A step is bound to the schema of the first rows.
    lateFields: given.steps.length === 0 ? writing.lateFields : undefined,
    unknownFields: given.steps.length === 0 && !writing.schema ? writing.unknownFields : undefined,
  };
  const open: Opener = (link, peeking) => given.open(link, peeking, inferring);
  const steps = types ? [...given.steps, castPathsStep(types)] : given.steps;
  const plan = { ...given, steps, open: replaces ? sparingInputs(open, target, access) : open };
  let run: Run | undefined;
  const perform = async (destination: (started: Run) => NativeDestination) => {
    const started = await Run.start(plan, writing);
    run = started;
    return runOnce(started, (cursor) => native.cursorWrite(cursor, destination(started)));
  };

  let counts: [number, number];
  // A pipe or device is written to, since replacing it by a file is never what is meant.
  const isDevice = async (path: string) =>
    !access.handle && !isRemote(path, access) && native.isDevice(path, true);
  if (typeof target !== 'string' || (await isDevice(target))) {
    if (writing.native.format === 'lance' || writing.native.partitionBy?.length || writing.native.adding) {
      throw new TypeError(
        `a folder cannot be written to the pipe or device '${target}'; give a folder's path (or, for Lance, format: 'lance-file')`,
      );
    }
    const [stream, options] =
      typeof target === 'string' ? [writeDevice(target), { ...writing, end: true }] : [target, writing];
    counts = await writeToStream(stream, options, (pushFor) =>
      perform(({ link }) => ({ ...writing.native, push: pushFor(link) })),
    );
  } else {
    const toStore = async (store: StoreHandle | undefined, link: Link) => {
      const destination = await placeAtPath(target, given, writing, store);
      return perform((started) => {
        link.shareFailure(started.link);
        return {
          ...destination,
          inputs: (inOwnStore) => (inOwnStore ? inputs.sharing(access) : Promise.resolve(inputs.own())),
        };
      });
    };
    counts = await withStore(target, access, toStore, [given.signal, writing.signal]);
  }
  run?.report(counts);
  return { rows: counts[0], bytes: counts[1] };
}
