import { describe, expect, test } from 'vitest';
import { failure } from '../../support/index.js';
import { badLines, pastFirstBlock, ROUTES, rowsOf, SKIPPING, tableOf } from './support.js';

const BROKEN = [
  '{"a":1',
  '{"a":[1}',
  '{"a":{"b":1}',
  '{"a":"x}',
  '{"a":1,}',
  '{"a":[1,]}',
  '{"a" 1}',
  '{"a":}',
  '{"a":1}}',
  '{"a":1},',
  '{"a":1}{"a":',
  "{'a':1}",
  '{a:1}',
  '{"a":01}',
  '{"a":1.}',
  '{"a":.5}',
  '{"a":+1}',
  '{"a":1e}',
  '{"a":-}',
  '{"a":0x10}',
  '{"a":1 2}',
  '{"a":nan}',
  '{"a":nul}',
  '{"a":True}',
  '{"a":falsey}',
  '{"a":"\\x"}',
  '{"a":"\t"}',
  '{"\\x":1}',
  '{"a":1\0}',
  '// comment',
];

test.each(BROKEN)('%j is an error with its line, wherever it stands, and can be skipped', async (broken) => {
  expect(() => JSON.parse(broken)).toThrow();
  for (const at of [0, 1, 2]) {
    const text = ['{"a":7}', '{"a":8}'].toSpliced(at, 0, broken).join('\n');
    const words = RegExp(`line ${at + 1}: .*pass onBadLine`);
    await expect(tableOf(text)).rejects.toEqual(failure('ERR_INVALID_DATA', words));
    const { seen, onBadLine } = badLines();
    expect(await rowsOf(text, { onBadLine })).toEqual([{ a: 7 }, { a: 8 }]);
    expect(seen).toEqual([
      { file: 'the given bytes', line: at + 1, text: broken, reason: expect.any(String) },
    ]);
  }
});

test.each([
  ['12', /expected an object, found "12"/],
  ['null', /expected an object/],
  ['[1]', /expected an object/],
  ['{"a":"\\ud800"}', /lone surrogate/],
])('%s is JSON, but not a row', async (line, words) => {
  await expect(tableOf(`{}\n${line}\n{}`)).rejects.toEqual(failure('ERR_INVALID_DATA', words));
});

test('a first line that opens a bracket does not make the file an array', async () => {
  const { seen, onBadLine } = badLines();
  expect(await rowsOf('[INFO] started\n{"a":1}\n{"a":\n{"a":2}\n', { onBadLine })).toEqual([
    { a: 1 },
    { a: 2 },
  ]);
  expect(seen.map(({ text }) => text)).toEqual(['[INFO] started', '{"a":']);
});

describe.each(Object.entries(ROUTES))('%s', (_, route) => {
  const { text, count } = pastFirstBlock('{"a":1}');

  test('the first bad line is the one reported', async () => {
    await expect(route(`${text}\r\n{bad\n${text}{worse`)).rejects.toEqual(
      failure('ERR_INVALID_DATA', RegExp(`line ${count + 2}: `)),
    );
  });

  test('each is reported once and in order, although the schema changes late', async () => {
    const { seen, onBadLine } = badLines();
    const rows = await route(`{bad\n${text}{"lost":1,\n${text}{"a":0.5}\n{bad`, { onBadLine });
    expect([rows.length, rows.at(-1)]).toEqual([2 * count + 1, { a: 0.5 }]);
    expect(seen.map(({ line }) => line)).toEqual([1, count + 2, 2 * count + 4]);
  });

  test('onBadLine can stop the job', async () => {
    const enough = new Error('enough');
    let calls = 0;
    const onBadLine = async () => {
      calls++;
      throw enough;
    };
    await expect(route(`{bad\n${text}{bad`, { onBadLine })).rejects.toBe(enough);
    expect(calls).toBe(1);
  });
});

describe('in an array', () => {
  test('a bad item is skipped by the line where it starts', async () => {
    const { seen, onBadLine } = badLines();
    expect(await rowsOf('[{"a":1},\n{\n"a":x\n},\nnull,{"a":2}]', { onBadLine })).toEqual([
      { a: 1 },
      { a: 2 },
    ]);
    expect(seen.map(({ line }) => line)).toEqual([2, 5]);
  });

  test.each([
    ['[{"a":1},\n{"a":2}', /line 2: the input ends before its array does/],
    ['[{"a":1},\n{"a":', /line 2: the record that starts here never ends/],
    ['[{"a":1}\n{"a":2}]', /line 2: expected a comma/],
    ['[{"a":1},\n]', /line 2: expected a record/],
  ])('%j cannot be skipped past', async (text, words) => {
    await expect(tableOf(text, SKIPPING)).rejects.toEqual(failure('ERR_INVALID_DATA', words));
  });
});
