import { cpSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { col, Expr, read, scan, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { MapStore } from '../../../examples/map-store.js';
import { cli, failure, python, scratch } from '../../support/index.js';
import { counted } from '../../support/stores.js';
import { add, dataFiles, field, ids, metaData, protocol, sorted, tablesIn, version } from './logs.js';

const path = scratch();
const made = path();
const table = (name) => join(made, name);
const tableOf = tablesIn(path);

beforeAll(() => python(readFileSync(new URL('tables.py', import.meta.url), 'utf8'), made), 120_000);

describe('tables that deltalake wrote', () => {
  test.each(['commits', 'checkpoint', 'parsed', 'emptied', 'partitions', 'types'])(
    '%s reads as it does there',
    async (name) => {
      const expected = await read(table(`${name}.arrow`));
      expect(await sorted(scan(table(name)))).toEqual(expected.toRows());
      expect(String(await scan(table(name)).schema())).toBe(String(expected.schema));
      expect(await scan(table(name)).count()).toBe(expected.numRows);
    },
  );

  test.each([
    ['checkpoint', "day == 'd3'", 1],
    ['checkpoint', "upper(day) == 'D3'", 1],
    ['checkpoint', 'id == 32', 2],
    ['commits', 'user.age > 79', 1],
    ['commits', "day == 'd0' or id > 100", 2],
    ['commits', 'id < 0', 0],
    ['parsed', 'id >= 10', 1],
    ['types', 'isNull(int)', 1],
    ['types', "text == 'null'", 1],
    ['types', "at > '2026-01-02T03:04:05.678900Z'", 1],
    ['types', "local > '2026-01-02T03:04:05.678900'", 1],
    ['types', "date < '1970-01-01'", 1],
    ['types', 'price < 1', 1],
    ['types', 'long == 4611686018427387905', 1],
    ['partitions', 'int == 1', 1],
    ['partitions', 'isNull(date)', 1],
  ])('%s where %s opens %i files', async (name, text, files) => {
    const where = Expr.parse(text);
    const { result, reads } = await counted((options) => ids(scan(table(name), options).filter(where)));
    expect(result).toEqual(await ids(scan(table(`${name}.arrow`)).filter(where)));
    expect(dataFiles(reads)).toHaveLength(files);
  });

  test('statistics that were cut or rounded lose no row', async () => {
    for (const name of ['text', 'long', 'float', 'double', 'flag', 'at', 'price', 'wide', 'long_text']) {
      for (const id of [0, 1]) {
        const expected = await read(table('types.arrow'));
        const value = expected.column(name).at(id);
        const rows = scan(table('types')).filter(col(name).gte(value));
        expect([name, await ids(rows)]).toEqual([
          name,
          await ids(scan(expected).filter(col(name).gte(value))),
        ]);
      }
    }
  });

  test('a count opens no data file, and a slice only its own', async () => {
    const all = await scan(table('commits')).toRows();
    const count = await counted((options) => scan(table('commits'), options).count());
    expect([count.result, dataFiles(count.reads)]).toEqual([all.length, []]);
    const last = await counted((options) =>
      scan(table('commits'), options)
        .slice(all.length - 2)
        .toRows(),
    );
    expect([last.result, dataFiles(last.reads).length]).toEqual([all.slice(-2), 1]);
    expect(await scan(table('commits')).filter(col('day').eq('d3')).explain()).toMatch(
      /Delta version 5, 1 of 5 files/,
    );
  });

  test('shards give every row once, also under a schema', async () => {
    const schema = await scan(table('checkpoint')).schema();
    for (const options of [{}, { schema }]) {
      const shards = [0, 1, 2].map((index) =>
        scan(table('checkpoint'), { ...options, shard: { index, count: 3 } }).toRows(),
      );
      expect((await Promise.all(shards)).flat()).toEqual(await scan(table('checkpoint')).toRows());
    }
  });

  test('fileColumn names the data file, also among several tables', async () => {
    const rows = await scan([table('commits'), table('parsed')], { fileColumn: 'file' }).toRows();
    for (const { id, file } of [rows[0], rows.at(-1)]) expect(await ids(scan([file]))).toContain(Number(id));
    await expect(scan(table('commits'), { fileColumn: 'day' }).toRows()).rejects.toThrow(
      /has a column "day"/,
    );
  });

  test('read from another store', async () => {
    const store = new MapStore();
    for (const name of readdirSync(table('checkpoint'), { recursive: true })) {
      if (/\.(parquet|json)$/.test(name))
        await store.write(`t/${name}`, [readFileSync(join(table('checkpoint'), name))], {});
    }
    const rows = scan('t', { store });
    expect(await sorted(rows)).toEqual(await scan(table('checkpoint.arrow')).toRows());
  });

  test('on the command line', () => {
    const { stdout } = cli([
      'convert',
      table('checkpoint'),
      '-o',
      '-',
      '--where',
      'id > 100',
      '--select',
      'id,day',
    ]);
    expect(stdout).toBe('{"id":125,"day":"d2"}\n');
  });

  test('a table that may have deletion vectors', async () => {
    expect(await ids(scan(table('vectors')))).toEqual([0, 1, 2, 3, 4]);
  });

  test('a checkpoint in parts counts only if it is whole', async () => {
    const copy = path('copy');
    cpSync(table('checkpoint'), copy, { recursive: true });
    const part = (at, index) =>
      join(copy, '_delta_log', `${version(at)}.checkpoint.000000000${index}.0000000002.parquet`);
    const whole = join(copy, '_delta_log', `${version(3)}.checkpoint.parquet`);
    await scan(whole).slice(0, 3).write(part(3, 1));
    await scan(whole).slice(3).write(part(3, 2));
    renameSync(whole, part(5, 1));
    expect(await sorted(scan(copy))).toEqual(await scan(table('checkpoint.arrow')).toRows());
    rmSync(part(3, 2));
    await expect(scan(copy).toRows()).rejects.toEqual(failure('ERR_INVALID_DATA', /lacks version 0/));
  });
});

describe('logs written from the protocol', () => {
  test('a file that is removed and added in one commit stays, and unknown actions are passed over', async () => {
    const folder = await tableOf({
      0: [protocol(), metaData(), add('a.parquet'), add('b%20c.parquet'), { later: { x: 1 } }],
      1: [add('a.parquet'), { remove: { path: 'a.parquet' } }, { remove: { path: '%62%20c.parquet' } }],
      [`${version(0)}.${version(1)}.compacted.json`]: 'not read',
      [`${version(1)}.crc`]: 'not read',
    });
    expect(await ids(scan(folder))).toEqual([1]);
  });

  test('a V2 checkpoint has its files in sidecars', async () => {
    const folder = await tableOf(
      {
        [`${version(7)}.checkpoint.80a083e8-7026-4e79-81be-64bd76c43a11.json`]: [
          protocol(3, ['v2Checkpoint']),
          metaData(),
          { sidecar: { path: 'one.parquet' } },
        ],
        8: [add('b.parquet')],
      },
      {
        'a.parquet': [{ id: 1n }],
        'b.parquet': [{ id: 2n }],
        '_delta_log/_sidecars/one.parquet': [add('a.parquet', { size: 100n })],
      },
    );
    expect(await ids(scan(folder))).toEqual([1, 2]);
  });

  test("partition values come from the log, and Spark's forms are read", async () => {
    const fields = [
      field('id', 'long'),
      field('at', 'timestamp'),
      field('k', 'string'),
      field('seen', 'timestamp'),
    ];
    const folder = await tableOf({
      0: [
        protocol(),
        metaData(fields, { partitionColumns: ['at', 'k'] }),
        add('a.parquet', { partitionValues: { at: '2026-01-02 03:04:05', k: '' } }),
      ],
    });
    python(
      `pq.write_table(pa.table({'id': [1], 'k': ['stored'], 'seen': pa.array([5000], pa.timestamp('us'))}), args[0],
  use_deprecated_int96_timestamps=True, store_schema=False)`,
      join(folder, 'a.parquet'),
    );
    const { stdout } = cli(['convert', folder, '-o', '-']);
    const { at, k, seen } = JSON.parse(stdout);
    expect([new Date(at), k, new Date(seen)]).toEqual([new Date('2026-01-02T03:04:05Z'), null, new Date(5)]);
  });

  test("a string's maximum may be only its start", async () => {
    for (const max of ['ab', 'ab\ufffd']) {
      const stats = JSON.stringify({ numRecords: 1, minValues: { s: 'ab' }, maxValues: { s: max } });
      const folder = await tableOf(
        { 0: [protocol(), metaData([field('s', 'string')]), add('a.parquet', { stats })] },
        { 'a.parquet': [{ s: 'ab😀' }] },
      );
      expect(await scan(folder).filter(col('s').eq('ab😀')).count()).toBe(1);
    }
  });

  test('names match in any letter case, at any depth, and an exact one wins', async () => {
    const struct = (...fields) => ({ type: 'struct', fields });
    const items = { type: 'array', elementType: struct(field('größe', 'long')), containsNull: true };
    const fields = [
      field('Id', 'long'),
      field('user', struct(field('zipCode', 'string'))),
      field('items', items),
      field('Day', 'string'),
    ];
    const folder = await tableOf(
      {
        0: [
          protocol(),
          metaData(fields, { partitionColumns: ['Day'] }),
          ...['a', 'b'].map((name) => add(`${name}.parquet`, { partitionValues: { day: name } })),
        ],
      },
      {
        'a.parquet': [{ id: 1n, USER: { zipcode: '1' }, items: [{ GRÖßE: 5n }] }],
        'b.parquet': [{ Id: 2n, user: { zipcode: 'other', zipCode: '2' }, items: [] }],
      },
    );
    const rows = [
      { Id: 1n, user: { zipCode: '1' }, items: [{ größe: 5n }], Day: 'a' },
      { Id: 2n, user: { zipCode: '2' }, items: [], Day: 'b' },
    ];
    expect(await scan(folder).toRows()).toEqual(rows);
    // Also as the first work of a process.
    expect(cli(['convert', folder, '-o', '-']).stdout).toContain('"größe":5');
    expect(await scan(folder).filter(col('user.zipCode').eq('1')).select(['Id']).toRows()).toEqual([
      { Id: 1n },
    ]);
  });

  test.each([
    { numRecords: 1, minValues: { id: 1 }, maxValues: { id: 1 }, nullCount: { id: 1 } },
    { numRecords: 1, minValues: { id: 9 }, maxValues: { id: 0 } },
    { numRecords: 3, minValues: { id: 7 }, maxValues: { id: 9 }, nullCount: { id: 5 } },
    { numRecords: 2, minValues: { id: 7 }, maxValues: { id: 9 }, nullCount: { other: { x: 3 } } },
    { numRecords: 0, minValues: { id: 7 }, maxValues: { id: 9 } },
    { numRecords: -1, minValues: { id: 7 }, maxValues: { id: 9 } },
    { minValues: { id: 7, s: 'b' }, maxValues: { id: 9, s: 'a' } },
  ])('statistics that contradict themselves go unused: %j', async (stats) => {
    const folder = await tableOf(
      { 0: [protocol(), metaData(), add('a.parquet', { stats: JSON.stringify(stats) })] },
      { 'a.parquet': [{ id: 1n }, { id: 2n }, { id: 3n }] },
    );
    expect(await ids(scan(folder).filter(col('id').eq(2)))).toEqual([2]);
    expect(await ids(scan(folder).slice(1))).toEqual([2, 3]);
    expect(await scan(folder).count()).toBe(3);
  });

  test('a long integer among the bounds leaves the statistics in use', async () => {
    const stats = `{"numRecords":5,"minValues":{"id":7,"big":1},"maxValues":{"id":9,"big":${'9'.repeat(24)}}}`;
    const folder = await tableOf({ 0: [protocol(), metaData(), add('missing.parquet', { stats })] });
    expect([await scan(folder).count(), await ids(scan(folder).filter(col('id').eq(1)))]).toEqual([5, []]);
  });

  test('a table is read while another commits to it, however its listing is torn', async () => {
    const folder = await tableOf({
      0: [protocol(), metaData()],
      1: [add('a.parquet')],
      2: [add('b%20c.parquet')],
    });
    for (const missed of ['b c.parquet', `${version(1)}.json`]) {
      const store = new MapStore();
      for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.includes('.')))
        await store.write(`t/${name}`, [readFileSync(join(folder, name))], {});
      let listings = 0;
      store.list = (prefix) => {
        const all = MapStore.prototype.list.call(store, prefix);
        return listings++ ? all : all.filter(({ path }) => !path.endsWith(missed));
      };
      expect(await ids(scan('t', { store }))).toEqual([1, 2]);
    }
  });

  test('an absolute path is followed within the same kind of store', async () => {
    const other = path('other file.parquet');
    await write(other, [{ id: 9n }]);
    expect(
      await ids(scan(await tableOf({ 0: [protocol(), metaData(), add(pathToFileURL(other).href)] }))),
    ).toEqual([9]);
    await expect(
      scan(await tableOf({ 0: [protocol(), metaData(), add('gs://bucket/a.parquet')] })).toRows(),
    ).rejects.toEqual(failure('ERR_UNSUPPORTED', /another kind of store/));
  });

  test('a field of an unknown type stops only a read that needs it', async () => {
    const folder = await tableOf({
      0: [protocol(), metaData([field('id', 'long'), field('g', 'geometry')]), add('a.parquet')],
    });
    await expect(scan(folder).toRows()).rejects.toEqual(failure('ERR_UNSUPPORTED', /"g".*geometry/));
    expect(await ids(scan(folder).select(['id']))).toEqual([1]);
  });

  test.each([
    [
      /column mapping "hash"/,
      [protocol(2), metaData(undefined, { configuration: { 'delta.columnMapping.mode': 'hash' } })],
    ],
    [/catalogManaged and later/, [protocol(3, ['later', 'timestampNtz', 'catalogManaged']), metaData()]],
    [/reader version 4/, [protocol(4), metaData()]],
  ])('%s is refused', async (name, actions) => {
    await expect(scan(await tableOf({ 0: actions })).count()).rejects.toEqual(
      failure('ERR_UNSUPPORTED', name),
    );
  });

  test.each([
    [/lacks version 1/, { 0: [protocol(), metaData()], 2: [add('a.parquet')] }],
    [/holds no commit/, { _last_checkpoint: '{}' }],
    [/no metaData action/, { 0: [protocol()] }],
    [/01\.json: action 1/, { 0: [protocol(), metaData()], 1: '{"add":{"path":"a.par' }],
    [/action 3/, { 0: [protocol(), metaData(), add(7)] }],
    [/schema in its log is damaged/, { 0: [protocol(), metaData([{ name: 'x' }])] }],
    [/lacks the partition column "k"/, { 0: [protocol(), metaData(undefined, { partitionColumns: ['k'] })] }],
  ])('a damaged log says %s', async (reason, log) => {
    await expect(scan(await tableOf(log)).toRows()).rejects.toEqual(failure('ERR_INVALID_DATA', reason));
  });

  test('a live file that is gone is an error', async () => {
    const folder = await tableOf({ 0: [protocol(), metaData(), add('gone.parquet')] });
    await expect(scan(folder).toRows()).rejects.toEqual(failure('ENOENT', /gone\.parquet/));
  });
});
