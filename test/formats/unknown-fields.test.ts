import { writeFileSync } from 'node:fs';
import { scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { cli, scratch } from '../support/index.js';

const { float64, list, map, struct, utf8 } = types;
const path = scratch();
const [both, one] = [{ a: 1, b: 2 }, { a: 1 }];
const narrow = struct({ a: float64() });

describe.each([
  ['b', both, one, schema({ a: float64() })],
  ['s.b', { s: both }, { s: one }, schema({ s: narrow })],
  ['l[].b', { l: [both] }, { l: [one] }, schema({ l: list(narrow) })],
  [
    'm[].value.b',
    { m: new Map([['k', both]]) },
    { m: new Map([['k', one]]) },
    schema({ m: map(utf8(), narrow) }),
  ],
])('a schema that lacks %s', (name, row, kept, given) => {
  const table = Table.fromRows([row]);
  const saved = async (data, options = {}, format = 'arrow') => {
    const file = path(`data.${format}`);
    await write(file, data, options);
    return file;
  };
  const reading = (format) => async (options) => scan(await saved(table, {}, format), options);

  test.each([
    ['reading Parquet', reading('parquet')],
    ['reading Arrow', reading('arrow')],
    ['reading Lance', reading('lance')],
    ['writing a table', async (options) => scan(await saved(table, options))],
    ['writing batches', async (options) => scan(await saved(table.toBatches(), options))],
    ['writing a scan', async (options) => scan(await saved(scan(await saved(table)), options))],
    ['mapping', async (options) => scan(await saved(table)).map((batch) => batch, options)],
  ])("drops it in %s, unless unknownFields is 'error'", async (_, route) => {
    const rowsOf = async (options) => (await route(options)).toRows();
    await expect(rowsOf({ schema: given, unknownFields: 'error' })).rejects.toEqual(
      expect.objectContaining({
        code: 'ERR_TYPE_MISMATCH',
        message: expect.stringContaining(`the schema has no field "${name}"`),
      }),
    );
    for (const unknownFields of [undefined, 'ignore'])
      expect(await rowsOf({ schema: given, unknownFields })).toEqual([kept]);
    expect(await rowsOf({ schema: table.schema, unknownFields: 'error' })).toEqual([row]);
  });
});

test('a field that is known but not selected is no error', async () => {
  const file = path('data.parquet');
  await write(file, [both]);
  const options = {
    schema: schema({ a: float64(), b: float64(), c: utf8() }),
    unknownFields: 'error',
  } as const;
  expect(await scan(file, options).select(['a']).toRows()).toEqual([one]);
});

test('the command line takes the same mode', async () => {
  const [file, given] = [path('data.parquet'), path('schema.json')];
  await write(file, [{ a: 1, onBadLine: 2 }]);
  writeFileSync(given, JSON.stringify(schema({ a: float64() })));
  expect(cli(['head', file, '--schema', given, '--unknown-fields', 'error']).stderr).toMatch(
    /no field "onBadLine"; add it, or pass --unknown-fields ignore/,
  );
});
