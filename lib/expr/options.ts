// Checks of the literals that some functions take, whether they come from a method, text or JSON.

import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { decodeValue } from './literal.js';
import type { Tree } from './tree.js';

const TIES = ['min', 'dense', 'ordinal'] as const;

export interface RankOptions {
  descending?: boolean;
  /** What equal values get: the lowest of their places (the default), the next free rank, or each its own place. */
  ties?: (typeof TIES)[number];
}

/** Whole numbers, which may be negative. */
export interface CalendarParts {
  years?: number;
  months?: number;
  days?: number;
}

const MOST_OF_PART = 1_000_000_000;

const CHECKS: Readonly<Record<string, (value: unknown) => unknown>> = {
  rank(value) {
    const { descending, ties } = check.options(value as RankOptions, ['descending', 'ties']);
    return [check.flag('descending', descending ?? false), check.oneOf('ties', ties ?? 'min', TIES)];
  },
  sort: (value) =>
    check.flag('descending', check.options(value as RankOptions, ['descending']).descending ?? false),
  addTime: (value) =>
    Object.entries(check.options(value as CalendarParts, ['years', 'months', 'days'])).map(([name, part]) =>
      check.integer(name, part ?? 0, -MOST_OF_PART, MOST_OF_PART),
    ),
  quantile: (value) => check.fraction('q', value),
  hmac(value) {
    // The message must not show it.
    if ((typeof value !== 'string' && !is.isUint8Array(value)) || value.length === 0)
      throw new TypeError('the key of hmac must be text or bytes, and not empty');
  },
};

export function checkLiteralArgument(fn: string, argument: Tree | undefined): void {
  if (!argument || !Object.hasOwn(CHECKS, fn)) return;
  if (argument.fn !== 'lit' || argument.type)
    throw new TypeError(`the last argument of ${fn} must be a literal`);
  CHECKS[fn](decodeValue(argument.value));
}
