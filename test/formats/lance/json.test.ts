import { join } from 'node:path';
import fc from 'fast-check';
import { field, read, scan, schema, Table, types, write } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { expect, test } from 'vitest';
import { runs } from '../../support/generate.js';
import { failure, python, scratch } from '../../support/index.js';
import { VERSIONS } from './support.js';

const path = scratch();
const metadata = { 'ARROW:extension:name': 'arrow.json', 'ARROW:extension:metadata': '' };
const json = (type = types.utf8()) => field(type, { metadata });

const edges = [2n ** 7n, 2n ** 8n, 2n ** 15n, 2n ** 16n, 2n ** 31n, 2n ** 32n].flatMap((n) => [
  n - 1n,
  n,
  -n,
  -n - 1n,
]);
const texts = [
  ...edges.map(String),
  ...'0 -0.0 1.0 1.10 1e-7 0.00001 1e15 1e16 1e300 5e-324 18446744073709551615 -9223372036854775808'.split(
    ' ',
  ),
  ...[
    'null',
    'true',
    '""',
    '[]',
    '{}',
    null,
    ' { "b": 1, "é": [{}, false], "a": "\\u0001\\n\\"/\\u007f😀" } ',
  ],
  ...fc.sample(fc.jsonValue({ stringUnit: 'grapheme' }), runs(200)).map((value) =>
    // As a whole number, a large double would be spelled in more than 64 bits.
    JSON.stringify(value, (_, v) =>
      typeof v === 'number' && Math.abs(v) > 2 ** 63 && Math.abs(v) < 1e21 ? 0.5 : v,
    ),
  ),
];

test('JSON passes both ways as Lance spells it, at every depth', async () => {
  const folder = path();
  const shape = schema({
    j: json(),
    s: types.struct({ l: types.list(json(types.largeUtf8())) }),
  });
  const rows = texts.map((j, i) => ({ j, s: { l: i % 3 ? [j, null] : null } }));
  const table = Table.fromRows(rows, { schema: shape });
  await write(join(folder, 'given.arrow'), table);
  for (const lanceVersion of VERSIONS)
    await write(join(folder, `ours${lanceVersion}.lance`), table, { lanceVersion });
  const [expected, ours, extracted] = python(
    `import os, lance
os.chdir(args[0])
given = pa.ipc.open_file('given.arrow').read_all()
for version in args[1:]: theirs = lance.write_dataset(given, f'theirs{version}.lance', data_storage_version=version)
ours = [lance.dataset(f'ours{version}.lance') for version in args[1:]]
assert all(each.schema.field('j').type == pa.json_() for each in ours)
answer([theirs.to_table().to_pylist(), [each.to_table().to_pylist() for each in ours],
        [[each.count_rows("json_extract(j, '$.b') = '1'")] for each in (theirs, ours[-1])]])`,
    folder,
    ...VERSIONS,
  );
  expect(expected.map(({ j }) => JSON.parse(j))).toEqual(texts.map((j) => JSON.parse(j)));
  expect(ours).toEqual(VERSIONS.map(() => expected));
  expect(extracted[1]).toEqual(extracted[0]);
  for (const name of VERSIONS.flatMap((version) => [`ours${version}.lance`, `theirs${version}.lance`])) {
    const found = await read(join(folder, name));
    expect(found.toRows()).toEqual(expected);
    expect(found.schema.fields[0].metadata).toEqual(metadata);
  }
  const reader = await openLance(join(folder, 'theirs2.2.lance'), { columns: ['s.l'] });
  expect((await reader.take([4, 1])).toRows()).toEqual([{ s: expected[4].s }, { s: expected[1].s }]);
  await reader.close();
});

test('JSON in a map, a dictionary, a view or a fixed-size list, or under a null struct', async () => {
  const file = path('t.lance');
  const shape = schema({
    m: types.map(types.utf8(), json()),
    d: json(types.dictionary(types.int8(), types.utf8())),
    v: json(types.utf8View()),
    f: types.fixedSizeList(json(), 1),
    s: types.struct({ j: field(types.utf8(), { metadata, nullable: false }) }),
  });
  const row = { m: [['k', '[1]']], d: '2', v: '{"a":3}', f: ['4'], s: null };
  await write(file, [{ ...row, m: new Map(row.m) }], { schema: shape });
  expect(await scan(file).toRows({ map: 'entries' })).toEqual([row]);
  expect(python('import lance; answer(lance.dataset(args[0]).to_table().to_pylist())', file)).toEqual([row]);
});

test.each([
  ['{"a":', /is not JSON/],
  ['{"a":1,"a":2}', /repeats the key "a"/],
  ['18446744073709551616', /64 bits/],
])('%s is refused by its field, and can be stored as text', async (j, reason) => {
  const table = Table.fromRows([{ s: { j } }], { schema: schema({ s: types.struct({ j: json() }) }) });
  const file = path('t.lance');
  const error = await write(file, table).catch((error) => error);
  expect(error).toEqual(failure('ERR_UNSUPPORTED', /"s\.j".*cast it to plain utf8/));
  expect(error.message).toMatch(reason);
  await write(file, table.cast(schema({ s: types.struct({ j: types.utf8() }) })));
  expect(await scan(file).toRows()).toEqual([{ s: { j } }]);
});

test('JSONB decimals are read, and any other bytes give an error or JSON', async () => {
  const asJsonb = schema({
    j: field(types.largeBinary(), { metadata: { 'ARROW:extension:name': 'lance.json' } }),
  });
  const stored = async (...values) => {
    const file = path('t.lance');
    await write(
      file,
      values.map((j) => ({ j })),
      { schema: asJsonb },
    );
    return file;
  };
  const decimals = ['200000002000000a70fffffffffffffffb03', `200000002000001270${'00'.repeat(14)}303902`];
  const file = await stored(...decimals.map((hex) => Buffer.from(hex, 'hex')));
  expect(await scan(file).toRows()).toEqual([{ j: '-0.005' }, { j: '123.45' }]);
  expect(python('import lance; answer(lance.dataset(args[0]).to_table()["j"].to_pylist())', file)).toEqual([
    '-0.005',
    '123.45',
  ]);

  const sound = Buffer.from('40000001100000015000000f618000000220000002100000015001' + '78', 'hex');
  expect(await scan(await stored(sound)).toRows()).toEqual([{ j: '{"a":[1,"x"]}' }]);
  for (let i = 0; i < sound.length; i++) {
    const outcome = await scan(await stored(Buffer.from(sound).fill(i % 2 ? 0x7f : 0xe0, i, i + 1)))
      .toRows()
      .catch((error) => error);
    if (Array.isArray(outcome)) JSON.parse(outcome[0].j);
    else expect(outcome.message).toMatch(/field "j"/);
  }
});
