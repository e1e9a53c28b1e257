// The options of a write that concern Delta tables.

import * as check from '../base/arguments.js';
import { somePaths } from '../data/step-keys.js';
import { Expr, toNative } from '../expr/expr.js';
import { col } from '../expr/index.js';
import { windowNeeds } from '../expr/windows.js';
import type { NativeExpr, NativeTable } from '../native/addon.js';
import type { Shard } from '../storage/parts.js';

export interface TableWriteOptions {
  /** For a Delta table: fields that it lacks, at any depth, are added to its schema. Otherwise they are an error. */
  mergeSchema?: boolean;
  /** For a Delta table: the write does nothing if the table has seen this `version` from this `app`, or a later one. */
  transaction?: { app: string; version: number };
  /** With `ifExists: 'merge'`: the field, or the fields, by which a row finds the stored row that it replaces. */
  key?: string | readonly check.Path[];
  /** With `ifExists: 'merge'`: a row for which this is true deletes the stored row with its key, and is not stored. */
  deleteWhen?: Expr;
}

export const TABLE_WRITE_OPTIONS = ['mergeSchema', 'transaction', 'key', 'deleteWhen'] as const;

export function checkRowCondition(name: string, condition: unknown): NativeExpr {
  if (!(condition instanceof Expr)) throw check.wrongArgument(name, 'an expression', condition);
  if (windowNeeds([condition]).needs !== 'row')
    throw new TypeError(`${name} sees one row at a time, so it cannot use over()`);
  return toNative(condition);
}

function checkTransaction(transaction: TableWriteOptions['transaction']) {
  const { app, version } = check.options(transaction, ['app', 'version']);
  return { app: check.text('transaction.app', app), version: check.integer('transaction.version', version) };
}

function checkMerge({ key, deleteWhen }: TableWriteOptions, isMerge: boolean) {
  if (!isMerge && (key !== undefined || deleteWhen !== undefined))
    throw new TypeError("key and deleteWhen are for ifExists: 'merge'");
  if (!isMerge) return {};
  if (key === undefined)
    throw new TypeError("ifExists: 'merge' needs the option key, to find the stored rows by");
  return {
    key: somePaths('key', key).map((path) => toNative(col(path))),
    deleteWhen: check.optional(deleteWhen, (condition) => checkRowCondition('deleteWhen', condition)),
  };
}

interface Destined {
  /** Whether it is a path that has no format's extension. */
  isPlain: boolean;
  /** Whether it is a folder of parts, if it is no table. */
  inParts: boolean;
  part?: Shard;
}

/** Nothing for a destination that cannot be a Delta table. */
export function checkTable(
  given: TableWriteOptions & { format?: string; ifExists?: string },
  { isPlain, inParts, part }: Destined,
): NativeTable | undefined {
  const mergeSchema = check.optional(given.mergeSchema, (flag) => check.flag('mergeSchema', flag));
  const transaction = check.optional(given.transaction, () => checkTransaction(given.transaction));
  const merge = checkMerge(given, given.ifExists === 'merge');
  const isImplied = mergeSchema || transaction !== undefined || merge.key !== undefined;
  const isNamed = given.format === 'delta';
  if (!isNamed && (given.format !== undefined || !isPlain)) {
    if (isImplied)
      throw new TypeError("a merge, mergeSchema and transaction are for a Delta table; pass format: 'delta'");
    return undefined;
  }
  if (!isNamed && !isImplied && !inParts && given.ifExists !== 'replace') return undefined;
  const need = isNamed ? 'always' : inParts && !isImplied ? 'ifThere' : 'existing';
  return { need, mergeSchema, transaction, ...merge, shards: part?.count, shard: part?.index };
}

/** Whether the write is to a table, or fails. */
export const isForTable = (table: NativeTable | undefined): boolean =>
  table !== undefined && table.need !== 'ifThere';
