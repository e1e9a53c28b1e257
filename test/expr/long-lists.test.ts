// One list of a million items, and a million lists of one. A kernel that is not about linear in
// both does not finish.

import { col, concatLists, cross, Expr, range, Table, types, zip } from 'nested-arrow';
import { describe, expect, test } from 'vitest';

const MILLION = 1_000_000;
// Each number below a million, once and out of order.
const shuffled = Float64Array.from({ length: MILLION }, (_, i) => (i * 7919) % MILLION);
const sumOf = (values) => values.reduce((sum, value) => sum + value, 0);
const TOTAL = sumOf(shuffled);
const LAST = shuffled[MILLION - 1];
const l = col('l');

describe.each([
  ['one list', 0],
  ['a million lists', 1],
])('%s', (_, shape) => {
  const rows = Table.fromColumns({ v: shuffled, g: shape ? shuffled : new Float64Array(MILLION) });
  const table = rows.groupBy('g').agg({ l: col('v').list() });
  const totalOf = (data, e) =>
    data
      .groupBy()
      .agg({ out: e.cast(types.float64()).sum() })
      .at(0).out;
  const firstOf = (e) => e.at(0);

  // Each has the sum of its values over one list, and over a million.
  test.each([
    [l.median(), (MILLION - 1) / 2, TOTAL],
    [l.mode(), 0, TOTAL],
    [l.variance().round(), Math.round((MILLION * (MILLION + 1)) / 12), null],
    [l.countDistinct(), MILLION, MILLION],
    [l.minBy(l.neg()), MILLION - 1, TOTAL],
    [l.sortBy(l.cast(types.utf8()).padStart(40)).last(), MILLION - 1, TOTAL],
    [l.cumSum().last(), TOTAL, TOTAL],
    [l.cumMax().last(), MILLION - 1, TOTAL],
    [
      l
        .rolling(MILLION / 2)
        .sum()
        .last(),
      sumOf(shuffled.subarray(MILLION / 2)),
      TOTAL,
    ],
    [
      l
        .rolling(MILLION / 2)
        .min()
        .first(),
      0,
      TOTAL,
    ],
    [l.rolling(9).count().sum(), 9 * MILLION - 36, MILLION],
    [
      l
        .items()
        .lag(MILLION / 2)
        .count(),
      MILLION / 2,
      0,
    ],
    [
      l
        .items()
        .lead(MILLION - 1)
        .fillForward()
        .sum(),
      LAST * MILLION,
      null,
    ],
    [l.rank().sum(), TOTAL + MILLION, MILLION],
    [firstOf(l.sort({ descending: true })), MILLION - 1, TOTAL],
    [firstOf(l.reverse()), LAST, TOTAL],
    [concatLists(l, l).unique().length(), MILLION, MILLION],
    [range(0, l.items().mod(2)).list().flat().length(), MILLION / 2, MILLION / 2],
    [l.indexOf(LAST), MILLION - 1, 0],
    [l.intersect(l.reverse()).length(), MILLION, MILLION],
    [l.except(l.slice(1)).length(), 1, MILLION],
    [
      zip({ x: l, y: l.slice(1) })
        .field('y')
        .count(),
      MILLION - 1,
      0,
    ],
    [
      cross({ x: l, y: [1, 2] })
        .field('x')
        .sum(),
      2 * TOTAL,
      2 * TOTAL,
    ],
    [l.combinations('x').field('x').sum(), TOTAL, TOTAL],
    [l.dot(l.mul(0).add(1).list()), TOTAL, TOTAL],
    [l.add(1).list().cosine(l.add(1).list()).round(), 1, MILLION],
  ])('%s', (e, ...expected) => {
    expect(totalOf(table.withColumns({ e }), col('e'))).toBe(expected[shape]);
  });

  test('sortItems and distinctItems', () => {
    const edited = table
      .sortItems({ by: 'l', descending: true })
      .withColumns({ l: l.mod(10) })
      .distinctItems({ on: 'l' });
    expect(totalOf(edited, firstOf(l))).toBe([9, 4.5 * MILLION][shape]);
    expect(totalOf(edited, l.length())).toBe([10, MILLION][shape]);
  });

  test.each([
    ['rank(v)', TOTAL + MILLION, MILLION],
    ['v - lag(v)', MILLION - 1, null],
    ['median(v)', TOTAL, TOTAL],
    ['max(rolling(v, 500000))', TOTAL, TOTAL],
  ])('%s as windows', (text, ...expected) => {
    const e = Expr.parse(text).over({ by: 'g', orderBy: 'v' });
    expect(totalOf(rows.withColumns({ e }), col('e'))).toBe(expected[shape]);
  });
});
