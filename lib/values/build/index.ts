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
import { contentOf, hasToJSON } from '../instances.js';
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
  UuidBuilder,
} from './fixed.js';
import { withGeneratedAppend } from './generate.js';
import { holdToGuess } from './guess.js';
import { ListBuilder, MapBuilder, StructBuilder, UnknownField } from './nested.js';
import { MAX_NARROW_FIELDS, WideStructBuilder } from './sparse.js';
import { UnionBuilder } from './union.js';
import { VariantBuilder } from './variant.js';

export interface BuildOptions {
  /** Whether these are rows of a table, which cannot be null and may take several chunks. */
  rows?: boolean;
  ignoreUnknown?: boolean;
  /** The type came from such values, so instances are read as inference reads them. */
  inferred?: boolean;
  /** The type is a guess, so a value that inference would give another type must not fit. */
  guessed?: boolean;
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
  variant: VariantBuilder,
};

function makeBuilder(encoded: Field, rows: number, options: BuildOptions, unwrapping: boolean): Builder {
  const field = new Field('', decoded(encoded.type), encoded.nullable);
  const builder = plainBuilder(field, options, (child) => makeBuilder(child, rows, options, unwrapping));
  if (options.guessed) holdToGuess(builder);
  const generates =
    builder instanceof StructBuilder || (builder instanceof ListBuilder && field.type.kind !== 'map');
  if (generates) withGeneratedAppend(builder, rows);
  if (unwrapping && !(builder instanceof StructBuilder || builder instanceof IntervalBuilder)) {
    const { append } = builder;
    builder.append = (value) => append.call(builder, hasToJSON(value) ? contentOf(value) : value);
  }
  return builder;
}

function plainBuilder(field: Field, options: BuildOptions, make: (child: Field) => Builder): Builder {
  const { type } = field;
  if (type.kind === 'struct') {
    const Struct = type.fields.length > MAX_NARROW_FIELDS ? WideStructBuilder : StructBuilder;
    return new Struct(field, type.fields.map(make), options);
  }
  if (type.kind === 'map') return new MapBuilder(field, make(type.fields[0]));
  if (isList(type)) return new ListBuilder(field, make(type.fields[0]));
  if (isUnion(type)) return new UnionBuilder(field, make);
  if (isText(type)) return new TextBuilder(field);
  if (isBinary(type)) return new BinaryBuilder(field);
  if (type.extension === 'uuid') return new UuidBuilder(field);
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

// When a collection finds no builder of some class alive, V8 drops the code that it optimised for
// them. So each type in heavy use keeps an empty one.
const specimens = new WeakMap<DataType, Builder>();

// Parts share one set of buffers. Buffers for all the rows would make V8 collect its whole heap as they grew.
const PART_ROWS = 16_384;

/** `target` is the type with any schema metadata. */
export function buildValues(
  values: ArrayLike<unknown>,
  type: DataType,
  target: Handle,
  options: BuildOptions = {},
): Handle {
  const { rows = false, firstRow = 0, advice } = options;
  const { length } = values;
  let unwrapping = false;
  const make = () => makeBuilder(new Field('', type, !rows), length, options, unwrapping);
  if (length > PART_ROWS && !specimens.has(type)) specimens.set(type, make());
  let builder = make();
  const parts = native.startParts(storageType(type).handle);
  try {
    let start = 0;
    let end = Math.min(length, PART_ROWS);
    do {
      builder.clear();
      let row = start;
      try {
        for (; row < end; row++) builder.append(values[row]);
      } catch (error) {
        if (error instanceof Overflow && row > start) {
          end = row;
          continue;
        }
        // Other values do not pay for the test until one such instance has been met.
        if (!unwrapping && error instanceof Misfit && hasToJSON(error.value)) {
          unwrapping = true;
          builder = make();
          continue;
        }
        const unknown =
          rows && error instanceof UnknownField ? "; add it, or pass unknownFields: 'ignore'" : '';
        throw inRow(error, firstRow + row, error instanceof Misfit ? (advice ?? unknown) : '');
      }
      native.addPart(parts, builder.finish());
      [start, end] = [end, Math.min(length, end + PART_ROWS)];
    } while (start < length);
    return consume(native.joinParts(parts), (stored) => native.cast(stored, target));
  } finally {
    native.dispose(parts);
  }
}
