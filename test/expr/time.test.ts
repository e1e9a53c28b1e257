import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  array,
  call,
  col,
  compute,
  duration,
  Expr,
  lit,
  scan,
  schema,
  Table,
  types,
  write,
} from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch, scriptAnswer } from '../support/index.js';

const { date32, time, timestamp, utf8 } = types;
const path = scratch();
const UNITS = ['s', 'ms', 'us', 'ns'];
const x = col('x');
const run = (values, type, e) =>
  Table.fromColumns({ x: array(values, type) })
    .withColumns({ e })
    .column('e')
    .toArray({ timestamp: 'string' });

describe('duration()', () => {
  test.each(UNITS)('means the same beside a column in %s', (unit) => {
    const times = ['2026-01-01T00:29:59', '2026-01-01T00:30', '2026-01-01T00:30:01'];
    const gap = x.sub(new Date('2026-01-01'));
    const half = duration({ minutes: 30 });
    expect(run(times, timestamp(unit, 'UTC'), gap.gt(half))).toEqual([false, false, true]);
    expect(run(times, timestamp(unit, 'UTC'), gap.isIn([half]))).toEqual([false, true, false]);
    const later = x.add(duration({ days: 1, hours: -0.5 })).format('%F %T');
    expect(run(times, timestamp(unit), later)[1]).toBe('2026-01-02 00:00:00');
  });

  test.each([
    [{ minutes: 30 }, 'duration({minutes: 30})'],
    [{ days: 1, milliseconds: 1 }, 'duration({milliseconds: 86400001})'],
    [{ seconds: 0.1 }, 'duration({milliseconds: 100})'],
    [{ milliseconds: -0.001 }, "lit(-1n, duration('us'))"],
  ])('of %o has the text %s, and JSON', (parts, text) => {
    expect(String(duration(parts))).toBe(text);
    expect(Expr.parse(text).toJSON()).toEqual(duration(parts).toJSON());
    expect(String(Expr.fromJSON(JSON.parse(JSON.stringify(duration(parts)))))).toBe(text);
  });

  test.each([{}, { minute: 1 }, { days: '1' }, { days: Number.NaN }, { seconds: 1e-10 }, 5])(
    'refuses %o',
    (parts) => {
      expect(() => duration(parts)).toThrow(TypeError);
    },
  );

  test('is divided in the unit that the quotient needs, and explained as a call', async () => {
    const quotients = [2, 8, 7].map((n) => run([0], timestamp('s'), duration({ minutes: 1 }).div(n))[0]);
    expect(quotients).toEqual([30n, 7500n, 8_571_428_571n]);
    expect(run([2], types.int32(), duration({ seconds: 1 }).div(x))).toEqual([500n]);
    const spans = scan(Table.fromColumns({ x: array([1], types.duration('s')) }));
    expect(await spans.filter(x.gt(duration({ seconds: 1.5 }))).explain()).toContain(
      'duration({seconds: 1.500})',
    );
  });

  test('is asked for in place of a bare number', () => {
    const uses = [x.gt(5), x.eq(5n), x.between(1, 2), x.isIn([5]), x.add(5), lit(5).sub(x), x.fillNull(0)];
    for (const e of uses) {
      expect(() => run([1], types.duration('ms'), e), String(e)).toThrow(
        failure('ERR_TYPE_MISMATCH', /duration\(\{/),
      );
    }
    expect(() => run([1], timestamp('ms'), x.add(5))).toThrow(failure('ERR_TYPE_MISMATCH', /duration\(\{/));
    expect(() => run([1], time('ms'), x.gt(5))).toThrow(failure('ERR_TYPE_MISMATCH', /'09:30'/));
    expect(run([6], types.duration('ms'), x.mul(2))).toEqual([12n]);
  });
});

test.each(UNITS)('a time of day in %s stays within the day, however long the duration', (unit) => {
  const shifted = (e) => run(['01:00'], time(unit), e.format('%R'));
  expect(shifted(x.add(duration({ hours: 22 })))).toEqual(['23:00']);
  expect(shifted(x.sub(duration({ hours: 1 })))).toEqual(['00:00']);
  for (const span of [
    duration({ hours: 23 }),
    duration({ seconds: 2 ** 32 }),
    duration({ milliseconds: 2 ** 32 }),
  ]) {
    for (const e of [x.add(span), span.add(x), x.sub(span)])
      expect(() => shifted(e)).toThrow(failure('ERR_INVALID_DATA', /outside the day/));
  }
});

test('compute neither guesses the unit of a number nor cuts a duration', () => {
  const spans = array([2n ** 32n], types.duration('ms'));
  expect(() => compute('greater', [spans, 5])).toThrow(failure('ERR_TYPE_MISMATCH', /bigint/));
  expect(compute('greater', [spans, 5n]).toArray()).toEqual([true]);
  expect(() => compute('add', [array([0], time('ms')), spans])).toThrow(
    failure('ERR_INVALID_DATA', /outside the day/),
  );
});

test('call does not cut a duration either', () => {
  const sum = call('add_checked', [x, duration({ seconds: 2 ** 32 + 1 })]);
  expect(() => run(['09:30'], time('s'), sum)).toThrow(failure('ERR_TYPE_MISMATCH', /outside the day/));
});

test('an offset does not wrap the ends of a range', () => {
  const ends = [-(2n ** 63n), 2n ** 63n - 1n];
  expect(run(ends, timestamp('ns', '+02:00'), x.format('%F %R'))).toEqual([
    '1677-09-21 02:12',
    '2262-04-12 01:47',
  ]);
  expect(run(ends, timestamp('ns', 'America/New_York'), x.year())).toEqual([1677, 2262]);
  expect(run(ends, timestamp('s', 'Europe/Paris'), x.month())).toEqual([1, 12]);
  expect(() => run(ends, timestamp('ns', 'Asia/Tokyo'), x.truncate('year'))).toThrow(/out of range/);
});

test('only midnight in its zone is a date', () => {
  const instants = ['2026-01-02T05:00Z', '2026-01-02T00:00Z'];
  const type = timestamp('s', 'America/New_York');
  expect(run(instants, type, x.tryCast(date32()))).toEqual(['2026-01-02', null]);
  expect(run(instants, type, x.inZone('UTC').tryCast(date32()))).toEqual([null, '2026-01-02']);
  expect(() => run(instants, type, x.cast(date32()))).toThrow(
    failure('ERR_TYPE_MISMATCH', /truncate\('day'\)/),
  );
});

test('%Y takes four digits, and a skipped time is an error', () => {
  expect(run(['12-AUG-0020'], utf8(), x.parseTime('%d-%b-%Y', date32()))).toEqual(['0020-08-12']);
  for (const text of ['12-AUG-20', '12-AUG-202'])
    expect(() => run([text], utf8(), x.parseTime('%d-%b-%Y'))).toThrow(failure('ERR_INVALID_DATA'));
  expect(() =>
    run(['2040-03-25 02:30'], utf8(), x.parseTime('%F %R', timestamp('s', 'Europe/Paris'))),
  ).toThrow(failure('ERR_INVALID_DATA', /skips/));
});

test.each(['Mars/Olympus', 'BST', '+25:00', '../UTC'])('%s is no zone', (zone) => {
  expect(() => run([0], timestamp('s'), x.inZone(zone))).toThrow(
    failure('ERR_TYPE_MISMATCH', /no time zone/),
  );
});

test("a function of libarrow fails where the host's zone files would mislead it", () => {
  const hour = () => run(['2040-07-01T04:00Z'], timestamp('s', 'America/New_York'), call('hour', [x]));
  expect(hour).toThrow(failure('ERR_INVALID_DATA', /zone files/));
  expect(run(['2040-07-01T04:00Z'], timestamp('s', '-04:00'), call('hour', [x]))).toEqual([0n]);
});

test("a scan gets a file's zone from its own thread while the main one is blocked", async () => {
  const file = path('times.parquet');
  await write(file, [{ at: '2050-01-15T12:00Z' }], {
    schema: schema({ at: timestamp('ms', 'Australia/Sydney') }),
  });
  const work = `
    const { workerData: { file, shared } } = require('node:worker_threads');
    import('nested-arrow').then(async ({ col, scan }) => {
      const [row] = await scan(file).withColumns({ hour: col('at').hour() }).toRows();
      Atomics.store(shared, 0, row.hour);
      Atomics.notify(shared, 0);
    });`;
  const main = `
    import 'nested-arrow';
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const shared = new Int32Array(new SharedArrayBuffer(4));
    const options = { eval: true, execArgv: [], workerData: { file: process.argv[1], shared } };
    await once(new Worker(${JSON.stringify(work)}, options), 'online');
    Atomics.wait(shared, 0, 0, 60_000);
    console.log(shared[0]);`;
  expect(scriptAnswer(main, { args: [file] })).toBe(23);
});

describe('timestamps in two zones', () => {
  const side = (type, ...days) => Table.fromColumns({ at: array(days, type) });
  const paris = side(timestamp('s', 'Europe/Paris'), '2026-01-01', '2026-01-02');
  const tokyo = side(timestamp('us', 'Asia/Tokyo'), '2026-01-02', '2026-01-03');
  const days = (table) =>
    table
      .column('at')
      .toArray()
      .map((at) => at.getUTCDate());

  test('meet in UTC in a full join, as a date meets a local time', () => {
    const joined = paris.join(tokyo, { on: 'at', how: 'full' });
    expect([String(joined.schema), days(joined)]).toEqual(['at: timestamp[us, tz=UTC]', [1, 2, 3]]);
    const local = side(date32(), '2026-01-01').join(side(timestamp('ms'), '2026-01-02T03:00'), {
      on: 'at',
      how: 'full',
    });
    expect([String(local.schema), days(local)]).toEqual(['at: timestamp[ms]', [1, 2]]);
  });

  test('meet in a folder too, but not a time with no zone', async () => {
    const folder = path();
    await write(join(folder, 'a.parquet'), paris);
    await write(join(folder, 'b.parquet'), tokyo);
    expect(days(await scan(folder).toTable())).toEqual([1, 2, 2, 3]);
    await write(join(folder, 'c.parquet'), side(timestamp('s'), '2026-01-04'));
    await expect(scan(folder).toTable()).rejects.toEqual(failure('ERR_TYPE_MISMATCH', /"at"/));
  });

  test("name folders by their instant, with Hive's space", async () => {
    const folder = path('out');
    await scan(paris).withRowIndex('n').write(folder, { partitionBy: 'at' });
    expect(readdirSync(folder)).toContain('at=2026-01-01%2000%3A00%3A00Z');
    expect(days(await scan(folder).toTable())).toEqual([1, 2]);
  });
});
