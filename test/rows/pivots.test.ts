import { createReadStream, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { array, col, count, scan, Table, types, write, writeAll } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { anyType, FORMS, runs, sample } from '../support/generate.js';
import { failure, scratch } from '../support/index.js';
import { same } from '../support/model.js';
import { groupsOf } from '../support/row-steps.js';

const path = scratch();
const names = ({ schema }) => schema.fields.map(({ name }) => name);

describe('pivot', () => {
  const below = seededIntegers(1);
  const sales = Array.from({ length: 3000 }, () => ({
    shop: below(30) ? `s${below(400)}` : null,
    month: ['jan', 'feb', 'März', null][below(4)],
    total: below(9) ? below(100) + 0.5 : null,
  }));
  const table = Table.fromRows(sales);
  const ALL = ['März', 'feb', 'jan', null];
  const totals = (rows) => rows.flatMap(({ total }) => total ?? []);
  const sum = (rows) => (totals(rows).length ? totals(rows).reduce((a, b) => a + b) : null);
  const pivoted = (values, fold = sum) =>
    groupsOf(sales, (row) => row.shop).map((group) => ({
      shop: group[0].shop,
      ...Object.fromEntries(
        values.map((value) => [value, fold(group.filter(({ month }) => month === value))]),
      ),
    }));
  const pivot = (rows, options?) => rows.groupBy('shop').pivot('month', col('total').sum(), options);

  test.each([
    ['sum', col('total').sum(), sum],
    ['count', count(), (rows) => BigInt(rows.length)],
    ['last', col('total').last(), (rows) => rows.at(-1)?.total ?? null],
    ['list', col('total').list(), (rows) => rows.map(({ total }) => total)],
    ['an expression of reducers', col('total').count().add(1), (rows) => BigInt(totals(rows).length + 1)],
  ])('a column for each value holds %s', async (_, value, fold) => {
    for (const values of [undefined, ['jan', 'never', null], []]) {
      const result = table.groupBy('shop').pivot('month', value, { values });
      expect(names(result)).toEqual(['shop', ...(values ?? ALL).map(String)]);
      same(result, pivoted(values ?? ALL, fold));
      const batches = scan(Table.concat(table.toBatches({ maxRows: 70 })));
      same(
        await batches.groupBy('shop').pivot('month', value, { values }).toTable(),
        pivoted(values ?? ALL, fold),
      );
    }
  });

  const file = path('sales.ndjson');
  writeFileSync(file, sales.map((row) => JSON.stringify(row)).join('\n'));
  describe.each([
    ['a file', () => scan(file)],
    ['a table', () => scan(table)],
    ['a stream of bytes', () => scan(createReadStream(file), { format: 'ndjson' })],
    ['the results of map', () => scan(table).map((batch) => batch)],
  ])('from %s', (_, source) => {
    test.each([[undefined], [['jan', 'feb']]])('with the values %j', async (values) => {
      expect(await pivot(source(), { values }).toRows()).toEqual(pivoted(values ?? ALL));
    });

    test.each([[undefined], [['jan', 'feb']]])('in writeAll, with the values %j', async (values) => {
      const [rows, wide, long] = [source(), path('wide.parquet'), path('long.parquet')];
      await writeAll([
        [pivot(rows, { values }), wide],
        [rows, long],
      ]);
      expect(await scan(wide).toRows()).toEqual(pivoted(values ?? ALL));
      expect(await scan(long).toRows()).toEqual(sales);
    });
  });

  test('later steps, the schema and explain see the columns that were found', async () => {
    const wide = pivot(scan(file));
    expect(names({ schema: await wide.schema() })).toEqual(['shop', 'März', 'feb', 'jan', 'null']);
    expect(await wide.explain()).toMatch(
      /groupBy shop, pivot on month = sum\(total\), into März, feb, jan, null/,
    );
    expect(await wide.filter(col('jan').gt(99)).select(['shop', 'jan']).toRows()).toEqual(
      pivoted(['jan']).filter(({ jan }) => jan > 99),
    );
    expect(await wide.count()).toBe(pivoted([]).length);
  });

  test.each([
    [types.int32(), [10, 9, 10], ['9', '10']],
    [types.float64(), [Number.NaN, 0.5, Number.NaN], ['0.5', 'nan']],
    [types.bool(), [true, false, true], ['false', 'true']],
    [types.date32(), [1, 0, 1], ['1970-01-01', '1970-01-02']],
    [types.decimal(5, 2), ['2.50', '1.00', '2.50'], ['1.00', '2.50']],
    [types.dictionary(types.int8(), types.utf8()), ['b', 'a', 'b'], ['a', 'b']],
  ])('values of %s are sorted, and name their columns', (type, values, [low, high]) => {
    const wide = Table.fromColumns({ on: array(values, type) })
      .groupBy()
      .pivot('on', count());
    expect(names(wide)).toEqual([low, high]);
    same(wide, [{ [low]: 1n, [high]: 2n }]);
  });

  test('no rows give no groups, or one without keys', () => {
    same(pivot(table.slice(0, 0)), []);
    same(
      table
        .slice(0, 0)
        .groupBy()
        .pivot('month', count(), { values: ['jan'] }),
      [{ jan: 0n }],
    );
  });

  test('values may be given for a column that has only nulls', () => {
    same(pivot(Table.fromRows([{ shop: 'a', month: null, total: 1 }]), { values: ['jan'] }), [
      { shop: 'a', jan: null },
    ]);
  });

  test('a column inside a list is refused in the name of pivot', () => {
    const lists = Table.fromRows([{ on: [{ a: 1 }] }]).groupBy();
    expect(() => lists.pivot('on.a', count())).toThrow(/^pivot needs a key/);
  });

  test('what cannot be a column is refused', async () => {
    expect(() => pivot(table, { values: ['jan', 'jan'] })).toThrow(/two columns named "jan"/);
    expect(() => pivot(table, { values: ['shop'] })).toThrow(/two columns named "shop"/);
    expect(() => pivot(table, { values: [1] })).toThrow(failure('ERR_TYPE_MISMATCH', /values of pivot/));
    expect(() => table.groupBy('shop').pivot('mont', count())).toThrow(failure('ERR_NO_SUCH_FIELD', /month/));
    expect(() => table.groupBy('shop').pivot('month', col('total'))).toThrow(/total/);
    const lists = Table.fromRows([{ on: [{ a: 1 }] }]).groupBy();
    expect(() => lists.pivot('on', count())).toThrow(/pivot.*cast it to text/);
    const many = Table.fromColumns({ on: Int32Array.from({ length: 10_001 }, (_, i) => i) });
    await expect(scan(many).groupBy().pivot('on', count()).toTable()).rejects.toThrow(
      failure('ERR_LIMIT', /10000/),
    );
  });
});

describe('unpivot', () => {
  test('fields of any type become rows', () => {
    async function check(type, seed) {
      const [a, b, kept] = [0, 1, 2].map((n) => sample(type, seed % 12, seed + n));
      const table = Table.fromColumns({ a: a.array, kept: kept.array, b: b.array });
      const expected = kept.values.flatMap((kept, i) => [
        { kept, name: 'b', value: b.values[i] },
        { kept, name: 'a', value: a.values[i] },
      ]);
      same(table.unpivot(['b', 'a']), expected);
      same(await scan(table).unpivot(['b', 'a']).slice(1, 4).toTable(), expected.slice(1, 4));
    }
    return fc.assert(fc.asyncProperty(anyType(2), fc.nat(1e6), check), { ...runs(100), endOnFailure: true });
  });

  const table = Table.fromRows([
    { id: 1, q: { q1: 1n, q2: 2.5, note: 'x' }, items: [{ n: 1 }] },
    { id: 2, q: null, items: [] },
  ]);

  test('a pattern takes nested fields, in a type that fits all', async () => {
    const file = path('wide.parquet');
    await write(file, table);
    const long = (rows) => rows.unpivot(['q.q*', 'q.q1'], { name: 'quarter', value: 'n' }).drop(['items']);
    const expected = [
      { id: 1, q: { note: 'x' }, quarter: 'q.q1', n: 1 },
      { id: 1, q: { note: 'x' }, quarter: 'q.q2', n: 2.5 },
      { id: 2, q: null, quarter: 'q.q1', n: null },
      { id: 2, q: null, quarter: 'q.q2', n: null },
    ];
    same(long(table), expected);
    expect(await long(scan(file)).toRows(FORMS)).toEqual(expected);
    expect(await long(scan(file)).select(['id']).count()).toBe(4);
    expect(await long(scan(file)).explain()).toMatch(/unpivot q.q1, q.q2 into quarter and n/);
  });

  test('the new columns may have the names of those that go', () => {
    same(Table.fromRows([{ name: 'a', value: 'b' }]).unpivot(['*']), [
      { name: 'name', value: 'a' },
      { name: 'value', value: 'b' },
    ]);
  });

  test.each([
    [['id', 'q.note'], {}, failure('ERR_TYPE_MISMATCH', /cannot unpivot "q.note"/)],
    [['items.n'], {}, /inside a list/],
    [['z*'], {}, failure('ERR_NO_SUCH_FIELD', /z\*/)],
    [['q.q1'], { name: 'id' }, /two columns named "id"/],
    [['q.q1'], { name: 'value' }, /two columns named "value"/],
    [[], {}, /at least one path/],
  ])('%j with %j is refused', (paths, options, error) => {
    expect(() => table.unpivot(paths, options)).toThrow(error);
  });
});

test('a function before a pivot without values sees each row once', async () => {
  const seen = new Set();
  const rows = scan(Table.fromRows([1, 2, 1, 3].map((id) => ({ id, g: id === 2 ? 'b' : 'a' }))));
  const firsts = rows.filter(({ id }) => !seen.has(id) && seen.add(id).size > 0);
  expect(await firsts.groupBy().pivot('g', count()).toRows()).toEqual([{ a: 2n, b: 1n }]);
});

test('unpivot takes the leaves for **, and does not mix JSON with plain text', () => {
  expect(
    Table.fromRows([{ u: { a: 1, c: { d: 2 } } }])
      .unpivot(['u.**'])
      .toRows(),
  ).toEqual([
    { name: 'u.a', value: 1 },
    { name: 'u.c.d', value: 2 },
  ]);
  const mixed = Table.fromRows([{ a: '{}', b: 'x' }], { types: { a: types.json() } });
  expect(() => mixed.unpivot(['a', 'b'])).toThrow(failure('ERR_TYPE_MISMATCH', /JSON text/));
});
