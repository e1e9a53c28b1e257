import { existsSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cli, scratch } from '../support/index.js';

const path = scratch();
const input = path('in.ndjson');
const rows = [
  { id: 1, user: { age: 20 }, items: [{ qty: 1 }, { qty: 3 }] },
  { id: 2, user: { age: 40 }, items: [{ qty: 5 }, { qty: 2 }] },
  { id: 3, user: { age: 50 }, items: null },
];
writeFileSync(input, rows.map((row) => JSON.stringify(row)).join('\n'));

function output(...args) {
  const { status, stdout, stderr } = cli(args);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout.split('\n').filter(Boolean).map(JSON.parse);
}
const convert = (...flags) => output('convert', input, '-o', '-', ...flags);

test('convert and head filter and edit in place', () => {
  const flags = [
    ...['--where', 'user.age >= 30', '--where-items', 'items.qty > 2', '--set', 'items.big=items.qty == 5'],
    ...['--rename', 'items.qty=n', '--drop', 'user,id'],
  ];
  const expected = [{ items: [{ n: 5, big: true }] }, { items: null }];
  expect(convert(...flags)).toEqual(expected);
  expect(output('head', input, '--json', '-n', '1', ...flags)).toEqual(expected.slice(0, 1));
});

test('steps run as written, but for a condition after select, and limit', () => {
  expect(convert('--limit', '1', '--set', 'n = sum(items.qty)', '--where', 'n > 4', '--select', 'n')).toEqual(
    [{ n: 7 }],
  );
  expect(
    convert('--explode', 'items', '--flatten', '--select', 'items.qty', '--where', 'items.qty > 3'),
  ).toEqual([{ 'items.qty': 5 }]);
  expect(convert('--select', 'id', '--where', 'user.age = 40', '--rename', 'id=a=b')).toEqual([{ 'a=b': 2 }]);
  expect(convert('--set', '`a=b`=id', '--select', 'a=b', '--limit', '1')).toEqual([{ 'a=b': 1 }]);
});

test('select, explode and flatten run where they stand', () => {
  expect(convert('--explode', 'items', '--distinct-on', 'id', '--select', 'id,items')).toEqual(
    rows.map(({ id, items }) => ({ id, items: items?.[0] ?? null })),
  );
  const first = (...flags) => convert(...flags, '--limit', '1')[0];
  expect(first('--flatten', '--explode', 'items')).toEqual({ id: 1, 'user.age': 20, items: { qty: 1 } });
  expect(first('--flatten', '--explode', 'items', '--flatten')).toEqual({
    id: 1,
    'user.age': 20,
    'items.qty': 1,
  });
  expect(first('--select', 'id,user', '--sort', 'user.age:desc', '--select', 'id')).toEqual({ id: 3 });
  expect(first('--select', 'id', '--select', 'user', '--where', 'items is null')).toEqual({
    id: 3,
    user: { age: 50 },
  });
});

test.each([
  [['--where', 'id >'], 2, /in --where: /],
  [['--set', 'id'], 2, /expected PATH=EXPR for --set/],
  [['--where', 'user.aeg > 1'], 1, /did you mean "user.age"/],
  [['--set', 'id=id * 9223372036854775807'], 1, /id \* 9223372036854775807.*in\.ndjson/],
])('%j fails and leaves no output', (flags, expected, message) => {
  const target = path('out.parquet');
  const { status, stderr } = cli(['convert', input, '-o', target, ...flags]);
  expect({ status, stderr }).toEqual({ status: expected, stderr: expect.stringMatching(message) });
  expect(existsSync(target)).toBe(false);
});
