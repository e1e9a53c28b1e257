import {
  col,
  count,
  type GroupBy,
  type JoinOptions,
  type Row,
  type Scan,
  scan,
  type Table,
} from 'nested-arrow';
import { expectTypeOf, test } from 'vitest';

type User = { name: string; email: string };
interface Item {
  sku: string;
  qty: number;
}
interface Order {
  id: bigint;
  user: User | null;
  items: Item[];
}
type Product = { sku: string; title: string };

declare const orders: Scan<Order>;
declare const items: Scan<Item>;
declare const products: Table<Product>;
declare const anyPath: string;
declare const anyFlag: boolean;
declare function rowOf<R>(rows: Scan<R>): R;
/** The named fields of a row, and whether it takes any other name. */
declare function shapeOf<R>(
  rows: Scan<R>,
): [{ [K in keyof R as string extends K ? never : K]: R[K] }, string extends keyof R ? 'open' : 'closed'];
const e = col('id');

test('withColumns adds and replaces at any depth', () => {
  const set = orders.withColumns({ id: e, total: e, 'items.total': e, 'user.name': e });
  expectTypeOf(rowOf(set)).toEqualTypeOf<{
    id: unknown;
    total: unknown;
    user: { name: unknown; email: string } | null;
    items: { sku: string; qty: number; total: unknown }[];
  }>();
  expectTypeOf(rowOf(items.withColumns([[['price.usd'], e]]))).toEqualTypeOf<{
    sku: string;
    qty: number;
    'price.usd': unknown;
  }>();
  const flat = orders.select(['user.name']).flatten().withColumns({ 'user.tier': e });
  expectTypeOf(rowOf(flat)).toEqualTypeOf<{ 'user.name': string | null; 'user.tier': unknown }>();
  const inside = items
    .withColumns({ s: e })
    .withColumns({ 's.a.b': e })
    .drop(['s.c'])
    .rename({ 's.d': 'f' })
    .explode('s.g');
  expectTypeOf(rowOf(inside)).toEqualTypeOf<{ sku: string; qty: number; s: unknown }>();
  const map = scan<{ m: Map<string, number> }>('f').withColumns({ 'm.value': e });
  expectTypeOf(rowOf(map)).toEqualTypeOf<{ m: Map<string, unknown> }>();
});

test('withRowIndex adds a bigint', () => {
  expectTypeOf(rowOf(items.withRowIndex())).toEqualTypeOf<{ sku: string; qty: number; index: bigint }>();
  expectTypeOf(rowOf(items.withRowIndex('n'))).toEqualTypeOf<{ sku: string; qty: number; n: bigint }>();
  expectTypeOf(shapeOf(items.withRowIndex(anyPath))).toEqualTypeOf<[Item, 'open']>();
});

test('groups keep the types of their keys', () => {
  const groups = orders.groupBy('id', ['user', 'name'], { day: e }).agg({ n: count() });
  expectTypeOf(rowOf(groups)).toEqualTypeOf<{
    id: bigint;
    'user.name': string | null;
    day: unknown;
    n: unknown;
  }>();
  expectTypeOf(rowOf(orders.agg({ n: count() }))).toEqualTypeOf<{ n: unknown }>();
  expectTypeOf(shapeOf(orders.groupBy('id', anyPath).agg({}))).toEqualTypeOf<[{ id: bigint }, 'open']>();
  orders.groupBy('id') satisfies GroupBy<'Scan'>;
});

test('pivot knows the columns of literal values', () => {
  const groups = items.groupBy('qty');
  expectTypeOf(rowOf(groups.pivot('sku', e, { values: ['a', null] }))).toEqualTypeOf<{
    qty: number;
    a: unknown;
    null: unknown;
  }>();
  expectTypeOf(shapeOf(groups.pivot('sku', e))).toEqualTypeOf<[{ qty: number }, 'open']>();
  expectTypeOf(rowOf(items.groupBy().pivot('qty', e, { values: [1] }))).toEqualTypeOf<{ '1': unknown }>();
});

test('unpivot names its fields and unifies their types', () => {
  const wide = scan<{ id: bigint; q1: string; q2: string | null; n: number }>('f');
  expectTypeOf(rowOf(wide.unpivot(['q*'], { name: 'q' }))).toEqualTypeOf<{
    id: bigint;
    n: number;
    q: 'q1' | 'q2';
    value: string | null;
  }>();
  expectTypeOf(rowOf(wide.unpivot(['n', 'id'])).value).toEqualTypeOf<number | bigint>();
  expectTypeOf(shapeOf(wide.unpivot([anyPath]))).toEqualTypeOf<[{ name: string; value: unknown }, 'open']>();
});

test('nest moves fields into a list', () => {
  expectTypeOf(rowOf(items.nest('all', ['qty']))).toEqualTypeOf<{ sku: string; all: { qty: number }[] }>();
  expectTypeOf(rowOf(items.nest('qty', { adjacent: true }))).toEqualTypeOf<{ sku: string; qty: number[] }>();
  expectTypeOf(rowOf(items.nest('qty', undefined, {}))).toEqualTypeOf<{ sku: string; qty: number[] }>();
  const emptied = orders.drop(['items']).nest('all', ['user.name', 'user.email']);
  expectTypeOf(rowOf(emptied)).toEqualTypeOf<{ id: bigint; all: { user: User | null }[] }>();
});

test('a join pads the side that may have no match', () => {
  const on = 'sku';
  expectTypeOf(rowOf(items.join(products, { on }))).toEqualTypeOf<{
    sku: string;
    qty: number;
    title: string;
  }>();
  expectTypeOf(rowOf(items.join(products, { on, how: 'left' }))).toEqualTypeOf<{
    sku: string;
    qty: number;
    title: string | null;
  }>();
  expectTypeOf(rowOf(items.join(products, { on, how: 'right' }))).toEqualTypeOf<{
    sku: string;
    qty: number | null;
    title: string;
  }>();
  expectTypeOf(rowOf(items.join(products, { on: [on], how: 'full' }))).toEqualTypeOf<{
    sku: string;
    qty: number | null;
    title: string | null;
  }>();
  expectTypeOf(items.join(products, { on, how: 'anti' })).toEqualTypeOf<Scan<Item>>();
  expectTypeOf(rowOf(items.join(products, { on, how: anyFlag ? 'left' : undefined })).title).toEqualTypeOf<
    string | null
  >();
});

test('a join gives a clash its suffix, and widens what it cannot know', () => {
  expectTypeOf(rowOf(items.join(products, { on: { sku: 'title' } }))).toEqualTypeOf<{
    sku: string;
    qty: number;
    sku_right: string;
  }>();
  expectTypeOf(rowOf(items.join(items, { on: 'sku', suffix: '2' })).qty2).toEqualTypeOf<number>();
  expectTypeOf(shapeOf(items.join(scan('f'), { on: 'sku' }))).toEqualTypeOf<[Item, 'open']>();
  expectTypeOf(shapeOf(items.join(products, { on: anyPath }))).toEqualTypeOf<[Item, 'open']>();
  expectTypeOf(items.join(products, {} as JoinOptions)).toEqualTypeOf<Scan<Row>>();
  expectTypeOf(rowOf(scan<Item & Row>('f').join(products, { on: 'sku' })).title).toBeUnknown();
});

test('a right side that is written in place keeps its type', () => {
  expectTypeOf(
    rowOf(items.join(products.rename({ title: 'name' }), { on: 'sku' })).name,
  ).toEqualTypeOf<string>();
  expectTypeOf(rowOf(items.concat(products.select(['title']))).title).toEqualTypeOf<string | null>();
});

test('joinAsof keeps a right key that has its own name', () => {
  const rates = scan<{ sku: string; qty: number; from: number }>('f');
  expectTypeOf(rowOf(items.joinAsof(rates, { on: 'qty', by: 'sku' }))).toEqualTypeOf<{
    sku: string;
    qty: number;
    from: number | null;
  }>();
  expectTypeOf(rowOf(items.joinAsof(rates, { on: { qty: 'from' }, by: 'sku' }))).toEqualTypeOf<{
    sku: string;
    qty: number;
    qty_right: number | null;
    from: number | null;
  }>();
});

test('lookup stores the match', () => {
  const on = { 'items.sku': 'sku' } as const;
  expectTypeOf(rowOf(orders.lookup(products, { on, as: 'items.product' })).items).toEqualTypeOf<
    { sku: string; qty: number; product: { title: string } | null }[]
  >();
  expectTypeOf(rowOf(items.lookup(products, { on: 'sku', as: 'all', many: true })).all).toEqualTypeOf<
    { title: string }[]
  >();
  expectTypeOf(rowOf(orders.lookup(products, { on, as: 'outside' })).outside).toBeUnknown();
  expectTypeOf(rowOf(items.lookup(scan('f'), { on: 'sku', as: 'match' })).match).toEqualTypeOf<Row | null>();
});

test('concat unifies the rows', () => {
  expectTypeOf(orders.concat(orders, orders)).toEqualTypeOf<Scan<Order>>();
  expectTypeOf(orders.concat(...[orders].slice())).toEqualTypeOf<Scan<Order>>();
  expectTypeOf(rowOf(items.concat(products))).toEqualTypeOf<{
    sku: string;
    qty: number | null;
    title: string | null;
  }>();
  expectTypeOf(items.concat(scan('f'))).toEqualTypeOf<Scan<Row>>();
});

test('patterns find their fields', () => {
  expectTypeOf(rowOf(orders.select(['i*d', '*.s*']))).toEqualTypeOf<{
    id: bigint;
    items: { sku: string }[];
  }>();
  expectTypeOf(rowOf(orders.drop(['**.email', 'items']))).toEqualTypeOf<{
    id: bigint;
    user: { name: string } | null;
  }>();
  expectTypeOf(rowOf(orders.flatten().select(['**.email']))).toEqualTypeOf<{ 'user.email': string | null }>();
  expectTypeOf(rowOf(orders.mapFields('items.**', (field) => field)).items).toEqualTypeOf<
    { sku: unknown; qty: unknown }[]
  >();
  expectTypeOf(rowOf(orders.mapFields('**.email', (field) => field.trim())).user).toEqualTypeOf<{
    name: string;
    email: unknown;
  } | null>();
  const hidden = items.withColumns({ s: e }).select(['**.sku']);
  expectTypeOf(shapeOf(hidden)).toEqualTypeOf<[{ sku: string }, 'open']>();
});

test('renameAll works out ASCII names', () => {
  const rows = scan<{
    'First Name': string;
    HTTPServer: { 'user2-ID': Date }[];
    _id: Map<string, { aB: 1 }>;
  }>('f');
  expectTypeOf(rowOf(rows.renameAll('snake_case'))).toEqualTypeOf<{
    first_name: string;
    http_server: { user2_id: Date }[];
    _id: Map<string, { a_b: 1 }>;
  }>();
  expectTypeOf(rowOf(rows.renameAll('camelCase')).httpServer).toEqualTypeOf<{ user2Id: Date }[]>();
  expectTypeOf(shapeOf(scan<{ Ab: 1; Éa: 2 }>('f').renameAll('lower'))).toEqualTypeOf<[{ ab: 1 }, 'open']>();
});

test('the steps on items and sample keep the type', () => {
  const kept = orders.sortItems('items.qty').distinctItems({ on: 'items.sku' }).sample({ rows: 1 });
  expectTypeOf(kept).toEqualTypeOf<Scan<Order>>();
});

test('an untyped scan stays Row', () => {
  const rows = scan('f');
  const results = {
    columns: rows
      .withColumns({ a: e })
      .withRowIndex()
      .renameAll('lower')
      .mapFields('a', (field) => field),
    groups: rows.groupBy('a').agg({ n: count() }),
    all: rows.agg({ n: count() }),
    pivot: rows.groupBy('a').pivot('b', e, { values: ['c'] }),
    unpivot: rows.unpivot(['a']),
    nest: rows.nest('a', ['b']).nest('c'),
    join: rows.join(products, { on: 'sku' }).joinAsof(products, { on: 'sku' }),
    lookup: rows.lookup(products, { on: 'sku', as: 'a.b' }),
    concat: rows.concat(products),
  };
  expectTypeOf(results).toEqualTypeOf<Record<keyof typeof results, Scan<Row>>>();
});
