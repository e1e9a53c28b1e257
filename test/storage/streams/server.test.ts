import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Table, write } from 'nested-arrow';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { orderSchema, orders } from '../../../examples/orders.js';
import { openFiles, root, scratch, until } from '../../support/index.js';

const file = scratch()('orders.parquet');
const rows = [...orders(10_000)];
let server: ReturnType<typeof spawn>;
let address: string;
let complaints = '';

beforeAll(async () => {
  const table = Table.fromRows(rows, { schema: orderSchema });
  await write(file, Array(40).fill(table), { rowGroupSize: 10_000 });
  server = spawn(process.execPath, [join(root, 'examples/server.js'), file, '0']);
  server.stderr.on('data', (piece) => {
    complaints += piece;
  });
  address = String(await once(server.stdout, 'data')).trim();
});
afterAll(() => void server.kill());

test('streams a selection as NDJSON', async () => {
  const response = await fetch(`${address}/rows?select=id,user.name&flatten&limit=50`);
  expect(response.headers.get('content-type')).toBe('application/x-ndjson');
  expect(
    (await response.text())
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual(rows.slice(0, 50).map(({ id, user }) => ({ id, 'user.name': user?.name ?? null })));
});

test.each([
  ['/rows?select=usr', 400, /"usr"/],
  ['/rows?explode=id', 400, /"id"/],
  ['/rows?limit=-1', 400, /-1/],
  ['/rows?limit=many', 400, /NaN/],
  ['/other', 404, /not found/],
])('answers %s with %i', async (query, status, words) => {
  const response = await fetch(address + query);
  expect([response.status, await response.json()]).toEqual([status, { error: expect.stringMatching(words) }]);
});

test('waits for a slow client, and stops when it leaves', async () => {
  const reading = () => openFiles(server.pid).includes(file);
  const request = get(`${address}/rows`);
  await once(request, 'response');
  await sleep(1000);
  expect(reading()).toBe(true);
  request.destroy();
  await until(() => !reading());
  await until(async () => (await (await fetch(`${address}/health`)).json()).allocated < 1e6);
  expect(complaints).toBe('');
});
