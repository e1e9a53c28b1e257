import { array, field, ListArray, read, StructArray, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, python, scratch } from '../support/index.js';

const { int32, utf8, struct, list, map } = types;
const path = scratch();
const numbers = (data) => data.toArray({ int64: 'number' });

describe.each(['list', 'largeList', 'listView', 'largeListView'])('%s', (kind) => {
  test('shows only the items of visible rows', () => {
    const items = array([1, 2, 99, 99, 3, null], int32());
    const lists = ListArray.fromArrays([0, 2, 4, 6], items, {
      validity: [true, false, true],
      type: types[kind](int32()),
    });
    expect(lists.toArray()).toEqual([[1, 2], null, [3, null]]);
    expect(lists.flatten().toArray()).toEqual([1, 2, 3, null]);
    expect(numbers(lists.parentIndices())).toEqual([0, 0, 2, 2]);
    expect(numbers(lists.lengths())).toEqual([2, null, 2]);
    expect(numbers(lists.slice(1).parentIndices())).toEqual([1, 1]);
  });
});

test('rawValues ignores the slice, and trimmedValues keeps hidden items', () => {
  const lists = ListArray.fromArrays([0, 2, 4, 6], [1, 2, 99, 99, 3, null], {
    validity: [true, false, true],
  });
  expect(lists.slice(1).rawValues().toArray()).toEqual([1, 2, 99, 99, 3, null]);
  expect(lists.slice(1).trimmedValues().toArray()).toEqual([99, 99, 3, null]);
  expect([...lists.slice(1).offsets()]).toEqual([2, 4, 6]);
  expect([...lists.filterGarbageNulls().offsets()]).toEqual([0, 2, 2, 4]);
  lists.offsets().fill(1e9);
  expect(lists.at(0)).toEqual([1, 2]);
});

test('a sliced fixed-size list and a sliced map honour the slice', () => {
  const fixed = array([[1, 2], [3, 4], null], types.fixedSizeList(int32(), 2)).slice(1);
  expect(fixed.flatten().toArray()).toEqual([3, 4]);
  expect(fixed.trimmedValues().length).toBe(4);
  expect(fixed.rawValues().length).toBe(6);
  const maps = array([{ a: 1 }, { b: 2 }], map(utf8(), int32())).slice(1);
  expect(maps.flatten().field('key').toArray()).toEqual(['b']);
  expect(maps.rawValues().field('key').toArray()).toEqual(['a', 'b']);
});

test('a map with a null key or entry is an error with its place', () => {
  const type = map(utf8(), int32());
  expect(() => Table.fromColumns({ m: array([new Map(), new Map([[null, 1]])], type) })).toThrow(
    failure('ERR_TYPE_MISMATCH', /row 1, \[0\]\.key/),
  );
  expect(() => array([[null]], type)).toThrow(failure('ERR_TYPE_MISMATCH', /row 0, \[0\]/));
  const entries = (key, validity) =>
    StructArray.fromArrays({ key, value: array([1, 2], int32()) }, { validity });
  for (const items of [entries(['a', null]), entries(['a', 'b'], [true, false])]) {
    expect(() => ListArray.fromArrays([0, 1, 2], items, { type })).toThrow(
      failure('ERR_TYPE_MISMATCH', /row 1, \[0\]/),
    );
  }
});

test('a filtered map can be cast to large strings', () => {
  const maps = array([{ a: 'x' }, null, { b: 'y', c: 'z' }], map(utf8(), utf8())).filter([false, true, true]);
  expect(maps.cast(map(types.largeUtf8(), types.largeUtf8())).toArray({ map: 'object' })).toEqual([
    null,
    { b: 'y', c: 'z' },
  ]);
});

test('a list of structs with a null-typed field survives casts', () => {
  const rows = [[{ n: null, i: 1 }], [{ n: null, i: 2 }, null]];
  const item = struct({ n: types.null(), i: int32() });
  for (const type of [list(item), types.largeList(item)]) {
    const cast = array(rows, list(item)).cast(type);
    cast.validate();
    expect(cast.toArray()).toEqual(rows);
  }
});

test('a list view with offsets out of order casts to the same lists', async () => {
  const file = path('views.arrow');
  python(
    `table = pa.table({'v': pa.ListViewArray.from_arrays([2, 0], [1, 2], pa.array([1, 2, 3], pa.int32()))})
with pa.ipc.new_file(args[0], table.schema) as out: out.write_table(table)`,
    file,
  );
  const views = (await read(file)).column('v').combineChunks();
  expect([...views.offsets()]).toEqual([2, 0]);
  const cast = views.cast(list(int32()));
  cast.validate();
  expect(cast.toArray()).toEqual([[3], [1, 2]]);
});

test.each([[[]], [[0, 3]], [[1, 0]], [[-1, 1]], [[0, 0.5]], [[0, null]]])(
  'offsets %j are refused',
  (offsets) => {
    expect(() => ListArray.fromArrays(offsets, [1, 2])).toThrow(failure('ERR_INVALID_DATA', /offsets/));
  },
);

test('item names and metadata survive', async () => {
  const type = list(field(int32(), { nullable: false, metadata: { unit: 'm' } }));
  const lists = ListArray.fromArrays([0, 1, 2], array([1, 2], int32()), { validity: [false, true], type });
  const file = path('lists.parquet');
  await write(file, Table.fromColumns({ lists }));
  const results = [
    lists.filterGarbageNulls(),
    lists.normalize(),
    lists.take([1]),
    (await read(file)).column('lists'),
  ];
  for (const result of results) {
    expect(result.type.fields[0]).toMatchObject({ name: 'item', nullable: false, metadata: { unit: 'm' } });
  }
});
