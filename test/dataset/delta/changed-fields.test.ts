// Column mapping and type widening.

import { readFileSync } from 'node:fs';
import { col, Expr, scan, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { cli, failure, python, scratch } from '../../support/index.js';
import { counted } from '../../support/stores.js';
import { add, dataFiles, field, ids, metaData, protocol, tablesIn } from './logs.js';

const path = scratch();
const tableOf = tablesIn(path);
const mapped = (name, physicalName, id, type) =>
  field(name, type, { 'delta.columnMapping.physicalName': physicalName, 'delta.columnMapping.id': id });
const struct = (...fields) => ({ type: 'struct', fields });

// In each struct, `a` and `b` have exchanged their names, and `c` was dropped and added again.
const trio = (first) =>
  struct(
    mapped('a', 'b', first + 1, 'long'),
    mapped('b', 'a', first, 'long'),
    mapped('c', 'new', first + 3, 'long'),
  );
const FIELDS = [
  mapped('id', 'col-id', 1, 'long'),
  ...trio(10).fields,
  mapped('user', 'col-user', 2, trio(20)),
  mapped('items', 'col-items', 3, { type: 'array', elementType: trio(30), containsNull: true }),
  mapped('byKey', 'col-map', 4, {
    type: 'map',
    keyType: 'string',
    valueType: trio(40),
    valueContainsNull: true,
  }),
  mapped('day', 'col-day', 5, 'string'),
];
const rowOf = (n) => {
  const own = { a: 200n + n, b: 100n + n, c: null };
  return { id: n, ...own, user: own, items: [own], byKey: new Map([['k', own]]), day: `d${n}` };
};

function fileOf(n, prefix, withIds = true) {
  const file = path('file.parquet');
  python(
    `n, prefix = int(args[1]), args[2]
def of(name, id, type): return pa.field(prefix + name, type, metadata={'PARQUET:field_id': str(id)} if args[3] == 'true' else None)
def trio(first): return [of(name, first + i, pa.int64()) for i, name in enumerate('abc')]
schema = pa.schema([of('col-id', 1, pa.int64()), *trio(10), of('col-user', 2, pa.struct(trio(20))),
  of('col-items', 3, pa.list_(pa.struct(trio(30)))), of('col-map', 4, pa.map_(pa.string(), pa.struct(trio(40))))])
own = (100 + n, 200 + n, 300 + n)
pq.write_table(pa.table([[n], *([value] for value in own), [own], [[own]], [[('k', own)]]], schema=schema), args[0], store_schema=False)`,
    file,
    ...[n, prefix, withIds].map(String),
  );
  return readFileSync(file);
}

function mappedTable(mode, files) {
  const bounds = (n) => ({ 'col-id': n, a: 100 + n, b: 200 + n, 'col-user': { a: 100 + n, b: 200 + n } });
  const adds = files.map((_, n) =>
    add(`${n}.parquet`, {
      partitionValues: { 'col-day': `d${n}` },
      stats: JSON.stringify({ numRecords: 1, minValues: bounds(n), maxValues: bounds(n) }),
    }),
  );
  const table = metaData(FIELDS, {
    partitionColumns: ['day'],
    configuration: { 'delta.columnMapping.mode': mode },
  });
  return tableOf(
    { 0: [protocol(2), table, ...adds] },
    Object.fromEntries(files.map((bytes, n) => [`${n}.parquet`, bytes])),
  );
}

describe.each([
  ['name', ''],
  ['id', 'other-'],
])('column mapping by %s', (mode, prefix) => {
  const made = mappedTable(
    mode,
    [0, 1].map((n) => fileOf(n, prefix)),
  );

  test('finds each field at any depth', async () => {
    expect(await scan(await made).toRows()).toEqual([rowOf(0n), rowOf(1n)]);
    expect(
      await scan(await made)
        .select(['user.c', 'items.a'])
        .limit(1)
        .toRows(),
    ).toEqual([{ user: { c: null }, items: [{ a: 200n }] }]);
    const { columns } = JSON.parse(cli(['info', await made, '--json']).stdout);
    expect(columns.map(({ path }) => path).slice(0, 5)).toEqual(['id', 'a', 'b', 'c', 'user.a']);
  });

  test.each([
    ['a = 201', 1],
    ['user.b = 101', 1],
    ["day = 'd1'", 1],
    ['any(items.a = 201)', 2],
    ['isNull(c) and isNotNull(user) and id = 1', 1],
  ])('filters by %s, and opens %d files', async (text, files) => {
    const folder = await made;
    const { result, reads } = await counted((options) => ids(scan(folder, options).filter(Expr.parse(text))));
    expect([result, dataFiles(reads).length]).toEqual([[1], files]);
  });
});

test('a file with no ids is refused by a table that needs them', async () => {
  await expect(scan(await mappedTable('id', [fileOf(0, '', false)])).toRows()).rejects.toEqual(
    failure('ERR_INVALID_DATA', /0\.parquet.*by their ids/),
  );
});

const widened = (name, type, fromType, toType = type) =>
  field(name, type, { 'delta.typeChanges': [{ fromType, toType }] });
const WIDENING = protocol(3, ['typeWidening', 'timestampNtz']);

test.each([
  ['byte', types.int8(), -128, 'long', -128n, '-128'],
  ['short', types.int16(), 300, 'double', 300, '300'],
  ['integer', types.int32(), -(2 ** 31), 'decimal(12,2)', '-2147483648.00', '-2147483648'],
  ['long', types.int64(), 2n ** 63n - 1n, 'decimal(21,1)', '9223372036854775807.0', '9223372036854775807'],
  ['float', types.float32(), 0.1, 'double', Math.fround(0.1), '0.1'],
  ['decimal(5,2)', types.decimal(5, 2), '-123.45', 'decimal(30,4)', '-123.4500', '-123.45'],
  ['date', types.date32(), new Date('1969-12-31'), 'timestamp_ntz', new Date('1969-12-31'), '"1969-12-31"'],
])('an old %s is read as the wider type', async (from, type, value, to, expected, bound) => {
  const list = { type: 'array', elementType: to, containsNull: true };
  const stats = `{"numRecords":1,"minValues":{"v":${bound}},"maxValues":{"v":${bound}}}`;
  const folder = await tableOf(
    {
      0: [
        WIDENING,
        metaData([widened('v', to, from), widened('vs', list, from, to)]),
        add('a.parquet', { stats }),
      ],
    },
    {
      'a.parquet': Table.fromRows([{ v: value, vs: [value] }], { types: { v: type, vs: types.list(type) } }),
    },
  );
  expect(await scan(folder).toRows()).toEqual([{ v: expected, vs: [expected] }]);
  expect(await scan(folder).filter(col('v').gte(expected)).filter(col('v').lte(expected)).count()).toBe(1);
});

test.each([
  ['long', 'integer'],
  ['long', 'double'],
  ['integer', 'string'],
  ['integer', 'decimal(10,1)'],
  ['date', 'timestamp'],
  ['decimal(5,2)', 'decimal(9,1)'],
])('a change from %s to %s is refused', async (from, to) => {
  const folder = await tableOf({ 0: [WIDENING, metaData([field('s', struct(widened('v', to, from)))])] });
  await expect(scan(folder).count()).rejects.toEqual(failure('ERR_UNSUPPORTED', /"s.v" was changed from/));
});
