import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, expr, lit, scan, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { MapStore } from '../../../examples/map-store.js';
import { seededIntegers } from '../../../examples/orders.js';
import { cli, failure, python, scratch, scriptAnswer, startScript } from '../../support/index.js';
import { add, field, ids, metaData, protocol, sorted, tablesIn } from './logs.js';
import { inline } from './vectors.js';
import { APPEND, actionsOf, expectRows, order, storedFiles, theirs, withIds } from './written.js';

const path = scratch();
const tableOf = tablesIn(path);
const MERGE = { ifExists: 'merge', key: 'id' };
const DELETING = { ...MERGE, deleteWhen: expr`op = 'd'` };

async function tableWith(files, options = {}, folder = path('table')) {
  for (const rows of files) await write(folder, rows, { ...APPEND, ...options });
  return folder;
}

/** The versions that added the data files which a write to a copy of the table reads. */
async function versionsRead(folder, rows, options) {
  const [store, read] = [new MapStore(), new Set()];
  for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.includes('.')))
    await store.write(`t/${name}`, [readFileSync(join(folder, name))], {});
  store.read = (name, range) => read.add(name) && MapStore.prototype.read.call(store, name, range);
  const { version } = await write('t', rows, { ...options, store });
  return [...Array(version).keys()].filter((n) =>
    actionsOf(folder, n, 'add').some((file) => read.has(`t/${file.path}`)),
  );
}

test.each([[[]], [['day']]])(
  'a merge replaces, adds and deletes rows, partitioned by %j',
  async (partitionBy) => {
    const folder = await tableWith([[0, 1, 2, 3].map((n) => order(n))], { partitionBy });
    const moved = { ...order(1, 'later'), items: [] };
    const changes = [
      { ...moved, op: 'u' },
      { id: 2n, op: 'd' },
      { id: 8n, op: 'd' },
      { ...order(9), op: null },
    ];
    for (const version of [1, 2]) {
      expect(await write(folder, changes, DELETING)).toMatchObject({ rows: 4, version });
      await expectRows(folder, [order(0), moved, order(3), order(9)]);
    }
    expect(await ids(scan(folder, { version: 0 }))).toEqual([0, 1, 2, 3]);
    expect((await write(folder, [], DELETING)).version).toBe(2);
  },
);

test('random merges, appends and replacements give what a Map does', async () => {
  const below = seededIntegers(29);
  for (const partitionBy of [[], ['day']]) {
    const [folder, model] = [path('table'), new Map()];
    const keyOf = ({ id, user }) => `${id} ${user.name}`;
    const options = { format: 'delta', partitionBy, rowGroupSize: 7 };
    for (let turn = 0; turn < 30; turn++) {
      const start = below(200);
      const row = () => ({
        id: BigInt(start + below(40)),
        user: { name: `u${below(2)}` },
        day: `d${below(3)}`,
        turn,
        gone: below(4) === 0,
      });
      const rows = [
        ...new Map(Array.from({ length: 1 + below(60) }, row).map((one) => [keyOf(one), one])).values(),
      ];
      const stored = rows.map(({ gone, ...rest }) => rest);
      if (turn % 5 === 4) {
        const replaceWhere = col('id')
          .gte(start)
          .and(col('id').lt(start + 40));
        await write(folder, stored, { ...options, replaceWhere });
        for (const [key, { id }] of model) if (id >= start && id < start + 40) model.delete(key);
        for (const one of stored) model.set(keyOf(one), one);
      } else {
        await write(folder, rows, {
          ...options,
          ifExists: 'merge',
          key: ['id', 'user.name'],
          deleteWhen: col('gone'),
        });
        for (const [i, one] of stored.entries())
          rows[i].gone ? model.delete(keyOf(one)) : model.set(keyOf(one), one);
      }
      expect(new Map((await scan(folder).toRows()).map((one) => [keyOf(one), one]))).toEqual(model);
      expect(await scan(folder).count()).toBe(model.size);
    }
    expect(new Map((await theirs(folder)).map((one) => [keyOf(one), one]))).toEqual(model);
  }
});

test('only files whose statistics allow a key are opened, and only those with one are rewritten', async () => {
  const folder = await tableWith([
    withIds(0, 9),
    withIds(10, 19),
    withIds(20, 29),
    withIds(30, 39),
    withIds(40),
  ]);
  const [first, , third, fourth, fifth] = [0, 1, 2, 3, 4].map((n) => actionsOf(folder, n, 'add')[0].path);
  expect(await versionsRead(folder, withIds(9, 25, 30, 40), MERGE)).toEqual([0, 2, 3, 4]);
  await write(folder, withIds(9, 25, 30, 40), MERGE);
  expect(actionsOf(folder, 5, 'remove').map((file) => file.path)).toEqual([first, fourth, fifth]);
  expect(storedFiles(folder)).toContain(third);
  expect(
    actionsOf(folder, 5, 'add')
      .map(({ stats }) => JSON.parse(stats).numRecords)
      .sort(),
  ).toEqual([1, 1, 4]);
});

test.each([
  [types.utf8(), ['a', 'é'.repeat(80), '']],
  [types.float64(), [Number.NaN, -0, 1.5]],
  [types.decimal(30, 2), ['1234567890123456789012.01', '1234567890123456789012.02', '-1.00']],
  [types.timestamp('us', 'UTC'), [1n, 2n, -1001n]],
  [types.binary(), [Uint8Array.of(0), Uint8Array.of(), Uint8Array.of(255)]],
  [
    types.uuid(),
    [
      '80a083e8-7026-4e79-81be-64bd76c43a11',
      '80a083e8-7026-4e79-81be-64bd76c43a12',
      '00a083e8-7026-4e79-81be-64bd76c43a11',
    ],
  ],
  [types.list(types.int32()), [[], [1], [1, null]]],
  [types.variant(), [1, 'x', { a: 1 }]],
])('a key of %s finds its row', async (type, keys) => {
  const options = { types: { k: type } };
  const folder = await tableWith([keys.map((k, n) => ({ k, id: BigInt(n) }))], options);
  for (const [n, k] of keys.entries())
    await write(folder, [{ k, id: BigInt(10 + n) }], { ...options, ifExists: 'merge', key: 'k' });
  expect(await ids(scan(folder))).toEqual([10, 11, 12]);
});

test.each([
  [[{ id: 1 }, { id: 5 }, { id: 5 }], MERGE, 'ERR_INVALID_DATA', /several rows have the key id = 5/],
  [[{ id: 1, op: 'd' }, { id: 1 }], DELETING, 'ERR_INVALID_DATA', /several rows/],
  [[{ id: 5 }, { id: null }], MERGE, 'ERR_INVALID_DATA', /row 1: its key id is null/],
  [[{ id: 1.5 }], MERGE, 'ERR_TYPE_MISMATCH', /"id"/],
  [[{ id: 1, op: 'u' }], MERGE, 'ERR_TYPE_MISMATCH', /"op".*mergeSchema/],
  [[{ id: 1 }], DELETING, 'ERR_NO_SUCH_FIELD', /deleteWhen.*"op"/],
  [[{ id: 1 }], { ...MERGE, key: 'ids' }, 'ERR_NO_SUCH_FIELD', /key.*"ids"/],
  [[{ id: 1 }], { ...MERGE, deleteWhen: col('id').cumSum().gt(1) }, 'ERR_TYPE_MISMATCH', /cumSum/],
  [
    [{ id: 1 }, { id: 7 }],
    { replaceWhere: expr`id < 5` },
    'ERR_INVALID_DATA',
    /replaceWhere is not true for row 1/,
  ],
  [[{ id: null }], { replaceWhere: expr`id < 5` }, 'ERR_INVALID_DATA', /row 0/],
])('%j is refused, and changes nothing', async (rows, options, code, reason) => {
  const folder = await tableWith([withIds(1, 2, 9)]);
  await expect(write(folder, rows, options)).rejects.toEqual(failure(code, reason));
  expect([await ids(scan(folder)), storedFiles(folder).length]).toEqual([[1, 2, 9], 1]);
});

test('a field that deleteWhen uses is stored if the table has it, and mergeSchema reaches into lists', async () => {
  const folder = await tableWith([[1n, 2n].map((id) => ({ id, qty: 5, items: [{ sku: 'a' }] }))]);
  const changed = { id: 1n, qty: 3, items: [{ sku: 'b', note: 'x' }] };
  await write(
    folder,
    [
      { ...changed, meta: { op: 'u' } },
      { id: 3n, qty: 0 },
    ],
    {
      ...MERGE,
      mergeSchema: true,
      deleteWhen: expr`qty = 0 or meta.op = 'd'`,
    },
  );
  await expectRows(folder, [changed, { id: 2n, qty: 5, items: [{ sku: 'a', note: null }] }]);
});

test('a table with deletion vectors and column mapping is merged into, and its deleted rows stay so', async () => {
  const mapped = (name, id, type) =>
    field(name, type, { 'delta.columnMapping.physicalName': `c${id}`, 'delta.columnMapping.id': id });
  const folder = await tableOf(
    {
      0: [
        protocol(3, ['deletionVectors', 'columnMapping']),
        metaData([mapped('id', 1, 'long'), { ...mapped('v', 2, 'string'), nullable: false }], {
          configuration: { 'delta.columnMapping.mode': 'name', 'delta.columnMapping.maxColumnId': '2' },
        }),
        add('a.parquet', {
          deletionVector: inline([0, 2]),
          modificationTime: 1,
          dataChange: true,
          stats: '{"numRecords":6}',
        }),
      ],
    },
    { 'a.parquet': [0, 1, 2, 3, 4, 5].map((n) => ({ c1: BigInt(n), c2: 'old' })) },
  );
  await write(
    folder,
    [
      { id: 0, v: 'new', op: 'u' },
      { id: 3, v: 'new' },
    ],
    DELETING,
  );
  await write(folder, [{ id: 4, op: 'd' }], DELETING);
  await expectRows(folder, [
    { id: 0n, v: 'new' },
    { id: 1n, v: 'old' },
    { id: 3n, v: 'new' },
    { id: 5n, v: 'old' },
  ]);
  await expect(write(folder, [{ id: 4, op: 'd' }, { id: 5 }, { id: 6, v: '' }], DELETING)).rejects.toThrow(
    /row 1/i,
  );
});

test('what deltalake has merged is merged into', async () => {
  const folder = await tableWith([[0, 1, 2].map((n) => order(n))], { partitionBy: 'day' });
  python(
    `from deltalake import DeltaTable
DeltaTable(args[0]).merge(pa.table({'id': [2], 'day': ['x y']}), 's.id = t.id', source_alias='s', target_alias='t').when_matched_update({'day': 's.day'}).execute()`,
    folder,
  );
  await write(folder, [order(0, 'x y')], MERGE);
  await expectRows(folder, [order(0, 'x y'), order(1), order(2, 'x y')]);
});

test('replaceWhere empties a day without reading it, and cuts rows out of files', async () => {
  const folder = await tableWith([[0, 1, 2, 3, 4].map((n) => order(n)), [order(5, null)]], {
    partitionBy: 'day',
  });
  const emptying = { replaceWhere: expr`day = 'd1'` };
  expect(await versionsRead(folder, [], emptying)).toEqual([]);
  await write(folder, [], emptying);
  await write(folder, [order(7)], { replaceWhere: expr`user.geo.zone >= 20 and day != 'x'` });
  await expectRows(folder, [order(0), order(5, null), order(7)]);
});

test('a merge with keys of ten times its memoryLimit stays near that', async () => {
  const [folder, changes] = [path('table'), path('changes.parquet')];
  const made = (start, v) =>
    scan(Table.fromColumns({ n: Int32Array.from({ length: 600_000 }, (_, i) => start + i) })).withColumns({
      id: col('n').cast(types.utf8()).sha256().concat('x'.repeat(200)),
      v: lit(v),
    });
  await made(0, 0).write(folder, { format: 'delta', rowGroupSize: 4096 });
  await made(300_000, 1).write(changes, { rowGroupSize: 4096 });
  const peak = scriptAnswer(
    `import { memoryUsage, scan, setThreadCount } from 'nested-arrow';
setThreadCount(2);
await scan(process.argv[1], { memoryLimit: 16e6 }).write(process.argv[2], { ifExists: 'merge', key: 'id' });
console.log(memoryUsage().peak);`,
    { args: [changes, folder] },
  );
  const [{ rows, sum }] = await scan(folder)
    .agg({ rows: col('v').count(), sum: col('v').sum() })
    .toRows();
  expect({ rows, sum }).toEqual({ rows: 900_000n, sum: 600_000 });
  expect(peak).toBeLessThan(2 * 16e6);
});

describe('another writer commits just before a merge of the key 1', () => {
  const rows = (v, ...keys) => keys.map((id) => ({ id, v }));
  test.each([
    ['appends other keys', rows('b', 0, 9), APPEND, undefined, '0b 1a 2o 5o 6o 9b'],
    ['merges into another file', rows('b', 5), MERGE, undefined, '1a 2o 5b 6o'],
    ['appends only that key', rows('b', 1), APPEND, undefined, '1a 2o 5o 6o'],
    ['replaces its whole file', rows('b', 2), { replaceWhere: expr`id < 3` }, undefined, '1a 2b 5o 6o'],
    ['appends that key with another', rows('b', 1, 9), APPEND, 'ERR_CONFLICT', '1b 1o 2o 5o 6o 9b'],
    ['merges both keys of its file', rows('b', 1, 2), MERGE, 'ERR_CONFLICT', '1b 2b 5o 6o'],
  ])('and %s', async (_, other, options, code, expected) => {
    const store = new MapStore();
    await tableWith([rows('o', 1, 2), rows('o', 5, 6)], { store }, 't');
    let uploads = 0;
    store.write = async (name, ...rest) => {
      uploads += name.endsWith('.parquet');
      if (name.endsWith('2.json')) {
        delete store.write;
        await write('t', other, { ...options, store });
        store.write = (later, ...more) => {
          uploads += later.endsWith('.parquet');
          return MapStore.prototype.write.call(store, later, ...more);
        };
      }
      return MapStore.prototype.write.call(store, name, ...rest);
    };
    const outcome = await write('t', rows('a', 1), { ...MERGE, store }).catch((error) => error);
    const now = (await scan('t', { store }).toRows()).map(({ id, v }) => id + v).sort();
    expect([outcome.code, now.join(' '), uploads]).toEqual([code, expected, 2]);
  });
});

test('eight processes that append and merge at once lose nothing and double nothing', async () => {
  const folder = await tableWith([Array.from({ length: 8 }, (_, id) => ({ id: BigInt(id), n: 0 }))]);
  const code = `import { write } from 'nested-arrow';
const [folder, own] = process.argv.slice(1);
const merge = (rows) => write(folder, rows, { ifExists: 'merge', key: 'id' }).catch((error) => error.code === 'ERR_CONFLICT' ? merge(rows) : Promise.reject(error));
for (let n = 1; n <= 4; n++) {
  await write(folder, [{ id: 100 * n + Number(own), n }], { ifExists: 'append' });
  await merge([{ id: Number(own), n }, { id: 50, n: 4 }]);
}`;
  const exits = Array.from({ length: 8 }, (_, own) => once(startScript(code, [folder, String(own)]), 'exit'));
  expect((await Promise.all(exits)).map(([status]) => status)).toEqual(Array(8).fill(0));
  const each = (base, n) => Array.from({ length: 8 }, (_, own) => ({ id: BigInt(base + own), n }));
  await expectRows(folder, [
    ...each(0, 4),
    { id: 50n, n: 4 },
    ...[1, 2, 3, 4].flatMap((n) => each(100 * n, n)),
  ]);
  expect(readdirSync(`${folder}/_delta_log`).filter((name) => name.endsWith('.json'))).toHaveLength(65);
});

test('rows that were made of a scan which is no longer the latest are not merged', async () => {
  const folder = await tableWith([withIds(1)]);
  async function* rows() {
    const old = await scan(folder).toTable();
    await write(folder, withIds(2), APPEND);
    yield old;
  }
  await expect(write(folder, rows(), MERGE)).rejects.toEqual(failure('ERR_CONFLICT'));
});

test('on the command line', async () => {
  const folder = await tableWith([withIds(1, 2, 3)]);
  const convert = (input, ...flags) => cli(['convert', '-', '-o', folder, ...flags], { input });
  const merge = ['--if-exists', 'merge', '--key', 'id'];
  expect(convert('{"id":1,"op":"d"}\n{"id":4}', ...merge, '--delete-when', "op = 'd'").status).toBe(0);
  expect(convert('{"id":7}', '--replace-where', 'id > 3').status).toBe(0);
  expect(convert('{"id":1}\n{"id":1}', ...merge).stderr).toMatch(/--distinct-on/);
  expect(convert('{"id":1}', '--if-exists', 'merge').stderr).toMatch(/--if-exists merge needs --key/);
  expect(await sorted(scan(folder))).toEqual(withIds(2, 3, 7));
});

test.each([
  [{ at: '2024-01-01T00:30:00+02:00' }, expr`at >= ${new Date('2024-01-01')}`, [1]],
  [{ at: '2024-01-01T00:30:00-02:00' }, expr`at >= ${new Date('2024-01-01')}`, []],
  [{}, expr`at is not null`, [1]],
  [{ s: null }, expr`s.op = 'd'`, [1]],
  [{ gone: { by: 'x' } }, expr`gone is not null`, []],
  [{ reasons: ['x'] }, col('reasons').length().gt(0), []],
])("deleteWhen sees %j with the table's fields and types", async (more, deleteWhen, expected) => {
  const folder = await tableWith([[{ id: 1n, at: new Date(0), s: { op: 'u' } }]]);
  await write(folder, [{ id: 1n, ...more }], { ...MERGE, deleteWhen });
  expect([await ids(scan(folder)), (await scan(folder).schema()).fields.length]).toEqual([expected, 3]);
});

test('a field in another letter case, and objects that were not read as Variants, are refused', async () => {
  const folder = await tableWith([[{ id: 1n, Qty: 1, v: { a: 1 } }]], { types: { v: types.variant() } });
  await expect(write(folder, [{ id: 1n, qty: 5 }], { ...MERGE, deleteWhen: expr`qty = 0` })).rejects.toThrow(
    /letter case/,
  );
  await expect(write(folder, [{ id: 1n, v: { b: 2 } }], MERGE)).rejects.toThrow(
    /variant; read it as one with the option types/,
  );
});

test('deleteWhen sees a new field inside a stored list', async () => {
  const folder = await tableWith([[1n, 2n].map((id) => ({ id, items: [{ a: 1 }] }))]);
  const options = { ...MERGE, mergeSchema: true, deleteWhen: expr`any(items.gone)` };
  await write(folder, [{ id: 1n, items: [{ a: 1, gone: true }] }], options);
  expect(await ids(scan(folder))).toEqual([2]);
});
