// Spark and this package take turns on the same tables. `npm run test:spark` runs it.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expr, scan, Table, types, write } from 'nested-arrow';
import { compact, history, vacuum } from 'nested-arrow/delta';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { sorted } from '../../dataset/delta/logs.js';
import { APPEND, actionsOf, CREATE, order } from '../../dataset/delta/written.js';
import { failure, root, scratch } from '../../support/index.js';

const home = process.env.NESTED_ARROW_SPARK;
const path = scratch();
const named = (folder) => `delta.\`${folder}\``;
const MERGE = { ifExists: 'merge', key: 'id' };

describe.skipIf(!home)('Spark', { timeout: 300_000 }, () => {
  let [child, replies] = [];
  beforeAll(() => {
    const folder = path();
    child = spawn(
      join(home, 'bin/python'),
      [join(root, 'test/interop/spark/session.py'), join(home, 'jars'), folder],
      {
        cwd: folder,
        env: { ...process.env, SPARK_LOCAL_IP: '127.0.0.1' },
        stdio: ['pipe', 'pipe', 'ignore'],
      },
    );
    replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  });
  afterAll(() => child.stdin.end() && once(child, 'exit'));

  async function sql(statement) {
    child.stdin.write(`${JSON.stringify(statement)}\n`);
    let line;
    do line = (await replies.next()).value;
    while (!line.startsWith('{"'));
    const { path, error } = JSON.parse(line);
    if (error) throw new Error(error);
    return path && (statement.startsWith('SELECT') ? sorted(scan(path)) : scan(path).toRows());
  }

  async function expectRows(folder, rows) {
    expect(await sorted(scan(folder))).toEqual(rows);
    expect(await sql(`SELECT * FROM ${named(folder)}`)).toEqual(rows);
  }

  test('reads every kind of commit, and goes on from our checkpoint', async () => {
    const folder = path('table');
    const day = (n) => (n % 4 === 3 ? null : `a b/${n % 2}%`);
    for (let n = 0; n < 8; n++)
      await write(folder, [order(n, day(n)), order(n + 10, 'x')], { ...APPEND, partitionBy: 'day' });
    expect((await compact(folder)).version).toBe(8);
    await write(
      folder,
      [
        { ...order(0, 'moved'), op: 'u' },
        { id: 11n, op: 'd' },
      ],
      { ...MERGE, deleteWhen: expr`op = 'd'` },
    );
    await write(folder, [order(20, 'x')], {
      replaceWhere: expr`id > 11`,
      transaction: { app: 'a', version: 1 },
    });
    const rows = [
      order(0, 'moved'),
      ...[1, 2, 3, 4, 5, 6, 7].map((n) => order(n, day(n))),
      order(10, 'x'),
      order(20, 'x'),
    ];
    expect(await sql(`SELECT id FROM ${named(folder)} VERSION AS OF 0`)).toEqual([{ id: 0n }, { id: 10n }]);
    const commits = await sql(`DESCRIBE HISTORY ${named(folder)} LIMIT 3`);
    expect(commits.map(({ operation }) => operation)).toEqual(['WRITE', 'MERGE', 'OPTIMIZE']);
    await vacuum(folder, { retainHours: 0 });
    const copy = path('copy');
    cpSync(folder, copy, { recursive: true });
    for (const name of readdirSync(join(copy, '_delta_log')).filter((each) => /^0{19}\d\.json$/.test(each)))
      rmSync(join(copy, '_delta_log', name));
    await expectRows(copy, rows);
    await sql(`DELETE FROM ${named(copy)} WHERE user.geo.zone = 20`);
    await sql(`VACUUM ${named(copy)} RETAIN 0 HOURS`);
    await expectRows(copy, rows.toSpliced(2, 1));
  });

  test.each([
    [types.float32(), 0.1, 'CAST(0.1 AS FLOAT)'],
    [types.float64(), Number.NaN, "double('NaN')"],
    [types.decimal(30, 2), '-1234567890123456789012.07', '-1234567890123456789012.07'],
    [types.utf8(), `${'x'.repeat(63)}éz`, `'${'x'.repeat(63)}éz'`],
    [types.date32(), new Date('1969-12-31'), "DATE '1969-12-31'"],
    [types.timestamp('us', 'UTC'), -1001n, "TIMESTAMP '1969-12-31 23:59:59.998999Z'"],
    [types.timestamp('us'), 1999n, "TIMESTAMP_NTZ '1970-01-01 00:00:00.001999'"],
    [types.bool(), true, 'true'],
  ])('finds a %s by our statistics and partition values', async (type, value, literal) => {
    const folder = path('table');
    const rows = [
      { id: 1n, k: value, s: { v: value } },
      { id: 2n, k: null, s: null },
    ];
    await write(folder, Table.fromRows(rows, { types: { k: type, 's.v': type } }), {
      ...CREATE,
      partitionBy: 'k',
    });
    expect(
      await sql(
        `SELECT id FROM ${named(folder)} WHERE k = ${literal} AND s.v >= ${literal} AND s.v <= ${literal}`,
      ),
    ).toEqual([{ id: 1n }]);
  });

  test('reads a table that has gained a Variant and fields inside a list and a map', async () => {
    const folder = path('table');
    await write(folder, [{ id: 1n, items: [{ a: 1n }], m: new Map([['k', { a: 1n }]]) }], CREATE);
    const grown = {
      id: 2n,
      items: [{ a: 2n, b: 'x' }],
      m: new Map([['j', { a: null, b: 'y' }]]),
      v: { a: [1, 'x'] },
    };
    await write(folder, [grown], { ...MERGE, mergeSchema: true, types: { v: types.variant() } });
    await expectRows(folder, [
      { id: 1n, items: [{ a: 1n, b: null }], m: new Map([['k', { a: 1n, b: null }]]), v: null },
      grown,
    ]);
  });

  test.each(['name', 'id'])(
    'shares a table with deletion vectors, widened types and column mapping by %s',
    async (mode) => {
      const folder = path('table');
      const table = named(folder);
      await sql(`CREATE TABLE ${table} (id INT, s STRUCT<old: STRING>, day TIMESTAMP) USING delta PARTITIONED BY (day) TBLPROPERTIES (
      'delta.columnMapping.mode' = '${mode}', 'delta.enableDeletionVectors' = 'true', 'delta.enableTypeWidening' = 'true',
      'delta.enableInCommitTimestamps' = 'true', 'delta.checkpointPolicy' = 'v2', 'delta.checkpointInterval' = '3')`);
      await sql(
        `INSERT INTO ${table} SELECT id, named_struct('old', 'spark'), TIMESTAMP '2026-01-31 00:00:00Z' FROM range(0, 6, 1, 1)`,
      );
      await sql(`ALTER TABLE ${table} RENAME COLUMN s.old TO \`by whom\``);
      await sql(`ALTER TABLE ${table} ALTER COLUMN id TYPE BIGINT`);
      await sql(`DELETE FROM ${table} WHERE id = 1`);
      expect(actionsOf(folder, 4, 'add')[0].deletionVector.cardinality).toBe(1);
      const row = (id, by, late = null) => ({
        id: BigInt(id),
        s: { 'by whom': by, late },
        day: new Date('2026-01-31'),
      });
      await write(folder, [row(2, 'us', 0.5)], { ...MERGE, mergeSchema: true });
      await write(folder, [row(7, 'us'), row(8, 'us')], APPEND);
      await sql(`DELETE FROM ${table} WHERE id IN (4, 8)`);
      const rows = [row(0, 'spark'), row(2, 'us', 0.5), row(3, 'spark'), row(5, 'spark'), row(7, 'us')];
      await expectRows(folder, rows);
      await vacuum(folder, { retainHours: 0 });
      expect(await sorted(scan(folder))).toEqual(rows);
      expect(await compact(folder)).toMatchObject({ filesAdded: 1 });
      await expectRows(folder, rows);
      const times = (commits) => commits.map(({ timestamp }) => timestamp);
      expect(times(await history(folder))).toEqual(times(await sql(`DESCRIBE HISTORY ${table}`)));
    },
  );

  test.each([
    ["(id INT) USING delta TBLPROPERTIES ('delta.enableChangeDataFeed' = 'true')", /changeDataFeed/],
    ['(id INT) USING delta CLUSTER BY (id)', /clustering/],
    ["(id INT) USING delta TBLPROPERTIES ('delta.enableRowTracking' = 'true')", /rowTracking/],
  ])('has its table %s refused', async (definition, feature) => {
    const folder = path('table');
    await sql(`CREATE TABLE ${named(folder)} ${definition}`);
    await expect(write(folder, [{ id: 1 }], APPEND)).rejects.toEqual(failure('ERR_UNSUPPORTED', feature));
  });
});
