import { deepStrictEqual } from 'node:assert';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { read, scan, Table, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { runs } from '../support/generate.js';
import { cli, failure, READABLE, scratch } from '../support/index.js';

const path = scratch();
const rows = [...orders(2000)];
const table = Table.fromRows(rows, { schema: orderSchema });
const shardsOf = (source, count) =>
  Promise.all(Array.from({ length: count }, (_, index) => read(source, { shard: { index, count } })));
const idsOf = (part) => part.column('id').toArray({ int64: 'number' });

test.each(READABLE)(
  'the shards of %s files give every row once, under one schema',
  { timeout: 0 },
  (format) => {
    const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 3 });
    const check = async (fileSizes, maxRows, count, zipped) => {
      const folder = path();
      let written = 0;
      const compression = zipped && format.endsWith('json') ? 'gzip' : undefined;
      for (const [i, size] of fileSizes.entries()) {
        const batches = table.slice(written, written + size).toBatches({ maxRows });
        await write(join(folder, `file-${i}`), batches, { format, compression, rowGroupSize: maxRows });
        written += size;
      }
      const source = fileSizes.length === 1 ? join(folder, 'file-0') : folder;
      const joined = Table.concat(await shardsOf(source, count));
      const inOrder = joined.take([...idsOf(joined).entries()].sort((a, b) => a[1] - b[1]).map(([at]) => at));
      deepStrictEqual(inOrder.toRows({ int64: 'number' }), rows.slice(0, written));
    };
    const counts = fc.oneof(fc.integer({ min: 1, max: 6 }), fc.constant(50));
    return fc.assert(
      fc.asyncProperty(sizes, fc.integer({ min: 1, max: 9 }), counts, fc.boolean(), check),
      runs(20),
    );
  },
);

test.each(READABLE.filter((format) => format !== 'json'))(
  'the shards of one %s file are about even',
  async (format) => {
    const file = path('orders');
    await write(file, table.toBatches({ maxRows: 50 }), { format, rowGroupSize: 50 });
    for (const { numRows } of await shardsOf(file, 4))
      expect(Math.abs(numRows - 500)).toBeLessThanOrEqual(100);
  },
);

describe('writing parts', () => {
  const convert = (input, output, shard, ...flags) =>
    cli(['convert', input, '-o', output, '--shard', shard, ...flags]);

  test('each shard writes its own part, and a retry replaces it', async () => {
    const [input, output] = [path('orders.parquet'), path('out')];
    await write(input, table, { rowGroupSize: 1000 });
    for (const shard of ['0/3', '2/3', '1/3', '0/3']) expect(convert(input, output, shard).stderr).toBe('');
    expect(readdirSync(output).sort()).toEqual([
      '_SUCCESS',
      ...[0, 1, 2].map((i) => `part-${i}-of-3.parquet`),
    ]);
    expect(await scan(output).toRows()).toEqual(rows);
    expect(convert(input, output, '3/3').status).toBe(2);
    expect(convert(input, output, '0/2').stderr).toMatch(/not a part of this job/);
    expect(convert(input, output, '0/3', '--partition-by', 'id').stderr).toMatch(/not a part of this job/);
  });

  test('a partitioned part that is written again leaves none of its old rows', async () => {
    const output = path('out');
    const part = (index, values) => write(output, values, { partitionBy: 'key', part: { index, count: 2 } });
    await part(0, [{ key: 'a', id: 1 }]);
    await part(1, [{ key: 'a', id: 2 }]);
    await part(0, [{ key: 'b', id: 3 }]);
    expect(idsOf(await read(output))).toEqual([2, 3]);
  });

  test.each([[[]], [['key']]])(
    'the folder gets _SUCCESS once all shards have seen one input, by %j',
    async (partitionBy) => {
      const [input, output] = [path('in'), path('out')];
      const add = (id) => write(input, [{ key: 'a', id }], { ifExists: 'append' });
      async function run(index) {
        const shard = { index, count: 2 };
        await scan(input, { shard }).write(output, { partitionBy, part: shard });
        return readdirSync(output).includes('_SUCCESS');
      }
      await add(1);
      const before = await run(0);
      await add(2);
      expect([before, await run(1), await run(0), await run(1)]).toEqual([false, false, true, true]);
      expect(readdirSync(output).filter((name) => /^[._]/.test(name))).toEqual(['_SUCCESS']);
      await add(3);
      expect([await run(1), await run(0)]).toEqual([false, true]);
      expect(idsOf(await read(output)).sort()).toEqual([1, 2, 3]);
    },
  );

  test('a folder with other data is refused', async () => {
    const output = path('out');
    mkdirSync(output);
    writeFileSync(join(output, 'old.parquet'), '');
    await expect(write(output, table, { part: { index: 0, count: 1 } })).rejects.toEqual(
      failure('EEXIST', /old\.parquet/),
    );
  });
});
