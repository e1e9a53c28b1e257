import { join } from 'node:path';
import { array, field, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, python, scratch } from '../../support/index.js';
import { lines, PLAIN, pastFirstBlock, rowsOf, tableOf, textOf } from './support.js';

const { decimal, dictionary, float32, float64, int8, largeUtf8, list, map, struct, utf8, utf8View } = types;
const path = scratch();
const json = (type) => field(type, { metadata: { 'ARROW:extension:name': 'arrow.json' } });
const AS_TEXT = { onTypeConflict: 'string' } as const;

describe('JSON text', () => {
  const values = [1.5, 'a "b" \\', [[1], { x: null }], { 'N I': true }, null];
  const rows = values.map((v) => ({ v, s: { v }, l: [v, v] }));

  test('is written as the values that it was read from, also by way of other formats', async () => {
    const table = await tableOf(lines(rows), AS_TEXT);
    expect(await textOf(table)).toBe(lines(rows));
    expect(await textOf(table.slice(2), { format: 'json' }).then(JSON.parse)).toEqual(rows.slice(2));
    expect(await rowsOf(await textOf(table), { schema: table.schema })).toEqual(table.toRows());
    for (const name of ['t.parquet', 't.arrow']) {
      const file = path(name);
      await write(file, table);
      expect(await textOf(scan(file))).toBe(lines(rows));
    }
  });

  test('stays so through steps', async () => {
    const table = await tableOf(lines(rows), AS_TEXT);
    expect(await textOf(table.select(['s.v']).flatten())).toBe(lines(values.map((v) => ({ 's.v': v }))));
    expect(await textOf(table.select(['l']).explode('l'))).toBe(lines(values.flatMap((l) => [{ l }, { l }])));
  });

  test.each([utf8(), largeUtf8(), utf8View(), dictionary(int8(), utf8())])(
    'of %s is put on one line',
    async (type) => {
      const text = '{\n "a b": [1, NaN, -Infinity, "NaN"]\n}';
      const given = schema({ v: json(type), m: map(utf8(), json(type)) });
      const table = Table.fromRows([{ v: text, m: { k: text } }], { schema: given });
      const value = { 'a b': [1, 'NaN', '-Infinity', 'NaN'] };
      expect(await textOf(table)).toBe(lines([{ v: value, m: { k: value } }]));
    },
  );

  test.each(['', 'abc', '{"a":', '1,"b":2', '1}{"":2'])(
    '%j is not JSON, and is refused by its field',
    async (text) => {
      const table = Table.fromRows([{ s: { v: text } }], {
        schema: schema({ s: struct({ v: json(utf8()) }) }),
      });
      await expect(textOf(table)).rejects.toEqual(
        failure('ERR_INVALID_DATA', /"s\.v".*is not JSON; cast it/),
      );
      const plain = table.cast(schema({ s: struct({ v: utf8() }) }));
      expect(await textOf(plain)).toBe(lines([{ s: { v: text } }]));
    },
  );

  test.each(['a', 'c'])('in a folder joins nulls, and not plain text, in the file %s', async (name) => {
    const folder = path();
    await write(join(folder, 'b.arrow'), await tableOf('{"v":1}\n{"v":[]}', AS_TEXT));
    await write(join(folder, `${name}.arrow`), [{ v: null }]);
    expect((await textOf(scan(folder))).split('\n').sort()).toEqual([
      '',
      '{"v":1}',
      '{"v":[]}',
      '{"v":null}',
    ]);
    const conflict = failure('ERR_TYPE_MISMATCH', /"v" is JSON text in one and plain text in the other/);
    await expect(write(folder, [{ v: 'plain' }], { format: 'arrow', ifExists: 'append' })).rejects.toEqual(
      conflict,
    );
    await write(join(folder, `${name}.arrow`), [{ v: 'plain' }]);
    await expect(textOf(scan(folder))).rejects.toEqual(conflict);
  });
});

test('floats that JavaScript spells as integers join fractions, early or late', async () => {
  const wholes = [1234567890123456800, -9223372036854778000, 123456789012345680000];
  for (const start of ['{"v":[0.5]}\n', pastFirstBlock('{"v":[0.5]}').text]) {
    const last = lines([{ v: wholes }]);
    expect((await tableOf(start + last)).at(-1)).toEqual({ v: wholes });
    expect((await tableOf(last + start)).at(0)).toEqual({ v: wholes });
    await expect(tableOf(`${start}{"v":[1234567890123456801]}`)).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /would round/),
    );
  }
});

describe('numbers as text', () => {
  const reals = [12345678901, -1767225600123, 12345678901.5, 2 ** 63, 1e20, 1e21, 1e-6, 1e-7, 0.1, 3];

  test('are spelt as in JavaScript, in CSV and in casts', async () => {
    const table = Table.fromColumns({
      a: [0, ...reals, null],
      b: array([0, ...reals, null], dictionary(int8(), float64())),
    });
    const cells = [...reals.map((real) => `${real},${real}`), ','];
    expect(await textOf(table.slice(1), { format: 'csv' })).toBe(`"a","b"\n${cells.join('\n')}\n`);
    expect(
      array([[0], reals, null])
        .slice(1)
        .cast(list(utf8()))
        .toArray(),
    ).toEqual([reals.map(String), null]);
  });

  test.each([
    [float32(), 1e12, '1000000000000'],
    [float32(), 0.1, '0.1'],
    [float64(), Number.NaN, 'nan'],
    [float64(), -Infinity, '-inf'],
    [decimal(5, -2), '-1200', '-1200'],
  ])('%s %s is %s', async (type, value, text) => {
    const table = Table.fromColumns({ v: array([value, null], type) });
    expect(await textOf(table, { format: 'csv' })).toBe(`"v"\n${text}\n""\n`);
    expect(table.column('v').cast(utf8View()).toArray()).toEqual([text, null]);
  });
});

describe('objects that never have a key', () => {
  const rows = [
    { id: 1, meta: {}, deep: [{ b: {} }] },
    { id: 2, meta: null, deep: [] },
  ];

  test.each(['parquet', 'lance', 'arrow'])('reach %s from rows, as they do from JSON', async (format) => {
    const [direct, mapped] = [path(`a.${format}`), path(`b.${format}`)];
    await write(direct, rows);
    await scan(Buffer.from('{}'))
      .map(() => rows)
      .write(mapped);
    for (const file of [direct, mapped]) expect(await scan(file).toRows(PLAIN)).toEqual(rows);
    if (format !== 'parquet') return;
    expect(python("answer(pq.read_table(args[0])['meta'].to_pylist())", direct)).toEqual([[], null]);
  });

  test('join the days on which they have one', async () => {
    const folder = path();
    await write(join(folder, '1.parquet'), rows);
    await scan(Buffer.from('{"meta":{"k":"x"},"deep":[{"b":{"c":{}}}]}')).write(join(folder, '2.parquet'));
    expect(await scan(folder, { columns: ['meta', 'deep'] }).toRows(PLAIN)).toEqual([
      { meta: { k: null }, deep: [{ b: { c: null } }] },
      { meta: null, deep: [] },
      { meta: { k: 'x' }, deep: [{ b: { c: {} } }] },
    ]);
    expect(await scan(folder, { columns: ['meta.k'] }).toRows()).toEqual([
      { meta: { k: null } },
      { meta: null },
      { meta: { k: 'x' } },
    ]);
  });
});
