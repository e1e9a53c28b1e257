// The queue is a stand-in that passes the jobs through JSON, as Redis does.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { col, expr, scan, write } from 'nested-arrow';
import { conversionProcessor, submitConversion } from 'nested-arrow/bullmq';
import { expect, test } from 'vitest';
import { MapStore } from '../../examples/map-store.js';
import { fill } from '../dataset/support.js';
import { failure, scratch } from '../support/index.js';

const path = scratch();
const run = conversionProcessor();
const ids = async (folder) => (await scan(folder).toRows()).map(({ id }) => id).sort();

/** Runs each shard twice, as after a stall, and gives the last job. */
async function afterShards(conversion, meanwhile = async () => {}, perform = run) {
  const flows = { add: (flow) => JSON.parse(JSON.stringify(flow)) };
  const { children, ...last } = await submitConversion(flows, 'queue', { shards: 2, ...conversion });
  const results = {};
  await meanwhile(children);
  for (const [n, job] of [...children.entries(), ...children.entries()])
    results[n] = await perform({ ...job, updateProgress: async () => {} });
  const job = {
    ...last,
    getChildrenValues: async () => results,
    updateData: async (data) => (job.data = data),
  };
  return job;
}

const inputs = () =>
  fill(path(), {
    'a.parquet': [{ day: 1, id: 3 }],
    'b.parquet': [
      { day: 1, id: 4 },
      { day: 3, id: 5 },
    ],
  });

test.each([
  ['append', 'day', [1, 2, 3, 4, 5]],
  ['append', [], [1, 2, 3, 4, 5]],
  ['replacePartitions', 'day', [2, 3, 4, 5]],
])(
  '%s by %j happens once, in the last job, however often jobs run',
  async (ifExists, partitionBy, expected) => {
    const output = path('out');
    await write(
      output,
      [
        { day: 1, id: 1 },
        { day: 2, id: 2 },
      ],
      { ifExists, partitionBy },
    );
    const last = await afterShards({
      input: join(await inputs(), '*.parquet'),
      output,
      write: { ifExists, partitionBy },
    });
    expect(await ids(output)).toEqual([1, 2]);
    await expect(run({ ...last, updateData: () => Promise.reject(new Error('lost')) })).rejects.toThrow(
      'lost',
    );
    for (let tries = 0; tries < 2; tries++) expect((await run(last)).rows).toBe(3);
    expect(await ids(output)).toEqual(expected);
    expect(readdirSync(output).filter((name) => name.startsWith('_'))).toEqual(['_SUCCESS']);
  },
);

test("a conflict is refused before any job exists, and another writer's partitions stay text", async () => {
  const output = await fill(path(), { 'day=01/x.parquet': [{ id: 1 }] });
  const options = { ifExists: 'append', partitionBy: 'day' };
  const wrong = await fill(path(), { 'a.parquet': [{ day: 1, id: 'text' }] });
  await expect(afterShards({ input: wrong, output, write: options })).rejects.toThrow(/conflict/);
  expect(readdirSync(output)).toEqual(['day=01']);
  await run(await afterShards({ input: await inputs(), output, write: options }));
  expect((await scan(output).sort('id').toRows()).map(({ day }) => day)).toEqual(['01', '01', '01', '3']);
});

test('fileColumn and partitionTypes travel', async () => {
  const [input, output] = [
    await fill(path(), { 'k=1/a.parquet': [{ id: 1 }], 'k=2/b.ndjson': [{ id: 2 }] }),
    path('out'),
  ];
  await run(await afterShards({ input, output, read: { fileColumn: 'file', partitionTypes: 'infer' } }));
  expect(await scan(output).toRows()).toEqual([
    { id: 1, k: 1n, file: join(input, 'k=1/a.parquet') },
    { id: 2, k: 2n, file: join(input, 'k=2/b.ndjson') },
  ]);
});

test('a job reads the files of its submission, on the right of a lookup too', async () => {
  const [input, names, output] = [
    await inputs(),
    await fill(path(), { 'a.parquet': [{ day: 1, name: 'old' }] }),
    path('out'),
  ];
  const rows = scan(input).lookup(scan(names), { on: 'day', as: 'found' });
  const add = () =>
    Promise.all([
      fill(input, { '0.parquet': [{ day: 1, id: 0 }] }),
      fill(names, { 'b.parquet': [{ day: 3, name: 'new' }] }),
    ]);
  await run(await afterShards({ input: rows, output }, add));
  expect((await scan(output).toRows()).map(({ id, found }) => `${id} ${found?.name}`)).toEqual([
    '3 old',
    '4 old',
    '5 undefined',
  ]);

  const replace = () => fill(input, { 'b.parquet': [{ day: 1, id: 9 }] });
  await expect(afterShards({ input, output: path('out') }, replace)).rejects.toEqual(
    failure('ESTALE', /b\.parquet/),
  );
});

test('each shard is handed only its own files, of those that a filter needs', async () => {
  const [input, output] = [path('in'), path('out')];
  await write(
    input,
    [1, 2, 3, 4, 5, 6].map((id) => ({ day: `d${id}`, id })),
    { partitionBy: 'day' },
  );
  let days;
  const look = async (shards) =>
    (days = shards.map(({ data }) => [...new Set(data.files.match(/(?<=day=)d\d/g))]));
  await run(await afterShards({ input: scan(input).filter(col('day').gt('d2')), output }, look));
  expect([days, await ids(output)]).toEqual([
    [
      ['d3', 'd4'],
      ['d5', 'd6'],
    ],
    [3, 4, 5, 6],
  ]);
});

test('a job that rewrites its input does not delete what was appended since its submission', async () => {
  const folder = path('out');
  const append = (id) => write(folder, [{ day: 1, id }], { partitionBy: 'day', ifExists: 'append' });
  const rewrite = {
    input: folder,
    output: folder,
    write: { partitionBy: 'day', ifExists: 'replacePartitions' },
  };
  await append(1);
  await run(await afterShards(rewrite));
  await expect(run(await afterShards(rewrite, () => append(2)))).rejects.toEqual(
    failure('ESTALE', /would be lost/),
  );
  expect(await ids(folder)).toEqual([1, 2]);
});

test('a last job that stalls before its commit adds nothing after another run of it', async () => {
  const [store, output] = [new MapStore(), 'out'];
  let meanwhile;
  const stalling = Object.assign(
    Object.fromEntries(['stat', 'read', 'list', 'delete'].map((name) => [name, store[name].bind(store)])),
    {
      async write(file, ...rest) {
        if (file.endsWith('.lock')) await meanwhile?.();
        return store.write(file, ...rest);
      },
    },
  );
  const options = { store, partitionBy: 'day' };
  const [calm, stalled] = [store, stalling].map((own) => conversionProcessor({ store: own }));
  const last = await afterShards(
    { input: await inputs(), output, write: { ...options, ifExists: 'append' } },
    undefined,
    calm,
  );
  const first = stalled({ ...last });
  meanwhile = async () => {
    meanwhile = undefined;
    await calm(last);
    await scan(output, { store }).write(output, { ...options, ifExists: 'replacePartitions' });
  };
  await expect(first).rejects.toEqual(failure('ESTALE'));
  expect(await scan(output, { store }).count()).toBe(3);
});

test('shards are not submitted that would replace their own input', async () => {
  const output = path('out');
  await run(await afterShards({ input: await inputs(), output }));
  await expect(afterShards({ input: output, output, write: { ifExists: 'replace' } })).rejects.toEqual(
    failure('EEXIST', /their own input/),
  );
});

test('a shuffle can be appended', async () => {
  const output = path('out');
  await write(output, [{ day: 2 }], { ifExists: 'append' });
  const input = scan(await inputs())
    .select(['day'])
    .distinct();
  const flows = { add: (flow) => JSON.parse(JSON.stringify(flow)) };
  const last = await submitConversion(flows, 'queue', {
    input,
    output,
    shards: 2,
    write: { ifExists: 'append' },
  });
  class Job {
    parent = { id: 'last' };
    static createBulk = async (_, jobs) => last.children.push(...JSON.parse(JSON.stringify(jobs)));
    updateProgress = async () => {};
    updateData = async () => {};
  }
  async function perform({ name, data, children = [] }) {
    const results = [];
    for (const child of children) results.push(await perform(child));
    return run(Object.assign(new Job(), { name, data, getChildrenValues: async () => results }));
  }
  expect((await perform(last)).rows).toBe(2);
  expect((await scan(output).toRows()).map(({ day }) => day).sort()).toEqual([1, 2, 3]);
});

const STORED = [
  { day: 1, id: 1 },
  { day: 2, id: 3 },
  { day: 2, id: 5 },
];

test('replaceWhere empties the folders that get no rows too', async () => {
  const output = path('out');
  await write(output, STORED, { partitionBy: 'day' });
  await run(
    await afterShards({
      input: await inputs(),
      output,
      write: { partitionBy: 'day', replaceWhere: expr`day > 0` },
    }),
  );
  expect(await ids(output)).toEqual([3, 4, 5]);
});

test.each([
  [{ ifExists: 'append' }, [1, 3, 3, 4, 5, 5]],
  [{ ifExists: 'replace' }, [3, 4, 5]],
  [{ ifExists: 'replacePartitions', partitionBy: 'day' }, [3, 3, 4, 5, 5]],
  [{ replaceWhere: expr`id > 2` }, [1, 3, 4, 5]],
  [{ ifExists: 'merge', key: 'id', deleteWhen: expr`day = 3` }, [1, 3, 4]],
])('a Delta table takes %j in one commit, however often jobs run', async (options, expected) => {
  const output = path('table');
  await write(output, STORED, { format: 'delta', partitionBy: 'day' });
  let shards;
  const last = await afterShards(
    { input: await inputs(), output, write: options },
    (children) => (shards = children),
  );
  expect(await ids(output)).toEqual([1, 3, 5]);
  for (const result of await Promise.all([run(last), run(last)]))
    expect(result).toMatchObject({ rows: 3, version: 1 });
  await run({ ...shards[0], updateProgress: async () => {} });
  expect((await run(last)).version).toBe(1);
  expect(await ids(output)).toEqual(expected);
  expect(readdirSync(output).filter((name) => name.startsWith('_'))).toEqual(['_delta_log']);
});

test('a Delta table in a store is made from an earlier version of another', async () => {
  const store = new MapStore();
  for (const row of STORED) await write('in', [row], { format: 'delta', ifExists: 'append', store });
  const perform = conversionProcessor({ store });
  const conversion = {
    input: 'in',
    read: { store, version: 1 },
    output: 'out',
    write: { store, format: 'delta' },
  };
  await perform(await afterShards(conversion, undefined, perform));
  expect(await scan('out', { store }).sort('id').toRows()).toEqual(STORED.slice(0, 2));
  await expect(afterShards(conversion)).rejects.toEqual(failure('EEXIST'));
});

test('a job that rewrites a Delta table does not undo a later commit', async () => {
  const output = path('table');
  await write(output, STORED, { format: 'delta' });
  const conversion = { input: scan(output).filter(col('id').gt(1)), output, write: { ifExists: 'replace' } };
  await run(await afterShards(conversion));
  const last = await afterShards(conversion, () => write(output, [{ id: 9 }], { ifExists: 'append' }));
  await expect(run(last)).rejects.toEqual(failure('ERR_CONFLICT'));
  expect(await ids(output)).toEqual([3, 5, 9]);
});
