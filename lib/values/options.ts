import * as check from '../base/arguments.js';

/** Other JS forms for some types. The defaults lose no information. */
export interface ValueOptions {
  /** `'number'` throws on a value that a number cannot hold. */
  int64?: 'bigint' | 'number';
  decimal?: 'string' | 'number';
  /** For dates too. `'bigint'` counts in the type's unit, and `'string'` is ISO 8601. */
  timestamp?: 'date' | 'bigint' | 'string';
  map?: 'map' | 'entries' | 'object';
}

export type Forms = Required<ValueOptions>;

const DEFAULTS: Forms = { int64: 'bigint', decimal: 'string', timestamp: 'date', map: 'map' };

export function toForms(options: ValueOptions | undefined): Forms {
  if (options === undefined) return DEFAULTS;
  const given = check.options(options, ['int64', 'decimal', 'timestamp', 'map']);
  return {
    int64: check.oneOf('int64', given.int64 ?? DEFAULTS.int64, ['bigint', 'number']),
    decimal: check.oneOf('decimal', given.decimal ?? DEFAULTS.decimal, ['string', 'number']),
    timestamp: check.oneOf('timestamp', given.timestamp ?? DEFAULTS.timestamp, ['date', 'bigint', 'string']),
    map: check.oneOf('map', given.map ?? DEFAULTS.map, ['map', 'entries', 'object']),
  };
}

type Chosen<Options, Key, Default> = Key extends keyof Options
  ? Exclude<Options[Key], undefined> | (undefined extends Options[Key] ? Default : never)
  : Default;

/**
 * The value `T` under these options. A decimal cannot be told from text, nor a duration from an
 * int64, so those options widen every string or bigint.
 */
export type Converted<T, Options> = [keyof Options] extends [never]
  ? T
  : T extends bigint
    ? { bigint: T; number: number | bigint }[Chosen<Options, 'int64', 'bigint'> & Forms['int64']]
    : T extends string
      ? { string: T; number: number | T }[Chosen<Options, 'decimal', 'string'> & Forms['decimal']]
      : T extends Date
        ? { date: T; bigint: bigint; string: string }[Chosen<Options, 'timestamp', 'date'> &
            Forms['timestamp']]
        : T extends Map<infer K, infer V>
          ? {
              map: Map<Converted<K, Options>, Converted<V, Options>>;
              entries: [Converted<K, Options>, Converted<V, Options>][];
              object: Record<string, Converted<V, Options>>;
            }[Chosen<Options, 'map', 'map'> & Forms['map']]
          : T extends Uint8Array
            ? T
            : T extends object
              ? { [Key in keyof T]: Converted<T[Key], Options> }
              : T;

/** The options of a call that was given none. */
export type NoOptions = Record<never, never>;
