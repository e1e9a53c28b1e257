import * as check from './arguments.js';

// Deeper types would overflow the stack of the code that walks them.
export const MAX_DEPTH = 1000;

/** Bounds on input. Past one, reading fails with `ERR_LIMIT`. */
export interface Limits {
  /** Levels of nesting; 120 by default. */
  maxDepth?: number;
  /** Fields at all levels together; 100,000 by default. */
  maxFields?: number;
  /** The size of one JSON record; 256 MiB by default. */
  maxRecordBytes?: number;
  /** The size of one buffer that a file declares; 4 GiB by default. */
  maxAllocationBytes?: number;
}

export function toLimits(given: Limits | undefined): Limits {
  const limits = check.options(given, ['maxDepth', 'maxFields', 'maxRecordBytes', 'maxAllocationBytes']);
  const bound = (name: keyof Limits, most = Number.MAX_SAFE_INTEGER) =>
    check.optional(limits[name], (value) => Math.min(check.bound(`limits.${name}`, value), most));
  return {
    maxDepth: bound('maxDepth', MAX_DEPTH),
    maxFields: bound('maxFields'),
    maxRecordBytes: bound('maxRecordBytes', 2 ** 31 - 1),
    maxAllocationBytes: bound('maxAllocationBytes'),
  };
}
