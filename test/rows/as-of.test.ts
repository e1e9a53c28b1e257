import fc from 'fast-check';
import { array, col, duration, scan, Table, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { FORMS, runs } from '../support/generate.js';
import { failure, scratch } from '../support/index.js';
import { duckdb } from '../variant/support.js';

const path = scratch();
const DIRECTIONS = ['backward', 'forward', 'nearest'];
const { int8, int32, int64, uint8, uint64, float16, float32, float64, decimal, dictionary, utf8 } = types;

/** The `id` of the right row for a left one. Both have `at`, a number, and `key`. */
function nearest(row, right, { direction, tolerance = Infinity, by }) {
  const gap = ({ at }) => (at === row.at ? 0 : at - row.at);
  const candidates = right
    .filter(
      (other) => row.at !== null && other.at !== null && (!by || (row.key !== null && row.key === other.key)),
    )
    .filter((other) => Math.abs(gap(other)) <= tolerance)
    .sort((a, b) => (a.at === b.at ? 0 : a.at - b.at));
  const closest = Math.min(...candidates.map((other) => Math.abs(gap(other))));
  const found = {
    backward: () => candidates.findLast((other) => gap(other) <= 0),
    forward: () => candidates.find((other) => gap(other) >= 0),
    nearest: () => candidates.findLast((other) => Math.abs(gap(other)) === closest),
  }[direction]();
  return found?.id ?? null;
}

// In each family: the tolerance for a number of steps, and types with their value for such a number.
const scaled = (factor) => (n) => BigInt(n * factor);
const seconds = (n) => duration({ milliseconds: n * 1000 });
const each = (make, ...members) => members.map((type) => [type, make]);
const INTEGERS = [
  ...each(Number, int8(), uint8(), int32()),
  ...each(BigInt, int64(), uint64(), dictionary(int32(), int64())),
];
const FAMILIES = [
  [Number, [...INTEGERS, ...each(Number, float16(), float32(), float64())]],
  [Number, [...INTEGERS, ...each(String, decimal(7, 2), decimal(30, 5), decimal(5, 0, { bitWidth: 32 }))]],
  [
    Number,
    [
      [types.date32(), Number],
      [types.date64(), scaled(86_400_000)],
    ],
  ],
  [
    seconds,
    [
      [types.timestamp('s'), BigInt],
      [types.timestamp('us'), scaled(1e6)],
    ],
  ],
  [
    seconds,
    [
      [types.timestamp('ms', 'UTC'), scaled(1e3)],
      [types.timestamp('ns', 'Asia/Tokyo'), scaled(1e9)],
    ],
  ],
  [
    seconds,
    [
      [types.time('s'), Number],
      [types.time('ns'), scaled(1e9)],
    ],
  ],
  [
    seconds,
    [
      [types.duration('s'), BigInt],
      [types.duration('us'), scaled(1e6)],
    ],
  ],
];

test('each row gets the nearest row, for any two types of one kind', () => {
  async function check(seed) {
    const below = seededIntegers(seed);
    const pick = (choices) => choices[below(choices.length)];
    const [span, members] = pick(FAMILIES);
    function side() {
      const [type, make] = pick(members);
      const odd = type.kind.startsWith('float') ? [Number.NaN, below(120) / 4] : [];
      const rows = Array.from({ length: pick([0, 1, 10, 70]) }, (_, id) => ({
        id,
        at: below(4) === 0 ? pick([null, ...odd]) : below(30),
        key: pick([null, 'a', 'a', 'b', `c${below(9)}`]),
      }));
      const table = Table.fromColumns({
        id: array(
          rows.map(({ id }) => id),
          int32(),
        ),
        at: array(
          rows.map(({ at }) => (at === null ? null : make(at))),
          type,
        ),
        key: array(
          rows.map(({ key }) => key),
          pick([utf8(), types.utf8View(), dictionary(int32(), utf8())]),
        ),
      });
      return { rows, table: rows.length ? Table.concat(table.toBatches({ maxRows: 9 })) : table };
    }
    const [left, right] = [side(), side()];
    for (const direction of DIRECTIONS) {
      const model = { direction, by: pick([undefined, 'key']), tolerance: pick([undefined, 0, 1.5, 4]) };
      const options = {
        ...model,
        on: 'at',
        tolerance: model.tolerance === undefined ? undefined : span(model.tolerance),
      };
      const result = left.table.joinAsof(right.table, options);
      result.validate();
      expect(
        result.column('id_right').toArray(),
        `${left.table.schema} ${right.table.schema} ${JSON.stringify(model)}`,
      ).toEqual(left.rows.map((row) => nearest(row, right.rows, model)));
      expect(result.select(['id', 'at', 'key']).toRows(FORMS)).toEqual(left.table.toRows(FORMS));
      expect(await scan(left.table).joinAsof(scan(right.table), options).toRows(FORMS)).toEqual(
        result.toRows(FORMS),
      );
    }
  }
  return fc.assert(fc.asyncProperty(fc.nat(), check), { ...runs(200), endOnFailure: true });
});

test.each([
  ['backward', '>='],
  ['forward', '<='],
])("%s gives the rows of DuckDB's ASOF JOIN", async (direction, operator) => {
  const below = seededIntegers(3);
  const [left, right] = [path('left.parquet'), path('right.parquet')];
  const rows = (length, at) =>
    Array.from({ length }, (_, id) => ({
      id,
      key: below(20) ? `k${below(50)}` : null,
      t: below(20) ? new Date(at(id)) : null,
    }));
  await write(
    left,
    rows(20_000, () => below(10_000)),
    { rowGroupSize: 3000 },
  );
  // DuckDB may take any of several equal times.
  await write(
    right,
    rows(9000, (id) => (id * 7919) % 9001),
    { rowGroupSize: 1000 },
  );
  const found = await scan(left).joinAsof(scan(right), { on: 't', by: 'key', direction }).toTable();
  const sql = `select r.id from $1 l asof left join $2 r on l.key = r.key and l.t ${operator} r.t order by l.id`;
  expect(found.column('id_right').toArray()).toEqual(duckdb(sql, left, right).flat());
});

const one = (type, ...values) => Table.fromColumns({ at: array(values, type) }).withRowIndex('id');

test.each([
  ['the ends of int64', one(int64(), 2n ** 63n - 1n), one(int64(), -(2n ** 63n)), { tolerance: 5 }, null],
  ['int64 and uint64', one(int64(), -1n), one(uint64(), 9n, 3n), { direction: 'forward' }, 1n],
  ['integers above 2^53', one(int64(), 2n ** 60n), one(int64(), 2n ** 60n - 1n, 2n ** 60n + 1n), {}, 0n],
  ['a decimal and a float32', one(decimal(6, 2), '0.30'), one(types.float32(), 0.1, 0.3), {}, 1n],
  ['a float32 tolerance', one(types.float32(), 0.1), one(types.float32(), 0), { tolerance: 0.1 }, 0n],
  ['a bigint tolerance', one(int64(), 2n ** 60n + 1n), one(int64(), 0n), { tolerance: 2n ** 60n }, null],
  ['infinities', one(float64(), Infinity), one(float64(), Infinity, 1), { tolerance: 0 }, 0n],
  ['0 and -0', one(float64(), -0), one(float64(), 0, -0, 0), {}, 2n],
  ['decimal places', one(decimal(5, 2), '1.30'), one(decimal(5, 1), '1.0'), { tolerance: 0.3 }, 0n],
  ['a decimal and a float', one(decimal(5, 2), '0.30'), one(float64(), 0.3, 0.31), {}, 0n],
  ['a column of nulls', one(types.null(), null), one(int32(), 1), {}, null],
  ['a date and a timestamp', one(types.date32(), 1), one(types.timestamp('s'), 86_400n, 86_401n), {}, 0n],
])('%s', (_, left, right, options, id) => {
  expect(
    left
      .joinAsof(right, { on: 'at', ...options })
      .column('id_right')
      .toArray(),
  ).toEqual([id]);
});

test.each([
  [one(int64(), -1n), one(uint64(), 2n ** 64n - 1n)],
  [one(int64(), 2n ** 60n - 1n), one(float64(), 0)],
  [one(types.timestamp('s'), 253_402_214_400n), one(types.timestamp('ns'), 1n)],
])('a value that does not fit the type of both sides is an error (%#)', (left, right) => {
  expect(() => left.joinAsof(right, { on: 'at' })).toThrow(/needs one type for both sides of on; cast them/);
});

test('a float32 is not compared with a decimal that has more digits', () => {
  const right = one(decimal(12, 2), '999999.00', '1000000.02');
  expect(() => one(types.float32(), 1e6).joinAsof(right, { on: 'at' })).toThrow(/cast them with withColumns/);
});

test('keys may be nested and have other names, and only the fields that are used are read', async () => {
  const file = path('quotes.parquet');
  await write(file, [{ q: { t: 1, price: 5, note: 'x' }, symbol: 'a', v: 2 }]);
  const joined = scan(Table.fromRows([{ trade: { t: 2 }, s: 'a', v: 1 }])).joinAsof(scan(file), {
    on: { 'trade.t': 'q.t' },
    by: { s: 'symbol' },
    suffix: '2',
  });
  expect(await joined.select(['v', 'v2', 'q.price']).toRows()).toEqual([{ v: 1, v2: 2, q: { price: 5 } }]);
  expect(await joined.select(['q.price']).explain()).toMatch(
    /joinAsof.*leaves: q.t, q.price, symbol \(3 of 5\)/s,
  );
});

test('a filter on the right columns does not change which row is nearest', async () => {
  const joined = scan(one(int32(), 5)).joinAsof(scan(one(int32(), 1, 4)), { on: 'at' });
  expect(await joined.filter(col('id_right').eq(0)).toRows()).toEqual([]);
});

test.each([
  [one(utf8(), 'a'), one(utf8(), 'a'), {}, failure('ERR_TYPE_MISMATCH', /joinAsof needs numbers/)],
  [one(int32(), 1), one(types.date32(), 1), {}, failure('ERR_TYPE_MISMATCH', /int32.*date32/)],
  [one(types.timestamp('s'), 1n), one(types.timestamp('s', 'UTC'), 1n), {}, failure('ERR_TYPE_MISMATCH')],
  [one(types.timestamp('s'), 1n), one(types.timestamp('s'), 1n), { tolerance: 1 }, /must be a span/],
  [one(int32(), 1), one(int32(), 1), { tolerance: seconds(1) }, /must be a number/],
  [one(int32(), 1), one(int32(), 1), { tolerance: -1 }, /cannot be -1/],
  [one(int32(), 1), one(int32(), 1), { tolerance: Number.NaN }, /cannot be nan/i],
  [one(int32(), 1), one(int32(), 1), { on: ['at', 'id'] }, /one path/],
  [one(int32(), 1), one(int32(), 1), { direction: 'back' }, /backward/],
])('what has no meaning is refused (%#)', (left, right, options, error) => {
  expect(() => left.joinAsof(right, { on: 'at', ...options })).toThrow(error);
});
