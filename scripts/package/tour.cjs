// Uses each part of the package that leans on its runtime. The loader checks run it in an empty project.
// deepStrictEqual compares prototypes, so under Jest it also shows that results belong to the sandbox.

module.exports = async function tour({ api, lance, delta, bullmq, assert, fs, vm }) {
  const { col, NestedArrowError, read, scan, Table, write } = api;
  const { deepStrictEqual: same, match, ok, rejects, throws } = assert;

  // Enough rows for generated code.
  const orders = Array.from({ length: 2000 }, (_, id) => ({
    id,
    at: new Date(id * 1000),
    big: BigInt(id) << 40n,
    notes: new Map([['é', `n${id}`]]),
    items:
      id % 3
        ? [
            { sku: 'a', qty: id },
            { sku: null, qty: 1 },
          ]
        : null,
  }));
  for (const path of ['orders.parquet', 'orders.arrow']) {
    await write(path, orders);
    same(await scan(path).toRows(), orders);
  }
  const lines = scan('orders.parquet')
    .filter(col('id').eq(7))
    .select(['id', 'items'])
    .explode('items')
    .flatten({ separator: '_' });
  const expected = [
    { id: 7, items_sku: 'a', items_qty: 7 },
    { id: 7, items_sku: null, items_qty: 1 },
  ];
  same(await lines.toRows(), expected);
  same(await lines.map(async (batch) => batch.toRows()).toRows(), expected);

  const table = await read('orders.parquet', { columns: ['id'] });
  same(table.slice(1, 3).column('id').toTypedArray(), new Float64Array([1, 2]));
  ok(Table.fromIPC(table.toIPC()).equals(table));
  // Enough handles that the addon looks for collected ones.
  for (let i = 0; i < 10_000; i++) table.slice(1);
  throws(() => new Table({}), /no public constructor/);

  await lines.write('lines.lance', { ifExists: 'replace' });
  const reader = await lance.openLance('lines.lance');
  same((await reader.take([1])).toRows(), [expected[1]]);
  await reader.close();
  await lines.write('lines-table', { format: 'delta', ifExists: 'append' });
  same((await delta.history('lines-table'))[0].operation, 'WRITE');
  same(typeof bullmq.conversionProcessor, 'function');

  await lines.write(fs.createWriteStream('lines.jsonl'), { format: 'ndjson' });
  const bytes = fs.readFileSync('lines.jsonl');
  for (const source of [bytes, fs.createReadStream('lines.jsonl'), new Blob([bytes]).stream()])
    same(await scan(source).toRows({ int64: 'number' }), expected);
  const pieces = [];
  await lines.write(new WritableStream({ write: (piece) => void pieces.push(piece) }), { format: 'ndjson' });
  same(Buffer.concat(pieces), bytes);

  const bad = [];
  await read(Buffer.from('{"a":1}\n{\n'), { format: 'ndjson', onBadLine: (line) => bad.push(line) });
  same(bad, [{ ...bad[0], line: 2 }]);

  // What Node's own modules return to a sandbox is of another realm, as these are.
  const row = "({ at: new Date(5), bytes: new Uint8Array([1]), map: new Map([['k', 1]]), list: [{ n: 1 }] })";
  const foreign = vm.runInNewContext(`Array.from({ length: 2000 }, () => ${row})`);
  const own = { at: new Date(5), bytes: new Uint8Array([1]), map: new Map([['k', 1]]), list: [{ n: 1 }] };
  same(Table.fromRows(foreign).toRows(), Array(2000).fill(own));
  const before = col('at').lt(vm.runInNewContext('new Date(2000)'));
  same(await scan('orders.parquet').filter(before).count(), 2);
  throws(() => table.filter(vm.runInNewContext('async () => false')), TypeError);

  await rejects(scan('orders.parquet').select(['itms']).toRows(), (error) => {
    ok(error instanceof NestedArrowError && error instanceof Error);
    return error.code === 'ERR_NO_SUCH_FIELD';
  });
  await rejects(read('absent.parquet'), { code: 'ENOENT' });
  await rejects(read('orders.parquet', { signal: AbortSignal.abort() }), { name: 'AbortError' });
  match(api.versions.nestedArrow, /^\d+\.\d+\.\d+/);

  // The process must end cleanly though this scan is left reading ahead.
  await scan('orders.parquet', { batchSize: 10 })[Symbol.asyncIterator]().next();
};
