import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { write } from 'nested-arrow';
import { MapStore } from '../../examples/map-store.js';

/** Each gives options under which paths lie in a new store. */
export const STORES = {
  files: () => ({}),
  "a user's store": () => ({ store: new MapStore() }),
};

/** Writes rows to files, by their paths from `folder`. */
export async function fill(folder, files, options = {}) {
  for (const [name, rows] of Object.entries(files)) {
    if (Reflect.ownKeys(options).length === 0) mkdirSync(dirname(join(folder, name)), { recursive: true });
    await write(join(folder, name), rows, options);
  }
  return folder;
}
