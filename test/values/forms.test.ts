import { deepStrictEqual } from 'node:assert';
import { array, PreciseDate, read, schema, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, python, scratch } from '../support/index.js';

const { int32, utf8, map, timestamp } = types;
const path = scratch();

test('values that pyarrow wrote have their JS forms', async () => {
  const file = path('values.arrow');
  python(
    `from decimal import Decimal
one = lambda value, kind: pa.array([value, None], kind)
table = pa.table({
  'big': one(2**64 - 1, pa.uint64()), 'half': one(1.5, pa.float32()).cast(pa.float16()),
  'cost': one(Decimal('-12.30'), pa.decimal128(5, 2)), 'day': one(-1, pa.date32()),
  'at': one(1500, pa.timestamp('ms', 'UTC')), 'fine': one(-1, pa.timestamp('ns')),
  'time': one(61, pa.time32('s')), 'span': one(-5, pa.duration('us')),
  'gap': one((1, 2, 3), pa.month_day_nano_interval()), 'raw': one(b'\\0\\xff', pa.binary()),
  'text': one('\\ufeffé😀', pa.string_view()), 'attrs': one([(1, 'a')], pa.map_(pa.int8(), pa.string())),
  'uuid': one(b'0123456789abcdef', pa.uuid()), 'tier': one('gold', pa.string()).dictionary_encode()})
with pa.ipc.new_file(args[0], table.schema) as out: out.write_table(table)`,
    file,
  );
  const [row, nulls] = (await read(file)).toRows();
  deepStrictEqual(row, {
    big: 2n ** 64n - 1n,
    half: 1.5,
    cost: '-12.30',
    day: new Date('1969-12-31'),
    at: new Date(1500),
    fine: new PreciseDate(-1n),
    time: 61,
    span: -5n,
    gap: { months: 1, days: 2, nanoseconds: 3n },
    raw: Uint8Array.of(0, 255),
    text: '\ufeffé😀',
    attrs: new Map([[1, 'a']]),
    uuid: '30313233-3435-3637-3839-616263646566',
    tier: 'gold',
  });
  expect([row.fine.epochNanoseconds, row.fine.toISOString()]).toEqual([
    -1n,
    '1969-12-31T23:59:59.999999999Z',
  ]);
  expect(new Set(Object.values(nulls))).toEqual(new Set([null]));
});

describe('options', () => {
  test.each([
    [types.int64(), -5n, { int64: 'number' }, -5],
    [types.decimal(5, 2), '1.50', { decimal: 'number' }, 1.5],
    [timestamp('s', 'UTC'), new Date(2000), { timestamp: 'bigint' }, 2n],
    [timestamp('us', 'UTC'), new Date(1), { timestamp: 'string' }, '1970-01-01T00:00:00.001000Z'],
    [timestamp('ms'), new Date(1), { timestamp: 'string' }, '1970-01-01T00:00:00.001'],
    [types.date32(), new Date(0), { timestamp: 'string' }, '1970-01-01'],
    [map(int32(), utf8()), new Map([[1, 'a']]), { map: 'entries' }, [[1, 'a']]],
    [map(int32(), utf8()), new Map([[1, 'a']]), { map: 'object' }, { 1: 'a' }],
  ])('%s, case %#, has another form that is accepted back', (type, value, options, other) => {
    expect(array([value], type).at(0, options)).toEqual(other);
    expect(array([other], type).toArray()).toEqual([value]);
  });

  test('what a form cannot hold names the option', () => {
    expect(() => Table.fromRows([{ a: [1n] }, { a: [2n ** 53n] }]).toRows({ int64: 'number' })).toThrow(
      failure('ERR_LIMIT', /row 1, a\[0\].*int64: 'bigint'/),
    );
    expect(() => array([2n ** 60n], timestamp('s')).at(0)).toThrow(
      failure('ERR_LIMIT', /timestamp: 'bigint'/),
    );
    const twice = array(
      [
        [
          ['k', 1],
          ['k', 2],
        ],
      ],
      map(utf8(), int32()),
    );
    for (const options of [{}, { map: 'object' }])
      expect(() => twice.at(0, options)).toThrow(/map: 'entries'/);
    expect(() => twice.toArray({ maps: 'entries' })).toThrow(TypeError);
  });
});

describe('names are only text', () => {
  const names = ['"', "'", '\\', '\n', '\u2028', '`', '*/', '😀', '', '__proto__', 'constructor', 'toString'];
  const row = Object.fromEntries(names.map((name, i) => [name, { [name]: [i] }]));

  test('in rows, inferred and by schema', () => {
    const table = Table.fromRows([row, {}]);
    const [back, empty] = Table.fromRows(table, { schema: table.schema }).toRows();
    deepStrictEqual(back, row);
    deepStrictEqual(empty, Object.fromEntries(names.map((name) => [name, null])));
    expect(Object.getPrototypeOf(back)).toBe(Object.prototype);
  });

  test('in maps as objects', () => {
    const object = array([new Map([['__proto__', { polluted: 1 }]])]).at(0, { map: 'object' });
    expect([Object.keys(object), object.polluted]).toEqual([['__proto__'], undefined]);
  });

  test('duplicates throw, and can be taken by position', () => {
    const table = Table.fromColumns([
      ['a', [1]],
      ['a', [2]],
    ]);
    expect(() => table.toRows()).toThrow(/duplicate.*columnAt/);
    expect(table.columnAt(1).toArray()).toEqual([2]);
  });
});

test('text of every kind and length is read whole, across blocks', () => {
  const texts = Array.from({ length: 40_000 }, (_, i) =>
    i % 7 === 0 ? null : (i > 20_000 ? 'aé😀東' : 'abc').repeat(i % 997 === 0 ? 900 : i % 9),
  );
  const table = Table.fromRows(
    texts.map((text) => ({ text })),
    { schema: schema({ text: utf8() }) },
  );
  deepStrictEqual(table.column('text').toArray(), texts);
  deepStrictEqual(
    Array.from(table, ({ text }) => text),
    texts,
  );
});

test('at() reads one row only', () => {
  const values = array([1n, 2n ** 60n, 3n]);
  expect([0, -1].map((i) => values.at(i, { int64: 'number' }))).toEqual([1, 3]);
});

test('this project runs in the mode that it says', ({ task }) => {
  const generates = () => new Function('return true')();
  if (task.file.projectName === 'closures') expect(generates).toThrow(EvalError);
  else expect(generates()).toBe(true);
});

test.each([
  ['few', (i) => ['', 'a', 'a\0', 'longer than sixteen bytes 1', 'longer than sixteen bytes 2'][i % 5]],
  ['few, not ASCII', (i) => `é${i % 300}😀`],
  ['few at first', (i) => (i < 3000 ? 'same' : `${i}`)],
])('many strings keep their values where repeats are shared: %s', (_, make) => {
  const values = Array.from({ length: 20_000 }, (_, i) => (i % 11 ? make(i) : null));
  expect(array(values).slice(3).toArray()).toEqual(values.slice(3));
});
