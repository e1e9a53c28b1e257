// The commit of a folder in a store that cannot rename, stopped at each of its steps.
import { readFileSync } from 'node:fs';
import { scan, write } from 'nested-arrow';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { MapStore } from '../../examples/map-store.js';
import { failure } from '../support/index.js';

const rowsOf = (age, days) => days.map((day) => ({ age, day }));
const old = rowsOf('old', ['a', 'b']);
const fresh = rowsOf('new', ['b', 'c']);
const sorted = (rows) => rows.map(({ day, age }) => `${day} ${age}`).sort();
const pathsIn = (store) =>
  store
    .list('')
    .map(({ path }) => path)
    .sort();
const partitioned = (store, ifExists) => ({ store, partitionBy: 'day', format: 'ndjson', ifExists });

/** The same store, with `before` awaited ahead of each change to it. */
const watched = (store, before) => ({
  stat: (path) => store.stat(path),
  read: (path, request) => store.read(path, request),
  list: (prefix) => store.list(prefix),
  async write(path, chunks, request) {
    const pieces = [];
    for await (const chunk of chunks) pieces.push(chunk);
    await before();
    await store.write(path, pieces, request);
  },
  async delete(path) {
    await before();
    store.delete(path);
  },
});

/** Lets seconds pass at each look at the clock, so that a dead writer's lock is soon taken. */
function hurry() {
  let now = Date.now();
  vi.spyOn(Date, 'now').mockImplementation(() => (now += 10_000));
}
afterEach(() => vi.restoreAllMocks());

const MODES = {
  replace: fresh,
  append: [...old, ...fresh],
  replacePartitions: [old[0], ...fresh],
};

describe.each(Object.keys(MODES))('%s', (mode) => {
  const [before, after] = [sorted(old), sorted(MODES[mode])];

  test('leaves the old rows or the new wherever its writer dies, and the next write mends the folder', async () => {
    hurry();
    const outcomes = [];
    for (let steps = 0, died = true; died; steps++) {
      const store = new MapStore();
      await write('out', old, partitioned(store));
      let left = steps;
      const mortal = watched(store, () => (left-- > 0 ? undefined : Promise.reject(new Error('killed'))));
      await write('out', fresh, partitioned(mortal, mode)).catch((error) =>
        expect(error.message).toMatch(/killed/),
      );
      died = left < 0;

      const found = sorted(await scan('out', { store }).toRows());
      expect([before, after]).toContainEqual(found);
      outcomes.push(found.join() === after.join());
      const ofOneDay = (await scan('out/day=b', { store }).toRows()).map(({ age }) => `b ${age}`);
      expect(ofOneDay.sort()).toEqual(found.filter((row) => row.startsWith('b')));

      // Other tools go by _SUCCESS, which promises nothing of what is added later.
      const visible = pathsIn(store).filter((path) => /\/part-/.test(path));
      if (store.stat('out/_SUCCESS') && mode === 'replace') {
        const texts = visible.map(
          (path) => `${path[8]} ${JSON.parse(store.read(path, { offset: 0, length: 99 })).age}`,
        );
        expect([before, after]).toContainEqual(texts.sort());
      }

      await write('out', rowsOf('last', ['z']), partitioned(store, 'replace'));
      expect(pathsIn(store).filter((path) => !path.endsWith('.tmp'))).toEqual([
        'out/_SUCCESS',
        expect.stringMatching(/^out\/day=z\//),
      ]);
    }
    expect(outcomes.join()).toMatch(/^(false,){3,}(true,){3,}true$/);
  });

  test('gives a scan that is under way the old rows, the new, or an error', async () => {
    for (let calls = 1, reached = true; reached; calls++) {
      const store = new MapStore();
      await write('out', old, partitioned(store));
      let left = calls;
      const late =
        (method) =>
        async (...given) => {
          if (--left === 0) await write('out', fresh, partitioned(store, mode));
          return store[method](...given);
        };
      const reading = scan('out', { store: { stat: late('stat'), read: late('read'), list: late('list') } });
      const found = await reading.toRows().then(sorted, ({ code }) => code);
      expect([before, after, 'ESTALE']).toContainEqual(found);
      reached = left <= 0;
    }
  });
});

test('a write that fails or is aborted leaves nothing', async () => {
  const store = new MapStore();
  await write('out', old, partitioned(store));
  const before = store.list('');
  const stop = new AbortController();
  let changes = 0;
  const aborting = watched(store, () => ++changes === 2 && stop.abort());
  await expect(
    write('out', fresh, { ...partitioned(aborting, 'replace'), signal: stop.signal }),
  ).rejects.toEqual(failure('ABORT_ERR'));
  const full = watched(store, () =>
    ++changes === 102 ? Promise.reject(new Error('it is full')) : undefined,
  );
  changes = 100;
  await expect(write('out', fresh, partitioned(full, 'replace'))).rejects.toThrow('it is full');
  expect(store.list('')).toEqual(before);
});

test('appends that run at once lose nothing', async () => {
  const store = new MapStore();
  const all = ['0', '1', '2', '3', '4', '5'].map((age) => rowsOf(age, ['a', 'b']));
  await Promise.all(all.map((rows) => write('out', rows, partitioned(store, 'append'))));
  expect(sorted(await scan('out', { store }).toRows())).toEqual(sorted(all.flat()));
});

test('a partition may be replaced while another write checks its files', async () => {
  const store = new MapStore();
  const replace = (own, day) => write('out', rowsOf('new', [day]), partitioned(own, 'replacePartitions'));
  await write('out', old, partitioned(store));
  let rival;
  async function read(path, request) {
    rival ??= replace(store, 'a');
    await rival;
    return store.read(path, request);
  }
  await replace({ ...watched(store, () => {}), read }, 'b');
  expect(sorted(await scan('out', { store }).toRows())).toEqual(['a new', 'b new']);
});

test('shards commit to one folder at once', async () => {
  const store = new MapStore();
  const ages = ['0', '1', '2', '3', '4', '5'];
  const shard = (age, index) =>
    write('out', rowsOf(age, ['a', 'b']), { ...partitioned(store), part: { index, count: 6 } });
  await Promise.all(ages.map(shard));
  expect(sorted(await scan('out', { store }).toRows())).toEqual(
    sorted(ages.flatMap((age) => rowsOf(age, ['a', 'b']))),
  );
  expect(pathsIn(store)).toHaveLength(12);
});

test('a writer whose lock was taken during its listing starts its commit over', async () => {
  hurry();
  const store = new MapStore();
  const shard = (index, own) =>
    write('out', rowsOf(`${index}`, ['a']), { ...partitioned(own), part: { index, count: 2 } });
  let rival;
  async function list(prefix) {
    if (prefix === 'out/' && store.list('out/.nested-arrow-log/').length > 0) rival ??= shard(1, store);
    await rival;
    return store.list(prefix);
  }
  await shard(0, { ...watched(store, () => {}), list });
  expect(sorted(await scan('out', { store }).toRows())).toEqual(['a 0', 'a 1']);
  expect(pathsIn(store).filter((path) => !path.endsWith('.tmp'))).toHaveLength(2);
});

test('a record of a commit cannot lead out of its folder', async () => {
  const store = new MapStore();
  await write('out', old, partitioned(store));
  const journal = JSON.stringify({ token: 'x', add: [], remove: ['../b.json'] });
  await store.write('out/.nested-arrow-commit', [Buffer.from(journal)], {});
  await expect(scan('out', { store }).count()).rejects.toEqual(
    failure('ERR_INVALID_DATA', /no record of a commit/),
  );
});

describe.each(Object.keys(MODES))('a %s', (mode) => {
  const rowsIn = async (store) => sorted(await scan('out', { store }).toRows());

  test('that format version 2 left in the middle of its commit opens whole, and is finished', async () => {
    const files = JSON.parse(readFileSync(new URL('version-2-commits.json', import.meta.url)))[mode];
    const store = new MapStore();
    for (const [path, text] of Object.entries(files)) await store.write(path, [Buffer.from(text)], {});
    expect(await rowsIn(store)).toEqual(sorted(MODES[mode]));
    await write('out', rowsOf('last', ['z']), partitioned(store, 'append'));
    expect(await rowsIn(store)).toEqual([...sorted(MODES[mode]), 'z last']);
    expect(pathsIn(store).filter((path) => !path.includes('/.'))).toHaveLength(MODES[mode].length + 2);
  });

  test('that is held up at any request changes nothing once another writer has replaced the folder', async () => {
    hurry();
    for (let steps = 0, rival = true; rival; steps++) {
      const store = new MapStore();
      await write('out', old, partitioned(store));
      let left = steps;
      rival = undefined;
      const slow = watched(store, () => {
        if (left-- === 0) rival = write('out', rowsOf('rival', ['b']), partitioned(store, 'replace'));
        return rival;
      });
      await write('out', fresh, partitioned(slow, mode));
      const after = sorted(mode === 'append' ? [...fresh, ...rowsOf('rival', ['b'])] : fresh);
      expect(rival ? [after, ['b rival']] : [sorted(MODES[mode])]).toContainEqual(await rowsIn(store));
      expect(store.stat('out/_SUCCESS')).toBeDefined();
    }
  });

  test.each([true, false])(
    'whose hidden files are swept at any step is whole or absent (it lives: %s)',
    async (lives) => {
      hurry();
      for (let steps = 0, isSwept = true; isSwept; steps++) {
        const store = new MapStore();
        await write('out', old, partitioned(store));
        let left = steps;
        const swept = watched(store, () => {
          if (left-- === 0) for (const path of pathsIn(store)) if (path.endsWith('.tmp')) store.delete(path);
          if (left < 0 && !lives) throw new Error('killed');
        });
        const failed = await write('out', fresh, partitioned(swept, mode)).then(
          () => false,
          () => true,
        );
        isSwept = left < 0;
        const found = await rowsIn(store);
        if (lives) expect(found).toEqual(sorted(failed ? old : MODES[mode]));
        else expect([sorted(old), sorted(MODES[mode])]).toContainEqual(found);
        await write('out', rowsOf('last', ['z']), partitioned(store, 'append'));
        expect(await rowsIn(store)).toEqual([...found, 'z last']);
      }
    },
  );
});

test('the next write removes hidden files that are a month old, and no others', async () => {
  const store = new MapStore();
  await write('out', old, partitioned(store));
  await store.write('out/.keep', [], {});
  let changes = 0;
  const mortal = watched(store, () => (++changes > 4 ? Promise.reject(new Error('killed')) : undefined));
  await expect(write('out', fresh, partitioned(mortal, 'append'))).rejects.toThrow('killed');
  const append = () => write('out', rowsOf('last', ['z']), partitioned(store, 'append'));
  const staged = (path) => path.startsWith('out/.out.');
  changes = 2;
  await expect(write('out', fresh, partitioned(mortal, 'append'))).rejects.toThrow('killed');
  hurry();
  await append();
  expect(pathsIn(store).filter(staged)).toHaveLength(2);
  vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 31 * 86_400_000);
  await append();
  expect(pathsIn(store).filter((path) => path.includes('/.'))).toEqual(['out/.keep']);
});

test('a commit that has been carried out stays, though its record is left and a partition is deleted', async () => {
  hurry();
  const store = new MapStore();
  await write('out', old, partitioned(store));
  const careless = {
    ...watched(store, () => {}),
    delete: (path) => path.includes('-log/') || store.delete(path),
  };
  await write('out', fresh, partitioned(careless, 'append'));
  for (const path of pathsIn(store)) if (path.includes('day=b')) store.delete(path);
  expect(sorted(await scan('out', { store }).toRows())).toEqual(['a old', 'c new']);
  await write('out', rowsOf('last', ['z']), partitioned(store, 'append'));
  expect(sorted(await scan('out', { store }).toRows())).toEqual(['a old', 'c new', 'z last']);
});

test('a lock and a record that both arrive again, after later commits, change nothing', async () => {
  hurry();
  const store = new MapStore();
  const repeats = [];
  const recording = {
    ...watched(store, () => {}),
    async write(path, chunks, request) {
      const pieces = [];
      for await (const chunk of chunks) pieces.push(chunk);
      if (/\.(lock|commit)$/.test(path)) repeats.push(() => store.write(path, pieces, request));
      await store.write(path, pieces, request);
    },
  };
  await write('out', old, partitioned(recording, 'append'));
  await write('out', fresh, partitioned(store, 'replacePartitions'));
  for (const repeat of repeats) await repeat();
  expect(sorted(await scan('out', { store }).toRows())).toEqual(sorted(MODES.replacePartitions));
  await write('out', rowsOf('last', ['z']), partitioned(store, 'append'));
  expect(sorted(await scan('out', { store }).toRows())).toEqual([
    ...sorted(MODES.replacePartitions),
    'z last',
  ]);
});

test('a store that allows only one partition serves to write and read that', async () => {
  const store = new MapStore();
  await write('out', old, partitioned(store));
  const allowed = (path) => {
    if (!path.startsWith('out/day=a/')) throw Object.assign(new Error('denied'), { code: 'EACCES' });
    return path;
  };
  const narrow = {
    ...watched(store, () => {}),
    stat: (path) => store.stat(allowed(path)),
    list: (prefix) => store.list(allowed(prefix)),
  };
  await write('out/day=a', [{ age: 'new' }], { store: narrow, format: 'ndjson', ifExists: 'append' });
  expect(await scan('out/day=a', { store: narrow }).toRows()).toEqual([{ age: 'old' }, { age: 'new' }]);
  await expect(write('out', fresh, partitioned(narrow, 'replace'))).rejects.toEqual(
    failure('EACCES', /denied/),
  );
  // Its files came from the table's writers, whose locks it cannot see.
  const replace = (folder) =>
    write(folder, [{ hour: 1, age: 'last' }], { store: narrow, partitionBy: 'hour', ifExists: 'replace' });
  await write('out', old, partitioned(store, 'replace'));
  await expect(replace('out/day=a')).rejects.toEqual(
    failure('EACCES', /whether its table is being written.*denied/),
  );
  expect(await scan('out/day=a', { store: narrow }).toRows()).toEqual([{ age: 'old' }]);
  // A folder that was written by its own name needs no more than that.
  for (let i = 0; i < 2; i++) await replace('out/day=a/own=1');
  expect(await scan('out/day=a/own=1', { store: narrow }).count()).toBe(1);
});
