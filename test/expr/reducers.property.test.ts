// Every reducer and running function beside one model, on a stored list, a group and a window.

import { deepStrictEqual } from 'node:assert';
import { col, RecordBatch, rowNumber, scan, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { comparable, DataFailure } from '../support/expressions.js';
import { FORMS, runs, sample } from '../support/generate.js';
import { failure } from '../support/index.js';
import { LIST_KINDS, orderOf, ranksOf, seedsOf, tableOf, VALUE_TYPES, within } from '../support/lists.js';
import { compare, groupsOf, keyOf, sorted } from '../support/row-steps.js';

const seeds = seedsOf(runs(2));
const present = (values) => values.filter((value) => value !== null);
const total = (values, zero = 0) => values.reduce((sum, value) => sum + value, zero);
const meanOf = (values) => total(values.map(Number)) / values.length;
/** The first for which `sign` times the order is greatest. */
const extreme = (values, order, sign) => values.reduce((a, b) => (sign * order(b, a) > 0 ? b : a), values[0]);

function sumOf(values, family) {
  if (family === 'float') return total(values);
  if (family === 'decimal') return (total(values.map((text) => Math.round(text * 100))) / 100).toFixed(2);
  const sum = total(values.map(BigInt), 0n);
  if (sum !== BigInt.asIntN(64, sum)) throw new DataFailure();
  return sum;
}

function varianceOf(values) {
  const mean = meanOf(values);
  return values.length < 2 ? null : total(values.map((x) => (Number(x) - mean) ** 2)) / (values.length - 1);
}

function quantileOf(values, q) {
  const numbers = values.map(Number).sort(compare);
  const place = q * (numbers.length - 1);
  const [low, high, weight] = [numbers[Math.floor(place)], numbers[Math.ceil(place)], place % 1];
  return weight === 0 ? low : low * (1 - weight) + high * weight;
}

const NUMBERS = ['float', 'int', 'decimal', 'null'];
const ORDERED = [...NUMBERS, 'bool', 'text', 'time', 'duration'];
const ADDENDS = [...NUMBERS, 'bool', 'duration'];

/** Each has `make(value, key)` for the expression, and `fold(items)` for a list of `{ v, k }`. */
function reducersOf(family) {
  const order = orderOf(family);
  const ofAll = (fold) => (items) => fold(items.map(({ v }) => v)) ?? null;
  const ofSome = (fold) => ofAll((values) => (present(values).length > 0 ? fold(present(values)) : null));
  const atKey = (sign) => (items) =>
    extreme(
      items.filter(({ k }) => k !== null),
      (a, b) => compare(a.k, b.k),
      sign,
    )?.v ?? null;
  const modeOf = (values) => extreme(groupsOf(values, Array.of), (a, b) => a.length - b.length, 1)[0];
  const inexact = (name, fold, families = NUMBERS, ...args) => [name, families, ofSome(fold), args, true];
  return [
    ['sum', ADDENDS, ofSome((values) => sumOf(values, family))],
    ['min', ORDERED, ofSome((values) => extreme(values, order, -1))],
    ['max', ORDERED, ofSome((values) => extreme(values, order, 1))],
    inexact(
      'mean',
      (all) => (family === 'int' ? Number(total(all.map(BigInt), 0n)) / all.length : meanOf(all)),
      [...NUMBERS, 'bool'],
    ),
    inexact('variance', varianceOf),
    inexact('stddev', (values) => (values.length < 2 ? null : Math.sqrt(varianceOf(values)))),
    inexact('median', (values) => quantileOf(values, 0.5)),
    ...[0, 0.3, 1].map((q) => inexact('quantile', (values) => quantileOf(values, q), NUMBERS, q)),
    ['any', ['bool', 'null'], ofAll((values) => present(values).some(Boolean))],
    ['all', ['bool', 'null'], ofAll((values) => present(values).every(Boolean))],
    ['join', ['text', 'null'], ofSome((values) => values.join('|')), ['|']],
    ['count', null, ofAll((values) => present(values).length)],
    ['countDistinct', null, ofAll((values) => new Set(present(values).map(keyOf)).size)],
    ['mode', null, ofSome(modeOf)],
    ['first', null, ofAll((values) => values[0])],
    ['last', null, ofAll((values) => values.at(-1))],
    ['list', null, ofAll((values) => values)],
    ['minBy', null, atKey(-1)],
    ['maxBy', null, atKey(1)],
  ]
    .filter(([, families]) => families?.includes(family) ?? true)
    .map(([name, , fold, args = [], isInexact]) => ({
      name,
      make: (value, key) => value[name](...(name.endsWith('By') ? [key] : args)),
      fold,
      isInexact,
    }));
}

/** Each reducer alone, and after `where` and `sortBy`. `at` gives the column of a field of the items. */
function folds(family, at) {
  const kept = (items) => items.filter(({ ok }) => ok);
  const backward = { descending: true, nulls: 'first' };
  const leads = [
    [at('v'), (items) => items],
    [at('v').where(at('ok')), kept],
    [at('v').sortBy(at('k')), (items) => sorted(items, [{ by: 'k' }])],
    [
      at('v')
        .sortBy({ by: at('k'), ...backward })
        .where(at('ok')),
      (items) => sorted(kept(items), [{ by: 'k', ...backward }]),
    ],
    [
      at('v').sortBy(at('ok'), { by: at('k'), descending: true }),
      (items) => sorted(items, [{ by: 'ok' }, { by: 'k', descending: true }]),
    ],
  ];
  return reducersOf(family).flatMap(({ make, fold, isInexact }) =>
    leads.map(([value, lead]) => ({
      expr: make(value, at('k')),
      model: (items) => fold(lead(items)),
      isInexact,
    })),
  );
}

/** The running functions, whose models give a value for each item. */
function running(family, value) {
  const each = (expr, at, isInexact) => ({
    expr,
    model: (items) => items.map((_, i) => at(items, i) ?? null),
    isInexact,
  });
  const rolled = reducersOf(family)
    .filter(({ name }) => ['sum', 'mean', 'min', 'max', 'count'].includes(name))
    .flatMap(({ name, make, fold, isInexact }) => {
      const over = (expr, width) =>
        each(expr, (items, i) => fold(items.slice(Math.max(0, i + 1 - width), i + 1)), isInexact);
      const cumulative = { sum: 'cumSum', min: 'cumMin', max: 'cumMax' }[name];
      return [
        ...[1, 2, 8, 9, 11, 1000].map((width) => over(make(value.rolling(width)), width)),
        ...(cumulative ? [over(value[cumulative](), Infinity)] : []),
      ];
    });
  const ranks = [
    undefined,
    ...['min', 'dense', 'ordinal'].flatMap((ties) => [{ ties }, { ties, descending: true }]),
  ];
  return [
    ...rolled,
    ...[undefined, 0, 2, 13].flatMap((n) => [
      each(value.lag(n), (items, i) => items[i - (n ?? 1)]?.v),
      each(value.lead(n), (items, i) => items[i + (n ?? 1)]?.v),
    ]),
    each(value.fillForward(), (items, i) => items.slice(0, i + 1).findLast(({ v }) => v !== null)?.v),
    each(value.lag().fillForward().lead(2), (items, i) =>
      i + 2 < items.length ? items.slice(0, i + 2).findLast(({ v }) => v !== null)?.v : null,
    ),
    ...(ORDERED.includes(family) ? ranks : []).map((options) => ({
      expr: value.rank(options),
      model: (items) =>
        ranksOf(
          items.map(({ v }) => v),
          orderOf(family),
          options,
        ),
    })),
  ];
}

const alongRows = (family) => [
  ...running(family, col('v')),
  { expr: rowNumber(), model: (items) => items.map((_, i) => i + 1) },
];

/** `actual`, with each number that differs from the expected one only by rounding replaced by that. */
function rounded(actual, expected) {
  if (Array.isArray(actual)) return actual.map((item, i) => rounded(item, expected?.[i]));
  const areFinite = Number.isFinite(actual) && Number.isFinite(expected);
  return areFinite && Math.abs(actual - expected) <= 1e-9 * (1 + Math.abs(expected)) ? expected : actual;
}

/** `run(expr)` gives a table with the column `out`, and `expectedOf(model)` its values. */
async function check(cases, run, expectedOf) {
  const faults = [];
  for (const { expr, model, isInexact } of cases) {
    let expected: unknown;
    try {
      expected = comparable(expectedOf(model));
    } catch (error) {
      if (!(error instanceof DataFailure)) throw error;
      await expect(async () => run(expr), String(expr)).rejects.toEqual(
        failure('ERR_INVALID_DATA', /overflow/),
      );
      continue;
    }
    try {
      const table = await run(expr);
      table.validate();
      const actual = comparable(table.column('out').toArray(FORMS));
      deepStrictEqual(isInexact ? rounded(actual, expected) : actual, expected);
    } catch (error) {
      faults.push(`${expr}: ${error.message.slice(0, 400)}`);
    }
  }
  expect(faults).toEqual([]);
}

const NO_ITEM = { v: null, k: null, ok: null };

describe.each(VALUE_TYPES)('of %s', (type, family) => {
  const fields = { v: type, k: types.int8(), ok: types.bool() };

  test.each(Object.keys(LIST_KINDS))('a stored %s', async (kind) => {
    for (const seed of seeds) {
      const depth = 1 + (seed % 2);
      const inner = LIST_KINDS[kind](types.struct(fields));
      const { table, rows } = tableOf({ l: depth === 1 ? inner : types.listView(inner) }, 9, seed);
      const at = (name) => col(`l.${name}`);
      await check(
        [...folds(family, at), ...running(family, at('v'))],
        (out) => table.withColumns({ out }),
        (model) =>
          rows.map(({ l }) => within(l, depth, (items) => model(items.map((item) => item ?? NO_ITEM)))),
      );
    }
  });

  /** Rows in batches of several sizes, one of them empty, and each with dictionaries of its own. */
  function batched(seed) {
    const parts = [1, 17, 0, 3, 26].map((length, n) =>
      sample(types.struct({ g: types.bool(), ...fields }), length, 10 * seed + n, false),
    );
    return {
      table: Table.fromBatches(parts.map(({ array }) => RecordBatch.fromStructArray(array))),
      rows: parts.flatMap(({ values }) => values),
    };
  }

  test('a group', async () => {
    for (const seed of seeds) {
      const { table, rows } = batched(seed);
      const by = seed % 2 ? 'g' : 'k';
      const groups = groupsOf(sorted(rows, [{ by }]), (row) => row[by]);
      await check(
        [...folds(family, col), ...alongRows(family).map((each) => ({ ...each, expr: each.expr.list() }))],
        (out) => table.groupBy(by).agg({ out }).sort(by),
        (model) => groups.map(model),
      );
    }
  });

  const backward = { by: 'k', descending: true, nulls: 'first' };
  describe.each([
    [undefined],
    [{}],
    [{ by: 'g' }],
    [{ orderBy: [backward] }],
    [{ by: ['g', 'ok'], orderBy: [{ by: 'k' }] }],
  ])('the window %j', (window) => {
    const repeated = ({ model, ...rest }) => ({
      ...rest,
      model: (items) => Array(items.length).fill(model(items)),
    });
    const cases = window
      ? [...folds(family, col).map(repeated), ...alongRows(family)].map((each) => ({
          ...each,
          expr: each.expr.over(window),
        }))
      : alongRows(family);
    const valuesOf = (rows, model) => {
      const windows = groupsOf(sorted(rows, window?.orderBy ?? []), (row) =>
        [window?.by ?? []].flat().map((name) => row[name]),
      );
      const results = new Map(windows.flatMap((items) => model(items).map((value, i) => [items[i], value])));
      return rows.map((row) => results.get(row));
    };

    test('in withColumns of a table, and in filter of a scan', async () => {
      for (const seed of seeds.slice(seeds.length / 2)) {
        const { table, rows } = batched(seed);
        await check(
          cases,
          (out) => table.withColumns({ out }),
          (model) => valuesOf(rows, model),
        );
        await check(
          cases.filter((_, n) => n % 7 === seed % 7),
          (e) =>
            scan(table)
              .filter(e.isNotNull().ne(col('ok')))
              .withColumns({ out: col('k') })
              .toTable(),
          (model) =>
            valuesOf(rows, model).flatMap((value, i) => (rows[i].ok === (value === null) ? [rows[i].k] : [])),
        );
      }
    });
  });
});
