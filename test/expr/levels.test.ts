import {
  array,
  col,
  count,
  Expr,
  field,
  ListArray,
  lit,
  StructArray,
  schema,
  Table,
  types,
  when,
} from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure } from '../support/index.js';

const { dictionary, fixedSizeList, float64, int8, int32, list, map, struct, utf8 } = types;

const orders = Table.fromRows(
  [
    {
      rate: 2,
      user: { name: 'ann' },
      items: [{ qty: 1, sizes: [1, 2] }, null, { qty: 3, sizes: null }],
      tags: ['a', null],
      stock: new Map([
        ['x', 1],
        ['y', 5],
      ]),
    },
    { rate: 3, user: null, items: [], tags: null, stock: null },
    { rate: null, user: {}, items: null, tags: [], stock: new Map() },
  ],
  {
    schema: schema({
      rate: int32(),
      user: struct({ name: utf8() }),
      items: list(struct({ qty: int32(), sizes: list(int32()) })),
      tags: list(utf8()),
      stock: map(utf8(), int32()),
    }),
  },
);

const values = (text, table = orders) =>
  table
    .withColumns({ out: Expr.parse(text) })
    .column('out')
    .toArray();
const mismatch = (message) => failure('ERR_TYPE_MISMATCH', message);

test.each([
  ['items.qty * rate', [[2, null, 6], [], null]],
  ['items.sizes * items.qty + rate', [[[3, 4], null, null], [], null]],
  ['sum(items.qty)', [4n, null, null]],
  ['items.qty / sum(items.qty)', [[0.25, null, 0.75], [], null]],
  ['sum(items.sizes)', [[3n, null, null], [], null]],
  ['sum(sum(items.sizes))', [3n, null, null]],
  ['count(items.sizes)', [1n, 0n, null]],
  ['first(items.sizes)', [[1, 2], null, null]],
  ['count(tags)', [1n, null, 0n]],
  ['list(tags)', [['a', null], null, []]],
  ['last(tags)', [null, null, null]],
  ['any(items.qty > 5)', [false, false, null]],
  ['all(items.qty > 0)', [true, true, null]],
  ["join(tags, '+')", ['a', null, null]],
  ['upper(tags)', [['A', null], null, []]],
  ["tags = 'a'", [[true, null], null, []]],
  ['tags = []', [false, null, true]],
  ['isNull(tags)', [false, true, false]],
  ['isNull(items(tags))', [[false, true], null, []]],
  ["when(tags = 'a', tags).otherwise('?')", [['a', '?'], null, []]],
  ['first(where(items, items.qty > 1)).qty', [3, null, null]],
  ['count(items.where(items.qty > 0).where(items.qty < 3))', [1n, 0n, null]],
  ['list(stock.key.where(stock.value > 1))', [['y'], null, []]],
  ['position(items.qty)', [[0, 1, 2], [], null]],
])('%s', (text, expected) => expect(values(text)).toEqual(expected));

test.each([
  ['concat(tags, items.qty)', /"tags" and "items" are unrelated lists/],
  ['sum(rate)', /nothing to fold.*use agg/],
  ['where(items.qty, items.qty > 1)', /right before a reducer/],
  ['items.qty + user.name', /items.qty is int32 and user.name is string/],
  ['user.name > 1', /user.name is string and 1 is double.*cast\(\)/],
  ['upper(items.sizes)', /upper needs text, but items.sizes holds int32/],
  ["get(user, 'name')", /needs a map.*use field\(\)/],
  ["matches(user.name, '(?=a)')", /Invalid regular expression/],
  ["split(user.name, regex('a*'))", /matches empty text/],
  ["call('utf8_uper', [user.name])", /did you mean utf8_upper/],
  ["call('utf8_lpad', [user.name], {widht: 3})", /unknown option "widht"; expected one of width/],
  ["call('sum', [rate])", /not element-wise/],
])('%s is refused, though there are no rows', (text, message) => {
  expect(() => values(text, orders.slice(0, 0))).toThrow(mismatch(message));
});

test('an unknown path suggests the nearest', () => {
  expect(() => values('items.qtty')).toThrow(failure('ERR_NO_SUCH_FIELD', /did you mean "items.qty"/));
});

describe('steps', () => {
  test('each filter says when the other is meant', () => {
    expect(() => orders.filter(col('items.qty').gt(1))).toThrow(mismatch(/any\(\) or all\(\).*filterItems/));
    expect(() => orders.filterItems(col('rate').gt(1))).toThrow(mismatch(/use filter/));
    expect(() => orders.filter(col('rate'))).toThrow(mismatch(/bool, but rate is int32/));
    expect(() => orders.filterItems(col('tags').slice(1).eq('a'))).toThrow(mismatch(/is computed/));
    expect(() => orders.withColumns({ n: count() })).toThrow(mismatch(/rows of a group/));
  });

  test('a map stays a map, and a fixed-size list stays one while its length does', () => {
    const edited = orders.withColumns({
      'stock.key': col('stock.key').upper(),
      'stock.value': col('stock.value').mul(col('rate')),
    });
    expect(edited.filterItems(col('stock.value').gt(2)).column('stock').toArray()).toEqual([
      new Map([['Y', 10]]),
      null,
      new Map(),
    ]);
    expect(() => orders.withColumns({ 'stock.key': lit(null, utf8()) })).toThrow(
      failure('ERR_INVALID_DATA', /key of the map "stock"/),
    );
    expect(() => orders.withColumns({ 'stock.more': 1 })).toThrow(mismatch(/only a key and a value/));

    const points = Table.fromColumns({ at: array([[1, 2], null], fixedSizeList(float64(), 2)) });
    expect(points.withColumns({ at: col('at').mul(2) }).schema.equals(points.schema)).toBe(true);
    expect(points.filterItems(col('at').gt(1)).toRows()).toEqual([{ at: [2] }, { at: null }]);
  });

  test('withColumns sets fields in place, from the input', () => {
    const rows = orders
      .select(['rate', 'user'])
      .withColumns([
        ['rate', col('user.name')],
        ['user.was', col('rate')],
        [['geo.lat'], 1],
      ])
      .toRows();
    expect(rows.map((row) => JSON.stringify(row))).toEqual([
      '{"rate":"ann","user":{"name":"ann","was":2},"geo.lat":1}',
      '{"rate":null,"user":null,"geo.lat":1}',
      '{"rate":null,"user":{"name":null,"was":null},"geo.lat":1}',
    ]);
    expect(() => orders.withColumns({ user: 1, 'user.name': 2 })).toThrow(
      mismatch(/both "user" and "user.name"/),
    );
    expect(() => orders.withColumns({ 'items.tag': col('tags').upper() })).toThrow(mismatch(/unrelated/));
  });

  test('untouched fields and offsets are shared', () => {
    const buffersOf = (table) => {
      const items = table.column('items').chunks[0];
      return [items.unsafeBuffers().offsets, table.column('rate').chunks[0].toTypedArray({ nullValue: 0 })];
    };
    const table = Table.fromRows([{ rate: 1, items: [{ qty: 1 }, { qty: 2 }] }]);
    const edited = table.withColumns({ 'items.twice': col('items.qty').mul(2) });
    // Only shared memory shows a write to the other side.
    for (const buffer of buffersOf(table)) buffer[buffer.length - 1] = buffer.length === 1 ? 7 : 1;
    expect(edited.toRows()).toEqual([{ rate: 7, items: [{ qty: 1, twice: 2 }] }]);
  });

  test('a filtered list keeps its field as it was', () => {
    const required = schema({
      tags: field(list(field(utf8(), { nullable: false })), { nullable: false, metadata: { a: 'b' } }),
    });
    const table = Table.fromRows([{ tags: ['a', 'b'] }], { schema: required });
    expect(table.filterItems(col('tags').eq('b')).schema.toJSON()).toEqual(required.toJSON());
  });
});

describe('a value that no reader sees causes no error', () => {
  const texts = array(['1', 'bad', '3']);
  const number = (path) => col(path).cast(int8());
  const run = (column, expr) =>
    Table.fromColumns({ c: column }).withColumns({ c: expr }).column('c').toArray();

  test('outside a slice, under a null, or unused in a dictionary', () => {
    const validity = [true, false, true];
    expect(run(texts.slice(2), number('c'))).toEqual([3]);
    expect(run(StructArray.fromArrays({ t: texts }, { validity }), number('c.t'))).toEqual([1, null, 3]);
    expect(run(ListArray.fromArrays([0, 1, 2, 3], texts, { validity }), number('c'))).toEqual([
      [1],
      null,
      [3],
    ]);
    expect(run(texts.cast(dictionary(int8(), utf8())).take([0, 2, 0, 2]), number('c'))).toEqual([1, 3, 1, 3]);
  });

  test('where another operand has decided, or nothing takes it', () => {
    const sound = col('c').ne('bad');
    expect(run(texts, when(sound, number('c')))).toEqual([1, null, 3]);
    expect(run(texts, when(sound.not(), 0).otherwise(number('c')))).toEqual([1, 0, 3]);
    expect(run(texts, sound.and(number('c').gt(1)))).toEqual([false, false, true]);
    expect(run(texts, when(sound.not(), 0).fillNull(number('c')))).toEqual([1, 0, 3]);
    expect(run(texts, when(false, lit('bad').cast(int8())))).toEqual([null, null, null]);
    expect(run(array([['1', 'bad', '3']]), number('c').where(sound).sum())).toEqual([4n]);

    const table = Table.fromColumns({ t: texts, user: [{ a: 1 }, null, { a: 2 }], items: [[1], [], [2]] });
    expect(
      table
        .withColumns({ 'user.a': number('t') })
        .column('user.a')
        .toArray(),
    ).toEqual([1, null, 3]);
    expect(values('items * cast(t, int8)', table)).toEqual([[1], [], [6]]);
  });

  test('but the same part fails where it is seen', () => {
    const expr = when(col('c').ne('bad'), number('c')).fillNull(0).add(number('c'));
    expect(() => run(texts, expr)).toThrow(mismatch(/cast\(c, int8\).*"bad"/));
  });

  test('and a deep expression around such a value stays quick', () => {
    let expr = number('c').gt(1);
    for (let depth = 0; depth < 100; depth++) expr = expr.between(true, true);
    expect(run(texts, when(col('c').ne('bad'), expr))).toEqual([false, null, true]);
  });
});
