import { existsSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { cli, python, scratch } from '../../support/index.js';
import { pastFirstBlock } from './support.js';

const path = scratch();

function fileOf(name, content) {
  const file = path(name);
  writeFileSync(file, content);
  return file;
}

function convert(input, ...flags) {
  const { status, stdout, stderr } = cli(['convert', '-', '-o', '-', ...flags], { input });
  return { status, stdout, stderr };
}

const gives = (stdout, stderr = '') => ({ status: 0, stdout, stderr });
const fails = (words) => ({ status: 1, stdout: '', stderr: expect.stringMatching(words) });

test('gzipped events become Parquet with no schema given', () => {
  const { text, count } = pastFirstBlock('{"a":1}');
  const output = path('events.parquet');
  const { status, stderr } = cli([
    'convert',
    fileOf('events.jsonl.gz', gzipSync(`${text}{"b":[0.5]}`)),
    '-o',
    output,
  ]);
  expect([status, stderr]).toEqual([0, '']);
  expect(python('t = pq.read_table(args[0]); answer([len(t), t.to_pylist()[-1]])', output)).toEqual([
    count + 1,
    { a: null, b: [0.5] },
  ]);
});

test('a conflict names its flag, which keeps the field as text', () => {
  const input = '{"v":1}\n{"v":{"a":2}}\n';
  expect(convert(input)).toEqual(fails(/line 1 .* line 2; pass --on-type-conflict string/));
  expect(convert(input, '--on-type-conflict', 'string')).toEqual(gives(input));
});

test('a bad line names its flag, which skips and counts them', () => {
  const input = `{"v":1}\n${'{oops}\n'.repeat(7)}`;
  const output = path('out.parquet');
  expect(cli(['convert', '-', '-o', output], { input }).stderr).toMatch(/line 2: .*pass --skip-bad-lines/);
  expect(existsSync(output)).toBe(false);
  const { status, stdout, stderr } = convert(input, '--skip-bad-lines');
  expect([status, stdout]).toEqual([0, '{"v":1}\n']);
  expect(stderr.match(/line \d+|skipped.*/g)).toEqual(
    [2, 3, 4, 5, 6].map((n) => `line ${n}`).concat('skipped 7 bad lines'),
  );
});

test('a code page names its flag', () => {
  const input = Buffer.from('{"v":"é"}', 'latin1');
  expect(convert(input)).toEqual(fails(/line 1: .*--encoding/));
  expect(convert(input, '--encoding', 'latin1')).toEqual(gives('{"v":"é"}\n'));
});

test('a limit names its flag', () => {
  expect(convert('{"v":[[1]]}', '--limits', 'maxDepth=2')).toEqual(fails(/raise --limits maxDepth=N/));
  expect(convert('{}', '--limits', 'maxWidth=2').status).toBe(2);
});

test('--map-threshold decides what is a map', () => {
  const { stdout } = cli(['schema', '-', '--map-threshold', '1'], { input: '{"v":{"a":1,"b":2}}' });
  expect(stdout).toBe('v: map<string, int64>\n');
});

test('CSV formulas are neutralised unless a flag says not to', () => {
  expect(convert('{"v":"=1"}', '--to', 'csv')).toEqual(gives(`"v"\n"'=1"\n`));
  expect(convert('{"v":"=1"}', '--to', 'csv', '--no-escape-formulas')).toEqual(gives('"v"\n"=1"\n'));
});

test.each([
  ['UTF-8 with a mark', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('a printed schema can be edited, saved as %s and passed back', (_, save) => {
  const printed = cli(['schema', '-', '--json'], { input: '{"día":"x"}' }).stdout;
  const flags = ['--schema', fileOf('schema.json', save(printed.replace('"utf8"', '"date32"')))];
  const input = '{"día":"2020-01-02T00:00Z","other":1}';
  expect(convert(input, ...flags)).toEqual(fails(/other: .*--unknown-fields ignore/));
  expect(convert(input, ...flags, '--unknown-fields', 'ignore')).toEqual(gives('{"día":"2020-01-02"}\n'));
});

test('a schema file that cannot be read is named', () => {
  expect(convert('{}', '--schema', fileOf('bad.json', '{"fields":'))).toEqual(
    fails(/the schema .*bad\.json/),
  );
});

test('head reads only what it shows', () => {
  const file = fileOf('data.jsonl', '{"a":1}\n{"a":2}\n{"a":"conflict"}\n{broken');
  const { status, stdout, stderr } = cli(['head', file, '-n', '2', '--json']);
  expect({ status, stdout, stderr }).toEqual(gives('{"a":1}\n{"a":2}\n'));
});
