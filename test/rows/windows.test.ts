// Windows and running functions on many rows, against a plain model, in memory and spilled.

import { deepStrictEqual } from 'node:assert';
import { Readable } from 'node:stream';
import { col, count, rowNumber, scan, schema, setThreadCount, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { failure, openFiles, scratch } from '../support/index.js';
import { ranksOf } from '../support/lists.js';
import { compare, groupsOf, sorted } from '../support/row-steps.js';

const path = scratch();
const { float64, int32, list, struct, utf8 } = types;
const ROWS = 12_000;
const TINY = 200_000;

const below = seededIntegers(1);
const sometimes = (value) => (below(8) === 0 ? null : value);
const rows = Array.from({ length: ROWS }, (_, id) => ({
  id,
  many: sometimes(below(900)),
  half: below(2) === 0 ? 'hot' : sometimes(`key ${below(300)}`),
  one: 7,
  at: sometimes(below(3000)),
  n: sometimes(below(200) - 100),
  x: sometimes((below(2e6) - 1e6) / 7),
  odd: sometimes([Number.NaN, 0, -0, Infinity, 1.5][below(5)]),
  text: sometimes('é'.repeat(below(300)) + below(50)),
  nested: sometimes({ tags: Array.from({ length: below(3) }, () => sometimes(`t${below(9)}`)) }),
}));
const table = Table.fromRows(rows, {
  schema: schema({
    ...{ id: int32(), many: int32(), half: utf8(), one: int32(), at: int32(), n: int32() },
    ...{ x: float64(), odd: float64(), text: utf8(), nested: struct({ tags: list(utf8()) }) },
  }),
});
const inBatches = (maxRows) => Table.concat(table.toBatches({ maxRows }));

const present = (values) => values.filter((value) => value !== null);
const total = (values) => (present(values).length ? present(values).reduce((a, b) => a + b) : null);
const big = (value) => (value === null ? null : BigInt(value));
const least = (values) => present(values).sort(compare)[0] ?? null;
const shifted = (by) => (values) => values.map((_, i) => values[i + by] ?? null);
const rolling = (n, fold) => (values) =>
  values.map((_, i) => fold(values.slice(Math.max(0, i - n + 1), i + 1)));
const whole = (fold) => (values) => new Array(values.length).fill(fold(values));
const running = (step) => (values) => {
  let last = null;
  return values.map((value) => {
    if (value !== null) last = last === null ? value : step(last, value);
    return last;
  });
};
const ranks = (ties, descending) => (values) => ranksOf(values, compare, { ties, descending }).map(big);

// Each has the column that it reads, its expression, and the model of one window.
const RUNNING = {
  number: ['id', () => rowNumber(), (values) => values.map((_, i) => BigInt(i + 1))],
  cumSum: ['n', (e) => e.cumSum(), (values) => running((a, b) => a + b)(values).map(big)],
  floatCumSum: ['x', (e) => e.cumSum(), running((a, b) => a + b)],
  cumMax: ['text', (e) => e.cumMax(), running((a, b) => (compare(a, b) < 0 ? b : a))],
  filled: ['nested', (e) => e.fillForward(), running((_, b) => b)],
  lag: ['text', (e) => e.lag(), shifted(-1)],
  farLag: ['nested', (e) => e.lag(700), shifted(-700)],
  farLead: ['n', (e) => e.lead(5000), shifted(5000)],
  leadOfLag: ['n', (e) => e.lag(2).lead(3), (values) => shifted(3)(shifted(-2)(values))],
  floatRolling: ['x', (e) => e.rolling(37).sum(), rolling(37, total)],
  rollingMin: ['text', (e) => e.rolling(3).min(), rolling(3, least)],
  rollingCount: ['n', (e) => e.rolling(150).count(), rolling(150, (values) => big(present(values).length))],
  rank: ['odd', (e) => e.rank(), ranks('min', false)],
  dense: ['text', (e) => e.rank({ ties: 'dense', descending: true }), ranks('dense', true)],
  ordinal: ['n', (e) => e.rank({ ties: 'ordinal', descending: true }), ranks('ordinal', true)],
};
const TOTALS = {
  count: ['id', () => count(), whole((values) => big(values.length))],
  floatSum: ['x', (e) => e.sum(), whole(total)],
  least: ['text', (e) => e.min(), whole(least)],
  last: ['nested', (e) => e.last(), whole((values) => values.at(-1))],
  aboveLeast: [
    'n',
    (e) => e.gt(e.min()).cumSum(),
    (values) => {
      const min = least(values);
      return running((a, b) => a + b)(values.map((n) => (n === null ? null : BigInt(n > min))));
    },
  ],
};

const ORDER = { by: 'at', descending: true, nulls: 'first' };
const WINDOWS = {
  'many keys': { by: 'many', orderBy: ORDER },
  'one key with half of the rows': { by: 'half', orderBy: ORDER },
  'such a key, in the order of the rows': { by: 'half' },
  'one key with all the rows': { by: 'one', orderBy: ORDER },
  'no by': { orderBy: ORDER },
  'neither by nor orderBy': {},
  'no over': undefined,
};

describe.each(Object.entries(WINDOWS))('%s', (_, window) => {
  const functions = Object.entries(window ? { ...RUNNING, ...TOTALS } : RUNNING);
  const columns = functions.map(([name, [column, make]]) => [
    name,
    window ? make(col(column)).over(window) : make(col(column)),
  ]);
  const run = (source, options) => scan(source, options).withColumns(columns).toTable();

  test('the values are those of the model', async () => {
    const result = await run(table);
    result.validate();
    deepStrictEqual(result.select(Object.keys(rows[0])).toRows(), rows);
    const windows = groupsOf(
      window?.orderBy ? sorted(rows, [ORDER]) : rows,
      (row) => row[window?.by] ?? null,
    );
    for (const [name, [column, , model]] of functions) {
      const found = result.column(name).toArray();
      for (const own of windows) {
        const expected = model(own.map((row) => row[column]));
        const isClose = (a, b) =>
          name.startsWith('float') && a !== null && b !== null && Math.abs(a - b) < 1e-4;
        const values = own.map(({ id }, i) => (isClose(found[id], expected[i]) ? expected[i] : found[id]));
        deepStrictEqual(values, expected, name);
      }
    }
  });

  test.each([
    [1, 97],
    [16, 1000],
  ])('a spill on %i threads, from batches of %i rows, changes no bit', async (threads, maxRows) => {
    const expected = await run(table);
    setThreadCount(threads);
    const spilled = await run(inBatches(maxRows), { memoryLimit: TINY, tempDir: path() });
    expect(spilled.schema.toJSON()).toEqual(expected.schema.toJSON());
    for (const { name } of expected.schema.fields)
      deepStrictEqual(spilled.column(name).toArray(), expected.column(name).toArray(), name);
  });

  test('such a run does spill, so a missing tempDir is a clear error', () =>
    expect(run(inBatches(1000), { memoryLimit: TINY, tempDir: path('missing') })).rejects.toThrow(
      failure('ENOENT', /cannot spill; set tempDir/),
    ));
});

test.each(['sum', 'mean', 'variance', 'stddev'])(
  'the float %s of a large window is the same under any limit',
  async (fold) => {
    const many = Table.concat(new Array(10).fill(table.select(['one', 'x'])));
    const first = (memoryLimit) =>
      scan(many, { memoryLimit })
        .withColumns({ x: col('x')[fold]().over({ by: 'one' }) })
        .limit(1)
        .toRows();
    expect(await first(4e6)).toEqual(await first(1e9));
  },
);

test('a filter on a spilled window keeps the first rows of each key', async () => {
  const firsts = groupsOf(sorted(rows, [ORDER]), (row) => row.half).flatMap((own) => own.slice(0, 2));
  const kept = await scan(inBatches(500), { memoryLimit: TINY })
    .filter(rowNumber().over({ by: 'half', orderBy: ORDER }).lte(2))
    .toRows();
  expect(kept).toEqual(firsts.sort((a, b) => a.id - b.id));
});

/** A scan of a stream that has no end. */
function endless(options = {}, beforeChunk = () => {}) {
  async function* chunks() {
    for (let start = 0; ; start += 10_000) {
      beforeChunk();
      yield Buffer.from(
        Array.from({ length: 10_000 }, (_, i) => `{"n":${start + i},"key":${i % 3}}\n`).join(''),
      );
    }
  }
  const fields = schema({ n: float64(), key: int32() });
  return scan(Readable.from(chunks()), { format: 'ndjson', schema: fields, ...options });
}

test('running functions stream from an endless source', async () => {
  const n = col('n');
  const found = await endless()
    .withColumns({ sum: n.cumSum(), before: n.lag(), after: n.lead(20_000), two: n.rolling(2).sum() })
    .filter(rowNumber().gt(100_000))
    .limit(1)
    .toRows();
  expect(found).toEqual([
    { n: 100_000, key: 0, sum: 5_000_050_000, before: 99_999, after: 120_000, two: 199_999 },
  ]);
});

test.each([
  ['over', col('n').sum().over({ by: 'key' })],
  ['a total', col('n').sum().over({})],
  ['rank', col('n').rank()],
])('an abort stops %s while it spills, and closes its files', async (_, value) => {
  const [tempDir, stop] = [path(), new AbortController()];
  const spills = () => openFiles().filter((file) => file.startsWith(tempDir));
  const plan = endless({ memoryLimit: TINY, tempDir, signal: stop.signal }, () => {
    if (spills().length > 0) stop.abort();
  });
  await expect(plan.withColumns({ value }).toTable()).rejects.toMatchObject({ name: 'AbortError' });
  expect(spills()).toEqual([]);
});

test.each([
  ['many values', () => endless({ memoryLimit: TINY }).withColumns({ far: col('n').lead(1e9) })],
  [
    'large values',
    () => scan(inBatches(100), { memoryLimit: TINY }).withColumns({ far: col('text').lead(10_000) }),
  ],
])('a span of %s that does not fit the limit is an error', async (_, plan) => {
  const first = plan().limit(1).toTable();
  await expect(first.then(({ numRows }) => numRows)).rejects.toThrow(
    failure('ERR_LIMIT', /lead.*memoryLimit/),
  );
});

describe('a shard', async () => {
  const file = path('rows.parquet');
  await write(file, table.select(['id', 'many', 'nested']), { rowGroupSize: 1000 });
  const shard = (index, count = 2) => scan(file, { shard: { index, count } });
  const id = col('id');

  test.each([
    (some) => some.withColumns({ n: id.sum().over({ by: 'many' }) }),
    (some) => some.withColumns({ n: id.sum().over({}) }),
    (some) => some.withColumns({ n: id.rolling(2).sum() }),
    (some) => some.withColumns({ n: col('nested.tags').lag() }),
    (some) => some.withColumns({ n: col('nested.tags').length().rank() }),
    (some) => some.filter(rowNumber().lt(3)),
    (some) => some.map((batch) => batch).filter(id.fillForward().lt(3)),
    (some) => some.mapFields('i*', (e) => e.cumSum()),
    (some) => some.sample({ fraction: 0.5 }),
    (some) => some.groupBy('many').pivot('id', count(), { values: [1] }),
  ])('refuses what needs the rows of the others (%#)', async (steps) => {
    await expect(steps(shard(0)).count()).rejects.toThrow(failure('ERR_UNSUPPORTED', /one shard.*leave out/));
    expect(await steps(shard(0, 1)).count()).toBeGreaterThan(0);
  });

  test('runs functions along the items of its lists', async () => {
    const tags = col('nested.tags');
    const steps = (some) => some.withColumns({ before: tags.items().lag(), rank: tags.rank() }).toRows();
    const found = [...(await steps(shard(0))), ...(await steps(shard(1)))].sort((a, b) => a.id - b.id);
    deepStrictEqual(
      found.map(({ before, rank }) => [before, rank]),
      rows.map(({ nested }) =>
        nested ? [shifted(-1)(nested.tags), ranks('min', false)(nested.tags)] : [null, null],
      ),
    );
  });
});
