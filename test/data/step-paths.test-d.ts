import {
  col,
  type Path,
  type RecordBatch,
  type Row,
  type Scan,
  type SortKey,
  scan,
  type Table,
} from 'nested-arrow';
import { expectTypeOf, test } from 'vitest';

interface Order {
  id: bigint;
  user: { name: string } | null;
  items: { sku: string }[];
  extra: unknown;
  labels: Record<string, string>;
}

declare const orders: Scan<Order>;
declare const products: Table<{ sku: string }>;
declare const anyPath: string;
declare const anyPaths: Path[];
const e = col('id');

test('a mistyped path does not compile', () => {
  // @ts-expect-error
  orders.select(['id', 'user.nme']);
  // @ts-expect-error
  orders.select([['user', 'nme']]);
  // @ts-expect-error
  orders.select([anyPath, 'id.x']);
  // @ts-expect-error
  orders.drop(['items.sk']);
  // @ts-expect-error
  orders.rename({ di: 'a' });
  // @ts-expect-error
  orders.rename([['di', 'a']]);
  // @ts-expect-error
  orders.explode('itms');
  // @ts-expect-error
  orders.sort('id', 'di');
  // @ts-expect-error
  orders.sort({ by: 'di' });
  // @ts-expect-error
  orders.sort({ by: 'id', descendng: true });
  // @ts-expect-error
  orders.sortItems('items.sk');
  // @ts-expect-error
  orders.distinct({ on: ['id', 'di'] });
  // @ts-expect-error
  orders.distinctItems({ on: 'items.sk' });
  // @ts-expect-error
  orders.groupBy('id', 'di');
  // @ts-expect-error
  orders.groupBy('id').pivot('di', e);
  // @ts-expect-error
  orders.nest('di');
  // @ts-expect-error
  orders.nest('di', undefined);
  // @ts-expect-error
  orders.nest('all', ['di']);
  // @ts-expect-error
  orders.unpivot(['di']);
  // @ts-expect-error
  orders.unpivot(['id'], { name: 'a', vale: 'b' });
  // @ts-expect-error
  orders.mapFields('di', (field) => field);
  // @ts-expect-error
  orders.withColumns({ 'usr.tier': e });
  // @ts-expect-error
  orders.withColumns([[['usr', 'tier'], e]]);
  // @ts-expect-error
  orders.join(products, { on: 'sku' });
  // @ts-expect-error
  orders.join(products, { on: 'id' });
  // @ts-expect-error
  orders.join(products, { on: { id: 'sk' } });
  // @ts-expect-error
  orders.join(products, { on: { id: 'sku' }, hw: 'left' });
  // @ts-expect-error
  orders.joinAsof(products, { on: { id: 'sku' }, by: 'id' });
  // @ts-expect-error
  orders.lookup(products, { on: { 'items.sk': 'sku' }, as: 'a' });
  // @ts-expect-error
  orders.lookup(products, { on: { 'items.sku': 'sku' }, as: 'itms.a' });
  // @ts-expect-error
  orders.withColumns({ total: e }).sort('totl');
});

test('a path that may exist compiles', () => {
  orders.select(['extra.a.b', 'labels.a', '**.nothing', anyPath, `user.${anyPath}`, ['extra', 'a']]);
  orders.drop(anyPaths).select(['any']);
  orders
    .sort(...anyPaths)
    .sort(...([] as SortKey<Order>[]))
    .distinct({ on: anyPaths })
    .groupBy(...anyPaths);
  orders.join(products, { on: new Map([[anyPath, anyPath]]) });
  orders.withColumns(new Map([[anyPath, e]]));
  orders.join(products, JSON.parse('')).select(JSON.parse('')).sort(JSON.parse(''));
  orders.select(JSON.parse(''));
  orders.withColumns(JSON.parse(''));
  orders.groupBy(JSON.parse('')).agg(JSON.parse(''));
  scan<Order & Row>('f').select(['any.thing', 'user.other']);
  scan<{ a: 1 } | { b: 2 }>('f').sort('a', 'b');
  scan<{ a: { b: 1 } | { c: 2 }; 2024: 1 }>('f').sort('a.c', '2024');
  scan<unknown>('f').select(['any']);
});

test('a recursive type is followed to any depth', () => {
  type Json = string | Json[] | { [name: string]: Json };
  interface Tree {
    nodeName: string;
    left: Tree | null;
    children: Tree[];
    data: Json;
  }
  const trees = scan<Tree>('f');
  trees.sort('left.left.left.left.left.nodeName', 'data.a.b');
  // @ts-expect-error
  trees.sort('left.left.left.left.left.name');
  trees.drop(['**.nodeName']).select(['**.data']);
  trees.renameAll('snake_case').sort('left.left.left.left.node_name');
  trees.concat(trees.withColumns({ 'left.left.x': e })).sort('left.left.x');
});

test('a deep type is followed to its end', () => {
  type Five<T> = { a: { a: { a: { a: { a: T }[] } | null } } };
  const deep = scan<Five<Five<Five<{ end: 1 }>>>>('f').withColumns({
    'a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.more': e,
  });
  deep.renameAll('lower').select(['a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.more']).drop(['**.end']);
  // @ts-expect-error
  deep.select(['a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.less']);
});

test('a stated type turns the check off', () => {
  type Next = { a: 1 };
  const stated = <T>() => orders.select<T>(['di']);
  const results = {
    generic: stated<Next>(),
    rename: orders.rename<Next>({ di: 'a' }),
    explode: orders.explode<Next>('di', { dropEmpty: true }),
    columns: orders.withColumns<Next>({ 'usr.a': e }),
    index: orders.withRowIndex<Next>('a'),
    agg: orders.groupBy('id').agg<Next>({ a: e }),
    pivot: orders.groupBy('id').pivot<Next>('di', e, { values: [1] }),
    nest: orders.nest<Next>('a', ['di']),
    join: orders.join<Next>(products, { on: 'di', how: 'left' }),
    lookup: orders.lookup<Next>(products, { on: 'di', as: 'a.b', many: true }),
    concat: orders.concat<Next>(products),
  };
  expectTypeOf(results).toEqualTypeOf<Record<keyof typeof results, Scan<Next>>>();
  scan('f').withColumns({ a: e }) satisfies Scan<Next>;
});

test('typed rows are also rows of a wider type', () => {
  orders satisfies Scan<unknown>;
  orders satisfies Scan<{ id: bigint }>;
  products satisfies Table;
  ({}) as RecordBatch<Order> satisfies RecordBatch<unknown>;
});
