// What native/binding/delta.cc defines.

import { type Handle, type NativeDestination, native } from './addon.js';

export type TablePlace = Pick<NativeDestination, 'path' | 'store'>;
type Context = Handle<'runContext'>;

interface DeltaAddon {
  /** native/delta/history.h describes the JSON. */
  tableHistory(table: TablePlace, run: Context, most: number): Promise<string[]>;
  compactTable(
    table: TablePlace,
    run: Context,
    name: string,
  ): Promise<[version: number, removed: number, added: number]>;
  /** The path from the table and the size of each file, as JSON. */
  vacuumTable(
    table: TablePlace,
    run: Context,
    retainMs: number | undefined,
    dryRun: boolean,
  ): Promise<string>;
  /** Fails if it is a table that could not take such rows. */
  isWrittenAsTable(destination: NativeDestination, schema: Handle): Promise<boolean>;
}

export const deltaAddon = native as unknown as DeltaAddon;
