// duration(), which is a literal in the coarsest unit that holds it.

import * as check from '../base/arguments.js';
import { types } from '../types/factories.js';
import type { TimeUnit } from '../types/type.js';
import { nanosPerUnit } from '../values/instants.js';
import { parseLeaf } from '../values/parse.js';
import { literalTree, type Tree } from './tree.js';

/** A day is 24 hours. A part may be negative, or have a fraction. */
export interface DurationParts {
  days?: number;
  hours?: number;
  minutes?: number;
  seconds?: number;
  milliseconds?: number;
}

const MILLISECONDS = {
  days: 86_400_000n,
  hours: 3_600_000n,
  minutes: 60_000n,
  seconds: 1000n,
  milliseconds: 1n,
};
const NAMES = Object.keys(MILLISECONDS) as (keyof DurationParts)[];
const UNITS: readonly TimeUnit[] = ['s', 'ms', 'us', 'ns'];

// Every number that is a whole count of nanoseconds has fewer places.
const PLACES = 18;
const EXACT = types.decimal(38, PLACES);

/** A number stands for its shortest spelling, so 0.1 seconds are exactly 100 milliseconds. */
function nanosOf(name: keyof DurationParts, given: unknown): bigint {
  const isNumber = typeof given === 'number' || typeof given === 'bigint';
  const words = isNumber ? parseLeaf(String(given), EXACT) : '';
  if (typeof words !== 'string') {
    const [low, high] = new BigInt64Array(words.buffer);
    const scaled = ((high << 64n) + BigInt.asUintN(64, low)) * MILLISECONDS[name] * 1_000_000n;
    if (scaled % 10n ** BigInt(PLACES) === 0n) return scaled / 10n ** BigInt(PLACES);
  }
  throw check.wrongArgument(name, 'a number that comes to whole nanoseconds', given);
}

export function durationTree(parts: DurationParts): Tree {
  const given = check.options(parts, NAMES);
  const names = NAMES.filter((name) => given[name] !== undefined);
  if (names.length === 0) throw check.wrongArgument('duration', 'parts such as { minutes: 30 }', parts);
  const nanos = names.reduce((sum, name) => sum + nanosOf(name, given[name]), 0n);
  const [type] = UNITS.map(types.duration).filter((each) => nanos % nanosPerUnit(each) === 0n);
  return literalTree(nanos / nanosPerUnit(type), type);
}

/** The call that gives this literal, if there is one. */
export function spellDuration({ type, value }: Tree): string | undefined {
  if (type?.kind !== 'duration' || typeof value !== 'object' || !value || !('bigint' in value))
    return undefined;
  const count = BigInt(value.bigint);
  const isCoarsest = type.unit === 's' || (type.unit === 'ms' && count % 1000n !== 0n);
  if (!isCoarsest || !Number.isSafeInteger(Number(count))) return undefined;
  const milliseconds = type.unit === 's' ? count * 1000n : count;
  const [name] = NAMES.filter((each) => milliseconds % MILLISECONDS[each] === 0n);
  return `duration({${name}: ${milliseconds / MILLISECONDS[name]}})`;
}
