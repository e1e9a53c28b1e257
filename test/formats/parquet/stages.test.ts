// A filter's fields are decoded one condition after another, each for the rows that are left.

import { deepStrictEqual } from 'node:assert';
import { expr, scan } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { seededIntegers } from '../../../examples/orders.js';
import { failure, python, scratch } from '../../support/index.js';

const file = scratch()('rows.parquet');
const below = seededIntegers(281);
let rows;

beforeAll(() => {
  rows = python(
    `import random
r = random.Random(1)
def maybe(value): return None if r.random() < 0.05 else value
def word(): return maybe(r.choice(['', 'a', 'four', 'fives', 'twelve bytes', 'thirteen long']))
rows = [{'id': i, 'a': maybe(r.randrange(100)), 'b': r.randrange(100), 'word': word(),
         'user': maybe({'age': r.randrange(100), 'name': word()}),
         'list': maybe([r.randrange(100) for _ in range(r.randrange(4))]), 'note': '%080x' % r.getrandbits(320)}
        for i in range(20000)]
table = pa.Table.from_pylist(rows, pa.schema({
  'id': pa.int32(), 'a': pa.int32(), 'b': pa.int32(), 'word': pa.string_view(),
  'user': pa.struct({'age': pa.int32(), 'name': pa.string()}), 'list': pa.list_(pa.int32()), 'note': pa.string()}))
pq.write_table(table, args[0], row_group_size=7000, data_page_size=2000, write_batch_size=100)
answer(rows)`,
    file,
  );
});

const under = (value, n) => value !== null && value !== undefined && value < n;
const CONDITIONS = [
  (n) => [expr`a < ${n}`, ({ a }) => under(a, n)],
  (n) => [expr`b < ${n}`, ({ b }) => b < n],
  (n) => [expr`a + b < ${2 * n}`, ({ a, b }) => a !== null && a + b < 2 * n],
  (n) => [expr`user.age < ${n}`, ({ user }) => under(user?.age, n)],
  (n) => [expr`any(list < ${n})`, ({ list }) => list?.some((item) => item < n)],
  (n) => [expr`id % 3000 < ${30 * n}`, ({ id }) => id % 3000 < 30 * n],
  () => [expr`isIn(word, ['', 'twelve bytes'])`, ({ word }) => word === '' || word === 'twelve bytes'],
  () => [expr`isNull(user.name)`, ({ user }) => (user?.name ?? null) === null],
];

test('any conditions in any order keep the rows that they do in JS', async () => {
  for (let turn = 0; turn < 60; turn++) {
    const chosen = Array.from({ length: 1 + below(4) }, () =>
      CONDITIONS[below(CONDITIONS.length)]([0, 3, 30, 60, 100][below(5)]),
    );
    const filtered = chosen.reduce((query, [condition]) => query.filter(condition), scan(file));
    deepStrictEqual(
      await filtered.toRows(),
      rows.filter((row) => chosen.every(([, holds]) => holds(row))),
      chosen.map(([condition]) => String(condition)).join(' and '),
    );
  }
});

test('a later condition that fails on a row that is left is an error', async () => {
  await expect(
    scan(file).filter(expr`a < 3 and b * 2000000000 > 0 and id < 0 + 19000`).toRows(),
  ).rejects.toEqual(failure('ERR_INVALID_DATA', /overflow/));
});
