import type { Job, MinimalQueue } from 'bullmq';
import { NestedArrowError } from '../base/errors.js';
import type { WriteResult } from '../query/write-options.js';
import { withStore } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { type StoreHandle, stores } from '../storage/store.js';
import type { FinishData } from './conversion.js';
import { outputPlaces } from './places.js';

export const incompleteFolder = (output: string, reason: string) =>
  new NestedArrowError(
    'ERR_INVALID_DATA',
    `'${output}' is incomplete, so it gets no _SUCCESS: ${reason}; submit the conversion again`,
  );

export const queueOf = (job: Job): MinimalQueue => (job as unknown as { queue: MinimalQueue }).queue;

/** The same as checkWhole, for the first round of a shuffle. */
export async function checkShuffled(
  output: string,
  folders: string[],
  shards: number,
  results: WriteResult[],
  store?: StoreHandle,
): Promise<void> {
  if (results.length < shards)
    throw incompleteFolder(output, `only ${results.length} of the shuffle's ${shards} shards finished`);
  let found = 0;
  for (const folder of folders)
    found += new Set((await stores.partsIn({ path: folder, store })).map(({ index }) => index)).size;
  const expected = results.filter(({ rows }) => rows > 0).length;
  if (found < expected)
    throw incompleteFolder(
      output,
      `its shuffle holds files of only ${found} of ${expected} shards, though every worker must see it`,
    );
}

/** BullMQ also runs the last job when a shard was removed, or its failure ignored. */
export async function checkWhole(
  { output, shards: count }: FinishData,
  results: WriteResult[],
  store?: StoreHandle,
): Promise<void> {
  const incomplete = (reason: string) => incompleteFolder(output, reason);
  const parts = await stores.partsIn({ path: output, store });
  if (results.length < count) {
    throw incomplete(
      `only ${results.length} of ${count} shards finished, and the rest failed or were removed`,
    );
  }
  // A partitioned shard with no rows has no file.
  const expected = parts.some((part) => !part.partitioned)
    ? count
    : results.filter(({ rows }) => rows > 0).length;
  const found = new Set(parts.filter((part) => part.count === count).map((part) => part.index)).size;
  if (found < expected) {
    throw incomplete(
      `it holds files of only ${found} of ${expected} shards, though every worker must see it`,
    );
  }
}

export async function shardResults(job: Job): Promise<WriteResult[]> {
  const { shuffle }: FinishData = job.data;
  const results = Object.values(await job.getChildrenValues<WriteResult>());
  // The exchange is a child too, and wrote nothing.
  const ofExchange = shuffle ? results.findIndex(({ rows, bytes }) => rows === 0 && bytes === 0) : -1;
  if (ofExchange >= 0) results.splice(ofExchange, 1);
  return results;
}

export function total(results: WriteResult[]): WriteResult {
  const sum = (key: 'rows' | 'bytes') => results.reduce((all, result) => all + result[key], 0);
  return { rows: sum('rows'), bytes: sum('bytes') };
}

export async function finish(job: Job, places: PlaceOptions): Promise<WriteResult> {
  const data: FinishData = job.data;
  const results = await shardResults(job);
  await withStore(data.output, outputPlaces(data, places), async (store) => {
    await checkWhole(data, results, store);
    if (data.shuffle) await stores.removeFolder({ path: data.shuffle, store });
    await stores.completeShardFolder({ path: data.output, store }, data.shards);
  });
  return total(results);
}
