// Seeded sample data, shared by the examples, the tests and the benchmark.

import { schema, types } from 'nested-arrow';

const { float64, int32, list, struct, utf8 } = types;

export const orderSchema = schema({
  id: int32(),
  user: struct({ name: utf8(), age: int32(), geo: struct({ lat: float64(), lon: float64() }) }),
  tags: list(utf8()),
  items: list(struct({ sku: utf8(), qty: int32(), price: float64() })),
});

/** A function that gives integers from 0 up to, but not including, its argument. */
export function seededIntegers(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) >>> 0;
    return Math.floor((mixed / 2 ** 32) * bound);
  };
}

const TAGS = [
  'new',
  'gift',
  'sale',
  'express',
  'bulk',
  'fragile',
  'returning',
  'mobile',
  'coupon',
  'priority',
];

export function* orders(count, seed = 1) {
  const below = seededIntegers(seed);
  const user = () => ({
    name: `user-${below(100_000)}`,
    age: 18 + below(70),
    geo: { lat: (below(180_000_000) - 90_000_000) / 1e6, lon: (below(360_000_000) - 180_000_000) / 1e6 },
  });
  const item = () => ({ sku: `SKU-${below(5000)}`, qty: 1 + below(9), price: (99 + below(20_000)) / 100 });
  for (let id = 0; id < count; id++) {
    yield {
      id,
      user: below(100) < 2 ? null : user(),
      tags: Array.from({ length: below(5) }, () => TAGS[below(TAGS.length)]),
      items: below(100) < 5 ? null : Array.from({ length: below(7) }, item),
    };
  }
}
