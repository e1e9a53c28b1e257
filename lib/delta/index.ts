// The upkeep of Delta tables. They are read with `scan` and written with `write`.

import * as check from '../base/arguments.js';
import { abortError } from '../base/errors.js';
import { type Handle, native } from '../native/addon.js';
import { deltaAddon, type TablePlace } from '../native/delta.js';
import { checkWatching } from '../query/read-options.js';
import { Link } from '../storage/link.js';
import { appendName } from '../storage/parts.js';
import { below, checkAccess, toAddress, withStore } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';

export interface TableOptions extends Omit<PlaceOptions, 'http'> {
  /** Stops the work. */
  signal?: AbortSignal;
}

export interface HistoryOptions extends TableOptions {
  /** Only so many of the latest commits. */
  limit?: number;
}

/** One commit, with all that its writer recorded as `commitInfo`. */
export interface TableCommit {
  version: number;
  /** The time that `asOf` goes by. In a store that tells no times it is the writer's own, or null. */
  timestamp: Date | null;
  /** Such as `'WRITE'`, `'MERGE'` or `'OPTIMIZE'`. Null if the writer did not say. */
  operation: string | null;
  [name: string]: unknown;
}

export interface CompactResult {
  /** The table's version afterwards. There is no commit if there was nothing to do. */
  version: number;
  filesRemoved: number;
  filesAdded: number;
}

export interface VacuumOptions extends TableOptions {
  /** The versions of so many hours stay readable. By default 168, or as many as the table asks for if those are more. */
  retainHours?: number;
  /** Only says what would be deleted. */
  dryRun?: boolean;
}

export interface VacuumResult {
  /** The full paths of the files that were deleted, or would be. */
  files: string[];
  bytes: number;
}

const TABLE_OPTIONS = ['signal', 's3', 'store'] as const;
const HOUR_MS = 3_600_000;

async function onTable<T>(
  table: string | URL,
  options: TableOptions,
  work: (place: TablePlace & { path: string }, run: Handle<'runContext'>) => Promise<T>,
): Promise<T> {
  const access = checkAccess(options);
  const path = toAddress('table', table, access);
  const { signal } = checkWatching(options);
  const [link, run] = [new Link(), native.makeRunContext()];
  const abort = () => {
    link.fail(abortError(signal?.reason));
    native.cancelRun(run);
  };
  signal?.addEventListener('abort', abort);
  if (signal?.aborted) abort();
  try {
    return await withStore(path, access, (store) => work({ path, store }, run), link);
  } finally {
    signal?.removeEventListener('abort', abort);
    link.end();
    native.dispose(run);
  }
}

function toCommit(json: string): TableCommit {
  const { version, time, info } = JSON.parse(json);
  const known = time || info?.timestamp;
  return {
    ...info,
    version,
    timestamp: typeof known === 'number' ? new Date(known) : null,
    operation: typeof info?.operation === 'string' ? info.operation : null,
  };
}

/** The commits that a table's log has, the latest first. */
export async function history(table: string | URL, options?: HistoryOptions): Promise<TableCommit[]> {
  const given = check.options(options, ['limit', ...TABLE_OPTIONS]);
  const most = check.bound('limit', given.limit ?? Infinity);
  return (await onTable(table, given, (place, run) => deltaAddon.tableHistory(place, run, most))).map(
    toCommit,
  );
}

/** Joins a table's small files into large ones, in one commit that changes no row. */
export async function compact(table: string | URL, options?: TableOptions): Promise<CompactResult> {
  const [version, filesRemoved, filesAdded] = await onTable(
    table,
    check.options(options, TABLE_OPTIONS),
    (place, run) => deltaAddon.compactTable(place, run, appendName()),
  );
  return { version, filesRemoved, filesAdded };
}

/** Deletes the files that only old versions of a table need, and those that killed writers left. */
export async function vacuum(table: string | URL, options?: VacuumOptions): Promise<VacuumResult> {
  const given = check.options(options, ['retainHours', 'dryRun', ...TABLE_OPTIONS]);
  const retainMs = check.optional(given.retainHours, (hours) => {
    if (typeof hours !== 'number' || !(hours >= 0))
      throw check.wrongArgument('retainHours', 'a number from 0', hours);
    return Math.min(Math.ceil(hours * HOUR_MS), Number.MAX_SAFE_INTEGER);
  });
  const dryRun = check.flag('dryRun', given.dryRun ?? false);
  return onTable(table, given, async (place, run) => {
    const found: [string, number][] = JSON.parse(await deltaAddon.vacuumTable(place, run, retainMs, dryRun));
    return {
      files: found.map(([name]) => below(place.path, name)),
      bytes: found.reduce((sum, [, size]) => sum + size, 0),
    };
  });
}
