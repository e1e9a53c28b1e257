// The shredded Variant cases of apache/parquet-testing, from variant/ in NESTED_ARROW_CORPUS. Each has
// its values as Iceberg prints them, and encoded in files of their own; or else an error.

import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { array, read, scan, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { scratch } from '../support/index.js';

const corpus = process.env.NESTED_ARROW_CORPUS;
const path = scratch();
const file = (name) => join(corpus, 'variant', name);
const cases = corpus
  ? JSON.parse(readFileSync(file('cases.json'), 'utf8')).filter((each) => each.parquet_file)
  : [];
const FORMS = { timestamp: 'string' };

function primitive(type, text) {
  if (type === 'NULL' || type.startsWith('BOOLEAN')) return JSON.parse(text);
  if (/^(INT(8|16|32)|DOUBLE)$/.test(type)) return Number(text);
  if (type === 'INT64') return BigInt(text);
  if (type === 'FLOAT') return Math.fround(Number(text));
  if (type === 'BINARY') return new Uint8Array(Buffer.from(text, 'hex'));
  if (type === 'TIME')
    return BigInt(Date.parse(`1970-01-01T${text.slice(0, 8)}Z`) * 1000 + Number(text.slice(9)));
  return text.replace('+00:00', 'Z');
}

/** The values in Iceberg's text, which becomes JSON whose strings are the primitives. */
function printedValues(text) {
  const json = text
    .replace(/Variant\(metadata=VariantMetadata\(dict=\{.*?\}\), value=/g, '')
    .replace(/Variant\(type=(\w+), value=([^)]*)\)/g, '"$1 $2"')
    .replace(/VariantArray\(|VariantObject\(fields=|\)/g, '')
    .replace(/(\{|, )(\w+): /g, '$1"$2":');
  return JSON.parse(json, (_, part) =>
    typeof part === 'string' ? primitive(...part.split(/ (.*)/, 2)) : part,
  );
}

/** The file has the metadata and then the value. */
function encodedValue(name) {
  if (name === null) return null;
  const bytes = readFileSync(file(name));
  const width = (bytes[0] >> 6) + 1;
  const text = 1 + (bytes.readUIntLE(1, width) + 2) * width;
  const end = text + bytes.readUIntLE(text - width, width);
  return { metadata: bytes.subarray(0, end), value: bytes.subarray(end) };
}

describe.skipIf(!corpus)('the Variant corpus (set NESTED_ARROW_CORPUS to run this)', () => {
  test('is there', () => expect(cases.length).toBeGreaterThan(0));

  test.each(cases.filter((each) => !each.error_message))('$parquet_file: $test', async (each) => {
    const table = await read(file(each.parquet_file));
    const column = table.column('var');
    expect(column.type.kind).toBe('variant');
    const expected = printedValues(each.variants ?? `[${each.variant}]`);
    deepStrictEqual(column.toArray(FORMS), expected);

    const stored = types.struct({ metadata: types.binary(), value: types.binary() });
    const encoded = array((each.variant_files ?? [each.variant_file]).map(encodedValue), stored);
    expect(column.combineChunks().equals(encoded.cast(types.variant()))).toBe(true);

    const copy = path('copy.parquet');
    await scan(table).write(copy);
    deepStrictEqual((await read(copy)).column('var').toArray(FORMS), expected);
  });

  test.each(cases.filter((each) => each.error_message))('$parquet_file: $error_message', async (each) => {
    await expect(read(file(each.parquet_file))).rejects.toThrow(/"var".*Variant (is damaged|shredded as)/);
    expect((await scan(file(each.parquet_file)).select(['id']).toRows()).length).toBeGreaterThan(0);
  });
});
