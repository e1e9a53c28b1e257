// What is wrong with a field matters only to a read that needs it.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { array, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../../support/index.js';
import { lines, PLAIN, pastFirstBlock, ROUTES, rowsOf, tableOf } from './support.js';

const path = scratch();
const row = (bad) => ({ id: 1, bad, s: { ok: 2, bad }, l: [{ ok: 3, bad }] });
const columns = ['id', 's.ok', 'l.ok'];
const kept = { id: 1, s: { ok: 2 }, l: [{ ok: 3 }] };

describe.each(Object.entries(ROUTES))('a conflict in JSON, %s,', (_, route) => {
  test('does not block the other fields, early or late', async () => {
    for (const start of [lines([row(1)]), pastFirstBlock(JSON.stringify(row(1))).text]) {
      const rows = await route(start + lines([row([1])]), { columns });
      expect([rows[0], rows.at(-1)]).toEqual([kept, kept]);
    }
  });

  test.each([
    ['s', 's.bad'],
    ['l.bad', 'l\\[\\].bad'],
    ['bad.x', 'bad'],
  ])('blocks %s', async (column, named) => {
    await expect(route(lines([row({ x: 1 }), row('a')]), { columns: [column] })).rejects.toEqual(
      failure(
        'ERR_TYPE_MISMATCH',
        RegExp(`"${named}" is an object on line 1 but a string on line 2.*select\\(\\)`),
      ),
    );
  });
});

test('nor does one between numbers, or beside a field of the values of a map', async () => {
  const text =
    '{"n":0.5,"m":{"a":{"ok":1}}}\n{"n":9007199254740993,"m":{"b":{"bad":1},"c":{"bad":"x"},"d":{}}}';
  expect(await rowsOf(text, { mapThreshold: 2, columns: ['m.value.ok'] })).toEqual([
    { m: { a: { ok: 1 } } },
    { m: { b: { ok: null }, c: { ok: null }, d: { ok: null } } },
  ]);
});

test.each([
  ['parquet', 'parquet'],
  ['arrow', 'lance'],
  ['ndjson', 'ndjson'],
  ['ndjson', 'parquet'],
])('a conflict between files of %s and %s blocks only its field', async (first, second) => {
  const folder = path();
  const mapped = (bad, format) =>
    format === 'ndjson' || first === 'ndjson' ? {} : { m: new Map([['k', { ok: 4, bad }]]) };
  await write(join(folder, `a.${first}`), [{ ...row(1), ...mapped(1, first) }]);
  await write(join(folder, `b.${second}`), [{ ...row('x'), ...mapped('x', second) }]);
  await write(join(folder, `c.${first}`), [{ ...row(1), ...mapped(1, first) }]);
  expect(await scan(folder, { columns }).toRows()).toEqual([kept, kept, kept]);
  if (first !== 'ndjson') {
    const rows = await scan(folder).select(['m.value.ok']).toRows(PLAIN);
    expect(rows).toEqual(Array(3).fill({ m: { k: { ok: 4 } } }));
  }
  const reading = scan(folder, { columns: ['id', 's'] }).toRows();
  await expect(reading).rejects.toEqual(failure('ERR_TYPE_MISMATCH', /"s\.bad".*select\(\)/));
  await expect(reading).rejects.toEqual(failure('ERR_TYPE_MISMATCH', /(?=.*\/a\.)(?=.*\/b\.)/));
});

test('nor does a field of a given schema that JSON cannot fill', async () => {
  const given = schema({ u: types.denseUnion({ n: types.int8() }), id: types.int8() });
  expect(await rowsOf('{"u":1,"id":2}', { schema: given, columns: ['id'] })).toEqual([{ id: 2 }]);
});

test('a key changes what a selected path means, early or late', async () => {
  const line = '{"a":{"b":1,"c":1},"z":1}';
  for (const start of [`${line}\n`, pastFirstBlock(line).text]) {
    const options = { columns: ['a.b'], mapThreshold: 2 };
    expect((await tableOf(`${start}{"a.b":2}`, options)).at(-1)).toEqual({ 'a.b': 2n });
    await expect(tableOf(`${start}{"a":{"d":1}}`, options)).rejects.toEqual(failure('ERR_NO_SUCH_FIELD'));
  }
});

describe('ever new keys', () => {
  const rows = Array.from({ length: 10_000 }, (_, i) => ({ id: i, [`k${i}`]: 1 }));
  const tooSparse = failure('ERR_LIMIT', /keys vary so much/);

  test('are refused in JSON before their arrays are made', async () => {
    await expect(tableOf(lines(rows))).rejects.toEqual(tooSparse);
    const folder = path();
    writeFileSync(join(folder, 'a.jsonl'), lines(rows.slice(0, 5000)));
    writeFileSync(join(folder, 'b.jsonl'), lines(rows.slice(5000)));
    await expect(scan(folder).write(path('out.parquet'))).rejects.toEqual(tooSparse);
    expect((await scan(folder, { columns: ['k9999'] }).toTable()).at(-1)).toEqual({ k9999: 1n });
  });

  test('do not block a few fields, a few rows, or a map', async () => {
    const source = Buffer.from(lines(rows));
    expect((await scan(source).select(['id', 'k1']).toTable()).at(1)).toEqual({ id: 1n, k1: 1n });
    expect((await scan(source).limit(2).toTable()).column('k1').toArray()).toEqual([null, 1n]);
    expect((await rowsOf(lines(rows.map((by) => ({ by }))))).at(-1)).toEqual({ by: rows.at(-1) });
  });

  test('are refused in JS values at any depth, unless the schema makes them a map', () => {
    const nested = rows.map((by) => ({ all: [by] }));
    expect(() => Table.fromRows(rows)).toThrow(tooSparse);
    expect(() => array(nested)).toThrow(tooSparse);
    const given = schema({ all: types.list(types.map(types.utf8(), types.int32())) });
    expect(Table.fromRows(nested, { schema: given }).at(-1, PLAIN)).toEqual(nested.at(-1));
  });
});
