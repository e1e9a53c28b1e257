// What each step lets through to the source, with the text of explain() as the expectation.

import { col, expr, scan, schema, types, write } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { READABLE, scratch } from '../support/index.js';

const path = scratch();
const file = path('orders.parquet');
const rows = [...orders(100)];
beforeAll(() => write(file, rows, { schema: orderSchema, rowGroupSize: 10 }));

const lines = async (rowsOf) => (await rowsOf.explain()).split('\n').map((line) => line.trim());

test.each(READABLE)('a selection after explode and flatten reads one leaf of %s', async (format) => {
  const target = path('orders');
  await write(target, rows, { schema: orderSchema, format });
  expect(await lines(scan(target).explode('items').flatten().select(['items.sku']))).toContain(
    'leaves: items.sku (1 of 9)',
  );
});

test.each([
  [
    'the shape of a list costs its cheapest leaf',
    (all) => all.explode('items').select(['id']),
    'id, items.qty',
  ],
  ['rename', (all) => all.rename({ user: 'u', 'user.age': 'a' }).select(['u.a']), 'user.age'],
  ['drop', (all) => all.drop(['items', 'tags', 'user.geo', 'user.name']), 'id, user.age'],
  ['unflatten', (all) => all.flatten().unflatten().select(['user.geo.lat']), 'user.geo.lat'],
  ['cast', (all) => all.cast(schema({ user: types.struct({ age: types.int64() }) })), 'user.age'],
  ['withRowIndex', (all) => all.withRowIndex('n').select(['n']), 'no columns'],
  ['a replaced field', (all) => all.withColumns({ tags: col('id') }).select(['tags']), 'id'],
  ['an unused field', (all) => all.withColumns({ n: col('user.age') }).select(['id']), 'id'],
  ['an unused list', (all) => all.filterItems(expr`items.qty > 2`).select(['id']), 'id'],
  [
    'a part of combinations',
    (all) =>
      all
        .withColumns({ pairs: col('items').combinations('x', 'y') })
        .select(['pairs.x.qty', 'pairs.y.price']),
    'items.qty, items.price',
  ],
  [
    'a fold of combinations',
    (all) => all.withColumns({ n: col('items').combinations('x', 'y').field('y.price').sum() }).select(['n']),
    'items.price',
  ],
  [
    'a part of the least item',
    (all) => all.withColumns({ least: col('items').minBy('items.price') }).select(['least.qty']),
    'items.qty, items.price',
  ],
  ['sortItems', (all) => all.sortItems('items.price').select(['items.sku']), 'items.sku, items.price'],
  [
    'a window',
    (all) => all.withColumns({ n: col('id').lag().over({ by: 'user.age' }) }).select(['n']),
    'id, user.age',
  ],
  [
    'an unused window',
    (all) => all.withColumns({ n: col('tags').lag().over({ by: 'user' }) }).select(['id']),
    'id',
  ],
  [
    'pivot',
    (all) => all.groupBy('id').pivot('user.age', col('user.geo.lat').max()),
    'id, user.age, user.geo.lat',
  ],
  ['a length', (all) => all.filter(col('items').length().gt(1)).select(['id']), 'id, items.qty'],
])('projection: %s', async (_, steps, leaves) => {
  expect((await lines(steps(scan(file))))[1].replace(/ \(.*/, '')).toBe(`leaves: ${leaves}`);
});

test('rows reach the source through the steps that keep them', async () => {
  const sliced = scan(file).slice(10).withRowIndex('n').select(['n', 'id']).slice(25).limit(10);
  expect(await lines(sliced)).toEqual([
    `scan ${file}`,
    'leaves: id (1 of 9)',
    'rows: 35 to 45',
    'reads 2 of 10 row groups',
    'limit 10',
    'withRowIndex n from 25',
    'select n, id',
  ]);
  expect(await lines(scan(file).slice(-3))).toContain('rows: 97 to 100');
  expect((await lines(scan(file).explode('tags').limit(3))).join()).not.toContain('rows:');
});

test('each part of a conjunction sinks as far as it can', async () => {
  const filtered = scan(file)
    .explode('items')
    .flatten({ separator: '_' })
    .withColumns({ total: expr`items_qty * items_price` })
    .filter(expr`total > 100 and items_qty > 8 and user_age < 30`);
  expect((await lines(filtered)).filter((line) => !/^(scan|leaves|reads)/.test(line))).toEqual([
    'where: user.age < 30',
    'where: any(items.qty > 8)',
    'filter user.age < 30',
    'explode items',
    'filter items.qty > 8',
    'flatten',
    'withColumns total = items_qty * items_price',
    'filter total > 100',
  ]);
});

test.each([
  ['a limit', (all) => all.limit(5).filter(expr`id > 2`)],
  ['a row index', (all) => all.withRowIndex('n').filter(expr`id > 2`)],
  ['a cast of its column', (all) => all.cast(schema({ id: types.utf8() })).filter(expr`id > '2'`)],
  ['a new value of its column', (all) => all.withColumns({ id: expr`id + 1` }).filter(expr`id > 2`)],
  ['filterItems', (all) => all.filterItems(expr`items.qty > 2`).filter(expr`all(items.qty > 2)`)],
  ['explode, if an empty list passes', (all) => all.explode('items').filter(col('items.qty').isNull())],
  ['explode, if it can fail', (all) => all.explode('items', { dropEmpty: true }).filter(expr`id * id > 2`)],
])('a filter stops at %s', async (_, steps) => {
  const all = await lines(steps(scan(file)));
  expect(all.at(-1)).toMatch(/^filter /);
  expect(all.join()).not.toContain('where:');
});

test('map hides nothing', async () => {
  const mapped = scan(file)
    .select(['id'])
    .map((batch) => batch)
    .limit(1);
  expect((await lines(mapped)).filter((line) => !line.includes(':'))).toEqual([
    `scan ${file}`,
    'reads 10 of 10 row groups',
    'select id',
    'map',
    'limit 1',
  ]);
});
