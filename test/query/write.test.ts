import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { read, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { failure, scratch } from '../support/index.js';

const path = scratch();
const rows = [...orders(300)];
const table = Table.fromRows(rows, { schema: orderSchema });

async function* slowly(items) {
  yield* items;
}

test.each([
  ['a table', () => table],
  ['a batch', () => table.toBatches()[0]],
  ['batches', () => table.toBatches({ maxRows: 7 })],
  ['async batches', () => slowly(table.toBatches({ maxRows: 70 }))],
  ['rows', () => rows.values()],
  ['async rows', () => slowly(rows)],
])('takes %s', async (_, data) => {
  const file = path('out.parquet');
  expect((await write(file, data())).rows).toBe(300);
  expect(await scan(file).toRows()).toEqual(rows);
});

test('streamed rows that outgrow the first batch are an error, never dropped', async () => {
  function* drifting() {
    for (let i = 0; i < 70_000; i++) yield { a: i };
    yield { a: 1, b: 2 };
  }
  await expect(write(path('out.arrow'), drifting())).rejects.toEqual(
    failure('ERR_TYPE_MISMATCH', /row 70000, b.*pass a schema/),
  );
});

test('a table is cast to a given schema', async () => {
  const file = path('out.arrow');
  await write(file, table.slice(0, 1), { schema: schema({ id: types.int64() }) });
  expect(await scan(file).toRows()).toEqual([{ id: 0n }]);
});

describe.each(['parquet', 'arrow', 'arrows', 'ndjson', 'json', 'csv'])('an existing .%s file', (ending) => {
  test('stays whole, with no litter, after a failure or an abort', async () => {
    const file = path(`out.${ending}`);
    writeFileSync(file, 'old');
    const controller = new AbortController();
    async function* then(mishap) {
      yield table;
      await mishap();
    }
    await expect(
      write(
        file,
        then(() => Promise.reject(new Error('broke'))),
      ),
    ).rejects.toThrow('broke');
    const stall = () => new Promise(() => controller.abort());
    await expect(write(file, then(stall), { signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
    await expect(write(file, table, { ifExists: 'error' })).rejects.toEqual(failure('EEXIST'));
    expect([readFileSync(file, 'utf8'), readdirSync(dirname(file))]).toEqual(['old', [`out.${ending}`]]);
  });
});

test.each([false, true])('a file can be converted onto itself (mapped: %s)', async (memoryMap) => {
  const file = path('self.parquet');
  await write(file, table, { rowGroupSize: 10 });
  await scan(file, { memoryMap }).explode('tags').write(file);
  expect((await read(file)).equals(table.explode('tags'))).toBe(true);
});

test('writing to a view of a mapped file leaves the file alone', async () => {
  const file = path('mapped.arrow');
  await write(file, table);
  (await read(file, { memoryMap: true })).column('id').toTypedArray().fill(7);
  expect(await scan(file).toRows()).toEqual(rows);
});

test('a replaced file keeps its mode, and a link stays a link', async () => {
  const [file, link] = [path('private.arrow'), path('link.arrow')];
  writeFileSync(file, '');
  chmodSync(file, 0o600);
  symlinkSync(file, link);
  await write(link, table);
  expect([lstatSync(link).isSymbolicLink(), statSync(file).mode & 0o777, (await read(file)).numRows]).toEqual(
    [true, 0o600, 300],
  );
});

test('wrong arguments', async () => {
  await expect(write(path('out.xyz'), table)).rejects.toThrow(/cannot tell the format/);
  await expect(write(path('out.arrow'), table, { compression: 'snappy' })).rejects.toThrow(TypeError);
  await expect(write(path('out.arrow'), 5)).rejects.toThrow(TypeError);
  await expect(write(path('missing/out.arrow'), table)).rejects.toEqual(failure('ENOENT', /out\.arrow/));
});
