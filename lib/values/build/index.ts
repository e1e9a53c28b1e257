// JS values to Arrow. Builders make a few plain layouts, and a native cast makes the rest.

import { consume, type Handle, native } from '../../native/addon.js';
import { types } from '../../types/factories.js';
import {
  decoded,
  isBinary,
  isFloat,
  isInstant,
  isList,
  isText,
  isUnion,
  typedArrayOf,
} from '../../types/kinds.js';
import { DataType, Field } from '../../types/type.js';
import { inRow, Misfit } from '../misfit.js';
import { type Builder, Overflow } from './builder.js';
import { BinaryBuilder, FixedBinaryBuilder, TextBuilder } from './bytes.js';
import {
  BoolBuilder,
  DecimalBuilder,
  FloatBuilder,
  InstantBuilder,
  Int64Builder,
  IntBuilder,
  IntervalBuilder,
  NullBuilder,
} from './fixed.js';
import { withGeneratedAppend } from './generate.js';
import { ListBuilder, MapBuilder, StructBuilder, UnknownField } from './nested.js';
import { UnionBuilder } from './union.js';

export interface BuildOptions {
  /** Whether these are rows of a table, which cannot be null and may take several chunks. */
  rows?: boolean;
  ignoreUnknown?: boolean;
  /** The number that messages give to the first row. */
  firstRow?: number;
  /** What to add to the message for a value that does not fit. */
  advice?: string;
}

const LEAF_BUILDERS: Partial<Record<string, new (field: Field) => Builder>> = {
  null: NullBuilder,
  bool: BoolBuilder,
  decimal: DecimalBuilder,
  interval: IntervalBuilder,
  fixedSizeBinary: FixedBinaryBuilder,
};

function makeBuilder(encoded: Field, rows: number, ignoreUnknown: boolean): Builder {
  const type = decoded(encoded.type);
  const field = new Field('', type, encoded.nullable);
  const make = (child: Field) => makeBuilder(child, rows, ignoreUnknown);
  if (type.kind === 'struct') {
    return withGeneratedAppend(new StructBuilder(field, type.fields.map(make), ignoreUnknown), rows);
  }
  if (type.kind === 'map') return new MapBuilder(field, make(type.fields[0]));
  if (isList(type)) return withGeneratedAppend(new ListBuilder(field, make(type.fields[0])), rows);
  if (isUnion(type)) return new UnionBuilder(field, make);
  if (isText(type)) return new TextBuilder(field);
  if (isBinary(type)) return new BinaryBuilder(field);
  if (isFloat(type)) return new FloatBuilder(field);
  if (isInstant(type)) return new InstantBuilder(field);
  const Leaf =
    LEAF_BUILDERS[type.kind] ?? (typedArrayOf(type)?.BYTES_PER_ELEMENT === 8 ? Int64Builder : IntBuilder);
  return new Leaf(field);
}

const storageTypes = new WeakMap<DataType, DataType>();

/** The type that the builders make: no encodings, views or large offsets. */
function storageType(target: DataType): DataType {
  const type = decoded(target);
  if (isText(type)) return types.utf8();
  if (isBinary(type)) return types.binary();
  if (type.fields.length === 0) return type;
  let storage = storageTypes.get(type);
  if (!storage) {
    const { kind, fields, ...parameters } = type;
    const plainList = isList(type) && kind !== 'map' && kind !== 'fixedSizeList';
    const stored = fields.map((field) => new Field(field.name, storageType(field.type), field.nullable));
    storage = new DataType(plainList ? 'list' : kind, parameters, stored);
    storageTypes.set(type, storage);
  }
  return storage;
}

/** `target` is the type with any schema metadata. */
export function buildValues(
  values: ArrayLike<unknown>,
  type: DataType,
  target: Handle,
  { rows = false, ignoreUnknown = false, firstRow = 0, advice }: BuildOptions = {},
): Handle {
  const chunks: Handle[] = [];
  const { length } = values;
  try {
    let start = 0;
    let end = length;
    do {
      const builder = makeBuilder(new Field('', type, !rows), end - start, ignoreUnknown);
      let row = start;
      try {
        for (; row < end; row++) builder.append(values[row]);
      } catch (error) {
        if (rows && error instanceof Overflow && row > start) {
          end = row;
          continue;
        }
        const unknown =
          rows && error instanceof UnknownField ? "; add it, or pass unknownFields: 'ignore'" : '';
        throw inRow(error, firstRow + row, error instanceof Misfit ? (advice ?? unknown) : '');
      }
      const stored = native.importLayout(storageType(type).handle, builder.finish());
      chunks.push(consume(stored, (chunk) => native.cast(chunk, target)));
      [start, end] = [end, length];
    } while (start < length);
    return native.concat(chunks);
  } finally {
    for (const chunk of chunks) native.dispose(chunk);
  }
}
