import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { read, scan, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { seededIntegers } from '../../../examples/orders.js';
import { python, root, scratch, scriptAnswer } from '../../support/index.js';

const path = scratch();
const spectrum = join(root, 'node_modules', 'csv-spectrum');

test.each(readdirSync(join(spectrum, 'csvs')))('csv-spectrum: %s', async (name) => {
  const expected = [
    JSON.parse(readFileSync(join(spectrum, 'json', name.replace(/csv$/, 'json')), 'utf8')),
  ].flat();
  // The package's answer has another number than its question.
  if (name === 'location_coordinates.csv') expected[0]['Contact Phone Number'] = '2095257564';
  const file = join(spectrum, 'csvs', name);
  const asText = Object.fromEntries(Object.keys(expected[0]).map((key) => [key, types.utf8()]));
  expect((await read(file, { types: asText })).toRows()).toEqual(expected);
  expect((await read(file)).numRows).toBe(expected.length);
});

const PIECES = [
  'a',
  'Zoë',
  '東京',
  ' ',
  ',',
  ';',
  '|',
  '\t',
  '"',
  '\n',
  '\r\n',
  'a longer piece of text than most',
];

function generate(seed, rows) {
  const below = seededIntegers(seed);
  const delimiter = ',;\t|'[seed % 4];
  const digits = (most) => `${1 + below(9)}${Array.from({ length: below(most) }, () => below(10)).join('')}`;
  const sign = () => (below(3) ? '' : '-');
  const instant = () => new Date(-2e12 + below(1e6) * 6e6 + below(1e6)).toISOString();
  const makers = {
    integer: () => sign() + digits(18),
    short: () => `${sign()}${below(1000)}.${below(1000)}`,
    long: () =>
      String(Number(`${sign()}${digits(12)}.${below(10)}${digits(12)}${below(9) ? '' : `e-${below(300)}`}`)),
    flag: () => ['true', 'false', 'TRUE', 'False'][below(4)],
    day: () => instant().slice(0, 10),
    local: () =>
      instant()
        .slice(0, below(2) ? 19 : 23)
        .replace('T', ' '),
    zoned: () => instant().replace('Z', ['Z', '+05:30', '-08'][below(3)]),
    code: () => `0${digits(4)}`,
    text: () => `x${Array.from({ length: below(4) }, () => PIECES[below(PIECES.length)]).join('')}`,
  };
  const quoted = (text) =>
    text.includes(delimiter) || /["\n]/.test(text) || !below(20) ? `"${text.replaceAll('"', '""')}"` : text;
  const lines = Array.from({ length: rows }, (_, id) =>
    [id, ...Object.values(makers).map((make) => (below(10) ? quoted(make()) : ''))].join(delimiter),
  );
  const file = path('generated.csv');
  writeFileSync(
    file,
    [['id', ...Object.keys(makers)].join(delimiter), ...lines, ''].join(seed % 3 ? '\n' : '\r\n'),
  );
  return file;
}

test('generated files have the types and values that DuckDB finds', async () => {
  const files = [30_000, 300, 300, 300, 300, 300, 300, 300].map((rows, seed) => generate(seed + 1, rows));
  for (const file of files) await scan(file).write(`${file}.parquet`);
  const differences = python(
    `import duckdb
duckdb.execute("SET TimeZone = 'UTC'")
def differences(file):
    theirs, ours = duckdb.read_csv(file, sample_size=-1), duckdb.read_parquet(file + '.parquet')
    if (theirs.columns, theirs.types) != (ours.columns, ours.types): return [theirs.types, ours.types]
    return duckdb.sql('SELECT columns(*)::text FROM ((FROM theirs EXCEPT ALL FROM ours) UNION ALL (FROM ours EXCEPT ALL FROM theirs)) ORDER BY id LIMIT 2').fetchall()
answer([differences(file) for file in args])`,
    ...files,
  );
  expect(differences).toEqual(files.map(() => []));
});

test('the portable scanner gives the same rows', async () => {
  const file = generate(4, 300);
  const code = `import { read } from 'nested-arrow';
console.log(JSON.stringify((await read(process.argv[1], { columns: ['code', 'text'] })).toRows()));`;
  const portable = scriptAnswer(code, { args: [file], env: { ...process.env, NESTED_ARROW_NO_SIMD: '1' } });
  expect(portable).toEqual((await read(file, { columns: ['code', 'text'] })).toRows());
});
