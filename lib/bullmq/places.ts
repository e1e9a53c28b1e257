// Clients, headers and stores do not travel through Redis. Each process has its own.

import type { PlaceOptions } from '../storage/remote/options.js';
import { SNAPSHOT } from '../storage/store.js';

/** Says of options in a job's data that their paths lie in the process's store. */
export interface InStore {
  inStore?: boolean;
}

/** Options as a job carries them. What stays behind is added to `kept`. */
export function leavePlaces<T extends PlaceOptions>(
  options: T,
  kept: PlaceOptions,
): Omit<T, keyof PlaceOptions> & InStore {
  const { http, s3, store, ...rest } = options;
  if (store && kept.store && store !== kept.store)
    throw new TypeError('a conversion can have only one store, since a worker has only one');
  kept.http ??= http;
  kept.s3 ??= s3;
  kept.store ??= store;
  return store ? { ...rest, inStore: true } : rest;
}

export function outputPlaces(
  { inStore }: InStore = {},
  { s3, store }: PlaceOptions,
): Omit<PlaceOptions, 'http'> {
  if (inStore && !store)
    throw new TypeError("this job's paths lie in a store; give the worker conversionProcessor({ store })");
  return { s3, store: inStore ? store : undefined };
}

/** The options of `write` for those of a job. */
export function forWriting<T extends InStore>(options: T | undefined, places: PlaceOptions) {
  return { ...(options as T), inStore: undefined, ...outputPlaces(options, places) };
}

/** The options of `scan` for those of a job. */
export function forReading<T extends InStore>(
  options: T | undefined,
  places: PlaceOptions,
  snapshot?: string,
) {
  return { ...forWriting(options, places), http: places.http, [SNAPSHOT]: snapshot };
}
