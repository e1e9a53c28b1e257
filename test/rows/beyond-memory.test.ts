// distinct, join and lookup on many times their limit, against a plain model.

import { deepStrictEqual } from 'node:assert';
import { PassThrough } from 'node:stream';
import { col, scan, schema, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { failure, scratch } from '../support/index.js';
import { distinct, groupsOf } from '../support/row-steps.js';

const path = scratch();
const below = seededIntegers(28);
const TINY = 100_000;
const tight = (rows, options?) =>
  scan(Table.concat(Table.fromRows(rows, options).toBatches({ maxRows: 1000 })), { memoryLimit: TINY });

function joined(lefts, rights, how) {
  const byKey = new Map(groupsOf(rights, ({ k }) => k).map((own) => [own[0].k, own]));
  byKey.delete(null);
  if (how === 'semi' || how === 'anti') return lefts.filter(({ k }) => byKey.has(k) === (how === 'semi'));
  const alone = how === 'left' || how === 'full' ? [{ text: null }] : [];
  const rows = lefts.flatMap((row) => (byKey.get(row.k) ?? alone).map(({ text }) => ({ ...row, text })));
  if (how === 'inner' || how === 'left') return rows;
  const used = new Set(lefts.map(({ k }) => k));
  const unmatched = rights.filter(({ k }) => k === null || !used.has(k));
  return [...rows, ...unmatched.map(({ k, text }) => ({ k, id: null, text }))];
}

describe.each([
  ['mixed', () => below(30_000)],
  ['one key in half of the rows', (i) => (i % 2 ? 7 : below(30_000))],
  ['null in half of the rows', (i) => (i % 2 ? null : below(30_000))],
])('keys that are %s', (_, keyAt) => {
  // The rows of the one key are several times what is joined at once.
  const rights = Array.from({ length: 40_000 }, (_, i) => ({ k: keyAt(i), text: `${i}`.padEnd(400) }));
  const lefts = Array.from({ length: 20_000 }, (_, id) => ({
    k: id % 9000 === 5 ? 7 : id % 50 ? below(40_000) : null,
    id,
  }));

  test.each(['inner', 'left', 'right', 'full', 'semi', 'anti'])('%s join', async (how) => {
    deepStrictEqual(
      await tight(lefts).join(tight(rights), { on: 'k', how }).toRows(),
      joined(lefts, rights, how),
    );
  });

  const byKey = new Map(
    groupsOf(rights, ({ k }) => k).map((own) => [own[0].k, own.map(({ text }) => ({ text }))]),
  );
  const matches = (k) => (k === null ? [] : (byKey.get(k) ?? []));

  test('lookup of many', async () => {
    deepStrictEqual(
      await tight(lefts).lookup(tight(rights), { on: 'k', as: 'found', many: true }).toRows(),
      lefts.map((row) => ({ ...row, found: matches(row.k) })),
    );
  });

  test('lookup from the items of lists', async () => {
    const orders = Array.from({ length: 6000 }, (_, i) => ({
      items: i % 11 ? lefts.slice(3 * i, 3 * i + (i % 5)) : null,
    }));
    const options = { on: { 'items.k': 'k' }, as: 'items.found' };
    deepStrictEqual(
      await tight(orders)
        .lookup(tight(distinct(rights, ({ k }) => k, 'first')), options)
        .toRows(),
      orders.map(({ items }) => ({
        items: items?.map((item) => ({ ...item, found: matches(item.k)[0] ?? null })) ?? null,
      })),
    );
    await expect(tight(orders).lookup(tight(rights), options).toRows()).rejects.toThrow(/many/);
  });

  test.each(['first', 'last'])('distinct, keeping the %s', async (keep) => {
    const expected = distinct(rights, ({ k }) => k, keep);
    deepStrictEqual(await tight(rights).distinct({ on: 'k', keep }).toRows(), expected);
    deepStrictEqual(
      await tight(rights).distinct({ on: 'k', keep }).select(['text']).toRows(),
      expected.map(({ text }) => ({ text })),
    );
  });
});

test('keys that are too large for a partition are dealt again', async () => {
  const rows = Array.from({ length: 200_000 }, () => ({ k: `${below(1e6)}`.padStart(900) }));
  const input = tight(rows, { types: { k: types.utf8() } });
  const keys = [...new Set(rows.map(({ k }) => k))];
  deepStrictEqual((await input.distinct().toTable()).column('k').toArray(), keys);
  const few = rows.slice(0, 3000);
  deepStrictEqual(await tight(few).join(input, { on: 'k', how: 'semi' }).toRows(), few);
});

test.each([
  ['distinct', (rows) => rows.distinct()],
  ['join', (rows) => rows.join(rows, { on: 'k' })],
  [
    'lookup',
    (rows) => rows.lookup(rows.withColumns({ v: col('k') }), { on: 'k', as: 'r' }).filter(col('r.v').gt(0)),
  ],
])('a %s that cannot spill says so', async (name, step) => {
  const table = Table.fromColumns({ k: Float64Array.from({ length: 2_000_000 }, (_, i) => i) });
  const rows = scan(table, { memoryLimit: TINY, tempDir: path('missing') });
  await expect(step(rows).count()).rejects.toEqual(
    failure('ENOENT', new RegExp(`${name} cannot spill.*tempDir`)),
  );
});

describe.each([
  ['share', (batch) => batch],
  ['each have a copy of', (batch) => Table.fromIPC(Table.concat([batch]).toIPC()).toBatches()[0]],
])('batches that %s an ordered dictionary', (_, copy) => {
  const grade = types.dictionary(types.int32(), types.utf8(), { ordered: true });
  const rows = Array.from({ length: 150_000 }, (_, k) => ({
    k: (k * 7919) % 150_001,
    grade: ['LOW', 'MID', 'TOP'][k % 3],
  }));
  const table = Table.concat(
    Table.fromRows(rows, { types: { grade } }).slice(2).toBatches({ maxRows: 5000 }).map(copy),
  );

  test.each([
    ['sort', (input) => input.sort('k')],
    ['distinct', (input) => input.distinct({ keep: 'last' })],
    ['nest', (input) => input.nest('grade')],
    ['join', (input) => input.select(['k']).join(input, { on: 'k' })],
  ])('keep its order through %s', async (_, step) => {
    for (const memoryLimit of [TINY, 2 ** 30]) {
      const bytes = Buffer.from((await step(scan(table, { memoryLimit })).toTable()).toIPC());
      expect(new Set(bytes.toString('latin1').match(/(LOW|MID|TOP)+/g))).toEqual(new Set(['LOWMIDTOP']));
    }
  });
});

test('ordered dictionaries of Variants that are equal keep their own values', async () => {
  const v = types.dictionary(types.int8(), types.variant(), { ordered: true });
  const table = Table.concat([0, -0].map((x, k) => Table.fromRows([{ k: 1 - k, v: x }], { types: { v } })));
  expect((await scan(table).sort('k').toRows()).map((row) => row.v)).toEqual([-0, 0]);
});

test('joinAsof has all its right side or fails, at any limit', async () => {
  const t = Float64Array.from({ length: 400_000 }, (_, i) => i);
  const outcomes = new Set();
  for (let memoryLimit = 12e6; memoryLimit <= 72e6; memoryLimit += 4e6) {
    const right = scan(Table.fromColumns({ t, v: t }), { memoryLimit }).sort('t');
    const found = scan(Table.fromRows([{ t: 399_999.5 }]), { memoryLimit }).joinAsof(right, { on: 't' });
    outcomes.add(
      await found.toRows().then(
        ([{ v }]) => v,
        ({ code }) => code,
      ),
    );
  }
  expect(outcomes).toEqual(new Set(['ERR_LIMIT', 399_999]));
});

test('long keys that repeat are spilled with their rows', async () => {
  const rights = Array.from({ length: 30_000 }, (_, i) => ({ k: `${i % 101}`.padEnd(200), text: `${i}` }));
  const lefts = [7, 200, 100].map((id) => ({ k: `${id}`.padEnd(200), id }));
  for (const open of [tight, (rows) => scan(Table.fromRows(rows))])
    deepStrictEqual(
      await open(lefts).join(open(rights), { on: 'k' }).toRows(),
      joined(lefts, rights, 'inner'),
    );
});

test('a spilled lookup takes dictionaries that together outgrow their indices', async () => {
  const d = types.dictionary(types.int8(), types.utf8());
  const text = (k) => `${Math.floor(k / 3000)} ${k % 30}`;
  const batch = (b) => Array.from({ length: 3000 }, (_, i) => ({ k: 3000 * b + i, d: text(3000 * b + i) }));
  const right = Table.concat(
    Array.from({ length: 20 }, (_, b) => Table.fromRows(batch(b), { types: { d } })),
  );
  const lefts = Array.from({ length: 2000 }, () => ({ k: below(60_000) }));
  deepStrictEqual(
    await tight(lefts)
      .lookup(scan(right, { memoryLimit: TINY }), { on: 'k', as: 'found' })
      .toRows(),
    lefts.map(({ k }) => ({ k, found: { d: text(k) } })),
  );
});

test.each([
  ['join', {}],
  ['lookup', { as: 'found' }],
])('a live stream gets rows from a %s that fits the limit', async (step, options) => {
  const k = Float64Array.from({ length: 400_000 }, (_, i) => i);
  const lines = new PassThrough();
  lines.write('{"k":5}\n');
  const left = scan(lines, { format: 'ndjson', schema: schema({ k: types.float64() }), memoryLimit: 64e6 });
  const batches = left[step](Table.fromColumns({ k, v: k }), { on: 'k', ...options })[Symbol.asyncIterator]();
  expect((await batches.next()).value.column('k').at(0)).toBe(5);
  await batches.return();
});
