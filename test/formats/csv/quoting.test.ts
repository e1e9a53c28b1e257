import { readdirSync, readFileSync } from 'node:fs';
import { read, scan, Table, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { cli, failure, python, scratch } from '../../support/index.js';
import { bytesOf, PLAIN, textOf } from '../json/support.js';
import { pastFirstBlock, ROUTES, rowsOf } from './support.js';

const path = scratch();
const valuesOf = async (text, options = {}) => (await rowsOf(text, options)).map((row) => row.v);

describe('backslashes', () => {
  const { count, text } = pastFirstBlock(',"plain"');

  test.each([
    [String.raw`"a \"b\", c"`, 'a "b", c'],
    [String.raw`"12\""`, '12"'],
    [String.raw`"5\", \\ or \n"`, String.raw`5", \ or \n`],
    [String.raw`"C:\dir\"`, 'C:\\dir\\'],
    [String.raw`"{""a"":""\""b\\""}"`, String.raw`{"a":"\"b\\"}`],
  ])('in %s are read the same in the first line and the last', async (field, value) => {
    for (const rows of Object.values(ROUTES)) {
      expect((await rows(`k,v\nx,${field}\ny,"z"\n`))[0].v).toBe(value);
      const all = await rows(`k,v\n${text}x,${field}\n`);
      expect([all.length, all[count].v]).toEqual([count + 1, value]);
    }
    expect(await valuesOf(`k\tv\nx\t${field}\n`)).toEqual([value]);
  });

  test('that have been kept are not taken for escapes later', async () => {
    const all = `k,v\nx,"a\\\\b"\n${text}x,"\\"c"\n`;
    await expect(rowsOf(all)).rejects.toEqual(failure('ERR_INVALID_DATA', /escape option.*quote: false$/));
    const values = await valuesOf(all, { escape: '\\' });
    expect([values[0], values.at(-1)]).toEqual(['a\\b', '"c']);
  });
});

describe('a stray quote', () => {
  test('between tabs is text', async () => {
    const titles = ['"Open', 'Plain', '"Half" shut', '"Open again'];
    expect(await valuesOf(`k\tv\tn\n${titles.map((title) => `x\t${title}\t1\n`).join('')}`)).toEqual(titles);
  });

  test.each(['\t', ',', '|'])('never merges rows that %j separates', async (delimiter) => {
    const { count, text } = pastFirstBlock(',a,1');
    for (const before of ['', text]) {
      const all = `k,v,n\n${before}x,"Open,1\nx,b,2\nx,7",3\n`.replaceAll(',', delimiter);
      await expect(rowsOf(all, { onBadLine() {} })).rejects.toEqual(
        failure('ERR_INVALID_DATA', /quote option/),
      );
      expect((await valuesOf(all, { quote: false })).slice(-3)).toEqual(['"Open', 'b', '7"']);
      expect(await rowsOf(all, { quote: '"' })).toHaveLength((before ? count : 0) + 1);
    }
  });
});

test("quote and escape read what Python's csv module writes", async () => {
  const values = ["it's, so", 'say "x"', 'a\\b,', 'two\nlines', '#1'];
  for (const [theirs, ours] of [
    [{ quotechar: "'" }, { quote: "'" }],
    [{ escapechar: '\\', doublequote: false }, { escape: '\\' }],
    [
      { quotechar: '~', escapechar: '^', doublequote: false },
      { quote: '~', escape: '^', comment: '#' },
    ],
  ] as const) {
    const file = path('a.csv');
    python(
      `import csv
with open(args[0], 'w', newline='') as f:
    csv.writer(f, quoting=csv.QUOTE_NONNUMERIC, **json.loads(args[1])).writerows([['v', 'n']] + [[v, 1] for v in json.loads(args[2])])
answer(None)`,
      file,
      JSON.stringify(theirs),
      JSON.stringify(values),
    );
    expect(await scan(file, ours).toRows(PLAIN)).toEqual(values.map((v) => ({ v, n: 1 })));
  }
});

test.each([{ quote: 'ab' }, { quote: ',', delimiter: ',' }, { quote: false, escape: '\\' }, { comment: '' }])(
  'the options %j are refused',
  (options) => expect(() => scan('a.csv', options as object)).toThrow(TypeError),
);

describe('what is written reads back', () => {
  const texts = [
    '=1+1',
    "'=1+1",
    "''@x",
    "'quoted'",
    "'",
    '-5 °C',
    '+44 20',
    "'+44",
    '\tx',
    '="a,b"',
    '1.10',
  ];
  const rows = texts.map((text, n) => ({ '=a': text, "'=b": n + 0.125, version: `1.${n}0` }));
  const table = Table.fromRows([...rows, {}]);

  test.each([{}, { delimiter: ';', bom: true }, { delimiter: '\t' }])('with %j', async (options) => {
    const bytes = await bytesOf(table, { format: 'csv', ...options });
    for (const reading of [{}, { schema: table.schema }])
      expect((await read(bytes, reading)).toRows()).toEqual(table.toRows());
  });

  test('with no header', async () => {
    const bytes = await bytesOf(table, { format: 'csv', header: false });
    const header = Object.keys(rows[0]);
    expect((await read(bytes, { header })).toRows()).toEqual(table.toRows());
  });

  test('with formulas left as they are', async () => {
    const again = async (v, options = {}) =>
      valuesOf(await textOf(Table.fromColumns({ v }), { format: 'csv', escapeFormulas: false }), options);
    expect(await again(texts)).toEqual(texts);
    expect(await again(["'=a,b"], { keepApostrophes: true })).toEqual(["'=a,b"]);
  });

  test('with a last row of totals', async () => {
    const sums = Table.fromColumns({ k: ['a', 'b', 'Total'], n: [1, 2, 3] });
    expect(await rowsOf(await textOf(sums, { format: 'csv' }))).toEqual(sums.toRows());
  });

  test("but other programs' apostrophes stay", async () => {
    expect(await valuesOf(`k,v\nx,'=1\nx,"'=1,2"\n`)).toEqual(["'=1", "'=1,2"]);
    expect(await valuesOf(`"v"\n"'tis"\n"'007"\n`)).toEqual(["'tis", "'007"]);
  });
});

describe('writing', () => {
  const rows = [{ a: 'x', n: 1.5 }];

  test('a name that ends in .tsv gives tabs, in parts too', async () => {
    const [file, folder] = [path('a.tsv'), path('parts')];
    await write(file, rows);
    expect(readFileSync(file, 'utf8')).toBe('"a"\t"n"\n"x"\t1.5\n');
    for (const ifExists of [undefined, 'replace'] as const)
      await write(folder, rows, { format: 'csv', delimiter: '\t', partitionBy: 'a', ifExists });
    expect(readdirSync(`${folder}/a=x`)).toEqual([expect.stringMatching(/\.tsv$/)]);
  });

  test('refuses a delimiter that numbers have', async () => {
    await expect(write(path('a.csv'), rows, { delimiter: '.' })).rejects.toThrow(TypeError);
  });

  test('and reading have flags', () => {
    const reading = [
      '--quote',
      'none',
      '--comment',
      '%',
      '--pad-rows',
      '--keep-totals',
      '--keep-apostrophes',
    ];
    const writing = ['--to', 'csv', '--output-delimiter', ';', '--no-output-header', '--bom'];
    const input = 'a,n\n% note\n"x,1\ny\n';
    expect(cli(['convert', '-', '-o', '-', ...reading, ...writing], { input })).toMatchObject({
      stdout: '\ufeff"""x";1\n"y";\n',
      stderr: '',
    });
  });
});
