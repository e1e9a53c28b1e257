import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import { schema, Table, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { python } from '../support/index.js';

const rows = [...orders(300)];
const plain = (table) => JSON.parse(JSON.stringify(table.toArray()));

test.each(['stream', 'file'])('both libraries read a slice of ours, as a %s', (format) => {
  const bytes = Table.fromRows(rows, { schema: orderSchema }).slice(3, 250).toIPC({ format });
  expect(plain(arrow.tableFromIPC(bytes))).toEqual(rows.slice(3, 250));
  expect(plain(flechette.tableFromIPC(bytes))).toEqual(rows.slice(3, 250));
});

test('we read what flechette builds', () => {
  const { field, int32, list, map, struct, utf8, dictionary } = flechette;
  const columns = {
    user: [{ name: 'é', scores: [1, null] }, null],
    attrs: [new Map([['k', 1]]), new Map()],
    tier: ['gold', 'gold'],
  };
  const built = flechette.tableFromArrays(columns, {
    types: {
      user: struct([field('name', utf8()), field('scores', list(int32()))]),
      attrs: map(utf8(), int32()),
      tier: dictionary(utf8()),
    },
  });
  const table = Table.fromIPC(flechette.tableToIPC(built, {}));
  for (const [name, values] of Object.entries(columns)) expect(table.column(name).toArray()).toEqual(values);
});

test('we read what apache-arrow builds', () => {
  const values = [
    { id: 1, user: { name: 'a' } },
    { id: 2, user: { name: 'b' } },
  ];
  const built = arrow.tableFromJSON(values);
  expect(Table.from(built).toRows()).toEqual(values);
  expect(Table.fromIPC(arrow.tableToIPC(built)).toRows()).toEqual(values);
});

test.each([0, 1, 9])('Table.from takes a table of apache-arrow that is sliced from row %i', (start) => {
  const { int32, utf8 } = types;
  const more = schema({
    flag: types.bool(),
    pair: types.fixedSizeList(int32(), 2),
    attrs: types.map(utf8(), types.int64()),
    tier: types.dictionary(int32(), utf8()),
    at: types.timestamp('us', 'UTC'),
    cost: types.decimal(9, 2),
    either: types.denseUnion({ i: int32(), s: utf8() }),
  });
  const moreRows = rows.map(({ id }) =>
    id % 5 === 0
      ? Object.fromEntries(more.fields.map(({ name }) => [name, null]))
      : {
          flag: id % 3 === 0,
          pair: [id, null],
          attrs: new Map([[`k${id}`, BigInt(id)]]),
          tier: `t${id % 4}`,
          at: new Date(id),
          cost: `${id}.50`,
          either: id % 2 ? id : 'even',
        },
  );
  for (const [values, given] of [
    [rows, orderSchema],
    [moreRows, more],
  ]) {
    const theirs = arrow.tableFromIPC(Table.fromRows(values, { schema: given }).toIPC());
    expect(Table.from(theirs.slice(start, 200)).toRows()).toEqual(values.slice(start, 200));
  }
  expect(() => Table.from({})).toThrow(TypeError);
});

test('merging dictionaries keeps the member of a null in a union', () => {
  const stream = (member) => `
union = pa.UnionArray.from_sparse(pa.array([${member}], pa.int8()), [pa.nulls(1), pa.nulls(1)])
batches.append(pa.record_batch({'d': pa.DictionaryArray.from_arrays(pa.array([0], pa.int8()), union)}))`;
  const code = `batches, sink = [], pa.BufferOutputStream()${stream(0)}${stream(1)}
with pa.ipc.new_stream(sink, batches[0].schema) as out:
    for batch in batches: out.write_batch(batch)
answer(list(sink.getvalue().to_pybytes()))`;
  const table = Table.fromIPC(Uint8Array.from(python(code)));
  expect(Table.fromIPC(table.toIPC({ format: 'file' })).equals(table)).toBe(true);
  expect(table.combineChunks().equals(table)).toBe(true);
});

test("apache-arrow's lists of the null type are read", () => {
  const type = new arrow.List(new arrow.Field('item', new arrow.Null(), true));
  const bytes = arrow.tableToIPC(new arrow.Table({ a: arrow.vectorFromArray([[null, 1], []], type) }));
  expect(Table.fromIPC(bytes).toRows()).toEqual([{ a: [null, null] }, { a: [] }]);
});
