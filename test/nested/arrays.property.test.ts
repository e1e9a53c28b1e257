import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import fc from 'fast-check';
import { array, ChunkedArray, field, RecordBatch, types } from 'nested-arrow';
import { test } from 'vitest';
import { anyType, cases, FORMS, holds, isList, isUnion, runs, sample } from '../support/generate.js';
import { itemsOf, same, valueAt } from '../support/model.js';

const type = anyType(4);
const property = (name, kinds, check) =>
  test(name, { timeout: 0 }, () =>
    fc.assert(
      fc.property(cases(kinds), (args) => check(sample(...args))),
      runs(300),
    ),
  );

function isNormal({ offset, length, offsets, sizes, validity, children }, { kind, size, fields }) {
  strictEqual(offset, 0);
  let needed = kind === 'struct' || kind === 'sparseUnion' ? length : size * length;
  if (offsets && isList({ kind })) {
    needed = 0;
    for (let i = 0; i < length; i++) {
      strictEqual(Number(offsets[i]), needed);
      const items = Number(sizes ? sizes[i] : offsets[i + 1] - offsets[i]);
      if (validity && !(validity[i >> 3] & (1 << (i & 7)))) strictEqual(items, 0);
      needed += items;
    }
  }
  for (const [i, child] of children.entries()) {
    if (!Number.isNaN(needed)) strictEqual(child.length, needed);
    isNormal(child, fields[i].type);
  }
}

/** Another type for the same values: other list and text kinds, no encodings, fields in reverse. */
function otherLayout(from) {
  const child = ({ type, nullable }) => field(otherLayout(type), { nullable });
  const { kind, fields } = from;
  if (kind === 'dictionary') return otherLayout(from.valueType);
  if (kind === 'runEndEncoded') return otherLayout(fields[1].type);
  if (kind === 'map') return types.map(...fields[0].type.fields.map(child));
  if (isList(from)) return (kind === 'list' ? types.largeListView : types.list)(child(fields[0]));
  if (kind === 'struct') return types.struct(fields.map((each) => [each.name, child(each)]).reverse());
  if (isUnion(from)) return types[kind](fields.map((each) => [each.name, child(each)]));
  const swaps = { utf8: 'utf8View', utf8View: 'largeUtf8', largeUtf8: 'utf8', binary: 'largeBinary' };
  return types[{ ...swaps, int16: 'int32', float32: 'float64' }[kind]]?.() ?? from;
}

property('reading, slice, take and filter', type, ({ array: data, values, below }) => {
  same(data, values);
  strictEqual(data.nullCount, values.filter((value) => value === null).length);
  for (const [i, value] of values.entries()) {
    deepStrictEqual(data.at(i - values.length, FORMS), value);
    strictEqual(data.isNull(i), value === null);
  }
  const [start, end] = [below(12) - 4, below(30) - 4];
  same(data.slice(start, end), values.slice(start, end));
  const indices = values.map(() => (below(6) ? below(values.length) : null));
  same(
    data.take(indices),
    indices.map((i) => (i === null ? null : values[i])),
  );
  const mask = values.map(() => [true, true, false, null][below(4)]);
  same(
    data.filter(mask),
    values.filter((_, i) => mask[i]),
  );
});

property('normalize, equals, cast and building', type, ({ type, array: data, values }) => {
  const normal = data.normalize();
  same(normal, values);
  deepStrictEqual(normal.type, type);
  isNormal(normal.unsafeBuffers(), type);
  ok(normal.equals(data) && data.equals(normal));
  strictEqual(String(data), String(normal));

  const other = data.cast(otherLayout(type));
  same(other, values);
  same(other.cast(type), values);
  if (holds(type, isUnion)) return; // Values do not say which member they came from.
  const rebuilt = array(values, type);
  same(rebuilt, values);
  ok(rebuilt.equals(data));
  strictEqual(String(rebuilt), String(data));
  if (values.length > 1 && data.slice(0, 1).equals(data.slice(-1))) deepStrictEqual(values[0], values.at(-1));
});

property('chunks', type, ({ type, array: data, values, below }) => {
  const more = sample(type, below(9), below(1e9));
  const cut = below(values.length + 1);
  const column = ChunkedArray.concat([data.slice(cut), more.array, data.slice(0, 0), data.slice(0, cut)]);
  const all = [...values.slice(cut), ...more.values, ...values.slice(0, cut)];
  same(column, all);
  same(column.combineChunks(), all);
  ok(column.equals(column.combineChunks()));
  same(column.slice(2, -1), all.slice(2, -1));
  const indices = all.map(() => below(all.length));
  same(
    column.take(indices),
    indices.map((i) => all[i]),
  );
  same(
    column.filter(indices.map((i) => i % 2 === 0)),
    all.filter((_, i) => indices[i] % 2 === 0),
  );
});

property(
  'structs',
  type.filter(({ kind }) => kind === 'struct'),
  ({ type, array: struct, values }) => {
    const pushed = struct.pushdownNulls();
    const sliced = pushed.normalizeSlicing();
    const batch = RecordBatch.fromStructArray(struct);
    for (const equal of [pushed, sliced, struct.normalizeSlicing()]) same(equal, values);
    strictEqual(sliced.offset, 0);
    strictEqual(batch.numRows, values.length);
    batch.validate();
    for (const [i, { name }] of type.fields.entries()) {
      const column = values.map((row) => valueAt(row, [name]));
      for (const found of [
        struct.flatten()[i],
        struct.field([name]),
        sliced.rawField(name),
        batch.columnAt(i),
      ]) {
        same(found, column);
      }
    }
  },
);

property('lists', type.filter(isList), ({ type, array: list, values }) => {
  const rows = values.map((row) => itemsOf(type, row));
  const numbers = (data) => data.toArray({ int64: 'number' });
  same(list.flatten(), rows.flat());
  deepStrictEqual(
    numbers(list.parentIndices()),
    rows.flatMap((items, i) => items.map(() => i)),
  );
  deepStrictEqual(
    numbers(list.lengths()),
    values.map((row) => row?.length ?? null),
  );
  const starts = Array.from(list.offsets(), Number);
  const raw = list.rawValues().toArray(FORMS);
  deepStrictEqual(
    rows.map(({ length }, i) => raw.slice(starts[i], starts[i] + length)),
    rows,
  );
  if (!type.kind.endsWith('View')) same(list.trimmedValues(), raw.slice(starts[0], starts.at(-1)));
  const filtered = list.filterGarbageNulls();
  same(filtered, values);
  if (type.kind !== 'fixedSizeList') same(filtered.rawValues(), rows.flat());
});

const numberLists = fc
  .tuple(
    fc.constantFrom('list', 'largeList', 'listView', 'fixedSizeList'),
    fc.constantFrom('int8', 'float64'),
  )
  .map(([list, number]) => types[list](types[number](), 2));

property('typed arrays of lists', numberLists, ({ array: list, values }) => {
  deepStrictEqual(
    list.toTypedArrays({ nullValue: 7 }).map((view) => view && [...view]),
    values.map((row) => row?.map((item) => item ?? 7) ?? null),
  );
});
