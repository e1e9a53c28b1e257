// A conversion that adds to a folder. Its shards write to a hidden folder inside that one, where a
// retry replaces its own part as ever. The last job then adds all their files in one commit, which also
// leaves a receipt in the hidden folder, so that a last job that runs again adds no more. For a Delta table the
// files go straight into it, and native/delta/receipts.h tells the rest.

import type { Job } from 'bullmq';
import { Table } from '../data/table.js';
import { deltaAddon } from '../native/delta.js';
import { scan } from '../query/scan.js';
import { writePlans } from '../query/write.js';
import { checkWriting, type WriteResult, type Writing } from '../query/write-options.js';
import { Inputs } from '../storage/inputs.js';
import { below, withStore } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { stores } from '../storage/store.js';
import { Schema, type SchemaJSON } from '../types/schema.js';
import { type FinishData, type WriteData, writeOptionsOf } from './conversion.js';
import { checkWhole, incompleteFolder, queueOf, shardResults, total } from './finish.js';
import { outputPlaces } from './places.js';

export interface Addition {
  folder: string;
  /** Starts the names of the files, and ends that of the pending folder. */
  name: string;
  schema: SchemaJSON;
  write: WriteData;
  /** The snapshots of the job's inputs in the folder's store, if it replaces partitions or writes a table. */
  inputs?: string[];
  /** Set for a Delta table. */
  shards?: number;
}

/** Its `output` is the pending folder. */
export interface AddData extends FinishData {
  addition: Addition;
  /** Set before the pending folder is removed. */
  isCommitted?: boolean;
}

export const pendingFolder = ({ folder, name }: Addition): string => below(folder, `_pending-${name}`);

/** Fails for a Delta table that could not take such rows. */
export async function isTable(
  folder: string,
  { native, access }: Writing,
  schema: SchemaJSON,
): Promise<boolean> {
  if (!native.table) return false;
  const destination = { ...native, path: folder, table: { ...native.table, shards: undefined } };
  return withStore(folder, access, (store) =>
    deltaAddon.isWrittenAsTable({ ...destination, store }, Schema.fromJSON(schema).handle),
  );
}

/** Fails if the folder could not take such rows, and gives whether its Hive columns read as text. */
export function checkAddition({ folder, schema, write }: Addition, places: PlaceOptions): Promise<boolean> {
  const { native, access } = checkWriting(folder, writeOptionsOf(write, places));
  return withStore(folder, access, (store) =>
    stores.checkAddition({ ...native, path: folder, store }, Schema.fromJSON(schema).handle),
  );
}

async function commit(addition: Addition, places: PlaceOptions, signal?: AbortSignal): Promise<WriteResult> {
  const { folder, name, schema, write, shards } = addition;
  const writing = checkWriting(folder, { ...writeOptionsOf(write, places), signal });
  const inputs = new Inputs();
  for (const snapshot of addition.inputs ?? []) inputs.add([], { ...writing.access, snapshot });
  const { plan } = scan(Table.fromRows([], { schema: Schema.fromJSON(schema) }));
  const { table } = writing.native;
  const own = table && shards ? { table: { ...table, shards } } : { table: undefined, appendName: name };
  const native = { ...writing.native, ...own, pending: pendingFolder(addition) };
  const [result] = await writePlans([{ ...writing, plan, native }], inputs);
  return result;
}

/** By another run of the same job, as after a stall. A sandboxed processor cannot ask. */
async function wasCommittedMeanwhile(job: Job): Promise<boolean> {
  const latest = await (job.constructor as Partial<typeof Job>).fromId?.(queueOf(job), job.id as string);
  return latest?.data.isCommitted === true;
}

export async function add(job: Job, places: PlaceOptions, signal?: AbortSignal): Promise<WriteResult> {
  const data: AddData = job.data;
  const results = await shardResults(job);
  if (data.addition.shards) {
    const { version } = await commit(data.addition, places, signal);
    return { ...total(results), version };
  }
  const access = outputPlaces(data, places);
  if (!data.isCommitted) {
    try {
      await withStore(data.output, access, (store) => checkWhole(data, results, store));
      const { bytes } = await commit(data.addition, places, signal);
      if (bytes === 0 && total(results).rows > 0)
        throw incompleteFolder(data.output, 'its files were removed meanwhile');
    } catch (error) {
      if (!(await wasCommittedMeanwhile(job))) throw error;
    }
    await job.updateData({ ...data, isCommitted: true });
  }
  await withStore(data.output, access, (store) => stores.removeFolder({ path: data.output, store }));
  return total(results);
}
