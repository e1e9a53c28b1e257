import { array, field, type ListArray, type StructArray, scan, schema, Table, types } from 'nested-arrow';
import { expectTypeOf, test } from 'vitest';

const order = schema({
  id: field(types.int64(), { nullable: false }),
  at: types.timestamp('ms'),
  user: types.struct({ name: types.utf8() }),
  items: types.list(field(types.float64(), { nullable: false })),
  attrs: types.map(types.utf8(), types.bool()),
});

interface Order {
  id: bigint;
  at: Date | null;
  user: { name: string | null } | null;
  items: number[] | null;
  attrs: Map<string, boolean | null> | null;
}

test('a schema literal gives typed rows', () => {
  const table = Table.fromRows([], { schema: order });
  expectTypeOf(table.toRows()).toEqualTypeOf<Order[]>();
  expectTypeOf(table.slice(1).at(0)).toEqualTypeOf<Order | undefined>();
  expectTypeOf(table.column('id').toArray()).toEqualTypeOf<bigint[]>();
  expectTypeOf(scan('f', { schema: order }).toRows()).resolves.toEqualTypeOf<Order[]>();
});

test('options change the types', () => {
  const [row] = Table.fromRows([], { schema: order }).toRows({ timestamp: 'string', map: 'entries' });
  expectTypeOf(row.at).toEqualTypeOf<string | null>();
  expectTypeOf(row.attrs).toEqualTypeOf<[string, boolean | null][] | null>();
});

test('a caller can state the row type', () => {
  expectTypeOf(scan<Order>('f').limit(1).rows()).toEqualTypeOf<AsyncIterableIterator<Order>>();
  expectTypeOf(scan('f').toRows()).resolves.toEqualTypeOf<Record<string, unknown>[]>();
});

test('an array has the class of its type', () => {
  expectTypeOf(array([], types.list(types.int32()))).toEqualTypeOf<ListArray<(number | null)[] | null>>();
  expectTypeOf(array([], types.struct({ a: types.utf8() }))).toEqualTypeOf<
    StructArray<{ a: string | null } | null>
  >();
  // @ts-expect-error: it is no unit
  types.timestamp('days');
});
