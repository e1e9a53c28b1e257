import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scan, Table, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure, python, scratch } from '../../support/index.js';

const path = scratch();
// The rows that a schema is taken from, and then those of one more part.
const [SAMPLE, PART] = [65_536, 8192];
const usual = (id) => ({ id, error: null, tags: [], user: { name: null } });

/** Each of `late` comes in a part of its own, after rows that are all usual. */
function* events(...late) {
  let id = 0;
  for (const [i, fields] of late.entries()) {
    while (id < SAMPLE + i * PART) yield usual(id++);
    yield { ...usual(id++), ...fields };
  }
}

const withoutNulls = (text) => JSON.parse(text, (_, value) => value ?? undefined);
const linesOf = (file) => readFileSync(file, 'utf8').trim().split('\n');
const LATE = [{ error: 'timeout' }, { tags: ['a'], user: { name: 'ann', age: 3 } }, { extra: { deep: [1] } }];

test.each([
  ['out.ndjson', {}],
  ['out.json', {}],
  ['out.ndjson', { types: { id: types.int32(), 'user.name': types.utf8() } }],
])('%s takes fields that come late (%#)', async (name, options) => {
  const file = path(name);
  await write(file, events(...LATE), options);
  const text = name === 'out.json' ? readFileSync(file, 'utf8') : `[${linesOf(file)}]`;
  expect(
    JSON.stringify(withoutNulls(text)) === JSON.stringify(withoutNulls(JSON.stringify([...events(...LATE)]))),
  ).toBe(true);
});

test('so do the results of map', async () => {
  const file = path('out.ndjson');
  await scan(Table.fromColumns({ id: [0, 1, 2] }), { batchSize: 1 })
    .map((batch) => batch.toRows().map(({ id }) => [{ a: null }, { a: 'x' }, { b: 1 }][id]))
    .write(file);
  expect(linesOf(file).map(withoutNulls)).toEqual([{}, { a: 'x' }, { b: 1 }]);
});

test.each([{ partitionBy: 'error' }, { ifExists: 'append' }])('so does a folder (%j)', async (options) => {
  const folder = path('out');
  const { rows } = await write(folder, events(...LATE), { format: 'ndjson', ...options });
  const found = python(
    `import glob
rows = [json.loads(line) for file in glob.glob(args[0], recursive=True) for line in open(file)]
answer([len({row['id'] for row in rows}), [row['extra'] for row in rows if row.get('extra')], sum(row['user'].get('age') or 0 for row in rows)])`,
    join(folder, '**', '*.ndjson'),
  );
  expect(found).toEqual([rows, [{ deep: [1] }], 3]);
  expect(await scan(folder).count()).toBe(SAMPLE + 2 * PART + 1);
});

test('CSV takes what its header allows', async () => {
  const file = path('out.csv');
  await write(file, events(LATE[0], { ...LATE[1], unset: undefined }));
  const last = python('import csv\nanswer(list(csv.DictReader(open(args[0])))[-1])', file);
  expect([Object.keys(last), last.tags, JSON.parse(last.user)]).toEqual([
    Object.keys(usual(0)),
    '["a"]',
    LATE[1].user,
  ]);
  await expect(write(file, events({ extra: 1 }))).rejects.toEqual(
    failure('ERR_TYPE_MISMATCH', /row 65536, extra.*header came from the first batch.*in types/),
  );
  expect((await write(file, events({ extra: 1 }), { types: { extra: types.int8() } })).rows).toBe(SAMPLE + 1);
});

test('a value of another kind is an error, as it is in an array, or makes a Variant', async () => {
  const file = path('out.ndjson');
  await expect(write(file, events({ id: 'x' }))).rejects.toEqual(
    failure('ERR_TYPE_MISMATCH', /row 65536, id.*after numbers/),
  );
  await write(file, events({ id: 'x' }), { onTypeConflict: 'variant' });
  expect(JSON.parse(linesOf(file).at(-1)).id).toBe('x');
});

test.each(['parquet', 'arrows', 'lance'])(
  '%s refuses a late field, with a way out that works',
  async (ending) => {
    const file = path(`out.${ending}`);
    await expect(write(file, events(LATE[0]))).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /row 65536, error.*pass a schema.*in types/),
    );
    await write(file, events(LATE[0]), { types: { error: types.utf8() } });
    expect((await scan(file).slice(-1).toRows())[0].error).toBe('timeout');
  },
);

test('a step after map holds its results to the first schema', async () => {
  const mapped = scan(Table.fromColumns({ id: [0, 1] }), { batchSize: 1 }).map((batch) =>
    batch.toRows().map(({ id }) => (id ? { id, late: 1 } : { id })),
  );
  await expect(mapped.withRowIndex().write(path('out.ndjson'))).rejects.toEqual(
    failure('ERR_TYPE_MISMATCH', /late.*pass a schema/),
  );
});

test('unknownFields decides what becomes of a late key', async () => {
  const file = path('out.ndjson');
  const refused = write(file, events({ secret: 7 }), { unknownFields: 'error' });
  await expect(refused).rejects.toEqual(failure('ERR_TYPE_MISMATCH', /secret/));
  await write(file, events({ secret: 7 }), { unknownFields: 'ignore' });
  expect(linesOf(file).at(-1)).not.toContain('secret');
});

test('unknownFields of a write decides for the results of map too', async () => {
  const file = path('out.ndjson');
  const parts = Table.concat([Table.fromRows([{ id: 1 }]), Table.fromRows([{ id: 2 }])]);
  const mapped = scan(parts).map((batch) =>
    batch.toRows().map(({ id }) => (id > 1 ? { id, secret: 7 } : { id })),
  );
  await expect(mapped.write(file, { unknownFields: 'error' })).rejects.toThrow(/secret/);
  await mapped.write(file, { unknownFields: 'ignore' });
  expect(await scan(file).toRows()).toEqual([{ id: 1 }, { id: 2 }]);
});
