// Several writers and readers on one folder of a Bucket. The seed fixes what each does and which faults it
// meets, but native threads have a say in the order of their requests.

import assert from 'node:assert/strict';
import { seededIntegers } from '../../../examples/orders.js';
import { Bucket } from './bucket.js';
import { isLinearizable, perform, randomWrite, rowsIn, TABLE, TABLE_MIX } from './history.js';

const FOLDER = 'out';
const MIXES = [
  ['append', 'replacePartitions', 'replace', 'compact'],
  ['append', 'replacePartitions', 'compact'],
  ['append', 'replacePartitions'],
  ['append', 'appendInside', 'replacePartitions', 'compact'],
  ['replace'],
  ['shard'],
  ['lance'],
  ['append', 'replaceWhere', 'compact'],
  TABLE_MIX,
  TABLE_MIX,
];

/** Makes the clock run so fast that a writer loses its lock whenever it is held up. Gives the way back. */
export function hurry() {
  const [now, start] = [Date.now, Date.now()];
  Date.now = () => start + (now() - start) * 100;
  return () => (Date.now = now);
}

/** Throws if the invariant breaks, and otherwise gives the outcome of each read and write. */
export async function runSchedule(seed) {
  const below = seededIntegers(seed);
  const kinds = MIXES[below(MIXES.length)];
  const isTable = kinds === TABLE_MIX;
  const layout = isTable ? TABLE : { format: ['arrow', 'ndjson', 'parquet'][below(3)] };
  const bucket = new Bucket({ copies: below(2), hasVersions: below(4), pageSize: [2, 5, 100][below(3)] });
  const sound = bucket.connect('last', null).store;
  const first = randomWrite(below, [kinds[0]], 0);
  await perform(FOLDER, first, { store: sound, ...layout });
  // So that a checkpoint falls among the writes.
  for (let n = 0; isTable && n < 7; n++)
    await perform(FOLDER, { ...first, kind: 'replace' }, { store: sound, ...layout });

  const [events, outcomes, surprises] = [[], [], []];
  let [time, writes] = [0, 0];
  async function attempt(client, event, work, excuses) {
    const [start, faults] = [time++, client.faults];
    const error = await work().then(
      () => undefined,
      (failure) => failure,
    );
    const isUnsure = error !== undefined && client.faults > faults;
    if (!error || (isUnsure && event.kind !== 'read'))
      events.push({ ...event, start, end: time++, isUnsure });
    if (error && !isUnsure && !excuses.includes(error.code))
      surprises.push(`${event.kind}: ${error.message}`);
    outcomes.push(
      `${event.kind === 'read' ? 'read' : 'write'} ${isUnsure ? 'fault' : (error?.code ?? 'done')}`,
    );
    bucket.trace.push(`${JSON.stringify(event)} ${error?.message ?? 'done'}`);
  }
  function read(client, partition) {
    const event = { kind: 'read', partition };
    const folder = partition ? `${FOLDER}/k=${partition}` : FOLDER;
    const work = async () => {
      // A partition that has no rows has no folder.
      const none = (error) =>
        partition && /ENOENT|no data files/.test(error.message) ? [] : Promise.reject(error);
      event.rows = await rowsIn(folder, { store: client.store }).catch(none);
    };
    return attempt(client, event, work, ['ESTALE']);
  }
  async function writer(name) {
    const client = bucket.connect(name, seededIntegers(below(2 ** 30)));
    const own = Array.from({ length: 1 + below(2) }, () => randomWrite(below, kinds, ++writes));
    for (const event of own) {
      const work = () => perform(FOLDER, event, { store: client.store, ...layout });
      if (!client.isDead)
        await attempt(
          client,
          event,
          work,
          isTable ? ['ERR_CONFLICT'] : event.kind === 'compact' ? ['ESTALE'] : [],
        );
    }
  }
  let isOver = false;
  async function reader(name) {
    const random = seededIntegers(below(2 ** 30));
    for (let reads = 0; reads < 4 && !isOver; reads++) {
      await new Promise((resolve) => setTimeout(resolve, random(40)));
      await read(
        bucket.connect(name, random),
        kinds[0] !== 'lance' && !isTable && random(4) === 0 ? 'b' : undefined,
      );
    }
  }

  const timer = setInterval(() => bucket.release(), 20 + below(200));
  const readers = reader('reader');
  await Promise.all(Array.from({ length: 2 + below(2) }, (_, index) => writer(`writer ${index}`)));
  isOver = true;
  await readers;
  clearInterval(timer);

  // One more write finishes what is left, and requests that are still on their way come after it.
  const last = { store: sound, faults: 0 };
  const event = randomWrite(
    below,
    kinds.filter((kind) => kind !== 'compact'),
    ++writes,
  );
  await attempt(last, event, () => perform(FOLDER, event, { store: sound, ...layout }), []);
  await bucket.settle();
  await attempt(last, { kind: 'read', rows: await rowsIn(FOLDER, { store: sound }) }, async () => {}, []);

  const report = () => `seed ${seed}, ${JSON.stringify(bucket.traits)}\n${bucket.trace.join('\n')}`;
  if (surprises.length > 0) assert.fail(`${surprises.join('\n')}\n${report()}`);
  if (!isLinearizable(first.rows, events)) assert.fail(`no order explains the reads of ${report()}`);
  const tookOver = bucket.trace.some((line) => line.includes('.taken.tmp'));
  return tookOver ? [...outcomes, 'takeover'] : outcomes;
}

/** Many at a time, since each mostly waits. Gives how often each outcome came. `onFailure` may give a broken schedule some. */
export async function runSchedules(from, to, onFailure) {
  const counts = {};
  let next = from;
  async function lane() {
    while (next < to)
      for (const outcome of await runSchedule(next++).catch(onFailure))
        counts[outcome] = (counts[outcome] ?? 0) + 1;
  }
  const slowDown = hurry();
  await Promise.all(Array.from({ length: 24 }, lane)).finally(() => {
    next = to;
    slowDown();
  });
  return counts;
}
