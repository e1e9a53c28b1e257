import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Table } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { expect, test } from 'vitest';
import { collect } from '../../support/index.js';
import { lanceBytes } from './support.js';

const x = Float64Array.from({ length: 500_000 }, Math.random);
const bytes = await lanceBytes(Table.fromColumns({ x }));
const picks = Array.from({ length: 25 }, (_, i) => i * 19_000);

test.each([
  ['take', (reader, signal) => reader.take(picks, { signal })],
  ['readRanges', (reader, signal) => collect(reader.readRanges([[0, x.length]], { signal }))],
])('an aborted %s starts no more reads, and spares other requests', async (_, request) => {
  const controller = new AbortController();
  let [reads, abortAt] = [0, Infinity];
  const read = async (offset, length) => {
    if (++reads === abortAt) controller.abort();
    await sleep(1);
    return bytes.subarray(offset, offset + length);
  };
  const reader = await openLance({ size: bytes.length, read }, { maxBytesInFlight: 4096 });
  abortAt = reads + 4;
  await expect(request(reader, controller.signal)).rejects.toMatchObject({ name: 'AbortError' });
  await sleep(200);
  expect(reads).toBeLessThanOrEqual(abortAt + 1);

  const { signal } = new AbortController();
  expect((await reader.take(picks, { signal })).column('x').toArray()).toEqual(picks.map((i) => x[i]));
  expect(getEventListeners(signal, 'abort')).toEqual([]);
  await reader.close();
});
