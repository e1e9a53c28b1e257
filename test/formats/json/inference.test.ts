import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { field, read, scan, schema, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { collect, failure, python, scratch } from '../../support/index.js';
import { lines, PLAIN, pastFirstBlock, ROUTES, rowsOf, tableOf, typesOf } from './support.js';

const path = scratch();
const column = (values) => values.map((value) => `{"v":${value}}\n`).join('');

describe("where libarrow's own reader fails", () => {
  test('a list that starts with null', async () => {
    const table = await tableOf('{"v":[null,7]}');
    table.validate();
    expect(table.toRows(PLAIN)).toEqual([{ v: [null, 7] }]);
  });

  test('a line of 3 MB', async () => {
    const rows = [{ v: 'a' }, { v: 'é'.repeat(1_500_000) }, { v: 'b' }];
    expect(await rowsOf(lines(rows))).toEqual(rows);
  });

  test('a key first seen on line 300,001, streaming', async () => {
    const batches = await collect(scan(Buffer.from(`${'{"a":1}\n'.repeat(300_000)}{"late":true}\n`)));
    expect(batches[0].at(0, PLAIN)).toEqual({ a: 1, late: null });
    expect(batches.at(-1).at(-1)).toEqual({ a: null, late: true });
    expect(batches.reduce((sum, batch) => sum + batch.column('late').nullCount, 0)).toBe(300_000);
  });

  test('text that looks like a date', async () => {
    expect(await rowsOf('{"v":"2020-01-02"}')).toEqual([{ v: '2020-01-02' }]);
  });

  test('the largest uint64', async () => {
    expect((await tableOf('{"v":18446744073709551615}')).toRows()).toEqual([{ v: 2n ** 64n - 1n }]);
  });

  test('a top-level array', async () => {
    expect(await rowsOf('[{"a":1},{"a":2}]')).toEqual([{ a: 1 }, { a: 2 }]);
  });

  test('an optional struct with a required child, left out', async () => {
    const given = schema({ s: types.struct({ x: field(types.int32(), { nullable: false }) }) });
    const table = await tableOf('{}\n{"s":{"x":1}}', { schema: given });
    table.validate();
    expect(table.toRows()).toEqual([{ s: null }, { s: { x: 1 } }]);
  });
});

describe('a late value gives the same type as an early one', () => {
  const huge = '9'.repeat(77);
  test.each([
    ['1', '-9223372036854775808', 'int64', [1n, -(2n ** 63n)]],
    ['1', '2.5', 'double', [1, 2.5]],
    ['1', '2.0', 'double', [1, 2]],
    ['1', '1e2', 'double', [1, 100]],
    ['0.5', '9007199254740992', 'double', [0.5, 2 ** 53]],
    ['0.5', '100000000000000000000', 'double', [0.5, 1e20]],
    ['0.5', '1e400', 'double', [0.5, Infinity]],
    ['0.5', '-0', 'double', [0.5, -0]],
    ['1', 'NaN', 'double', [1, Number.NaN]],
    ['1', '9223372036854775808', 'uint64', [1n, 2n ** 63n]],
    ['9223372036854775808', '-1', 'decimal128(38, 0)', ['9223372036854775808', '-1']],
    ['1', '18446744073709551616', 'decimal128(38, 0)', ['1', '18446744073709551616']],
    ['1', '-9223372036854775809', 'decimal128(38, 0)', ['1', '-9223372036854775809']],
    ['9'.repeat(38), '9'.repeat(39), 'decimal256(76, 0)', ['9'.repeat(38), '9'.repeat(39)]],
    ['1', huge, 'string', ['1', huge]],
    ['null', '"x"', 'string', [null, 'x']],
    ['null', 'null', 'null', [null, null]],
    ['[]', '[[true]]', 'list<item: list<item: bool>>', [[], [[true]]]],
    ['{}', '{"a":null}', 'struct<a: null>', [{ a: null }, { a: null }]],
    ['{}', '{}', 'map<string, null>', [new Map(), new Map()]],
    [
      '{"b":true}',
      '{"a":"x","b":false}',
      'struct<b: bool, a: string>',
      [
        { b: true, a: null },
        { b: false, a: 'x' },
      ],
    ],
  ])('%s and %s are %s', async (first, last, type, values) => {
    for (const start of [column([first]), pastFirstBlock(`{"v":${first}}`).text]) {
      const table = await tableOf(start + column([last]));
      expect(String(table.schema)).toBe(`v: ${type}`);
      expect([table.at(0).v, table.at(-1).v]).toEqual(values);
    }
  });
});

describe.each(Object.entries(ROUTES))('%s', (_, route) => {
  const { text, count } = pastFirstBlock('{"a":{"b":[1]}}');

  test('late keys are kept at every depth', async () => {
    const rows = await route(`${text}{"z":1,"a":{"c":"x"}}`);
    expect(rows).toHaveLength(count + 1);
    expect([rows[0], rows.at(-1)]).toEqual([
      { a: { b: [1], c: null }, z: null },
      { a: { b: null, c: 'x' }, z: 1 },
    ]);
  });

  test('a conflict gives both lines, the path, both types and the way out', async () => {
    const words = `"a.b\\[\\]" is a number on line 1 but an object on line ${count + 1}; .*onTypeConflict: 'string'`;
    await expect(route(`${text}{"a":{"b":[{}]}}`)).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', RegExp(words)),
    );
  });

  test('a conflict can be kept as JSON text', async () => {
    const rows = await route(`${text}{"a":{"b":[ {"x": [1, "a b"]}, "1", null ]}}`, {
      onTypeConflict: 'string',
    });
    expect([rows[0].a.b, rows.at(-1).a.b]).toEqual([['1'], ['{"x":[1,"a b"]}', '"1"', null]]);
  });

  test('a late field can be selected', async () => {
    const rows = await route(`${text}{"a":{"c":2}}`, { columns: ['a.c'] });
    expect([rows[0], rows.at(-1)]).toEqual([{ a: { c: null } }, { a: { c: 2 } }]);
  });
});

test.each([
  ['9007199254740993', '0.5', /an integer that float64 would round on line 1 but a fraction on line \d+/],
  ['0.5', '9007199254740993', /an integer that float64 would round on line \d+ but a fraction on line 1;/],
  ['0.5', '18446744073709551615', /would round/],
  ['1', '"1"', /a number on line 1 but a string/],
  ['0.5', '"0.5"', /a number on line 1 but a string/],
  ['9'.repeat(77), '"x"', /a number on line 1 but a string/],
  ['true', '1', /a boolean on line 1 but a number/],
  ['{}', '[]', /an object on line 1 but an array/],
])('%s and %s conflict, early or late', async (first, last, words) => {
  for (const start of [column([first]), pastFirstBlock(`{"v":${first}}`).text]) {
    await expect(tableOf(start + column([last]))).rejects.toEqual(failure('ERR_TYPE_MISMATCH', words));
  }
});

test('a limit does not hide a late field', async () => {
  const source = Buffer.from(`${pastFirstBlock('{"a":1}').text}{"z":1}`);
  expect(await scan(source).limit(1).toRows(PLAIN)).toEqual([{ a: 1, z: null }]);
});

describe('an object used as a dictionary', () => {
  const keyed = (count) => Array.from({ length: count }, (_, i) => ({ by: { [`id${i}`]: { n: i } } }));

  test('becomes a map past 1,000 distinct keys', async () => {
    expect(await typesOf(lines(keyed(1000)))).toMatch(/^by: struct<id0: /);
    expect(await typesOf(lines(keyed(1001)))).toBe('by: map<string, struct<n: int64>>');
    expect(await rowsOf(lines(keyed(1001)))).toEqual(keyed(1001));
  });

  test('does so when its keys are spread over the file, or are all in one record', async () => {
    const spread = keyed(1500).map((row) => ({ ...row, pad: 'x'.repeat(2000) }));
    expect(await rowsOf(lines(spread))).toEqual(spread);
    const one = [{ by: Object.fromEntries(keyed(150_000).flatMap(({ by }) => Object.entries(by))) }];
    expect(JSON.stringify(await rowsOf(lines(one)))).toBe(JSON.stringify(one));
  });

  test('follows mapThreshold, except at the top', async () => {
    expect(await typesOf('{"a":{"x":1,"y":2.5},"b":{"x":1}}', { mapThreshold: 1 })).toBe(
      'a: map<string, double>\nb: struct<x: int64>',
    );
  });

  test('keeps the last of a repeated key', async () => {
    for (const line of ['{"a":{"x":"s","y":2,"x":3}}', '{"a":{"w":0,"y":2,"x":"s","x":3}}']) {
      expect(await rowsOf(line, { mapThreshold: 1, onTypeConflict: 'string' })).toEqual([JSON.parse(line)]);
    }
  });

  test('names mapThreshold when its values conflict', async () => {
    await expect(tableOf('{"a":{"x":1}}\n{"a":{"y":"s"}}', { mapThreshold: 1 })).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /line 1 but a string on line 2.*raise mapThreshold/),
    );
  });
});

test('whatever is inferred can be written as Parquet', async () => {
  const output = path('out.parquet');
  const text = '{"empty":{},"none":null,"list":[],"mixed":1,"big":18446744073709551615}\n{"mixed":[{}]}';
  await scan(Buffer.from(text), { onTypeConflict: 'string' }).write(output);
  expect(python('answer(str(pq.read_table(args[0]).to_pydict()))', output)).toBe(
    "{'empty': [[], None], 'none': [None, None], 'list': [[], None], 'mixed': ['1', '[{}]'], " +
      "'big': [18446744073709551615, None]}",
  );
});

test('a write whose first guess fails leaves one whole file', async () => {
  const output = path('out.parquet');
  const { text, count } = pastFirstBlock('{"v":1}');
  expect((await scan(Buffer.from(`${text}{"v":0.5}`)).write(output)).rows).toBe(count + 1);
  expect(python("answer(sum(pq.read_table(args[0])['v'].to_pylist()))", output)).toBe(count + 0.5);
});

describe('several files', () => {
  function folderOf(files) {
    const folder = path();
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(join(folder, name, '..'), { recursive: true });
      writeFileSync(join(folder, name), text);
    }
    return folder;
  }

  test('are inferred as one', async () => {
    const folder = folderOf({
      'a.jsonl': '{"v":1,"s":{}}',
      'b.jsonl': '',
      'c.json': '[{"v":0.5,"s":{"x":[]}}]',
    });
    expect(await scan(folder).toRows()).toEqual([
      { v: 1, s: { x: null } },
      { v: 0.5, s: { x: [] } },
    ]);
  });

  test('are both named in a conflict', async () => {
    const folder = folderOf({ 'a.jsonl': '{"v":1}', 'b.jsonl': '{}\n{"v":[]}' });
    await expect(read(folder)).rejects.toEqual(
      failure(
        'ERR_TYPE_MISMATCH',
        /b\.jsonl: field "v" is a number on line 1 of .*a\.jsonl but an array on line 2/,
      ),
    );
    expect(await scan(folder, { onTypeConflict: 'string' }).toRows()).toEqual([
      { v: '1' },
      { v: null },
      { v: '[]' },
    ]);
  });

  test('may be JSON beside Parquet', async () => {
    const folder = folderOf({ 'a.jsonl': '{"v":1,"j":true}' });
    python("pq.write_table(pa.table({'v': pa.array([2], pa.int32())}), args[0])", join(folder, 'b.parquet'));
    expect(await scan(folder).toRows(PLAIN)).toEqual([
      { v: 1, j: true },
      { v: 2, j: null },
    ]);
  });

  test.each([
    ['only in its folders', '{"v":1}', '{"v":2}'],
    ['in its records too', '{"day":"x","v":1}', '{"day":"y","v":2}'],
  ])('read the same under their own schema, with a partition column %s', async (_, first, second) => {
    const folder = folderOf({ 'day=x/a.jsonl': first, 'day=y/a.jsonl': second });
    for (const given of [undefined, await scan(folder).schema()]) {
      expect(await scan(folder, { schema: given }).toRows(PLAIN)).toEqual([
        { v: 1, day: 'x' },
        { v: 2, day: 'y' },
      ]);
      expect(await scan(folder, { schema: given, columns: ['day'] }).toRows()).toEqual([
        { day: 'x' },
        { day: 'y' },
      ]);
    }
  });
});
