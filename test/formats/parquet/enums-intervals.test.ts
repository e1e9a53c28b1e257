import { join } from 'node:path';
import { col, field, open, read, scan, schema, Table, types, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { cli, failure, python, scratch, scriptAnswer } from '../../support/index.js';

const { binary, dictionary, fixedSizeBinary, int32, interval, largeBinary, largeUtf8, list, struct, utf8 } =
  types;
const path = scratch();
const marked = (name, type) => field(type, { metadata: { 'nested-arrow:parquet-type': name } });
const logicalTypes = (file) =>
  python('answer([c.logical_type.type for c in pq.read_metadata(args[0]).schema])', file);
const inDuckDb = (file) =>
  python(
    `import duckdb\nanswer(duckdb.sql(f"select columns(*)::varchar from '{args[0]}'").fetchall())`,
    file,
  );

describe('ENUM', () => {
  const input = path('in.parquet');
  const rows = [
    { status: 'new', history: [], by: new Map([['new', 'paid']]) },
    { status: 'payé', history: ['new', null], by: null },
    { status: null, history: null, by: new Map() },
  ];

  // No writer at hand makes an ENUM, so the footer of a file of text is changed. In Thrift's compact form,
  // these bytes give a column the converted and logical types STRING, and then ENUM.
  beforeAll(() => {
    python(
      `table = pa.table({'status': ['new', 'payé', None], 'history': [[], ['new', None], None],
    'by': pa.array([[('new', 'paid')], None, []], pa.map_(pa.string(), pa.string()))})
pq.write_table(table, args[0], store_schema=False, row_group_size=1)
data = open(args[0], 'rb').read()
open(args[0], 'wb').write(data.replace(bytes.fromhex('25004c1c0000'), bytes.fromhex('25084c4c0000')))`,
      input,
    );
    expect(logicalTypes(input)).toEqual(Array(4).fill('ENUM'));
  });

  test('is text beside the bytes that format version 2 appended to it', async () => {
    const added = path('added.parquet');
    await write(added, [{ status: Buffer.from('paid'), history: [Buffer.from('new')] }]);
    const all = await scan([added, input]).toRows();
    expect(all).toEqual([{ status: 'paid', history: ['new'], by: null }, ...rows]);
  });

  test('is text at any depth, and its bounds serve a filter', async () => {
    expect(await scan(input).toRows()).toEqual(rows);
    const paid = scan(input).filter(col('status').eq('payé'));
    expect(await paid.toRows()).toEqual([rows[1]]);
    expect(await paid.explain()).toContain('1 of 3 row groups');
  });

  test('stays an ENUM in a copy, also by way of Arrow and Lance', async () => {
    for (const name of ['a.parquet', 'a.arrow', 'a.lance']) {
      const [between, copy] = [path(name), path('copy.parquet')];
      await scan(input).write(between);
      await scan(between).write(copy);
      expect(logicalTypes(copy)).toEqual(Array(4).fill('ENUM'));
      expect(inDuckDb(copy)).toEqual(inDuckDb(input));
    }
  });

  test.each([binary(), largeBinary(), dictionary(int32(), binary())].map((type) => [String(type), type]))(
    'is text although the recorded schema says %s',
    async (_, type) => {
      const file = path('out.parquet');
      await write(file, [{ v: Buffer.from('paid') }], { schema: schema({ v: marked('ENUM', type) }) });
      expect(await scan(file).filter(col('v').eq('paid')).toRows()).toEqual([{ v: 'paid' }]);
    },
  );

  test.each([largeUtf8(), dictionary(int32(), utf8())].map((type) => [String(type), type]))(
    'keeps %s',
    async (_, type) => {
      const file = path('out.parquet');
      await write(file, [{ v: 'paid' }], { schema: schema({ v: marked('ENUM', type) }) });
      const table = await read(file);
      expect([String(table.schema.fields[0].type), table.toRows()]).toEqual([String(type), [{ v: 'paid' }]]);
      expect(logicalTypes(file)).toEqual(['ENUM']);
    },
  );

  test('that is not UTF-8 is refused, unless a schema asks for bytes', async () => {
    const file = path('out.parquet');
    await write(file, [{ v: Uint8Array.of(255) }], { schema: schema({ v: marked('ENUM', binary()) }) });
    await expect(read(file)).rejects.toEqual(failure('ERR_INVALID_DATA', /"v"/));
    expect([...(await read(file, { schema: schema({ v: binary() }) })).at(0).v]).toEqual([255]);
  });
});

describe('INTERVAL', () => {
  const input = path('in.parquet');
  const term = (i) => ({ months: 14 + i, days: 3, nanoseconds: 3_600_005_000_000n });
  const rows = [0, 1, 2].map((id) =>
    id === 1
      ? { id, term: null, terms: null, deep: null }
      : { id, term: term(id), terms: [null, term(id)], deep: { by: new Map([['a', term(id)]]) } },
  );

  beforeAll(() => {
    python(
      `import duckdb
duckdb.sql(f"""copy (select id, term, if(id = 1, null, [null, term]) terms, if(id = 1, null, {{'by': map {{'a': term}}}}) deep
  from (select id::int id, if(id = 1, null, to_months(14 + id::int) + interval '3 days 1 hour 5 ms') term from range(3) r(id))) to '{args[0]}'""")`,
      input,
    );
  });

  test('is its parts at any depth, however the rows are reached', async () => {
    expect(await scan(input).toRows()).toEqual(rows);
    expect(await scan(input).filter(col('term').isNotNull()).slice(1).toRows()).toEqual([rows[2]]);
    const reader = await open(input);
    expect((await reader.take([2, 1])).toRows()).toEqual([rows[2], rows[1]]);
    await reader.close();
    expect(cli(['info', input]).stdout).toMatch(/^term +month_day_nano_interval/m);
  });

  test.each(['own', 'library'])('is the same from the %s decoder', (decoder) => {
    const code = `import { scan } from 'nested-arrow';
      await scan(process.argv[1]).select(['terms']).write(process.stdout, { format: 'json' });`;
    const env = { ...process.env, NESTED_ARROW_PARQUET: decoder };
    expect(scriptAnswer(code, { args: [input], env })[2]).toEqual({
      terms: [null, { months: 16, days: 3, nanoseconds: 3_600_005_000_000 }],
    });
  });

  test('survives partitions and an append, for DuckDB too', async () => {
    const folder = path('out');
    await scan(input).write(folder, { partitionBy: 'id', bloomFilter: ['term'] });
    await scan(input).write(folder, { partitionBy: 'id', ifExists: 'append' });
    expect(await scan(folder).sort('id').toRows()).toEqual(rows.flatMap((row) => [row, row]));
    expect(inDuckDb(join(folder, 'id=0', '*.parquet'))[0][0]).toBe('1 year 2 months 3 days 01:00:00.005');
  });

  test.each([
    [interval('yearMonth'), { months: 14 }, '1 year 2 months'],
    [interval('dayTime'), { days: 2, milliseconds: 1500 }, '2 days 00:00:01.5'],
    [dictionary(int32(), interval('monthDayNano')), term(0), '1 year 2 months 3 days 01:00:00.005'],
  ])('holds each kind, which comes back (%#)', async (type, v, text) => {
    const file = path('out.parquet');
    const table = Table.fromRows([{ v, l: [v] }, {}], { schema: schema({ v: type, l: list(type) }) });
    await write(file, table);
    const back = await read(file);
    expect([back.schema.toJSON(), back.toRows()]).toEqual([table.schema.toJSON(), table.toRows()]);
    expect(inDuckDb(file).map(([first]) => first)).toEqual([text, null]);
    expect(python('answer(pq.read_table(args[0]).num_rows)', file)).toBe(2);
  });

  test.each([
    [{ months: -1, days: 0, nanoseconds: 0n }, /negative/],
    [{ months: 0, days: 1, nanoseconds: -1_000_000n }, /negative/],
    [{ months: 0, days: 0, nanoseconds: 1000n }, /below the millisecond/],
    [{ months: 0, days: 0, nanoseconds: 2n ** 32n * 1_000_000n }, /2\^32 milliseconds/],
  ])('refuses what it cannot hold (%#)', async (v, reason) => {
    const given = schema({ a: list(struct({ v: interval('monthDayNano') })) });
    const table = Table.fromRows([{ a: [] }, { a: [{ v }] }], { schema: given });
    await expect(write(path('out.parquet'), table)).rejects.toEqual(
      failure('ERR_UNSUPPORTED', new RegExp(`"a\\[\\].v".*${reason.source}.*write Arrow`)),
    );
    expect((await write(path('out.parquet'), table.slice(0, 1))).rows).toBe(1);
  });

  const asBytes = schema({ v: marked('INTERVAL', fixedSizeBinary(12)) });
  const bytesOf = (...parts) => new Uint8Array(Uint32Array.from(parts).buffer);

  test('is its parts although the recorded schema says bytes', async () => {
    const file = path('out.parquet');
    await write(file, [{ v: bytesOf(1, 2, 2 ** 32 - 1) }], { schema: asBytes });
    const table = await read(file);
    expect(table.toRows()).toEqual([{ v: { months: 1, days: 2, nanoseconds: 4_294_967_295_000_000n } }]);
    expect(table.schema.toJSON()).toEqual(schema({ v: interval('monthDayNano') }).toJSON());
  });

  test('with more months than an interval has is refused, unless a schema asks for bytes', async () => {
    const file = path('out.parquet');
    await write(file, [{ v: bytesOf(2 ** 31, 0, 0) }], { schema: asBytes });
    await expect(read(file)).rejects.toEqual(failure('ERR_INVALID_DATA', /"v".*fixedSizeBinary\(12\)/));
    expect([...(await read(file, { schema: asBytes })).at(0).v]).toEqual([...bytesOf(2 ** 31, 0, 0)]);
  });
});
