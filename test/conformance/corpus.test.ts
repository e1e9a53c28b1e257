// Files that other implementations wrote, from the folder in NESTED_ARROW_CORPUS: its arrow/ holds
// the integration files of apache/arrow-testing, and its parquet/ files of apache/parquet-testing.

import { deepStrictEqual } from 'node:assert';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { read, scan, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { FORMS, holds } from '../support/generate.js';
import { cli, failure, python, scratch } from '../support/index.js';
import { readIntegrationJson } from './integration-json.js';

const corpus = process.env.NESTED_ARROW_CORPUS;
const path = scratch();
const files = (folder, pattern) =>
  corpus ? readdirSync(join(corpus, folder), { recursive: true }).filter((name) => pattern.test(name)) : [];
const parquetFile = (name) => join(corpus, 'parquet', name);

const repeatsNames = ({ fields }) => new Set(fields.map(({ name }) => name)).size < fields.length;

const asPairs = (value, type) => {
  if (value === null) return null;
  if (type.valueType) return asPairs(value, type.valueType);
  if (type.kind === 'struct') return type.fields.map(({ name, type }) => [name, asPairs(value[name], type)]);
  return /list/i.test(type.kind) ? value.map((item) => asPairs(item, type.fields[0].type)) : value;
};

function valuesOf(column) {
  if (!repeatsNames(column.type)) return column.toArray(FORMS).map((value) => asPairs(value, column.type));
  const children = column.combineChunks().flatten().map(valuesOf);
  return children[0].map((_, row) =>
    column.isNull(row) ? null : column.type.fields.map(({ name }, n) => [name, children[n][row]]),
  );
}

function expectRoundTripByRows(table, timestampForms = ['date', 'bigint', 'string']) {
  const { schema } = table;
  if (holds(schema.type, repeatsNames)) {
    expect(() => table.toRows()).toThrow(failure('ERR_INVALID_DATA', /duplicate fields/));
    return;
  }
  for (const timestamp of timestampForms) {
    const forms = { map: 'entries', timestamp };
    deepStrictEqual(Table.fromRows(table.toRows(forms), { schema }).toRows(FORMS), table.toRows(FORMS));
  }
}

describe.skipIf(!corpus)('the corpus (set NESTED_ARROW_CORPUS to run this)', () => {
  test('is there', () => {
    expect(files('arrow', /\.stream$/).length).toBeGreaterThan(0);
    expect(files('parquet', /\.parquet$/).length).toBeGreaterThan(0);
  });

  test.each(files('arrow', /\.(arrow_file|stream)$/))('%s', async (name) => {
    const file = join(corpus, 'arrow', name);
    const expected = readIntegrationJson(file.replace(/\.\w+$/, '.json.gz'));
    const metadata = (pairs = []) => Object.fromEntries(pairs.map(({ key, value }) => [key, value]));
    const table = await read(file);
    table.validate();
    expect(table.schema.metadata).toEqual(metadata(expected.schema.metadata));
    expect(table.schema.fields.map((field) => [field.name, field.nullable, field.metadata])).toEqual(
      expected.schema.fields.map((field) => [field.name, field.nullable, metadata(field.metadata)]),
    );
    deepStrictEqual(
      expected.columns.map((_, i) => valuesOf(table.columnAt(i))),
      expected.columns,
    );
    expect(String(table).length).toBeLessThan(6000);
    for (const format of ['file', 'stream'])
      expect(Table.fromIPC(table.toIPC({ format })).equals(table)).toBe(true);
    expectRoundTripByRows(table);
  });

  test.each(files('parquet', /^(?!large_string_map|int96_from_spark).*\.parquet$/))('%s', async (name) => {
    const [theirs, ours] = [path('pyarrow.arrow'), path('ours.parquet')];
    const table = await read(parquetFile(name));
    await write(ours, table);
    const [original, rewritten] = python(
      `read = lambda file: pq.ParquetFile(file, coerce_int96_timestamp_unit='us').read()
table = read(args[0])
with pa.ipc.new_file(args[1], table.schema) as out: out.write_table(table)
answer([[c.to_string(window=10**6, container_window=10**6) for c in each.combine_chunks().columns] for each in (table, read(args[2]))])`,
      parquetFile(name),
      theirs,
      ours,
    );
    // A list's item has the name that Parquet prescribes once it is rewritten.
    const withoutTypes = (columns) => columns.map((text) => text.replace(/ type: .*/g, ''));
    expect(withoutTypes(rewritten)).toEqual(withoutTypes(original));
    const expected = await read(theirs);
    expect(table.schema.equals(expected.schema)).toBe(true);
    deepStrictEqual(table.toRows(FORMS), expected.toRows(FORMS));
    expectRoundTripByRows(table);
  });

  test('int96_from_spark.parquet', async () => {
    const table = await read(parquetFile('int96_from_spark.parquet'));
    expect(table.columnAt(0).type.equals(types.timestamp('us', 'UTC'))).toBe(true);
    expect(table.columnAt(0).toArray(FORMS)).toEqual([
      1704141296123456n,
      1704070800000000n,
      253402225200000000n,
      1735599600000000n,
      null,
      9089380393200000000n,
    ]);
    expect(() => table.toRows()).toThrow(failure('ERR_LIMIT', /row 5.*timestamp: 'bigint'/));
    expectRoundTripByRows(table, ['bigint', 'string']);
    await expect(read(parquetFile('int96_from_spark.parquet'), { int96Unit: 'ns' })).rejects.toEqual(
      failure('ERR_LIMIT', /int96Unit: 'us'/),
    );
  });

  test('large_string_map.brotli.parquet', async () => {
    const table = await read(parquetFile('large_string_map.brotli.parquet'));
    const { chunks } = table.columnAt(0);
    const keySize = (chunk) => chunk.normalize().flatten().field('key').unsafeBuffers().offsets[1];
    expect(chunks.map(keySize)).toEqual([2 ** 30, 2 ** 30]);
    expect(() => table.at(0)).toThrow(failure('ERR_LIMIT', /too long for a JS string/));
    expect(String(table).length).toBeLessThan(1000);
  });

  test('the main job on nullable.impala.parquet', async () => {
    const [input, output] = [parquetFile('nullable.impala.parquet'), path('out.parquet')];
    expect(cli(['convert', input, '-o', output, '--explode', 'int_array', '--flatten']).status).toBe(0);
    const [expected, found] = python(
      `def flat(row, kind, prefix=''):
    for field in kind:
        value = row and row[field.name]
        if pa.types.is_struct(field.type): yield from flat(value, field.type, prefix + field.name + '.')
        else: yield prefix + field.name, value
table = pq.read_table(args[0])
rows = [{**row, 'int_array': item} for row in table.to_pylist() for item in row['int_array'] or [None]]
answer([repr([dict(flat(row, table.schema)) for row in rows]), repr(pq.read_table(args[1]).to_pylist())])`,
      input,
      output,
    );
    expect(found).toBe(expected);
    expect((await scan(output).toTable()).numRows).toBe(14);
  });
});
