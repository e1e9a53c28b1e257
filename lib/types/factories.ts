import * as check from '../base/arguments.js';
import { encodedValues, isInteger } from './kinds.js';
import {
  type Child,
  checkType,
  DataType,
  Field,
  type IntervalKind,
  namedField,
  namedFields,
  type RowOf,
  type TimeUnit,
  type TypeKind,
  UUID,
  type ValueOf,
} from './type.js';

export interface Intervals {
  yearMonth: { months: number };
  dayTime: { days: number; milliseconds: number };
  monthDayNano: { months: number; days: number; nanoseconds: bigint };
}

type Children = check.Named<Child>;
type Present<C> = NonNullable<ValueOf<C>>;
type MemberOf<C> = NonNullable<RowOf<C>[keyof RowOf<C>]>;

const MAX_INT32 = 2 ** 31 - 1;
const MAX_PRECISION: Record<number, number> = { 32: 9, 64: 18, 128: 38, 256: 76 };

const timeUnit = (unit: TimeUnit) => check.oneOf('unit', unit, ['s', 'ms', 'us', 'ns']);

function plain<Value>(): <Kind extends TypeKind>(kind: Kind) => () => DataType<Value, Kind> {
  return <Kind extends TypeKind>(kind: Kind) => {
    const type = new DataType<Value, Kind>(kind);
    return () => type;
  };
}

function listOf<Kind extends TypeKind>(kind: Kind) {
  return <C extends Child>(item: C): DataType<ValueOf<C>[], Kind> =>
    new DataType(kind, {}, [itemField(item)]);
}

/** A field that came from a schema keeps its name. */
const itemField = (item: Child, name = 'item') =>
  namedField((item instanceof Field && item.name) || name, item);

function unionOf<Kind extends TypeKind>(kind: Kind) {
  return <const C extends Children>(
    members: C,
    options?: { typeCodes?: readonly number[] },
  ): DataType<MemberOf<C>, Kind> => {
    const fields = namedFields(members);
    const { typeCodes = fields.map((_, i) => i) } = check.options(options, ['typeCodes']);
    const codes = check
      .list('typeCodes', typeCodes)
      .map((code) => check.integer('a type code', code, 0, 127));
    if (new Set(codes).size !== fields.length || codes.length !== fields.length) {
      throw new RangeError('a union needs one distinct type code for each member');
    }
    return new DataType(kind, { typeCodes: Object.freeze(codes) }, fields);
  };
}

function encodable(child: Child): DataType {
  const { type } = namedField('values', child);
  if (!encodedValues(type)) return type;
  throw check.wrongArgument(
    'values',
    'a type that is not itself dictionary or run-end encoded',
    String(type),
  );
}

const number = plain<number>();
const int32 = number('int32');
const json = new DataType<string, 'utf8'>('utf8', {}, [], 'json');

/** One function for each Arrow type. */
export const types = Object.freeze({
  null: plain<null>()('null'),
  bool: plain<boolean>()('bool'),
  int8: number('int8'),
  int16: number('int16'),
  int32,
  int64: plain<bigint>()('int64'),
  uint8: number('uint8'),
  uint16: number('uint16'),
  uint32: number('uint32'),
  uint64: plain<bigint>()('uint64'),
  float16: number('float16'),
  float32: number('float32'),
  float64: number('float64'),
  utf8: plain<string>()('utf8'),
  largeUtf8: plain<string>()('largeUtf8'),
  utf8View: plain<string>()('utf8View'),
  binary: plain<Uint8Array>()('binary'),
  largeBinary: plain<Uint8Array>()('largeBinary'),
  binaryView: plain<Uint8Array>()('binaryView'),
  date32: plain<Date>()('date32'),
  date64: plain<Date>()('date64'),
  /** Any value, with no fixed shape. */
  variant: plain<unknown>()('variant'),
  /** Text, whose field is marked as JSON. */
  json: () => json,
  /** Stored as 16 bytes, whose field is marked as a UUID. Its JS value is its usual text. */
  uuid: (): DataType<string, 'fixedSizeBinary'> => UUID,

  fixedSizeBinary(size: number): DataType<Uint8Array, 'fixedSizeBinary'> {
    return new DataType('fixedSizeBinary', { size: check.integer('size', size, 0, MAX_INT32 >> 3) });
  },

  /** Stored in 128 bits, or 256 past 38 digits, unless `bitWidth` says otherwise. */
  decimal(
    precision: number,
    scale: number,
    options?: { bitWidth?: 32 | 64 | 128 | 256 },
  ): DataType<string, 'decimal'> {
    const { bitWidth = precision > 38 ? 256 : 128 } = check.options(options, ['bitWidth']);
    if (![32, 64, 128, 256].includes(bitWidth))
      throw check.wrongArgument('bitWidth', '32, 64, 128 or 256', bitWidth);
    return new DataType('decimal', {
      precision: check.integer('precision', precision, 1, MAX_PRECISION[bitWidth]),
      scale: check.integer('scale', scale, -76, 76),
      bitWidth,
    });
  },

  time<Unit extends TimeUnit>(unit: Unit): DataType<Unit extends 's' | 'ms' ? number : bigint, 'time'> {
    return new DataType('time', { unit: timeUnit(unit) });
  },

  timestamp(unit: TimeUnit, zone?: string): DataType<Date, 'timestamp'> {
    const zoned = zone === undefined || zone === '' ? {} : { zone: check.text('zone', zone) };
    return new DataType('timestamp', { unit: timeUnit(unit), ...zoned });
  },

  duration(unit: TimeUnit): DataType<bigint, 'duration'> {
    return new DataType('duration', { unit: timeUnit(unit) });
  },

  interval<Kind extends IntervalKind>(kind: Kind): DataType<Intervals[Kind], 'interval'> {
    return new DataType('interval', {
      parts: check.oneOf('kind', kind, ['yearMonth', 'dayTime', 'monthDayNano']),
    });
  },

  list: listOf('list'),
  largeList: listOf('largeList'),
  listView: listOf('listView'),
  largeListView: listOf('largeListView'),

  fixedSizeList<C extends Child>(item: C, size: number): DataType<ValueOf<C>[], 'fixedSizeList'> {
    return new DataType('fixedSizeList', { size: check.integer('size', size, 0, MAX_INT32) }, [
      itemField(item),
    ]);
  },

  map<K extends Child, V extends Child>(
    key: K,
    value: V,
    options?: { keysSorted?: boolean },
  ): DataType<Map<Present<K>, ValueOf<V>>, 'map'> {
    const { keysSorted = false } = check.options(options, ['keysSorted']);
    const { type, metadata } = namedField('key', key);
    const entry = new DataType('struct', {}, [
      new Field('key', type, false, metadata),
      namedField('value', value),
    ]);
    return new DataType('map', { keysSorted: check.flag('keysSorted', keysSorted) }, [
      new Field('entries', entry, false),
    ]);
  },

  struct<const C extends Children>(fields: C): DataType<RowOf<C>, 'struct'> {
    return new DataType('struct', {}, namedFields(fields));
  },

  dictionary<V extends Child>(
    index: DataType,
    value: V,
    options?: { ordered?: boolean },
  ): DataType<Present<V>, 'dictionary'> {
    const { ordered = false } = check.options(options, ['ordered']);
    if (!isInteger(checkType('index', index)))
      throw check.wrongArgument('index', 'an integer type', String(index));
    return new DataType('dictionary', {
      indexType: index,
      valueType: encodable(value),
      ordered: check.flag('ordered', ordered),
    });
  },

  sparseUnion: unionOf('sparseUnion'),
  denseUnion: unionOf('denseUnion'),

  runEndEncoded<V extends Child>(
    value: V,
    options?: { runEnds?: DataType },
  ): DataType<Present<V>, 'runEndEncoded'> {
    const { runEnds = int32() } = check.options(options, ['runEnds']);
    check.oneOf('runEnds', checkType('runEnds', runEnds).kind, ['int16', 'int32', 'int64']);
    const fields = [new Field('run_ends', runEnds, false), new Field('values', encodable(value), true)];
    return new DataType('runEndEncoded', {}, fields);
  },
});
