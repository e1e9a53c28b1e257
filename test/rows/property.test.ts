// Each step on all rows against a plain model, on nested, sliced and chunked data of any type.

import fc from 'fast-check';
import { array, col, count, scan, Table, types } from 'nested-arrow';
import { test } from 'vitest';
import { anyType, holds, isUnion, runs, sample } from '../support/generate.js';
import { scratch } from '../support/index.js';
import { same } from '../support/model.js';
import * as model from '../support/row-steps.js';

const path = scratch();
const anyKey = anyType(2).filter((type) => !holds(type, isUnion));
// Those whose JS values the model can put in order.
const { bool, float32, float64, int8, int64, uint16, utf8, largeUtf8 } = types;
const orderedLeaf = fc.constantFrom(
  bool(),
  float32(),
  float64(),
  int8(),
  int64(),
  uint16(),
  utf8(),
  largeUtf8(),
);
const orderedKey = anyType(2).filter(
  (type) =>
    !holds(
      type,
      ({ kind }) =>
        !/^(u?int|float(32|64)|bool|struct|list|largeList|dictionary|runEnd)|utf8/i.test(kind) ||
        /interval/i.test(kind),
    ),
);

/** Rows of a key with repeats, a value and a number, in chunks that share no buffers. */
function made(keyType, valueType, seed, keySeed = seed) {
  const pool = sample(keyType, 6, keySeed);
  const parts = [0, 1, 2].map((part) => {
    const { array: value, values, below } = sample(valueType, (seed + 5 * part) % 13, seed + part);
    const picks = values.map(() => below(6));
    const n = values.map((_, i) => 100 * part + i);
    return {
      table: Table.fromColumns({ key: pool.array.take(picks), value, n: array(n, types.int32()) }),
      rows: values.map((each, i) => ({ key: pool.values[picks[i]], value: each, n: n[i] })),
    };
  });
  return { table: Table.concat(parts.map(({ table }) => table)), rows: parts.flatMap(({ rows }) => rows) };
}

function property(keys, body) {
  const cases = fc
    .tuple(keys, anyType(2), fc.nat(1e6))
    .map((args) => Object.assign(args, { [fc.toStringMethod]: () => args.join(', ') }));
  return fc.assert(
    fc.asyncProperty(cases, (args) => body(made(...args), ...args)),
    { ...runs(100), endOnFailure: true },
  );
}

const key = (row) => row.key;
/** With no room, and in so many batches that a step runs out of it before its input ends. */
const dealt = (table) =>
  scan(Table.concat(table.toBatches({ maxRows: 1 })), { memoryLimit: 1, tempDir: path() });

test('sort, in memory and spilled, whole and limited', () =>
  property(fc.oneof(orderedLeaf, orderedKey), async ({ table, rows }, _, __, seed) => {
    const keys = [{ by: 'key', descending: seed % 2 === 1, nulls: seed % 4 < 2 ? 'last' : 'first' }];
    if (seed % 3 === 0) keys.push({ by: 'n', descending: true, nulls: 'last' });
    const expected = model.sorted(rows, keys);
    same(table.sort(...keys), expected);
    const spilled = scan(table, { memoryLimit: 1, tempDir: path() }).sort(...keys);
    same(await spilled.toTable(), expected);
    same(await spilled.slice(1, 4).toTable(), expected.slice(1, 4));
    same(
      await scan(table)
        .sort(...keys)
        .limit(seed % 5)
        .toTable(),
      expected.slice(0, seed % 5),
    );
  }));

test('distinct', () =>
  property(anyKey, async ({ table, rows }) => {
    for (const keep of ['first', 'last']) {
      const expected = model.distinct(rows, key, keep);
      same(table.distinct({ on: 'key', keep }), expected);
      same(await dealt(table).distinct({ on: 'key', keep }).toTable(), expected);
    }
    same(
      table.select(['key']).distinct(),
      model.distinct(rows, key).map((row) => ({ key: row.key })),
    );
  }));

test('groupBy', () =>
  property(anyKey, async ({ table, rows }) => {
    const [value, n] = [col('value'), col('n')];
    const odd = n.mod(2).eq(1);
    const values = {
      rows: count(),
      sum: n.sum(),
      least: n.where(odd).min(),
      first: value.where(odd).first(),
      last: value.last(),
      all: value.list(),
      present: value.count(),
      above: n.gt(n.mean()).sum(),
    };
    const expected = model.groupsOf(rows, key).map((group) => {
      const sum = group.reduce((total, row) => total + row.n, 0);
      const firstOdd = group.find((row) => row.n % 2 === 1);
      return {
        key: group[0].key,
        rows: BigInt(group.length),
        sum: BigInt(sum),
        least: firstOdd ? firstOdd.n : null,
        first: firstOdd ? firstOdd.value : null,
        last: group.at(-1).value,
        all: group.map((row) => row.value),
        present: BigInt(group.filter((row) => row.value !== null).length),
        above: BigInt(group.filter((row) => row.n > sum / group.length).length),
      };
    });
    same(table.groupBy('key').agg(values), expected);
    same(await dealt(table).groupBy('key').agg(values).toTable(), expected);
  }));

test('nest', () =>
  property(anyKey, async ({ table, rows }) => {
    for (const adjacent of [false, true]) {
      const groups = adjacent ? model.neighboursOf(rows, key) : model.groupsOf(rows, key);
      const expected = groups.map((group) => ({
        key: group[0].key,
        rest: group.map(({ n, value }) => ({ n, value })),
      }));
      same(table.nest('rest', ['n', 'value'], { adjacent }), expected);
      if (!adjacent) same(await dealt(table).nest('rest', ['n', 'value']).toTable(), expected);
      same(
        table.select(['value', 'key']).nest('value', { adjacent }),
        groups.map((group) => ({ value: group.map((row) => row.value), key: group[0].key })),
      );
    }
  }));

test('join and lookup', () =>
  property(anyKey, async ({ table, rows }, keyType, valueType, seed) => {
    const right = made(keyType, valueType, seed + 7, seed);
    for (const how of ['inner', 'left', 'right', 'full', 'semi', 'anti']) {
      const expected = model.joined(rows, right.rows, how);
      same(table.join(right.table, { on: 'key', how }), expected);
      same(await dealt(table).join(dealt(right.table), { on: 'key', how }).toTable(), expected);
    }
    const found = (row) => model.matchesOf(row.key, right.rows).map(({ value, n }) => ({ value, n }));
    for (const open of [scan, dealt]) {
      same(
        await open(table).lookup(open(right.table), { on: 'key', as: 'found', many: true }).toTable(),
        rows.map((row) => ({ ...row, found: found(row) })),
      );
      same(
        await open(table)
          .lookup(open(right.table.distinct({ on: 'key' })), { on: 'key', as: 'found' })
          .toTable(),
        rows.map((row) => ({ ...row, found: found(row)[0] ?? null })),
      );
    }
  }));
