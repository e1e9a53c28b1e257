// Random types, and arrays of them in the most awkward layouts that Arrow allows, each with the plain
// JS values that it stands for. The values are in the form that FORMS asks for.

import fc from 'fast-check';
import { array, field, types } from 'nested-arrow';
import { wrapArray } from '../../dist/data/array.js';
import { native } from '../../dist/native/addon.js';
import { seededIntegers } from '../../examples/orders.js';

export const FORMS = { map: 'entries', timestamp: 'bigint' };

/** Settings for fc.assert. PROPERTY_RUNS and PROPERTY_SEED make a long run. */
export const runs = (usual) => ({
  numRuns: Number(process.env.PROPERTY_RUNS ?? usual),
  seed: Number(process.env.PROPERTY_SEED ?? 1),
});

const pick = (below, choices) => choices[below(choices.length)];
const integer = (bits, signed) => (below) => {
  const [min, max] = signed ? [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n] : [0n, 2n ** bits - 1n];
  const value = pick(below, [min, max, 0n, BigInt(below(100))]);
  return bits === 64n ? value : Number(value);
};
const float = (below) => pick(below, [0, -0, 1.5, -2.25, Number.NaN, Infinity, below(1000) / 4]);
const text = (below) =>
  pick(below, ['', 'a', '[', 'é"\n', '😀', `more than twelve bytes ${below(9)}`, `w${below(50)}`]);
const bytes = (size) => (below) => Uint8Array.from({ length: size ?? below(20) }, () => below(256));
const count = (scale) => (below) => BigInt((below(20_000) - 10_000) * scale);
const decimal = (below) => `${pick(below, ['', '-'])}${1 + below(999)}.${10 + below(90)}`;

const LEAVES = new Map([
  [types.null(), () => null],
  [types.bool(), (below) => below(2) === 1],
  ...[8n, 16n, 32n, 64n].flatMap((bits) => [
    [types[`int${bits}`](), integer(bits, true)],
    [types[`uint${bits}`](), integer(bits, false)],
  ]),
  ...['float16', 'float32', 'float64'].map((kind) => [types[kind](), float]),
  ...['utf8', 'largeUtf8', 'utf8View'].map((kind) => [types[kind](), text]),
  ...['binary', 'largeBinary', 'binaryView'].map((kind) => [types[kind](), bytes()]),
  [types.fixedSizeBinary(3), bytes(3)],
  ...[32, 64, 128, 256].map((bitWidth) => [types.decimal(7, 2, { bitWidth }), decimal]),
  [types.date32(), count(1)],
  [types.date64(), count(86_400_000)],
  [types.time('s'), (below) => below(86_400)],
  [types.time('ns'), (below) => BigInt(below(1e9))],
  [types.timestamp('s'), count(1)],
  [types.timestamp('ns', 'Europe/Paris'), count(1001)],
  [types.duration('us'), count(7)],
  [types.interval('yearMonth'), (below) => ({ months: below(50) - 25 })],
  [types.interval('dayTime'), (below) => ({ days: below(9) - 4, milliseconds: below(99) })],
  [types.interval('monthDayNano'), (below) => ({ months: 1, days: below(9), nanoseconds: count(3)(below) })],
]);

/** A type of this kind that `sample` has values for. */
export const leafType = (kind) => [...LEAVES.keys()].find((type) => type.kind === kind);

export const holds = (type, test) =>
  test(type) ||
  type.fields.some((child) => holds(child.type, test)) ||
  (type.valueType !== undefined && holds(type.valueType, test));
export const isUnion = ({ kind }) => kind.endsWith('Union');
export const isList = ({ kind }) => /list|map/i.test(kind);
const isEncoded = ({ kind }) => kind === 'dictionary' || kind === 'runEndEncoded';
const onlyNull = (type) => holds(type, ({ kind }) => kind === 'null');

const NAMES = ['a', 'b', '__proto__', 'constructor', '"\\', 'x\ny', '😀', "');throw 1;//"];
const leaf = fc.constantFrom(...LEAVES.keys());

export const fieldsOf = (type, minLength = 1) =>
  fc.uniqueArray(fc.tuple(fc.constantFrom(...NAMES), child(type)), {
    selector: ([name]) => name,
    minLength,
    maxLength: 3,
  });
const child = (type) =>
  fc.tuple(type, fc.nat(3)).map(([each, n]) => field(each, { nullable: n < 3 || onlyNull(each) }));

export function anyType(depth) {
  if (depth === 0) return leaf;
  const inner = anyType(depth - 1);
  const plain = inner.filter((type) => !isEncoded(type));
  const members = fieldsOf(inner).map((pairs) => pairs.map(([name, { type }]) => [name, type]));
  const key = leaf.filter(({ kind }) => kind !== 'null');
  const index = fc.constantFrom(types.int16(), types.uint32(), types.int64());
  const kinds = (...names) => fc.constantFrom(...names).map((name) => types[name]);
  const made = (...parts) => fc.tuple(...parts).map(([make, ...args]) => make(...args));
  const weighted = (weight, arbitrary) => ({ weight, arbitrary });
  return fc.oneof(
    weighted(3, leaf),
    weighted(4, made(kinds('struct'), fieldsOf(inner, 0))),
    weighted(4, made(kinds('list', 'largeList', 'listView', 'largeListView'), child(inner))),
    weighted(1, made(kinds('fixedSizeList'), child(inner), fc.nat(3))),
    weighted(2, made(kinds('map'), key, child(inner))),
    weighted(1, made(kinds('dictionary'), index, plain)),
    weighted(1, made(kinds('runEndEncoded'), plain)),
    weighted(1, made(kinds('sparseUnion', 'denseUnion'), members)),
  );
}

const times = (length, make) => Array.from({ length }, (_, i) => make(i));

function bitmap(valid) {
  if (valid.every(Boolean)) return null;
  const bits = new Uint8Array((valid.length + 7) >> 3);
  valid.forEach((set, i) => {
    bits[i >> 3] |= Number(set) << (i & 7);
  });
  return bits;
}

const offsetsOf = ({ kind }, numbers) =>
  kind.startsWith('large') ? BigInt64Array.from(numbers, BigInt) : Int32Array.from(numbers);

/** Each takes which rows are valid, and gives the buffers after the bitmap, children and values. */
const LAYOUTS = {
  struct(type, valid, below) {
    const mayBeNull = ({ nullable }) => times(valid.length + below(3), (i) => nullable || valid[i] === false);
    const children = type.fields.map((member) => generate(member.type, mayBeNull(member), below));
    const at = (i) => Object.fromEntries(type.fields.map(({ name }, n) => [name, children[n].values[i]]));
    return { buffers: [], children, at };
  },

  list(type, valid, below) {
    const view = type.kind.endsWith('View');
    const fixed = type.kind === 'fixedSizeList';
    const sizes = valid.map(() => type.size ?? below(4));
    let end = fixed ? 0 : below(3);
    const starts = sizes.map((size) => {
      end += size;
      return view ? below(end - size + 1) : end - size;
    });
    const [item] = type.fields;
    const mayBeNull = times(end + below(3), () => item.nullable);
    if (!view && type.kind !== 'map') {
      for (const [i, shown] of valid.entries())
        if (!shown) mayBeNull.fill(true, starts[i], starts[i] + sizes[i]);
    }
    const items = generate(item.type, mayBeNull, below, type.kind === 'map');
    const shown = type.kind === 'map' ? items.values.map(({ key, value }) => [key, value]) : items.values;
    const numbers = fixed ? [] : view ? [starts, sizes] : [[...starts, end]];
    return {
      buffers: numbers.map((each) => offsetsOf(type, each)),
      children: [items],
      at: (i) => shown.slice(starts[i], starts[i] + sizes[i]),
    };
  },

  dictionary(type, valid, below, mayBeNull) {
    // Only the first entry may be null, and it may be unused or equal to another.
    const entries = generate(type.valueType, [true, false, false, false], below);
    const indices = valid.map((_, i) => (mayBeNull[i] ? below(4) : 1 + below(3)));
    const Class = { int16: Int16Array, uint32: Uint32Array }[type.indexType.kind];
    return {
      buffers: [Class ? Class.from(indices) : BigInt64Array.from(indices, BigInt)],
      dictionary: entries.array.handle,
      at: (i) => entries.values[indices[i]],
    };
  },

  runEndEncoded(type, valid, below, mayBeNull) {
    const ends = [];
    while ((ends.at(-1) ?? 0) < valid.length) ends.push((ends.at(-1) ?? 0) + 1 + below(3));
    const runNulls = ends.map((end, run) => mayBeNull.slice(ends[run - 1] ?? 0, end).every(Boolean));
    const runValues = generate(type.fields[1].type, runNulls, below);
    const runEnds = imported(types.int32(), { length: ends.length, buffers: [null, Int32Array.from(ends)] });
    return {
      buffers: [],
      children: [{ array: runEnds }, runValues],
      at: (i) => runValues.values[ends.findIndex((end) => end > i)],
    };
  },

  union(type, valid, below, mayBeNull) {
    const dense = type.kind === 'denseUnion';
    const chosen = valid.map(() => below(type.fields.length));
    const slots = type.fields.map(() => (dense ? [] : valid.map(() => true)));
    const offsets = chosen.map((member, i) => {
      const at = dense ? slots[member].push(...times(1 + below(2), () => true)) - 1 : i;
      slots[member][at] = mayBeNull[i];
      return at;
    });
    const children = type.fields.map((member, n) => generate(member.type, slots[n], below));
    return {
      buffers: [Int8Array.from(chosen), ...(dense ? [Int32Array.from(offsets)] : [])],
      children,
      at: (i) => children[chosen[i]].values[offsets[i]],
    };
  },
};

const imported = (type, layout) => wrapArray(native.importLayout(type.handle, layout), type);

function generateWhole(type, mayBeNull, below) {
  const nullEvery = pick(below, [1e9, 8, 2]);
  const marksNulls = !isUnion(type) && type.kind !== 'runEndEncoded';
  const valid = mayBeNull.map((may) => !(marksNulls && may && below(nullEvery) === 0));
  if (LEAVES.has(type)) {
    const values = valid.map((shown) => (shown ? LEAVES.get(type)(below) : null));
    return { array: array(values, type), values };
  }
  const layout = LAYOUTS[isList(type) ? 'list' : isUnion(type) ? 'union' : type.kind];
  const { buffers, children = [], dictionary, at } = layout(type, valid, below, mayBeNull);
  const whole = imported(type, {
    length: valid.length,
    buffers: [bitmap(valid), ...buffers],
    children: children.map((each) => each.array.handle),
    dictionary,
  });
  return { array: whole, values: valid.map((shown, i) => (shown ? at(i) : null)) };
}

/** A slice of a longer array, with a row for each flag. With `strict`, the rest has no nulls either. */
function generate(type, mayBeNull, below, strict = false) {
  const [before, after] = [pick(below, [0, 0, 1, 3, 9]), below(3)];
  const padding = (length) =>
    times(length, () => !strict && mayBeNull.length > 0 && mayBeNull.every(Boolean));
  const whole = generateWhole(type, [...padding(before), ...mayBeNull, ...padding(after)], below);
  const end = before + mayBeNull.length;
  return { array: whole.array.slice(before, end), values: whole.values.slice(before, end) };
}

/** `{ type, array, values, below }`, where `below` goes on giving seeded integers. */
export function sample(type, length, seed, nullable = true) {
  const below = seededIntegers(seed);
  const flags = times(length, () => nullable);
  return { type, below, ...generate(type, flags, below) };
}

/** Arbitrary `[type, length, seed]`, printed so that a failure can be read. */
export const cases = (type) =>
  fc
    .tuple(type, fc.oneof(fc.nat(4), fc.nat(24)), fc.nat())
    .map((args) => Object.assign(args, { [fc.toStringMethod]: () => args.join(', ') }));
