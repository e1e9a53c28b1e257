import { writeFileSync } from 'node:fs';
import { scan } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { cli, scratch } from '../../support/index.js';
import { lines, pastFirstBlock, ROUTES, tableOf, typesOf } from './support.js';

const path = scratch();
const DATES = { inferDates: true };

const CASES: [string[], string][] = [
  [['2024-02-29', '0001-01-01'], 'date32[day]'],
  [['2024-01-02T03:04:05Z', '2024-01-02T03:04:05.678+05:30'], 'timestamp[us, tz=UTC]'],
  [['2024-01-02T03:04', '2024-01-02 03:04:05.123456'], 'timestamp[us]'],
  [['2024-01-02T03:04:05Z', '2024-01-02T03:04:05.123456789Z'], 'timestamp[ns, tz=UTC]'],
  [['2024-01-02', '2024-01-02T03:04:05'], 'timestamp[us]'],
  [['2024-01-02', '2024-01-02T03:04:05-08:00'], 'timestamp[us, tz=UTC]'],
  [['2024-01-02T03:04:05Z', '2024-01-02T03:04:05'], 'string'],
  [['9999-12-31T00:00:00Z', '2024-01-02T03:04:05.123456789Z'], 'string'],
  [['2024-01-02T03:04:05.123456789Z', '9999-12-31'], 'string'],
  ...['2023-02-29', '01/02/2024', '20240102', '2024-01', '2024-01-02 12', '03:04:05', '', ' 2024-01-02'].map(
    (other): [string[], string] => [['2024-01-02', other], 'string'],
  ),
];

test.each(CASES)('%j is %s, in either order', async (values, type) => {
  for (const order of [values, values.toReversed()])
    expect(await typesOf(lines([...order, null].map((v) => ({ v }))), DATES)).toBe(`v: ${type}`);
});

test('a value after the first block counts as much as one in it', async () => {
  for (const [[first, late], type] of CASES.slice(0, 10)) {
    const text = `${`{"v":"${first}"}`.padEnd(1 << 20)}\n`.repeat(2) + lines([{ v: late }]);
    const table = await tableOf(text, DATES);
    const alone = await tableOf(lines([{ v: first }, { v: late }]), DATES);
    expect(String(table.schema)).toBe(`v: ${type}`);
    expect(table.slice(1).toRows({ timestamp: 'bigint' })).toEqual(alone.toRows({ timestamp: 'bigint' }));
  }
});

describe.each(Object.entries(ROUTES))('%s', (_, rowsFrom) => {
  test('dates are found in structs, lists and maps', async () => {
    const [day, at] = ['1969-12-31', '2024-01-02T03:04:05.678+05:30'];
    const rowOf = (as) => ({
      user: { born: as(day) },
      visits: [{ at: [[as(at)], null] }],
      seen: { a: as(at), b: null, [day]: as(day) },
    });
    const { text, count } = pastFirstBlock(JSON.stringify(rowOf(String)));
    const rows = await rowsFrom(text, { ...DATES, mapThreshold: 2 });
    expect(rows.length).toBe(count);
    expect(rows.at(-1)).toEqual(rowOf((value) => new Date(value)));
  });

  test('a late number is a conflict, and not a count of days', async () => {
    const text = `${pastFirstBlock('{"v":"2024-01-02"}').text}{"v":5}`;
    await expect(rowsFrom(text, DATES)).rejects.toThrow(/a string on line 1 but a number on line 12001/);
  });
});

test('nothing is a date without the option, and all files decide together', async () => {
  const files = ['{"a":"2024-01-02","b":"2024-01-02"}', '{"a":"2024-01-03","b":"soon"}'].map((text) => {
    const file = path('dates.json');
    writeFileSync(file, text);
    return file;
  });
  expect(String(await scan(files).schema())).toBe('a: string\nb: string');
  expect(String(await scan(files, DATES).schema())).toBe('a: date32[day]\nb: string');
  expect(cli(['schema', files[0], '--infer-dates']).stdout).toMatch(/b: date32/);
});
