// Datasets that Lance has changed since they were written, or that hold what is not read here.

import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { read, scan, write } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { beforeAll, expect, test } from 'vitest';
import { failure, python, scratch } from '../../support/index.js';
import { bytesSource, lanceBytes } from './support.js';

const path = scratch();
const folder = path();
const at = (name) => join(folder, `${name}.lance`);
let expected;

beforeAll(() => {
  expected = python(
    `import os, lance
os.chdir(args[0])
def evolve(name, first, *added):
    dataset = lance.write_dataset(pa.table({'s': first}), name + '.lance', data_storage_version='2.2')
    for values in added: dataset.add_columns(pa.table({'s': values}).to_reader())
evolve('flat', [None, {'a': 1.}, {'a': 2.}, None], [{'c': 'x'}, {'c': 'y'}, None, None])
evolve('thrice', [None, None, {'a': [1.]}, None], [{'c': 1.}, None, None, None], [None, {'d': True}, None, None])
evolve('deep', [None, {'t': None}, {'t': {'a': 1.}}, {'t': None}, None], [{'t': {'c': 1.}}, {'t': {'c': 2.}}, None, None, {'t': None}])
evolve('listed', [None, [{'a': 1.}, None], [None], [], None], [None, [None, {'c': 1.}], [None], None, []])
required = pa.struct([pa.field('a', pa.float64(), False)])
evolve('required', pa.array([None, {'a': 1.}], required), [{'c': 1.}, None])

rows = pa.table({'s': [{'a': [1.]}, {'a': None}]})
for i, version in enumerate(['2.2', '2.0', '2.1']):
    lance.write_dataset(rows, 'mixed.lance', mode='append' if i else 'create', data_storage_version=version)
lance.dataset('mixed.lance').add_columns(pa.table({'s': [None, {'c': 1.}] * 3}).to_reader())
found = {name[:-6]: lance.dataset(name).to_table().to_pylist() for name in os.listdir() if name != 'required.lance'}

blobs = lance.blob_array([b'abc', b'de'])
inner = pa.StructArray.from_arrays([blobs, pa.array([5., 6.])], fields=[lance.blob_field('b'), pa.field('n', pa.float64())])
fields = [('id', pa.int32()), lance.blob_field('b'), ('s', inner.type), ('z', pa.int32())]
lance.write_dataset(pa.table([[1, 2], blobs, inner, [3, 4]], schema=pa.schema(fields)), 'blobs.lance', data_storage_version='2.2')
answer(found)`,
    folder,
  );
});

test.each([
  ['flat', ['s.a', 's.c']],
  ['thrice', ['s.a', 's.c', 's.d']],
  ['deep', ['s.t.a', 's.t.c']],
  ['listed', ['s.a', 's.c']],
  ['mixed', ['s.a', 's.c']],
])('a struct is there if any of its files has it: %s', async (name, paths) => {
  const whole = await read(at(name));
  whole.validate();
  expect(whole.toRows()).toEqual(expected[name]);
  for (const one of paths) {
    expect(await scan(at(name)).select([one]).toRows()).toEqual(whole.select([one]).toRows());
    const reader = await openLance(at(name), { columns: [one] });
    expect((await reader.take([3, 0])).toRows()).toEqual(whole.select([one]).take([3, 0]).toRows());
    await reader.close();
  }
});

test('a required field has no value where only an added field brought its struct', async () => {
  expect(await scan(at('required')).toRows()).toEqual([{ s: { a: null, c: 1 } }, { s: { a: 1, c: null } }]);
});

test('a blob blocks only itself, in a dataset and in its file', async () => {
  const data = join(at('blobs'), 'data');
  const file = join(
    data,
    readdirSync(data).find((name) => name.endsWith('.lance')),
  );
  for (const source of [at('blobs'), file]) {
    await expect(read(source)).rejects.toEqual(failure('ERR_UNSUPPORTED', /"b" has the blob.*select/));
    await expect(read(source, { columns: ['s'] })).rejects.toEqual(failure('ERR_UNSUPPORTED', /"s\.b"/));
    expect(await scan(source).select(['id', 's.n', 'z']).toRows()).toEqual([
      { id: 1, s: { n: 5 }, z: 3 },
      { id: 2, s: { n: 6 }, z: 4 },
    ]);
  }
});

test('a type that is not known blocks only its field', async () => {
  const bytes = await lanceBytes([{ s: [{ odd: true, n: 1 }], z: 'a' }]);
  bytes.write('quux', bytes.lastIndexOf('bool'));
  const refusal = failure('ERR_UNSUPPORTED', /"s\[\]\.odd".*"quux".*select/);
  await expect(read(bytes)).rejects.toEqual(refusal);
  await expect(openLance(bytesSource(bytes))).rejects.toEqual(refusal);
  expect(await scan(bytes).select(['s.n', 'z']).toRows()).toEqual([{ s: [{ n: 1 }], z: 'a' }]);
});

test('the names that Lance cannot scan are refused for a column of a dataset, and only there', async () => {
  const names = [
    '_rowid',
    '_rowaddr',
    '_rowoffset',
    '_row_created_at_version',
    '_row_last_updated_at_version',
    '',
    'a`b',
  ];
  for (const name of names) {
    const file = path('t.lance');
    await expect(write(file, [{ [name]: 1, a: 2 }])).rejects.toEqual(
      failure('ERR_UNSUPPORTED', RegExp(`"${name}".*rename`)),
    );
    expect(readdirSync(dirname(file))).toEqual([]);
  }
  const row = { _ROWID: 1, 'a b': 2, s: Object.fromEntries([...names, 'a.b'].map((name) => [name, name])) };
  const file = path('t.lance');
  await write(file, [row]);
  expect(python('import lance; answer(lance.dataset(args[0]).to_table().to_pylist())', file)).toEqual([row]);
});
