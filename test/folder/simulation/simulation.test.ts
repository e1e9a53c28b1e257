import { expect, test } from 'vitest';
import { isLinearizable } from './history.js';
import { runSchedules } from './schedule.js';

test('each read gives the rows of some order of the commits, whatever the store does', {
  timeout: 600_000,
}, async () => {
  const counts = await runSchedules(0, 400);
  expect(counts['write done']).toBeGreaterThan(500);
  expect(counts['write fault']).toBeGreaterThan(200);
  expect(counts['read done']).toBeGreaterThan(600);
  expect(counts['write ERR_CONFLICT']).toBeGreaterThan(0);
  expect(counts.takeover).toBeGreaterThan(100);
});

test.each([
  ['a lost commit', [], false],
  ['half a commit', ['a:1'], false],
  ['a doubled row', ['a:1', 'a:1', 'b:1'], false],
  ['all of a commit', ['a:1', 'b:1'], true],
])('the check of a history knows %s', (_, rows, holds) => {
  const append = { kind: 'append', rows: ['a:1', 'b:1'], start: 0, end: 1 };
  expect(isLinearizable([], [append, { kind: 'read', rows, start: 2, end: 3 }])).toBe(holds);
});
