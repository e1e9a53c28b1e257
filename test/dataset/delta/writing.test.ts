// deltalake reads what is written here, and writes to the same tables.

import { once } from 'node:events';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, expr, lit, scan, Table, types, write, writeAll } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { MapStore } from '../../../examples/map-store.js';
import { cli, failure, python, scratch, startScript } from '../../support/index.js';
import { counted } from '../../support/stores.js';
import { add, dataFiles, field, ids, metaData, protocol, sorted, tablesIn } from './logs.js';
import { APPEND, actionsOf, CREATE, expectRows, order, storedFiles, theirs, withIds } from './written.js';

const path = scratch();
const tableOf = tablesIn(path);
test('a table is made, added to by both, and replaced, each in one commit', async () => {
  const folder = path('orders');
  const made = await write(
    folder,
    [0, 1, 2, 3].map((n) => order(n)),
    { ...CREATE, partitionBy: 'day' },
  );
  expect(made).toMatchObject({ rows: 4, version: 0 });
  await expect(write(folder, [order(9)], CREATE)).rejects.toEqual(failure('EEXIST', /ifExists/));
  expect((await write(folder, [order(4)], { ifExists: 'append' })).version).toBe(1);
  python(
    `import deltalake; table = deltalake.DeltaTable(args[0]); table.delete('id = 1'); table.create_checkpoint()`,
    folder,
  );
  await expectRows(
    folder,
    [0, 2, 3, 4].map((n) => order(n)),
  );
  await write(folder, [order(6), order(7, null)], { ifExists: 'replacePartitions', partitionBy: 'day' });
  await expectRows(folder, [order(3), order(6), order(7, null)]);
  expect((await scan(folder).filter(col('id').gt(5)).write(folder, { ifExists: 'replace' })).version).toBe(4);
  await expectRows(folder, [order(6), order(7, null)]);
  await scan(folder, { version: 0 }).write(folder, { ifExists: 'replace' });
  await expectRows(
    folder,
    [0, 1, 2, 3].map((n) => order(n)),
  );
  await scan(folder).limit(0).write(folder, { ifExists: 'replace' });
  expect(await scan(folder).count()).toBe(0);
});

const { decimal, timestamp } = types;
const MOMENT = new Date('1969-12-31T01:02:03.456Z');

describe.each([
  [types.uint8(), 255, 'short', 255],
  [types.uint32(), 2 ** 32 - 1, 'long', 2n ** 32n - 1n],
  [types.uint64(), 2n ** 64n - 1n, 'decimal(20,0)', '18446744073709551615'],
  [types.float32(), 0.1, 'float', Math.fround(0.1)],
  [types.float64(), -1e21, 'double', -1e21],
  [types.bool(), false, 'boolean', false],
  [decimal(9, 2), '-0.07', 'decimal(9,2)', '-0.07'],
  [types.largeUtf8(), 'a b/%2F:é+=\'"', 'string', 'a b/%2F:é+=\'"'],
  [types.dictionary(types.int8(), types.utf8()), 'null', 'string', 'null'],
  [types.date32(), new Date('1969-12-31'), 'date', new Date('1969-12-31')],
  [timestamp('ms', 'Asia/Tokyo'), MOMENT, 'timestamp', MOMENT],
  [timestamp('ns'), MOMENT, 'timestamp_ntz', MOMENT],
])('a %s', (type, value, stored, expected) => {
  test.each([[[]], [['v']]])('is stored without loss, partitioned by %j', async (partitionBy) => {
    const folder = path('table');
    const rows = (v) => [
      { id: 0n, v },
      { id: 1n, v: null },
    ];
    const table = Table.fromRows(rows(value), { types: { v: type } });
    await write(folder, table, { ...CREATE, partitionBy });
    if (partitionBy.length > 0) await write(folder, table, { ifExists: 'replacePartitions', partitionBy });
    await expectRows(folder, rows(expected));
    expect(JSON.parse(actionsOf(folder, 0, 'metaData')[0].schemaString).fields[1].type).toBe(stored);
    expect(await ids(scan(folder).filter(col('v').eq(expected)))).toEqual([0]);
  });
});

test('Variants, UUIDs and fixed-size lists are stored', async () => {
  const folder = path('table');
  const rows = [{ id: 0n, v: { a: [1, 'x'] }, u: '80a083e8-7026-4e79-81be-64bd76c43a11', pair: [1, 2] }];
  await write(folder, rows, {
    ...CREATE,
    types: { v: types.variant(), u: types.uuid(), pair: types.fixedSizeList(types.int32(), 2) },
  });
  expect(await scan(folder).toRows()).toEqual(rows);
  expect(actionsOf(folder, 0, 'protocol')[0].writerFeatures).toEqual(['variantType']);
});

test.each([
  [[{ id: 1n, s: { at: null } }], {}, /"s.at", which is null/],
  [[{ id: 1n, s: [5n] }], { types: { s: types.list(types.duration('s')) } }, /"s\[\]", which is duration/],
  [[{ id: 1n, at: 1n }], { types: { at: timestamp('ns', 'UTC') } }, /"at"/],
  [[{ id: 1n, ID: 2n }], {}, /ignores letter case/],
  [[{ id: 1n, 'a b': 2n }], {}, /"a b".*rename/],
  [[{ id: 1n, day: '' }], { partitionBy: 'day' }, /empty text as null/],
])('%o is refused, and leaves no file', async (rows, options, reason) => {
  const folder = path();
  await expect(write(folder, rows, { ...CREATE, ...options })).rejects.toEqual(
    failure('ERR_TYPE_MISMATCH', reason),
  );
  expect(readdirSync(folder, { recursive: true }).filter((name) => name.includes('.'))).toEqual([]);
});

test('statistics reach into structs, and rule out no row that matches', async () => {
  const folder = path('table');
  const long = `${'x'.repeat(63)}éz`;
  await write(
    folder,
    [1, 2, 3].map((n) => ({ ...order(n), long, x: n === 2 ? Number.NaN : n })),
    { ...CREATE, rowGroupSize: 1 },
  );
  await write(folder, [{ ...order(8), long: 'a', x: 0 }], APPEND);
  const [first, second] = [0, 1].map((number) => JSON.parse(actionsOf(folder, number, 'add')[0].stats));
  expect(first).toMatchObject({
    numRecords: 3,
    minValues: { id: 1, user: { name: 'é1', geo: { zone: 10 } }, long: 'x'.repeat(63) },
    nullCount: { id: 0, user: { name: 1, geo: { zone: 1 } } },
  });
  expect(first.maxValues).toEqual({
    id: 3,
    user: { name: 'é2', geo: { zone: 20 } },
    day: 'd1',
    long: `${'x'.repeat(63)}\u{10ffff}`,
  });
  expect([second.minValues.x, second.maxValues.x]).toEqual([-0, 0]);
  const { result, reads } = await counted((options) =>
    ids(scan(folder, options).filter(col('user.geo.zone').gt(20))),
  );
  expect([result, dataFiles(reads).length]).toEqual([[8], 1]);
  expect((await theirs(folder, `long = '${long}'`)).length).toBe(3);
});

describe.each([
  ['plain', {}],
  ['mapped', { 'delta.columnMapping.mode': 'name', 'delta.columnMapping.maxColumnId': '7' }],
])('a %s table of another writer', (kind, configuration) => {
  const named = (name, id, type) =>
    field(name, type, {
      comment: 'kept',
      ...(kind === 'mapped' && {
        'delta.columnMapping.physicalName': `c${id}`,
        'delta.columnMapping.id': id,
      }),
    });
  const items = {
    type: 'array',
    elementType: { type: 'struct', fields: [named('qty', 3, 'integer')] },
    containsNull: true,
  };
  const fields = [
    { ...named('id', 1, 'long'), nullable: false },
    named('items', 2, items),
    named('day', 4, 'string'),
  ];
  const made = () =>
    tableOf(
      {
        0: [
          { protocol: { minReaderVersion: 2, minWriterVersion: 5 } },
          metaData(fields, { name: 'orders', configuration, partitionColumns: ['day'] }),
        ],
      },
      {},
    );

  test('takes rows in its own types, and new fields only with mergeSchema', async () => {
    const folder = await made();
    await write(folder, [{ day: 'a', id: 1, items: [{ qty: 2 }] }], { ifExists: 'append' });
    const grown = [{ id: 2n, items: [{ qty: 3, note: 'x' }], day: 'b', late: true }];
    await expect(write(folder, grown, APPEND)).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /"items\[\].note".*mergeSchema/),
    );
    await write(folder, grown, { ifExists: 'append', mergeSchema: true });
    await expectRows(folder, [{ id: 1n, items: [{ qty: 2, note: null }], day: 'a', late: null }, ...grown]);
    const [now] = actionsOf(folder, 2, 'metaData');
    expect([now.name, now.schemaString.match(/kept/g).length]).toEqual(['orders', 4]);
    expect(now.configuration['delta.columnMapping.maxColumnId']).toBe(kind === 'mapped' ? '9' : undefined);
  });

  test.each([
    [{ id: 1.5 }, {}, /"id"/],
    [{ day: 'a' }, {}, /"id"/],
    [{ id: 1, day: 5 }, {}, /"day".*has it as string/],
    [{ id: 1, Day: 'a' }, { mergeSchema: true }, /letter case/],
    [{ id: 1 }, { partitionBy: 'id' }, /partitioned by \["day"\]/],
  ])('refuses %o', async (row, options, reason) => {
    const folder = await made();
    await expect(write(folder, [row], { ...APPEND, ...options })).rejects.toThrow(reason);
    expect(storedFiles(folder)).toEqual([]);
  });
});

test.each([
  [/checkConstraints/, { configuration: { 'delta.constraints.positive': 'id > 0' } }],
  [/changeDataFeed/, { configuration: { 'delta.enableChangeDataFeed': 'true' } }],
  [/appendOnly/, { configuration: { 'delta.appendOnly': 'true' } }],
  [/generatedColumns/, {}, [field('id', 'long', { 'delta.generationExpression': '1' })]],
  [/invariants/, {}, [field('id', 'long', { 'delta.invariants': '{}' })]],
  [/rowTracking/, {}, undefined, ['rowTracking']],
])(
  'a table with %s is refused before anything is written',
  async (name, more, fields, writerFeatures = []) => {
    const folder = await tableOf(
      {
        0: [
          { protocol: { minReaderVersion: 1, minWriterVersion: 7, writerFeatures } },
          metaData(fields, more),
        ],
      },
      {},
    );
    await expect(write(folder, withIds(1), { ifExists: 'replace' })).rejects.toEqual(
      failure('ERR_UNSUPPORTED', name),
    );
    expect(readdirSync(folder)).toEqual(['_delta_log']);
  },
);

test('a file is removed with its deletion vector', async () => {
  const deletionVector = {
    storageType: 'u',
    pathOrInlineDv: 'ab^-aqEH.-t@S}K{vb[*k^',
    offset: 4,
    sizeInBytes: 40,
    cardinality: 6,
  };
  const folder = await tableOf({
    0: [
      protocol(3, ['deletionVectors']),
      metaData(),
      add('a.parquet', { deletionVector, modificationTime: 1, dataChange: true }),
    ],
  });
  await write(folder, withIds(5), { ifExists: 'replace' });
  expect(actionsOf(folder, 1, 'remove')).toMatchObject([{ path: 'a.parquet', deletionVector }]);
  await expectRows(folder, withIds(5));
});

test('a transaction is stored once, also after a checkpoint', async () => {
  const folder = path('table');
  const day = (version, app = 'daily') =>
    write(folder, withIds(version), { ...APPEND, transaction: { app, version } });
  expect([await day(1), await day(2)].map(({ version }) => version)).toEqual([0, 1]);
  const seen = `import deltalake; table = deltalake.DeltaTable(args[0]); table.create_checkpoint(); answer(table.transaction_version('daily'))`;
  expect(python(seen, folder)).toBe(2);
  for (const again of [1, 2]) expect(await day(again)).toEqual({ rows: 0, bytes: 0, version: 1 });
  const racing = await Promise.all([day(3), day(3), day(3), day(1, 'other')]);
  expect(racing.map(({ rows }) => rows).sort()).toEqual([0, 0, 1, 1]);
  await expectRows(folder, withIds(1, 1, 2, 3));
  expect(storedFiles(folder)).toHaveLength(4);
});

test('eight processes that append at once lose nothing and double nothing', async () => {
  const folder = path('table');
  const code = `import { write } from 'nested-arrow';
const [folder, own] = process.argv.slice(1);
for (let i = 0; i < 5; i++)
  await write(folder, [{ id: BigInt(5 * own + i), ['by' + own]: true }], { format: 'delta', ifExists: 'append', mergeSchema: true });`;
  const exits = Array.from({ length: 8 }, (_, own) => once(startScript(code, [folder, String(own)]), 'exit'));
  expect((await Promise.all(exits)).map(([status]) => status)).toEqual(Array(8).fill(0));
  const rows = await theirs(folder);
  expect(rows.map((row) => [row.id, row[`by${row.id / 5n}`]])).toEqual(
    Array.from({ length: 40 }, (_, i) => [BigInt(i), true]),
  );
});

describe('another writer commits during a write', () => {
  async function during(other, job) {
    const folder = path('table');
    await write(folder, withIds(1), CREATE);
    const racing = (rows) => rows.map((batch) => other(folder).then(() => batch));
    return [
      folder,
      await job(folder, racing).then(
        ({ version }) => version,
        ({ code }) => code,
      ),
    ];
  }
  const appending = (folder) => write(folder, withIds(2), APPEND);

  test('rows that were made from the table conflict', async () => {
    for (const ifExists of ['replace', 'append']) {
      const [folder, outcome] = await during(appending, (folder, racing) =>
        racing(scan(folder)).write(folder, { ifExists }),
      );
      expect([outcome, await ids(scan(folder)), storedFiles(folder).length]).toEqual([
        'ERR_CONFLICT',
        [1, 2],
        2,
      ]);
    }
  });

  test('a field that it adds with another type conflicts', async () => {
    const options = { ...APPEND, mergeSchema: true };
    const [folder, outcome] = await during(
      (folder) => write(folder, [{ id: 2n, late: 1.5 }], options),
      (folder, racing) => {
        async function* rows() {
          yield Table.fromRows([{ id: 3n, late: true }]);
          await racing(scan(Table.fromRows(withIds(0)))).count();
        }
        return write(folder, rows(), options);
      },
    );
    expect([['ERR_CONFLICT', 'ERR_TYPE_MISMATCH'].includes(outcome), await ids(scan(folder))]).toEqual([
      true,
      [1, 2],
    ]);
  });
});

test('a commit whose reply is lost counts once', async () => {
  const store = new MapStore();
  await write('t', withIds(1), { ...CREATE, store });
  store.write = async (name, ...rest) => {
    await MapStore.prototype.write.call(store, name, ...rest);
    if (name.endsWith('.json')) throw new Error('the connection was lost');
  };
  expect((await write('t', withIds(2), { ifExists: 'append', store })).version).toBe(1);
  expect(await ids(scan('t', { store }))).toEqual([1, 2]);
});

test('a table is not made among other data, nor by shards with no transaction', async () => {
  const folder = path();
  mkdirSync(join(folder, 'day=1'));
  writeFileSync(join(folder, 'day=1', 'old.parquet'), 'rows');
  await expect(write(folder, withIds(1), { ...CREATE, ifExists: 'replace' })).rejects.toEqual(
    failure('EEXIST', /old\.parquet/),
  );
  await expect(write(path('new'), withIds(1), { ...CREATE, part: { index: 0, count: 2 } })).rejects.toThrow(
    /shards/,
  );
  await expect(write(path('new'), withIds(1), { ifExists: 'append', mergeSchema: true })).rejects.toThrow(
    /pass format/,
  );
});

test('on the command line', async () => {
  const folder = path('table');
  const convert = (input, ...flags) => cli(['convert', '-', '-o', folder, ...flags], { input });
  expect(convert('{"id":1}', '--to', 'delta').status).toBe(0);
  expect(convert('{"id":2,"x":"a"}', '--if-exists', 'append').stderr).toMatch(/--merge-schema/);
  expect(
    convert('{"id":2,"x":"a"}', '--if-exists', 'append', '--merge-schema', '--transaction', 'a:1').status,
  ).toBe(0);
  expect(convert('{"id":3}', '--if-exists', 'append', '--transaction', 'a:1').status).toBe(0);
  await expectRows(folder, [
    { id: 1n, x: null },
    { id: 2n, x: 'a' },
  ]);
});

test("deltalake's own skipping finds floats, booleans and long text", async () => {
  const folder = path('table');
  await write(
    folder,
    [
      { x: 1.5, b: true, s: 'z'.repeat(70) },
      { x: 2.5, b: false, s: 'a' },
    ],
    CREATE,
  );
  const counts = `import deltalake
filters = [('x', '>', 2), ('x', '<', 2), ('b', '=', True), ('s', '=', 'a'), ('s', '=', 'z' * 70)]
answer([deltalake.DeltaTable(args[0]).to_pyarrow_table(filters=[each]).num_rows for each in filters])
# With this engine, Python may abort on its way out.
import os; sys.stdout.flush(); os._exit(0)`;
  expect(python(counts, folder)).toEqual([1, 1, 1, 1, 1]);
});

test.each([
  [new Map([['k', { a: 1n }]]), { k: { a: 1n, b: 2n } }, /lacks.*"v.k.b"/],
  [new Map([['k', { a: 1n }]]), [{ key: 'k', value: { a: 1n, b: 2n } }], /has it as map/],
  [new Map([['k', 'text']]), { k: 1.5 }, /has it as string/],
  [new Map([[1n, 1n]]), new Map([['01', 1n]]), /keys of text/],
  [MOMENT, 1767225600000n, /has it as timestamp/],
  [1n, MOMENT, /has it as long/],
  [1n, '007', /has it as long/],
])('a field like %o refuses %o', async (stored, given, reason) => {
  const folder = path('table');
  await write(folder, [{ v: stored }], CREATE);
  await expect(write(folder, [{ v: given }], APPEND)).rejects.toEqual(failure('ERR_TYPE_MISMATCH', reason));
});

test('a map may be given as an object, and its values may grow', async () => {
  const folder = path('table');
  await write(folder, [{ id: 0n, v: new Map([['k', { a: 1n }]]), s: { a: 1n }, at: MOMENT }], CREATE);
  await write(folder, [{ id: 1n, v: { j: { b: 2n } }, s: {}, at: MOMENT.toISOString() }], {
    ...APPEND,
    mergeSchema: true,
  });
  // deltalake cannot read a struct that has grown inside a map.
  expect(await sorted(scan(folder))).toEqual([
    { id: 0n, v: new Map([['k', { a: 1n, b: null }]]), s: { a: 1n }, at: MOMENT },
    { id: 1n, v: new Map([['j', { a: null, b: 2n }]]), s: { a: null }, at: MOMENT },
  ]);
});

test('a table takes one output of a run, no empty commit, and no table inside it', async () => {
  const folder = path('table');
  await write(folder, [order(0)], { ...CREATE, partitionBy: 'day' });
  const rows = scan(folder);
  for (const options of [APPEND, { ifExists: 'append' }])
    await expect(
      writeAll([
        [rows, folder, options],
        [rows, folder, options],
      ]),
    ).rejects.toThrow(/two outputs|Delta/);
  expect((await rows.limit(0).write(folder, APPEND)).version).toBe(0);
  await expect(write(join(folder, 'day=d0'), withIds(1), CREATE)).rejects.toEqual(
    failure('ERR_UNSUPPORTED', /inside/),
  );
});

test('a table that is made anew during a write stays whole', async () => {
  const folder = path('table');
  await write(folder, withIds(1), CREATE);
  const rows = scan(Table.fromRows(withIds(2))).map(
    async (batch) => {
      rmSync(folder, { recursive: true });
      await write(folder, withIds(7), CREATE);
      return batch;
    },
    { schema: Table.fromRows(withIds(2)).schema },
  );
  await expect(rows.write(folder, APPEND)).rejects.toEqual(failure('ERR_CONFLICT', /deleted/));
  await expectRows(folder, withIds(7));
});

test('rows of a table that has since been made anew do not replace it', async () => {
  const folder = path('table');
  await write(folder, withIds(1), CREATE);
  async function* rows() {
    const old = await scan(folder).toTable();
    rmSync(folder, { recursive: true });
    await write(folder, withIds(7), CREATE);
    yield old;
  }
  await expect(write(folder, rows(), { ifExists: 'replace' })).rejects.toEqual(failure('ERR_CONFLICT'));
  await expectRows(folder, withIds(7));
});

test('one run makes a table of the same name in two stores', async () => {
  const rows = scan(Table.fromRows(withIds(1)));
  const results = await writeAll([0, 1].map(() => [rows, 't', { ...CREATE, store: new MapStore() }]));
  expect(results.map(({ version }) => version)).toEqual([0, 0]);
});

test('maps that are all empty suit any keys', async () => {
  const folder = path('table');
  const rows = [
    { id: 0n, v: new Map([[1n, 1n]]) },
    { id: 1n, v: new Map() },
  ];
  for (const row of rows) await write(folder, [row], APPEND);
  expect(await sorted(scan(folder))).toEqual(rows);
});

test('partitions that come one after another are written early, and one that comes again keeps all its rows', async () => {
  const folder = path('table');
  const rows = Table.fromColumns({ id: Int32Array.from({ length: 120_000 }, (_, i) => i) });
  await scan(Table.concat(rows.toBatches({ maxRows: 3000 })))
    .withColumns({ day: expr`floor(id / 10000) % 11`.cast(types.int32()), text: lit('x'.repeat(200)) })
    .write(folder, { ...CREATE, partitionBy: 'day' });
  const days = actionsOf(folder, 0, 'add').map(({ partitionValues }) => Number(partitionValues.day));
  expect(days.sort((a, b) => a - b)).toEqual([0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  expect((await scan(folder).select(['id']).sort('id').toTable()).column('id').toArray()).toEqual(
    rows.column('id').toArray(),
  );
});

test("a field may be named as a feature's key, and an empty log is no table", async () => {
  const folder = path('table');
  mkdirSync(join(folder, '_delta_log', '_commits'), { recursive: true });
  for (const version of [0, 1])
    expect((await write(folder, [{ CURRENT_DEFAULT: 1 }], APPEND)).version).toBe(version);
});
