// The addon's one declaration. native/binding defines the same functions.

import { totalmem } from 'node:os';
import type { Path } from '../base/arguments.js';
import { nativeError } from '../base/errors.js';
import { stopAtExit } from './exit.js';
import { loadAddon } from './load.js';
import { makeTable } from './tables.js';

declare const kind: unique symbol;
/** One reference to a native object. The default kind is arrays of one type, end to end. */
export type Handle<Kind = 'chunks'> = { readonly [kind]: Kind };

export interface NativeExpr {
  fn?: string;
  operands?: NativeExpr[];
  path?: Path;
  /** Builds the value, which the addon then owns. */
  literal?: () => Handle;
  type?: Handle;
  names?: readonly string[];
}

/** A step whose schemas and expressions are in the addon's form. native/plan/steps has its kinds. */
export interface NativeStep {
  inputs?: NativePlan[];
  op: string;
}

export type NativeSource =
  | { paths: string[]; memoryMap?: boolean; store?: Handle<'store'>; runInput: Handle<'runInput'> }
  | { input: Handle<'input'> }
  | { table: Handle }
  | { shared: Handle<'sharedRows'> }
  | { pullTable: () => Promise<Handle | null> };

export interface NativeReadOptions {
  format?: string;
  schema?: Handle;
  batchSize?: number;
  memoryLimit?: number;
  tempDir?: string;
  limits?: object;
  shard?: { index: number; count: number };
  fileColumn?: string;
  partitionTypes?: string;
  int96Unit?: string;
  version?: number;
  /** In milliseconds since 1970. */
  asOf?: number;
  onTypeConflict?: string;
  /** A schema whose names are paths. */
  types?: Handle;
  recordPath?: string | readonly string[];
  inferDates?: boolean;
  unknownFields?: string;
  mapThreshold?: number;
  encoding?: string;
  onBadLine?: (line: { file: string; line: number; text: string; reason: string }) => Promise<unknown>;
  onWarning?: (message: string) => Promise<unknown>;
  csv?: object;
  headRows?: number;
  pushdown?: boolean;
  reread?: boolean;
  run?: Handle<'runContext'>;
}

export interface NativePlan {
  source: NativeSource;
  options: NativeReadOptions;
  steps: readonly NativeStep[];
}

export interface NativeWriteOptions {
  format: string;
  compression?: string;
  rowGroupSize?: number;
  bloomFilter?: (string | readonly string[])[];
  delimiter?: string;
  header?: boolean;
  bom?: boolean;
  escapeFormulas?: boolean;
  lanceMinorVersion?: number;
}

/** native/dataset/scan_file.h describes the doubts. */
export interface JobInput {
  handle: Handle<'runInput'>;
  mayBeUnrelated?: boolean;
  mayBeElsewhere?: boolean;
}

/** native/delta/table_options.h describes these. */
export interface NativeTable {
  need: 'ifThere' | 'existing' | 'always';
  mergeSchema?: boolean;
  transaction?: { app: string; version: number };
  key?: NativeExpr[];
  deleteWhen?: NativeExpr;
  shards?: number;
  shard?: number;
}

export interface NativeDestination extends NativeWriteOptions {
  path?: string;
  store?: Handle<'store'>;
  push?: (piece: ArrayBuffer) => Promise<unknown>;
  replace?: boolean;
  partitionBy?: readonly string[];
  part?: { index: number; count: number };
  adding?: 'append' | 'replacePartitions';
  /** native/dataset/destination.h describes these. */
  inputs?: (inOwnStore: boolean) => Promise<JobInput[]>;
  table?: NativeTable;
  replaceWhere?: NativeExpr;
  leavesReceipt?: boolean;
  appendName?: string;
  pending?: string;
  hasUntypedPartitions?: boolean;
  extension?: string;
  /** native/exec/cursor.h describes this. */
  meetOthers?: () => Promise<void>;
}

/** An array's buffers in Arrow's order, each from the first row. */
export interface Layout {
  length: number;
  buffers: (NodeJS.TypedArray | null)[];
  children?: (Layout | Handle)[];
  dictionary?: Handle;
}

export interface SharedLayout {
  offset: number;
  length: number;
  buffers: (ArrayBuffer | null)[];
  children: SharedLayout[];
  dictionary?: SharedLayout;
}

export type Block = [packed: ArrayBuffer, lease: Handle<'lease'> | null, ...shared: ArrayBuffer[]];
export type Counts = [rows: number, bytes: number, version?: number];
export type Cursor = Handle<'cursor'>;

export interface Addon {
  setTableMaker(make: typeof makeTable): void;
  setErrorFactory(factory: typeof nativeError): void;
  dispose(handle: Handle<unknown>): void;
  arrowVersion(): string;
  runningFunctions(): string[];
  memoryUsage(): [allocated: number, peak: number];
  setThreadCount(count: number): void;
  /** Sets the default thread count and memory limit, the first time that it is called. */
  fitToProcess(memory: number): void;
  stop(wholeProcess: boolean): void;
  describeFormats(): { formats: object; wrappers: object };

  makeType(description: { type: object; metadata: object }): Handle;
  describeType(chunks: Handle): string;
  spellType(chunks: Handle): string;
  sameType(left: Handle, right: Handle): boolean;

  length(chunks: Handle): number;
  chunkCount(chunks: Handle): number;
  chunks(chunks: Handle): Handle[];
  nullCount(chunks: Handle): number;
  isNull(chunks: Handle, row: number): boolean;
  slice(chunks: Handle, start: number, length: number): Handle;
  take(chunks: Handle, indices: Handle): Handle;
  filter(chunks: Handle, mask: Handle): Handle;
  equals(left: Handle, right: Handle): boolean;
  concat(parts: Handle[]): Handle;
  combine(chunks: Handle): Handle;
  normalize(chunks: Handle): Handle;
  cast(chunks: Handle, type: Handle): Handle;
  /** With `add`, a path that the schema lacks is added rather than refused. */
  withStatedTypes(schema: Handle, types: Handle, add: boolean): Handle;
  checkFieldsAreKnown(chunks: Handle, type: Handle): void;
  validate(chunks: Handle): void;
  preview(chunks: Handle, shape: string, options: object): string;
  compute(name: string, operands: Handle[], scalars: boolean[], options: object): Handle;

  offset(array: Handle): number;
  rawChild(array: Handle, index: number): Handle;
  fieldIndex(struct: Handle, name: string): number;
  flattenStruct(struct: Handle): Handle[];
  normalizeSlicing(array: Handle): Handle;
  pushdownNulls(struct: Handle): Handle;
  trimmedValues(list: Handle): Handle;
  flattenList(list: Handle): Handle;
  parentIndices(list: Handle): Handle;
  listLengths(list: Handle): Handle;
  filterGarbageNulls(list: Handle): Handle;

  column(table: Handle, path: Path): Handle;
  columnAt(table: Handle, index: number): Handle;
  applyStep(table: Handle, step: NativeStep, mayCut: boolean): Handle;
  /** The table with each struct that is marked as a stored Variant made one. */
  withVariants(table: Handle): Handle;
  batchFromStruct(struct: Handle): Handle;
  zipColumns(schema: Handle, rows: number, columns: Handle[]): Handle;
  fromIpc(bytes: Uint8Array, options: NativeReadOptions): Handle;
  toIpc(table: Handle, options: NativeWriteOptions): ArrayBuffer;
  share(token: string, table: Handle): void;
  redeem(token: string): Handle | null;

  shareLayout(array: Handle): SharedLayout;
  shareValues(array: Handle): ArrayBuffer;
  copyValues(array: Handle, nullValue: Handle): ArrayBuffer;
  listBounds(list: Handle): ArrayBuffer;
  spannedItems(list: Handle): [start: number, length: number];
  importLayout(type: Handle, layout: Layout): Handle;
  startParts(type: Handle): Handle<'parts'>;
  addPart(parts: Handle<'parts'>, layout: Layout): void;
  joinParts(parts: Handle<'parts'>): Handle;
  /** Writes the value at the start of `out`, or returns why there is none. */
  parseLeaf(type: Handle, text: string, out: Int32Array): string | undefined;
  exportBlock(chunks: Handle, start: number, maxRows: number): Block;
  /** The same, made on another thread. */
  exportBlockAside(chunks: Handle, start: number, maxRows: number): Promise<Block>;

  isDevice(path: string, writing: boolean): Promise<boolean>;
  makeDevice(path: string, writing: boolean): Handle<'device'>;
  deviceRead(device: Handle<'device'>): Promise<ArrayBuffer>;
  deviceWrite(device: Handle<'device'>, bytes: Uint8Array): Promise<unknown>;
  deviceCancel(device: Handle<'device'>): void;

  bytesInput(bytes: Uint8Array): Handle<'input'>;
  streamInput(name: string, pull: () => Promise<Uint8Array | null>, tempDir?: string): Handle<'input'>;
  makeRunContext(): Handle<'runContext'>;
  /** For a part of the same run that has settings of its own. */
  runContextWith(run: Handle<'runContext'>, memoryLimit?: number, tempDir?: string): Handle<'runContext'>;
  cancelRun(run: Handle<'runContext'>): void;
  /** Each plan whose source is the result is one more reader of these rows. */
  shareRows(plan: NativePlan): Handle<'sharedRows'>;
  makeCursor(plan: NativePlan): Cursor;
  cursorSchema(cursor: Cursor): Promise<Handle>;
  cursorSourceSchema(cursor: Cursor): Promise<Handle>;
  cursorNext(cursor: Cursor): Promise<Handle>;
  cursorCollect(cursor: Cursor): Promise<Handle>;
  cursorCount(cursor: Cursor): Promise<number>;
  cursorExplain(cursor: Cursor): Promise<string>;
  cursorWrite(cursor: Cursor, destination: NativeDestination): Promise<Counts>;
  cursorProgress(cursor: Cursor): Counts;
  cursorCancel(cursor: Cursor): void;
  cursorClose(cursor: Cursor): Promise<unknown>;
}

export const native = loadAddon() as Addon;
native.setErrorFactory(nativeError);
native.setTableMaker(makeTable);
native.fitToProcess(Math.min(process.constrainedMemory() || Infinity, totalmem()));
stopAtExit(native);

/** Calls `use`, then releases the handle at once rather than when it is collected. */
export function consume<T>(handle: Handle, use: (handle: Handle) => T): T {
  try {
    return use(handle);
  } finally {
    native.dispose(handle);
  }
}

/** As `consume`, for all the handles that `use` passes through `keep`. */
export function withScope<T>(use: (keep: (handle: Handle) => Handle) => T): T {
  const kept: Handle[] = [];
  try {
    return use((handle) => {
      kept.push(handle);
      return handle;
    });
  } finally {
    for (const handle of kept) native.dispose(handle);
  }
}

/** Another reference to the same data. */
export function retain(handle: Handle): Handle {
  return native.concat([handle]);
}
