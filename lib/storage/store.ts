// The addon's stores and folders, which storage.cc and destinations.cc in native/binding define. They are not public.

import { type Handle, type NativeDestination, native } from '../native/addon.js';
import type { Call } from './remote/session.js';

export type StoreHandle = Handle<'store'>;

export interface CountedRead {
  path: string;
  start: number;
  end: number;
  blocksCompute: boolean;
}

type Folder = Pick<NativeDestination, 'path' | 'store'>;

interface StoreAddon {
  fileStore(memoryMap: boolean): StoreHandle;
  /** `local` has the paths that are no URLs. */
  remoteStore(
    serve: (call: Call) => Promise<unknown>,
    local?: StoreHandle,
    run?: Handle<'runContext'>,
  ): StoreHandle;
  countingStore(inner: StoreHandle, seeming: 'local' | 'cold' | 'remote'): StoreHandle;
  takeReads(counting: StoreHandle): CountedRead[];

  /** Holds the snapshot of one source: the one that is given as text, or else the one that its run takes. */
  makeRunInput(snapshot?: string): Handle<'runInput'>;
  twinRunInput(input: Handle<'runInput'>): Handle<'runInput'>;
  /** Whether it has been taken, and no filter left folders out of it. */
  isWholeSnapshot(input: Handle<'runInput'>): boolean;
  /** Whether it has been taken, and has files that were named rather than found in a folder. */
  namesFiles(input: Handle<'runInput'>): boolean;
  /** Takes it at once. */
  snapshotFolder(folder: { paths: [string]; store?: StoreHandle }): Promise<Handle<'runInput'>>;
  /** The whole snapshot, and then that of each shard. Empty until it has been taken. */
  snapshotTexts(input: Handle<'runInput'>, shards: number, isGivenAsCsv: boolean): Promise<string[]>;

  /** Refuses a folder whose content would be mixed with the job's parts, and takes its marker away. */
  reopenShardFolder(folder: NativeDestination): Promise<unknown>;
  /** Removes what killed writers left, and marks the folder as a finished job of so many shards. */
  completeShardFolder(folder: Folder, count: number): Promise<unknown>;
  partsIn(folder: Folder): Promise<{ name: string; index: number; count: number; partitioned: boolean }[]>;
  /** Fails if the folder could not take such rows, and gives whether its Hive columns read as text. */
  checkAddition(folder: NativeDestination, schema: Handle): Promise<boolean>;
  /** With all that is in it, if there is one. */
  removeFolder(folder: Folder): Promise<unknown>;
}

export const stores = native as unknown as StoreAddon;

/** The key of the option that names the store in which paths lie. Without it they are local files. */
export const STORE = Symbol.for('nested-arrow.store');

export const storeIn = (options: object | undefined): StoreHandle | undefined =>
  (options as { [STORE]?: StoreHandle } | undefined)?.[STORE];

/** The key of the option that gives a scan the snapshot to read, as text. */
export const SNAPSHOT = Symbol.for('nested-arrow.snapshot');
