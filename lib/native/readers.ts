// The addon's functions for random access. native/binding/readers.cc defines the same.

import type { Path } from '../base/arguments.js';
import {
  type Addon,
  type Cursor,
  type Handle,
  type NativeReadOptions,
  type NativeSource,
  native as whole,
} from './addon.js';

export type ReaderHandle = Handle<'reader'>;

/** A path, or else what to call a source and how to read exactly some of its bytes. */
export interface NativeReaderSource {
  name: string;
  store?: Handle<'store'>;
  size?: number;
  read?: (range: [offset: number, length: number]) => Promise<Uint8Array>;
}

interface ReaderAddon extends Addon {
  takeInventory(
    source: NativeSource,
    options: NativeReadOptions,
  ): Promise<[path: string, format: string, bytes: number, store?: Handle<'store'>, isMapped?: boolean][]>;
  /** A time is 0 if the store cannot tell. */
  listFiles(
    source: NativeSource,
    options: NativeReadOptions,
  ): Promise<[path: string, size: number, modified: number][]>;
  readerOpen(
    source: NativeReaderSource,
    options: { columns?: Path[]; maxBytesInFlight?: number; limits: object; onlyLance: boolean },
  ): Promise<ReaderHandle>;
  readerSchema(reader: ReaderHandle): Handle;
  readerRowCount(reader: ReaderHandle): number;
  readerOrigin(reader: ReaderHandle): [format: string, writer: string];
  readerRowGroups(reader: ReaderHandle): Handle;
  readerStats(reader: ReaderHandle): [reads: number, bytesRead: number];
  readerTake(reader: ReaderHandle, rows: Float64Array, run?: Handle<'runContext'>): Promise<Handle>;
  readerRangesCursor(reader: ReaderHandle, bounds: Float64Array, batchRows: number): Cursor;
  readerClose(reader: ReaderHandle): Promise<unknown>;
}

export const native = whole as ReaderAddon;
