import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, field, read, scan, schema, Table, types, write } from 'nested-arrow';
import { conversionProcessor, submitConversion } from 'nested-arrow/bullmq';
import { describe, expect, test } from 'vitest';
import { cli, failure, python, READABLE, scratch } from '../support/index.js';
import { badLines, lines, PLAIN, pastFirstBlock, pieces, ROUTES, rowsOf, typesOf } from './json/support.js';

const path = scratch();

const rows = [
  { id: 1, name: 'a', user: { age: 30, city: 'x' }, items: [{ price: 1.5, sizes: [[{ n: 2 }]] }] },
  { id: 2, name: null, user: null, items: null },
];
const STATED = {
  id: types.int16(),
  'user.age': types.uint8(),
  'items.price': types.decimal(10, 2),
  'items.sizes.n': types.int8(),
};
const expected = Table.fromRows(rows, {
  schema: schema({
    id: types.int16(),
    name: types.utf8(),
    user: types.struct({ age: types.uint8(), city: types.utf8() }),
    items: types.list(
      types.struct({
        price: types.decimal(10, 2),
        sizes: types.list(types.list(types.struct({ n: types.int8() }))),
      }),
    ),
  }),
});

function expectStated(table) {
  expect(table.schema.equals(expected.schema), String(table.schema)).toBe(true);
  expect(table.toRows()).toEqual(expected.toRows());
}

function fileOf(name, text) {
  const file = path(name);
  writeFileSync(file, text);
  return file;
}

describe('reading', () => {
  test.each(READABLE)('%s takes the stated types and keeps the others', async (format) => {
    const file = path('rows');
    await write(file, rows, { format });
    expectStated(await read(file, { types: STATED }));
    const some = scan(file, { types: STATED }).filter(col('user.age').eq(30)).select(['items.price']);
    expect(await some.toRows()).toEqual([{ items: [{ price: '1.50' }] }]);
    if (format !== 'lance') expectStated(await read(pieces(readFileSync(file), 100), { types: STATED }));
    await expect(read(file, { types: { 'user.agee': types.int8() } })).rejects.toThrow(
      failure('ERR_NO_SUCH_FIELD', /in types: no field "user.agee"; did you mean "user.age"/),
    );
    await expect(read(file, { types: { 'items.price': types.int8() } })).rejects.toThrow(/price/);
  });

  test('a stored value that a whole schema cannot hold is an error too', async () => {
    const file = path('rows.parquet');
    await write(file, rows);
    await expect(read(file, { schema: schema({ name: types.int8() }) })).rejects.toThrow(/name/);
  });

  test('a table is cast', async () => {
    expectStated(await scan(Table.fromRows(rows), { types: STATED }).toTable());
  });

  test('a stated type settles a conflict between files, and types a partition', async () => {
    const folder = path('set');
    for (const [year, row] of [
      [2023, { v: '7' }],
      [2024, { v: 8, extra: 1 }],
    ] as const) {
      mkdirSync(join(folder, `year=${year}`), { recursive: true });
      await write(join(folder, `year=${year}`, 'a.parquet'), [row]);
    }
    const all = scan(folder, { types: { v: types.int32(), extra: types.int8(), year: types.int16() } });
    expect(await all.select(['v', 'extra', 'year']).toRows()).toEqual([
      { v: 7, extra: null, year: 2023 },
      { v: 8, extra: 1, year: 2024 },
    ]);
    expect(await all.filter(col('year').gt(2023)).select(['v']).toRows()).toEqual([{ v: 8 }]);
  });

  describe.each(Object.entries(ROUTES))('JSON %s', (_, rowsFrom) => {
    test('a stated field takes every form that it would under a schema', async () => {
      const { text } = pastFirstBlock('{"l":[{"n":"1","at":"2024-01-02"}],"x":1}');
      const stated = { 'l.n': types.int32(), 'l.at': types.date32() };
      const all = await rowsFrom(`${text}{"l":[{"n":2.0,"at":1}],"x":0.5}`, { types: stated });
      expect([all[0], all.at(-1)]).toEqual([
        { l: [{ n: 1, at: new Date('2024-01-02') }], x: 1 },
        { l: [{ n: 2, at: new Date('1970-01-02') }], x: 0.5 },
      ]);
    });

    test('a stated field may first appear late', async () => {
      const text = `${pastFirstBlock('{"a":1}').text}{"b":{"c":"7"}}`;
      expect((await rowsFrom(text, { types: { 'b.c': types.int8() } })).at(-1)).toEqual({
        a: null,
        b: { c: 7 },
      });
    });

    test('a value that does not fit is a bad line', async () => {
      const { text, count } = pastFirstBlock('{"a":{"b":1}}');
      const [input, stated] = [`${text}{"a":{"b":300}}\n{"a":{"b":2}}`, { 'a.b': types.int8() }];
      await expect(rowsFrom(input, { types: stated })).rejects.toThrow(
        /line 12001, a.b: expected int8, found 300/,
      );
      const { seen, onBadLine } = badLines();
      expect((await rowsFrom(input, { types: stated, onBadLine })).length).toBe(count + 1);
      expect(seen.map(({ line }) => line)).toEqual([12_001]);
    });
  });

  test('objects can be stated as maps, and paths pass through inferred ones', async () => {
    const text = '{"by":{"a":{"n":1},"b":{"n":2}},"m":{"1":"2"}}';
    const stated = { 'by.value.n': types.int8(), m: types.map(types.int32(), types.float32()) };
    expect(await typesOf(text, { types: stated, mapThreshold: 1 })).toBe(
      'by: map<string, struct<n: int8>>\nm: map<int32, float>',
    );
  });

  test('a stated type wins over inferDates and onTypeConflict', async () => {
    const text = lines([{ code: '2024-01-02', v: 1 }, { v: '2' }]);
    const options = {
      types: { code: types.utf8(), v: types.int8() },
      inferDates: true,
      onTypeConflict: 'string',
    };
    expect(await rowsOf(text, options)).toEqual([
      { code: '2024-01-02', v: 1 },
      { code: null, v: 2 },
    ]);
  });
});

test('a path into nulls, empty lists or no rows makes its field', async () => {
  const stated = { 'a.x': types.int8(), 'a.y.z': types.int8(), 'l.x': types.int8(), 'o.x': types.int8() };
  const blank = [{ a: null, l: [], o: {} }];
  for (const table of [
    Table.fromRows(blank, { types: stated }),
    await read(Buffer.from(lines(blank)), { types: stated }),
  ]) {
    expect(String(table.schema)).toBe(
      'a: struct<x: int8, y: struct<z: int8>>\nl: list<item: struct<x: int8>>\no: struct<x: int8>',
    );
    expect(table.toRows()).toEqual([{ a: null, l: [], o: { x: null } }]);
  }
  expect(String(Table.fromRows([], { types: { id: types.int8() } }).schema)).toBe('id: int8');
  expect(await typesOf('[]', { types: { id: types.int8() } })).toBe('id: int8');
});

describe('rows', () => {
  test('fromRows infers the rest', () => expectStated(Table.fromRows(rows, { types: STATED })));

  test('a stated field takes values of mixed kinds, in lists and maps', () => {
    const mixed = [{ m: new Map([['k', [{ v: 1 }, { v: 2n }, { v: '3.25' }]]]), 'a.b': 1 }];
    const table = Table.fromRows(mixed, { types: { 'm.value.v': types.decimal(5, 2), 'a.b': types.int8() } });
    expect(table.toRows(PLAIN)).toEqual([
      { m: { k: [{ v: '1.00' }, { v: '2.00' }, { v: '3.25' }] }, 'a.b': 1 },
    ]);
  });

  test('a misfit, a wrong path and wrong options are refused', () => {
    const from = (options) => () => Table.fromRows(rows, options);
    expect(from({ types: { 'items.price': types.int8() } })).toThrow(
      /row 0, items\[0\].price: expected int8/,
    );
    expect(from({ types: { name: field(types.utf8(), { nullable: false }) } })).toThrow(
      /row 1, name: found null/,
    );
    expect(from({ types: { nane: types.utf8() } })).toThrow(
      failure('ERR_NO_SUCH_FIELD', /did you mean "name"/),
    );
    expect(from({ types: { id: 'int8' } })).toThrow(TypeError);
    expect(from({ types: STATED, schema: expected.schema })).toThrow(/cannot be combined/);
  });
});

describe('writing', () => {
  test.each([
    ['an array', () => rows],
    ['an iterator', () => rows.values()],
    ['a table', () => Table.fromRows(rows)],
    ['batches', () => [Table.fromRows(rows)]],
    ['a scan', () => scan(Table.fromRows(rows))],
  ])('%s', async (_, data) => {
    const file = path('rows.arrow');
    await write(file, data(), { types: STATED });
    expectStated(await read(file));
    await expect(write(file, data(), { types: { ib: types.int8() } })).rejects.toThrow(/did you mean "id"/);
  });

  test('the rows of map, whose later batches may have a field that the first lacks', async () => {
    const file = path('mapped.arrow');
    const mapped = scan(Table.fromRows(rows)).map((batch) => batch.toRows());
    await mapped.write(file, { types: { ...STATED, later: types.int8() } });
    expectStated((await read(file)).drop(['later']));
  });

  test('a stated field may first appear after the rows that give the schema', async () => {
    function* late() {
      for (let id = 0; id < 70_000; id++) yield id < 69_999 ? { id } : { id, refund: { total: '1.25' } };
    }
    const file = path('late.parquet');
    await write(file, late(), { types: { id: types.int32(), 'refund.total': types.decimal(9, 2) } });
    expect(
      python('t = pq.read_table(args[0]); answer([str(t.schema.types), t.to_pylist()[-1]])', file),
    ).toEqual([
      '[DataType(int32), StructType(struct<total: decimal128(9, 2)>)]',
      { id: 69_999, refund: { total: '1.25' } },
    ]);
  });
});

test('on the command line', () => {
  const file = fileOf('rows.ndjson', lines(rows));
  const flags = [
    '--types',
    'id=int16,items.price=decimal(10, 2),`user.age`=uint8',
    '--types',
    'items.sizes.n=int8',
  ];
  expect(cli(['schema', file, ...flags]).stdout).toContain(String(expected.schema));
  expect(cli(['schema', file, '--types', 'id=int9'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/did you mean/),
  });
  expect(cli(['schema', file, '--types', 'id']).stderr).toMatch(/expected PATH=TYPE/);
});

test('through a queue, with recordPath and inferDates, and on the right of a join', async () => {
  const data = Array.from({ length: 30 }, (_, id) => ({ id: String(id), day: '2024-01-02' }));
  const input = fileOf('wrapped.json', JSON.stringify({ data }));
  const reading = { recordPath: 'data', inferDates: true, types: { id: types.int32() } };
  const converted = async (conversion) => {
    const output = path('out');
    const flows = { add: (flow) => JSON.parse(JSON.stringify(flow)) };
    const { children } = await submitConversion(flows, 'queue', { output, shards: 3, ...conversion });
    for (const job of children) await conversionProcessor()({ ...job, updateProgress: async () => {} });
    return scan(output).toRows();
  };
  const wanted = data.map(({ day }, id) => ({ id, day: new Date(day) }));
  expect(await converted({ input, read: reading })).toEqual(wanted);
  const joined = scan(input, reading).select(['id']).join(scan(input, reading), { on: 'id' });
  expect(await converted({ input: joined, shards: 1 })).toEqual(wanted);
});
