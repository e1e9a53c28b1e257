// Keys that come in order are not hashed, and their values not moved, until one comes out of order.

import { array, col, count, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { scratch } from '../support/index.js';

const path = scratch();
const LENGTH = 30_000;

function rising() {
  const below = seededIntegers(7);
  let key = -3000;
  // One key fills more than a whole row group.
  return Array.from({ length: LENGTH }, (_, i) => (key += i > 9000 && i < 21_000 ? 0 : below(3) === 0));
}
const changed = (at, value) => rising().with(at, value);

const ORDERS = {
  'in order': rising(),
  'with a null at the end': changed(LENGTH - 1, null),
  'with the first key again inside a batch': changed(22_345, -3000),
  'with the first key again at the start of a batch': changed(25_000, -3000),
  'in order only within each batch': rising().map((_, i, keys) => keys[i % 5000]),
  falling: rising().reverse(),
};
const KEYS = {
  int32: [types.int32(), (key) => key],
  int64: [types.int64(), (key) => BigInt(key) * 2n ** 40n],
  'long text': [types.utf8(), (key) => `${'a long start '.repeat(3)}${key + 50_000}`],
};

function groupsOf(rows) {
  const groups = new Map();
  for (const row of rows) groups.get(row.k)?.push(row) ?? groups.set(row.k, [row]);
  return [...groups];
}

describe.each(Object.keys(KEYS))('keys of %s', (kind) => {
  const [type, keyOf] = KEYS[kind];

  test.each(Object.keys(ORDERS))('%s', async (order) => {
    const rows = ORDERS[order].map((key, n) => ({ k: key === null ? null : keyOf(key), n, s: `s${n % 9}` }));
    const column = (name, columnType) => [
      name,
      array(
        rows.map((row) => row[name]),
        columnType,
      ),
    ];
    const columns = [column('k', type), column('n', types.int32()), column('s', types.utf8())];
    const [input, nested] = [path('in.parquet'), path('nested.parquet')];
    await write(input, Table.fromColumns(Object.fromEntries(columns)), { rowGroupSize: 5000 });
    const groups = groupsOf(rows);

    await scan(input).nest('items', ['n', 's']).write(nested);
    expect(await scan(nested).toRows()).toEqual(
      groups.map(([k, own]) => ({ k, items: own.map(({ n, s }) => ({ n, s })) })),
    );
    // The condition leaves some groups without a value.
    const rare = col('n').where(col('s').eq('s0'));
    const totals = scan(input).groupBy('k').agg({ size: count(), rare: rare.list(), top: rare.max() });
    expect(await totals.toRows()).toEqual(
      groups.map(([k, own]) => {
        const rare = own.filter(({ s }) => s === 's0').map(({ n }) => n);
        return { k, size: BigInt(own.length), rare, top: rare.at(-1) ?? null };
      }),
    );
    const firsts = groups.map(([, own]) => own[0]);
    expect(await scan(input).distinct({ on: 'k' }).toRows()).toEqual(firsts);
    const right = scan(input).distinct({ on: 'k' }).select(['k', 'n']).rename({ n: 'first' });
    const firstOf = new Map(firsts.map(({ k, n }) => [k, n]));
    expect(await scan(input).join(right, { on: 'k' }).toRows()).toEqual(
      rows.filter(({ k }) => k !== null).map((row) => ({ ...row, first: firstOf.get(row.k) })),
    );
  });
});

test.each([false, true])('long texts that differ late are sorted, descending: %s', (descending) => {
  const below = seededIntegers(8);
  const pieces = ['', 'a', 'b', '\0', '\x01', 'sixteen bytes ..', 'x'.repeat(15), 'x'.repeat(700)];
  const rows = Array.from({ length: 5000 }, (_, n) => ({
    n,
    k: Array.from({ length: below(6) }, () => pieces[below(pieces.length)]).join(''),
  }));
  const sign = descending ? -1 : 1;
  const sorted = rows.toSorted((a, b) => (a.k === b.k ? 0 : a.k < b.k ? -sign : sign));
  const table = Table.fromRows(rows, { schema: schema({ n: types.int32(), k: types.utf8() }) });
  expect(table.sort({ by: 'k', descending }).toRows()).toEqual(sorted);
});
