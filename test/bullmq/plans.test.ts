// A plan as the data of jobs. The queue is a stand-in that passes them through JSON, as Redis does.

import { writeFileSync } from 'node:fs';
import { col, expr, lit, scan, schema, types, write } from 'nested-arrow';
import { conversionProcessor, submitConversion } from 'nested-arrow/bullmq';
import { beforeAll, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { scratch } from '../support/index.js';

const path = scratch();
const input = path('orders.parquet');
const rows = [...orders(200)];
beforeAll(() => write(input, rows, { schema: orderSchema, rowGroupSize: 20 }));

async function converted(conversion) {
  const output = path('out');
  const flows = { add: (flow) => JSON.parse(JSON.stringify(flow)) };
  const { children } = await submitConversion(flows, 'queue', { output, shards: 3, ...conversion });
  for (const job of children) await conversionProcessor()({ ...job, updateProgress: async () => {} });
  return scan(output).toRows();
}

test('a scan travels with all of its steps', async () => {
  const plan = scan(input, { columns: ['id', 'user', 'items'] })
    .filter(col('user.age').gte(30n))
    .filterItems(expr`items.qty > ${2}`)
    .withColumns({ 'items.at': lit(new Date(0)) })
    .rename({ id: 'key' })
    .drop(['user'])
    .cast(
      schema({
        key: types.int64(),
        items: types.list(types.struct({ qty: types.int8(), at: types.timestamp('ms') })),
      }),
    );
  const expected = rows
    .filter(({ user }) => user?.age >= 30)
    .flatMap(({ id, items }) =>
      (items ?? [])
        .filter(({ qty }) => qty > 2)
        .map(({ qty }) => ({ key: BigInt(id), items: { qty, at: new Date(0) } })),
    );
  expect(await converted({ input: plan, explode: ['items'], dropEmpty: true })).toEqual(expected);
});

test('a column that is not needed blocks no conversion', async () => {
  const mixed = path('mixed.ndjson');
  writeFileSync(mixed, '{"id":1,"c":[1]}\n{"id":2,"c":"text"}\n');
  const expected = [{ id: 1n }, { id: 2n }];
  expect(await converted({ input: mixed, select: ['id'] })).toEqual(expected);
  expect(await converted({ input: scan(mixed).drop(['c']) })).toEqual(expected);
});

test('steps that count rows need a single shard', async () => {
  const plan = scan(input).withRowIndex('n').slice(150, 152).select(['n']);
  await expect(converted({ input: plan })).rejects.toThrow(/each shard apart.*shards: 1/);
  expect(await converted({ input: plan, shards: 1 })).toEqual([{ n: 150n }, { n: 151n }]);
});

test('what is not data is refused', async () => {
  await expect(converted({ input: scan(input).filter(() => true) })).rejects.toThrow(/no JS function/);
  await expect(converted({ input: scan(input, { onBadLine() {} }) })).rejects.toThrow(/"onBadLine"/);
  await expect(converted({ input: scan(input), read: {} })).rejects.toThrow(/to scan\(\)/);
});
