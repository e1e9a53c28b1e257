// A job that reads a folder and replaces it, while another write adds to that folder.
import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { col, lit, scan, Table, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../support/index.js';
import { STORES } from './support.js';

const path = scratch();
const LOST = failure('ESTALE', /would be lost; .*run the job again/);

describe.each(Object.keys(STORES))('in %s', (kind) => {
  async function prepared() {
    const [folder, place] = [path('out'), STORES[kind]()];
    const options = (ifExists) => ({ ...place, partitionBy: 'day', ifExists });
    const append = (id, day = 'mon') => write(folder, [{ day, id }], options('append'));
    await append(1);
    await append(2, 'tue');
    let late;
    /** The same rows, with an append that comes while the first are on their way. */
    const interrupted = (rows, day) =>
      rows.map(async (batch) => {
        late ??= append(3, day);
        await late;
        return batch;
      });
    const ids = async () => (await scan(folder, place).toRows()).map(({ id }) => id).sort();
    return { folder, place, options, append, interrupted, ids };
  }

  const JOBS = {
    'a scan': ({ folder, place, interrupted }) => interrupted(scan(folder, place)),
    'a scan under a schema': async ({ folder, place, interrupted }) =>
      interrupted(scan(folder, { ...place, schema: await scan(folder, place).schema() })),
    'the right side of a join': ({ folder, place, interrupted }) =>
      interrupted(scan(Table.fromRows([{ id: 1 }, { id: 2 }])).join(scan(folder, place), { on: 'id' })),
    "a scan's rows": ({ folder, place, interrupted }) => interrupted(scan(folder, place)).rows(),
    'a pipe': ({ folder, place, interrupted }) =>
      Readable.from(interrupted(scan(folder, place)).rows()).pipe(new PassThrough({ objectMode: true })),
    async 'an iterator that has started'({ folder, place, append }) {
      const rows = scan(folder, place).rows();
      await rows.next();
      await append(3, 'tue');
      return rows;
    },
    async *'a generator that scans much else'({ folder, place, append }) {
      await write(`${folder}_names.parquet`, [{ id: 1 }], place);
      for (let i = 0; i < 20; i++) await scan(`${folder}_names.parquet`, place).count();
      yield* scan(folder, place).rows();
      await append(3);
    },
    async *'a generator of many filtered scans'({ folder, place, append }) {
      const { schema } = Table.fromRows([{ day: '', id: 0 }]);
      for (const day of [...Array(20).fill('none'), 'mon'])
        yield* scan(folder, { ...place, schema })
          .filter(col('day').eq(day))
          .rows();
      await append(3);
    },
    async 'files named one by one'({ folder, place, interrupted }) {
      const rows = await scan(folder, { ...place, fileColumn: 'file' }).toRows();
      return interrupted(
        scan(
          rows.map(({ file }) => file),
          place,
        ).withColumns({ day: lit('mon') }),
      );
    },
    async 'a generator that scans files one by one'({ folder, place, append }) {
      const rows = await scan(folder, { ...place, fileColumn: 'file' }).toRows();
      return (async function* () {
        for (const { file, day } of rows)
          yield* scan(file, place)
            .withColumns({ day: lit(day) })
            .rows();
        await append(3);
      })();
    },
    async *'a generator'({ folder, place, append }) {
      await Promise.resolve();
      for await (const row of scan(folder, place).rows()) yield row;
      await append(3);
    },
  };

  describe.each(['replace', 'replacePartitions'])('%s', (ifExists) => {
    test.each(Object.keys(JOBS))('by %s fails, and loses nothing', async (job) => {
      const world = await prepared();
      await expect(write(world.folder, await JOBS[job](world), world.options(ifExists))).rejects.toEqual(
        LOST,
      );
      expect(await world.ids()).toEqual([1, 2, 3]);
    });

    test('by fresh rows is not held up by a scan of one of its files', async () => {
      const { folder, place, options, append, ids } = await prepared();
      await append(3);
      const [{ file }] = await scan(folder, { ...place, fileColumn: 'file' }).toRows();
      async function* fresh() {
        yield { day: 'mon', id: 8 + (await scan(file, place).count()) };
      }
      await write(folder, fresh(), options(ifExists));
      expect(await ids()).toEqual(ifExists === 'replace' ? [9] : [2, 9]);
    });

    test('by code that scans each partition sees what was appended before', async () => {
      const { folder, place, options, append, ids } = await prepared();
      async function* partitions() {
        for (const day of ['mon', 'tue']) {
          yield* scan(`${folder}/day=${day}`, place)
            .withColumns({ day: lit(day) })
            .rows();
          if (day === 'mon') await append(3, 'tue');
        }
      }
      await write(folder, partitions(), options(ifExists));
      expect(await ids()).toEqual([1, 2, 3]);
    });

    test('by a job that reads all of it, and a piece again, succeeds', async () => {
      const { folder, place, options, append, ids } = await prepared();
      await append(3);
      const [{ file }] = await scan(folder, { ...place, fileColumn: 'file' }).toRows();
      const rest = scan(folder, place).join(scan(file, place), { on: 'id', how: 'anti' });
      await rest.write(folder, options(ifExists));
      expect(await ids()).toEqual([2, 3]);
    });

    test('by rows from elsewhere takes the place of all that is there', async () => {
      const { folder, options, interrupted, ids } = await prepared();
      await interrupted(scan(Table.fromRows([{ day: 'mon', id: 9 }]))).write(folder, options(ifExists));
      expect(await ids()).toEqual(ifExists === 'replace' ? [9] : [2, 9]);
    });
  });

  test('a partition is rewritten from a glob, unless that very partition was added to', async () => {
    const rewrite = ({ folder, place, options, interrupted }, day) =>
      interrupted(scan(`${folder}/*/*.parquet`, place).filter(col('day').eq('mon')), day).write(
        folder,
        options('replacePartitions'),
      );
    const [calm, busy] = [await prepared(), await prepared()];
    await rewrite(calm, 'tue');
    await expect(rewrite(busy, 'mon')).rejects.toEqual(LOST);
    expect([await calm.ids(), await busy.ids()]).toEqual([
      [1, 2, 3],
      [1, 2, 3],
    ]);
  });

  test("appends to a partition's own folder are kept by rewrites of the table", async () => {
    const { folder, place, options, ids } = await prepared();
    const partition = kind === 'files' ? path('today') : `${folder}/day=mon`;
    if (kind === 'files') symlinkSync(`${folder}/day=mon`, partition);
    const kept = [1, 2];
    let isOver = false;
    const rewrite = () => scan(folder, place).write(folder, options('replacePartitions'));
    const rewriting = (async () => {
      while (!isOver) await rewrite().catch((error) => expect(error.code).toBe('ESTALE'));
    })();
    for (let id = 3; id < 40; id++) {
      await write(id % 2 ? partition : `${folder}/day=mon`, [{ id }], { ...place, ifExists: 'append' });
      kept.push(id);
      await sleep(id % 10);
    }
    isOver = true;
    await rewriting;
    expect(await ids()).toEqual(kept.sort());
  });

  test('rows that were removed meanwhile do not come back', async () => {
    const { folder, place, options, ids } = await prepared();
    const replace = () => write(folder, [{ day: 'wed', id: 9 }], options('replace'));
    const rows = scan(folder, place)
      .sort('id')
      .map(async (batch) => (await replace()) && batch);
    await expect(rows.write(folder, options('replacePartitions'))).rejects.toEqual(
      failure('ESTALE', /would come back/),
    );
    expect(await ids()).toEqual([9]);
  });

  test('shards do not replace their own input', async () => {
    const [folder, place] = [path('out'), STORES[kind]()];
    const parts = [0, 1].map((index) => ({ index, count: 2 }));
    for (const part of parts) await write(folder, [{ id: part.index }], { ...place, part });
    await expect(
      scan(folder, { ...place, shard: parts[0] }).write(folder, { ...place, part: parts[0] }),
    ).rejects.toEqual(failure('EEXIST', /their own input/));
  });

  test('a Lance dataset is not rewritten over a newer one', async () => {
    const [folder, options] = [path('out.lance'), { ...STORES[kind](), ifExists: 'replace' }];
    await write(folder, [{ id: 1 }], options);
    const rows = scan(folder, { store: options.store });
    await rows.write(folder, options);
    const late = rows.map(async (batch) => (await write(folder, [{ id: 2 }], options)) && batch);
    await expect(late.write(folder, options)).rejects.toEqual(LOST);
    expect(await rows.toRows()).toEqual([{ id: 2 }]);
  });
});

test('a folder is known by any of its names', async () => {
  const [folder, link] = [path('out'), path('link')];
  const options = { partitionBy: 'day', ifExists: 'append' };
  await write(folder, [{ day: 'mon', id: 1 }], options);
  symlinkSync(folder, link);
  const late = scan(link).map(
    async (batch) => (await write(folder, [{ day: 'mon', id: 2 }], options)) && batch,
  );
  const replacing = { ...options, ifExists: 'replacePartitions' };
  await expect(late.write(folder, replacing)).rejects.toEqual(LOST);
  await expect(write(folder, late.limit(1).rows(), replacing)).rejects.toEqual(LOST);
  expect(readdirSync(join(folder, 'day=mon')).length).toBeGreaterThanOrEqual(3);
});

test('a partition that is reached through a link waits for the lock of its real table', async () => {
  const [folder, link] = [path('out'), path('today')];
  await write(folder, [{ day: 'mon', hour: 1, id: 1 }], { partitionBy: ['day', 'hour'] });
  symlinkSync(join(folder, 'day=mon'), link);
  const lock = join(folder, '.nested-arrow-log', `${Date.now()}.0123456789abcdef.1.60000.lock`);
  mkdirSync(dirname(lock));
  writeFileSync(lock, '');
  const writing = write(join(link, 'hour=2'), [{ id: 2 }], { ifExists: 'append' });
  await sleep(300);
  expect(await scan(folder).count()).toBe(1);
  rmSync(lock);
  await writing;
  expect(await scan(folder).count()).toBe(2);
});
