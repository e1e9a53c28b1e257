import { array, schema, Table, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure } from '../support/index.js';

const { decimal, denseUnion, float64, list, map, struct, timestamp, utf8 } = types;

/** Shows its data only through toJSON. */
class Boxed {
  readonly #value;
  constructor(value) {
    this.#value = value;
  }
  toJSON() {
    return this.#value;
  }
}

class Guarded {
  readonly #id = 7;
  get id() {
    return this.#id;
  }
}

const box = (value) => new Boxed(value);
const rich = () =>
  box({
    id: box('a1'),
    n: box(2),
    none: box(null),
    tags: box([box('t')]),
    items: [box({ sku: box('s') }), null],
  });

// Enough rows for generated code, a guessed schema and a second part.
test.each([1, 20_000])('toJSON gives the values of %i rows, at every depth', (count) => {
  const expected = JSON.parse(JSON.stringify(rich()));
  const rows = [...Array(count - 1).fill(expected), rich()];
  const table = Table.fromRows(rows);
  expect([table.numRows, table.at(0), table.at(-1)]).toEqual([count, expected, expected]);
  expect(Table.fromRows(rows, { schema: table.schema }).equals(table)).toBe(true);
  expect(array(rows).at(-1)).toEqual(expected);
  expect(Table.fromRows([...rows, box({ late: 1 })]).at(-1).late).toBe(1);
});

test.each([
  [decimal(5, 2), box('1.5'), '1.50'],
  [map(utf8(), float64()), box({ k: box(1) }), new Map([['k', 1]])],
  [map(utf8(), float64()), new Map([[box('k'), 1]]), new Map([['k', 1]])],
  [map(utf8(), float64()), [box({ key: 'k', value: 1 })], new Map([['k', 1]])],
  [types.interval('yearMonth'), box({ months: 3 }), { months: 3 }],
  [list(utf8()), box(['a']), ['a']],
  [denseUnion({ n: float64(), s: utf8() }), box('a'), 'a'],
  [struct({ id: float64(), other: utf8() }), new Guarded(), { id: 7, other: null }],
])('an instance fills %s', (type, value, expected) => {
  expect(array([value], type).toArray()).toEqual([expected]);
});

test('properties and getters keep their types, and toJSON adds what they lack', () => {
  class Account extends Guarded {
    opened = new Date(5);
    toJSON() {
      return { id: String(this.id), opened: this.opened.toISOString(), secret: 's' };
    }
  }
  expect(array([new Account()]).toArray()).toEqual([{ opened: new Date(5), id: '7', secret: 's' }]);
  const known = { id: float64(), opened: timestamp('ms') };
  expect(array([new Account()], struct(known)).toArray()).toEqual([{ id: 7, opened: new Date(5) }]);
  expect(array([new Account()], struct({ ...known, secret: utf8() })).at(0)).toEqual({
    id: 7,
    opened: new Date(5),
    secret: 's',
  });
});

test.each([
  ['of its own', { toJSON: () => ({ a: 1 }) }],
  ['from a plain prototype', Object.create({ toJSON: () => ({ a: 1 }) })],
  ['that is not enumerable', Object.defineProperty({}, 'toJSON', { value: () => ({ a: 1 }) })],
])('a plain object may have a toJSON %s', (_, value) => {
  for (const type of [undefined, struct({ a: float64() })])
    expect(array(Array(1000).fill(value), type).at(-1)).toEqual({ a: 1 });
});

test('an instance that shows nothing is refused by its place', () => {
  const refusal = failure('ERR_TYPE_MISMATCH', /row 0, a\[1\].*Guarded has no enumerable properties.*toJSON/);
  const rows = [{ a: [null, new Guarded()] }];
  expect(() => Table.fromRows(rows)).toThrow(refusal);
  for (const type of [struct({ x: utf8() }), map(utf8(), utf8())])
    expect(() => Table.fromRows(rows, { schema: schema({ a: list(type) }) })).toThrow(refusal);
  expect(array([new (class {})(), Object.create(null)]).toArray()).toEqual([{}, {}]);
});

test('methods that were assigned to a prototype are not fields', () => {
  function Item(fields) {
    Object.assign(this, fields);
  }
  Item.prototype.clone = () => {};
  const makers = [
    (fields) => new Item(fields),
    (fields) => Object.assign(Object.create({ clone() {} }), fields),
  ];
  // The larger count takes the type from a guess, and builds with generated code.
  for (const [make, length] of makers.flatMap((each) => [1, 9000].map((count) => [each, count]))) {
    const rows = Array.from({ length }, (_, id) => make({ id, items: [make({ part: make({ sku: 'a' }) })] }));
    expect(Table.fromRows(rows).at(-1)).toStrictEqual(JSON.parse(JSON.stringify(rows.at(-1))));
  }
  expect(array([new Item({ days: 1 }), new Item({})]).toArray()).toEqual([{ days: 1 }, { days: null }]);
  expect(() => array([new Item({ own() {} })])).toThrow(failure('ERR_TYPE_MISMATCH', /own.*function/));
  expect(() => array([new Item({ [Symbol('hidden')]: 1 })])).toThrow(/no enumerable properties/);
});

test('what toJSON gives is checked like any value', () => {
  expect(() => Table.fromRows([box('a')])).toThrow(
    failure('ERR_TYPE_MISMATCH', /expected an object.*toJSON/),
  );
  expect(() => array([box(1)], utf8())).toThrow(failure('ERR_TYPE_MISMATCH', /found the number 1/));
  expect(() => array([box({ y: 1 })], struct({ x: utf8() }))).toThrow(
    failure('ERR_TYPE_MISMATCH', /y: .*no such field/),
  );
  const cycle = [];
  cycle.push(box(cycle));
  expect(() => array(cycle)).toThrow(failure('ERR_INVALID_DATA', /cyclic/));
});
