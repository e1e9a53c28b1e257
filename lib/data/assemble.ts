// Structs and lists over existing arrays, which are shared rather than copied.

import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import { NestedArrowError } from '../base/errors.js';
import { describe, quoted } from '../base/text.js';
import { type Handle, native, withScope } from '../native/addon.js';
import { types } from '../types/factories.js';
import { hasLargeOffsets, isList } from '../types/kinds.js';
import { checkType, DataType, Field } from '../types/type.js';
import { packBits } from '../values/build/builder.js';
import type { Column } from './column.js';
import { singleChunk, toArrayLike } from './sequence.js';

export interface AssemblyOptions<Type extends DataType> {
  /** True for each row that is not null. */
  validity?: Iterable<boolean>;
  /** A type to give the result, for its field names, nullability, metadata or kind of list. */
  type?: Type;
}

function validityBits(flags: ArrayLike<unknown> | undefined, length: number): Uint8Array | null {
  if (flags === undefined) return null;
  if (flags.length !== length)
    throw new RangeError(`expected validity for ${length} rows, received ${flags.length}`);
  return packBits(length, (row) => check.flag('validity', flags[row]));
}

export function checkLengths(columns: readonly (readonly [string, Column<unknown>])[]): number | undefined {
  const length = columns[0]?.[1].length;
  const odd = columns.find(([, column]) => column.length !== length);
  if (!odd) return length;
  throw new RangeError(
    `${quoted(odd[0])} has length ${odd[1].length}, but ${quoted(columns[0][0])} has ${length}`,
  );
}

export function assembleStruct(
  children: readonly (readonly [string, Column<unknown>])[],
  options?: AssemblyOptions<DataType>,
): Handle {
  const { validity, type } = check.options(options, ['validity', 'type']);
  const flags = validity && toArrayLike('validity', validity);
  const length = checkLengths(children) ?? flags?.length ?? 0;
  const own = types.struct(children.map(([name, child]) => [name, child.type] as const));
  if (type && checkType('type', type).kind !== 'struct')
    throw check.wrongArgument('type', 'a struct', String(type));
  const buffers = [validityBits(flags, length)];
  return withScope((keep) => {
    const layout = { length, buffers, children: children.map(([, child]) => child.handle) };
    return singleChunk(native.cast(keep(native.importLayout(own.handle, layout)), (type ?? own).handle));
  });
}

function checkedOffsets(given: ArrayLike<unknown>, items: number): Float64Array {
  const offsets = new Float64Array(given.length);
  const invalid = (reason: string) =>
    new NestedArrowError('ERR_INVALID_DATA', `invalid list offsets: ${reason}`);
  if (offsets.length === 0) throw invalid('expected one more than there are rows, found none');
  for (let i = 0, lowest = 0; i < offsets.length; lowest = offsets[i++]) {
    const value = given[i];
    const offset = typeof value === 'bigint' ? Number(value) : (value as number);
    if (!Number.isInteger(offset) || offset < lowest || offset > items) {
      throw invalid(`expected an integer from ${lowest} to ${items} at index ${i}, found ${describe(value)}`);
    }
    offsets[i] = offset;
  }
  return offsets;
}

export function assembleList(
  given: Iterable<unknown>,
  values: Column<unknown>,
  options?: AssemblyOptions<DataType>,
): Handle {
  const { validity, type } = check.options(options, ['validity', 'type']);
  if (type && !isList(checkType('type', type)))
    throw check.wrongArgument('type', 'a list or map', String(type));
  const list = toArrayLike('offsets', given);
  const offsets = checkedOffsets(list, values.length);
  const length = offsets.length - 1;
  const large =
    values.length >= 2 ** 31 ||
    (type ? hasLargeOffsets(type) : is.isBigInt64Array(list) || typeof list[0] === 'bigint');
  const own = large ? types.largeList(values.type) : types.list(values.type);
  const buffers = [
    validityBits(validity && toArrayLike('validity', validity), length),
    large ? BigInt64Array.from(offsets, BigInt) : new Int32Array(offsets),
  ];
  return withScope((keep) => {
    const lists = keep(native.importLayout(own.handle, { length, buffers, children: [values.handle] }));
    if (type?.kind === 'map' && values.type.fields.length === 2) {
      // This cast is only for its message, which gives the row of a null entry or key.
      const [key, value] = values.type.fields;
      const entry = new DataType('struct', {}, [new Field(key.name, key.type, false), value]);
      keep(native.cast(lists, types.largeList(new Field('item', entry, false)).handle));
    }
    return singleChunk(native.cast(lists, (type ?? own).handle));
  });
}
