// A conversion that adds to a folder. Its shards write to a hidden folder inside that one, where a
// retry replaces its own part as ever. The last job then adds all their files in one commit, which also
// leaves a receipt in the hidden folder, so that a last job that runs again adds no more.

import type { Job } from 'bullmq';
import { Table } from '../data/table.js';
import { scan } from '../query/scan.js';
import { writePlans } from '../query/write.js';
import { checkWriting, type WriteResult } from '../query/write-options.js';
import { Inputs } from '../storage/inputs.js';
import { below, withStore } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { stores } from '../storage/store.js';
import { Schema, type SchemaJSON } from '../types/schema.js';
import type { FinishData, WriteData } from './conversion.js';
import { checkWhole, incompleteFolder, queueOf, shardResults, total } from './finish.js';
import { forWriting, outputPlaces } from './places.js';

export interface Addition {
  folder: string;
  /** Starts the names of the files, and ends that of the pending folder. */
  name: string;
  schema: SchemaJSON;
  write: WriteData;
  /** The snapshots of the job's inputs in the folder's store, if it replaces partitions. */
  inputs?: string[];
}

/** Its `output` is the pending folder. */
export interface AddData extends FinishData {
  addition: Addition;
  /** Set before the pending folder is removed. */
  isCommitted?: boolean;
}

export const pendingFolder = ({ folder, name }: Addition): string => below(folder, `_pending-${name}`);

/** Fails if the folder could not take such rows, and gives whether its Hive columns read as text. */
export function checkAddition({ folder, schema, write }: Addition, places: PlaceOptions): Promise<boolean> {
  const { native, access } = checkWriting(folder, forWriting(write, places));
  return withStore(folder, access, (store) =>
    stores.checkAddition({ ...native, path: folder, store }, Schema.fromJSON(schema).handle),
  );
}

async function commit(addition: Addition, places: PlaceOptions, signal?: AbortSignal): Promise<WriteResult> {
  const { folder, name, schema, write } = addition;
  const writing = checkWriting(folder, { ...forWriting(write, places), signal });
  const inputs = new Inputs();
  for (const snapshot of addition.inputs ?? []) inputs.add([], { ...writing.access, snapshot });
  const { plan } = scan(Table.fromRows([], { schema: Schema.fromJSON(schema) }));
  const native = { ...writing.native, appendName: name, pending: pendingFolder(addition) };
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
