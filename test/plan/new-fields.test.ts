// Where withColumns and lookup put a field that does not exist yet.

import { col, lit, Table } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure } from '../support/index.js';

const row = { id: 1, user: { address: { city: 'Rome' } }, items: [{ size: { width: 2 }, 'tax.rate': 3 }] };
const table = Table.fromRows([row]);

test.each([
  ['usr.name', 'usr', 'user'],
  ['User.address.city', 'User.address', 'user.address'],
  ['user.adress.city', 'user.adress', 'user.address'],
  ['items.sise.width', 'items.sise', 'items.size'],
])('the parent of %s must exist', (path, parent, likely) => {
  const refusal = failure(
    'ERR_NO_SUCH_FIELD',
    `cannot set "${path}": no field "${parent}"; did you mean "${likely}"`,
  );
  expect(() => table.withColumns({ [path]: lit(0) })).toThrow(refusal);
  expect(() => table.withColumns([[path.split('.'), lit(0)]])).toThrow(refusal);
  expect(() => table.lookup(table, { on: 'id', as: path })).toThrow(refusal);
});

test('a name beside the flattened fields of its parent is new there', () => {
  const flat = table.select(['user']).flatten();
  expect(flat.withColumns({ 'user.tier': lit(1), 'user.address.zip': lit(2) }).toRows()).toEqual([
    { 'user.address.city': 'Rome', 'user.tier': 1, 'user.address.zip': 2 },
  ]);
  expect(table.withColumns({ 'items.tax.due': col('id') }).at(0).items).toEqual([
    { ...row.items[0], 'tax.due': 1 },
  ]);
  for (const path of ['use.tier', 'user.adress.zip'])
    expect(() => flat.withColumns({ [path]: lit(0) })).toThrow(failure('ERR_NO_SUCH_FIELD'));
});

test('a list of names is exact', () => {
  const added = table.select(['user']).withColumns([
    [['price.usd'], lit(1)],
    [['user.address'], lit(2)],
    [['user', 'a.b'], lit(3)],
  ]);
  expect(added.toRows()).toEqual([{ user: { ...row.user, 'a.b': 3 }, 'price.usd': 1, 'user.address': 2 }]);
  expect(added.rename([[['user', 'address'], 'home']]).at(0).user).toEqual({
    home: { city: 'Rome' },
    'a.b': 3,
  });
});
