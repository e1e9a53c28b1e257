import {
  col,
  type PathsOf,
  type RecordBatch,
  type Row,
  type Scan,
  type SharedTable,
  scan,
  Table,
} from 'nested-arrow';
import { expectTypeOf, test } from 'vitest';

interface Item {
  sku: string;
  qty: number;
}

interface Order {
  id: bigint;
  user: { name: string; geo: { lat: number; lon: number } | null } | null;
  items: Item[] | null;
  attrs: Map<string, { at: Date; raw: Uint8Array }>;
}

declare const orders: Scan<Order>;
declare const anyPath: string;
declare const anyFlag: boolean;
declare function rowOf<R>(rows: Scan<R>): R;
/** The row without the keys that it takes as `unknown`. */
declare function fieldsOf<R>(rows: Scan<R>): {
  [K in keyof R as string extends K ? never : number extends K ? never : K]: R[K];
};

test('select keeps the nested shape, through lists and maps', () => {
  const selected = orders.select(['id', 'user.geo.lat', 'items.sku', 'attrs.value.at']);
  expectTypeOf(fieldsOf(selected)).toEqualTypeOf<{
    id: bigint;
    user: { geo: { lat: number } | null } | null;
    items: { sku: string }[] | null;
    attrs: Map<string, { at: Date }>;
  }>();
  const whole = orders.select([['user', 'name'], 'user']);
  expectTypeOf(fieldsOf(whole)).toEqualTypeOf<Pick<Order, 'user'>>();
});

test('a field that was left out has no value to use', () => {
  expectTypeOf(rowOf(orders.select(['id']))).not.toHaveProperty('user');
  expectTypeOf(rowOf(orders.select(['id', 'user']).drop(['user']))).not.toHaveProperty('user');
});

test('drop and rename work at any depth', () => {
  const edited = orders.drop(['user.geo', 'attrs']).rename({ id: 'order', 'items.qty': 'units' });
  expectTypeOf(rowOf(edited)).toEqualTypeOf<{
    order: bigint;
    user: { name: string } | null;
    items: { sku: string; units: number }[] | null;
  }>();
  const swapped = orders.select(['id', 'items']).rename([
    ['id', 'items'],
    ['items', 'id'],
  ]);
  expectTypeOf(fieldsOf(swapped)).toEqualTypeOf<{ items: bigint; id: Item[] | null }>();
});

test('explode gives null for an empty list, unless those are dropped', () => {
  const lists = orders.select(['items']);
  const [all, dense] = [lists.explode('items'), lists.explode('items', { dropEmpty: true, position: 'at' })];
  expectTypeOf(fieldsOf(all)).toEqualTypeOf<{ items: Item | null }>();
  expectTypeOf(fieldsOf(dense)).toEqualTypeOf<{ items: Item; at: number }>();
  const unsure = lists.explode('items', { dropEmpty: anyFlag });
  expectTypeOf(fieldsOf(unsure)).toEqualTypeOf<{ items: Item | null }>();
  const entries = orders.explode('attrs').select(['attrs.key']);
  expectTypeOf(fieldsOf(entries)).toEqualTypeOf<{ attrs: { key: string } | null }>();
});

test('flatten joins names, and passes on the nulls of parents', () => {
  const flat = orders.drop(['attrs']).explode('items', { dropEmpty: true }).flatten();
  expectTypeOf(fieldsOf(flat)).toEqualTypeOf<{
    id: bigint;
    'user.name': string | null;
    'user.geo.lat': number | null;
    'user.geo.lon': number | null;
    'items.sku': string;
    'items.qty': number;
  }>();
  const again = flat.select(['user.geo.lat']);
  expectTypeOf(fieldsOf(again)).toEqualTypeOf<{ 'user.geo.lat': number | null }>();
  const shallow = orders.select(['user']).flatten({ separator: '_', depth: 1 });
  expectTypeOf(fieldsOf(shallow)).toEqualTypeOf<{
    user_name: string | null;
    user_geo: { lat: number; lon: number } | null;
  }>();
});

test('steps that keep the columns keep the type', () => {
  const kept = orders
    .filter(col('id').gt(1))
    .filter((order) => order.id > 1n)
    .sort('user.name', { by: 'id', descending: true }, col('id'))
    .distinct()
    .limit(3);
  expectTypeOf(kept).toEqualTypeOf<Scan<Order>>();
});

test('what cannot be known widens', () => {
  const widened = {
    paths: orders.select([anyPath]),
    list: orders.select(['id'] as string[]),
    choice: orders.select([anyFlag ? 'id' : 'user']),
    dropped: orders.drop([anyPath]),
    renamed: orders.rename({ id: anyPath }),
    computed: orders.rename({ [anyPath]: 'id' }),
    exploded: orders.explode(anyPath),
    flat: orders.flatten({ separator: anyPath }),
    untyped: scan('f').select(['id']).explode('id').flatten().drop(['a']).rename({ b: 'c' }),
    columns: orders.withColumns({ [anyPath]: 'text' }),
  };
  expectTypeOf(widened).toEqualTypeOf<Record<keyof typeof widened, Scan<Row>>>();

  const partly = orders.select(['id', anyPath]);
  expectTypeOf(rowOf(partly).id).toEqualTypeOf<bigint>();
  expectTypeOf(rowOf(partly).beyondTheType).toBeUnknown();
});

test('the caller has the last word', () => {
  expectTypeOf(orders.select<{ id: bigint }>([anyPath])).toEqualTypeOf<Scan<{ id: bigint }>>();
  expectTypeOf(orders.flatten<Row>()).toEqualTypeOf<Scan<Row>>();
});

test('tables and batches carry the type too', () => {
  const table = {} as Table<Order>;
  const [line] = table.select(['id', 'items']).explode('items').flatten().toRows();
  expectTypeOf(line['items.qty']).toEqualTypeOf<number | null>();
  const [row] = ({} as RecordBatch<Order>).drop(['user', 'items', 'attrs']).toRows();
  expectTypeOf(row).toEqualTypeOf<{ id: bigint }>();
  expectTypeOf(table.share()).toEqualTypeOf<SharedTable<Order>>();
  expectTypeOf(Table.fromShared(table.share())).toEqualTypeOf<Table<Order>>();
});

test('paths are listed, and a recursive type has an end', () => {
  expectTypeOf<PathsOf<Pick<Order, 'items' | 'attrs'>>>().toEqualTypeOf<
    | 'items'
    | 'items.sku'
    | 'items.qty'
    | 'attrs'
    | 'attrs.key'
    | 'attrs.value'
    | 'attrs.value.at'
    | 'attrs.value.raw'
  >();
  interface Tree {
    name: string;
    left: Tree | null;
    children: Tree[];
  }
  const deep = scan<Tree>('f').select(['children.children.children.children.name']);
  expectTypeOf(rowOf(deep).children[0].children[0].children[0].children).toEqualTypeOf<{ name: string }[]>();
  const flat = scan<Tree>('f').flatten();
  expectTypeOf(rowOf(flat)['left.name']).toEqualTypeOf<string | null>();
});
