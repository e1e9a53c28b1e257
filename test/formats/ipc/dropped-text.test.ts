import { readFileSync } from 'node:fs';
import { col, scan, Table, types } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { python, scratch } from '../../support/index.js';

const path = scratch();
const rows = Array.from({ length: 20 }, (_, id) => {
  const text = `${id % 7 === 5 ? 'SECRET' : 'public'} ${id}`.padEnd(id % 3 ? 40 : 9, '.');
  return { id, text, list: [text] };
});
const id = col('id');
const views = {
  text: col('text').cast(types.utf8View()),
  list: col('list').cast(types.list(types.utf8View())),
};
const isPublic = id.mod(7).ne(5);
const kept = rows.filter((row) => row.id % 7 !== 5);
const twice = Table.fromRows(kept.toReversed().flatMap(({ id }) => [{ id }, { id }]));

test.each([
  ['a limit', (all) => all.limit(5).withColumns(views), rows.slice(0, 5)],
  ['a filter', (all) => all.withColumns(views).filter(isPublic), kept],
  [
    'a join',
    (all) => scan(twice).join(all.withColumns(views), { on: 'id' }),
    kept.toReversed().flatMap((row) => [row, row]),
  ],
])('views keep no text in the file of rows that %s drops', async (_, steps, expected) => {
  const file = path('rows.arrow');
  await steps(scan(Table.fromRows(rows))).write(file);
  expect(readFileSync(file).includes('SECRET')).toBe(false);
  const read =
    'table = pa.ipc.open_file(args[0]).read_all(); table.validate(full=True); answer(table.to_pylist())';
  expect(python(read, file)).toEqual(expected);
});

describe.each([
  ['rows.arrow', 'open_file'],
  ['rows.arrows', 'open_stream'],
])('a dictionary in %s', (name, open) => {
  const written = async (type, steps) => {
    const file = path(name);
    const encoded = { text: col('text').cast(type), list: col('list').cast(types.list(type)) };
    await steps(scan(Table.fromRows(rows).withColumns(encoded))).write(file);
    const read = `table = pa.ipc.${open}(args[0]).read_all(); table.validate(full=True); answer(table.to_pylist())`;
    return [readFileSync(file).includes('SECRET'), python(read, file)];
  };

  test.each([types.utf8(), types.utf8View()])('of %s keeps only the values that are used', async (values) => {
    const type = types.dictionary(types.int8(), values);
    expect(await written(type, (all) => all.filter(isPublic))).toEqual([false, kept]);
    expect(await written(type, (all) => all.slice(6, 7))).toEqual([false, [rows[6]]]);
  });

  test('stays whole if it is ordered', async () => {
    const type = types.dictionary(types.int8(), types.utf8(), { ordered: true });
    expect(await written(type, (all) => all.filter(isPublic))).toEqual([true, kept]);
  });
});

test.each(['file', 'stream'])(
  'a shared dictionary goes into a %s once and in its order, less what nulls hide',
  async (kind) => {
    const [input, output] = [path('in.arrow'), path('out')];
    python(
      `values = pa.array(['low', 'SECRET', 'mid', 'high'])
def batch(indices):
  column = pa.DictionaryArray.from_arrays(pa.array(indices, pa.int8()), values)
  return pa.record_batch({'s': pa.StructArray.from_arrays([column], ['v'], mask=pa.array([i == 1 for i in indices]))})
with pa.ipc.new_file(args[0], batch([0]).schema) as out:
  for indices in [[3], [0, 1, 2]]: out.write(batch(indices))`,
      input,
    );
    await scan(input).write(output, { format: kind === 'file' ? 'arrow' : 'arrow-stream' });
    const read = `chunks = pa.ipc.open_${kind}(args[0]).read_all()['s'].chunks
answer([[chunk.field(0).dictionary.to_pylist(), chunk.to_pylist()] for chunk in chunks])`;
    expect(python(read, output)).toEqual([
      [['low', 'mid', 'high'], [{ v: 'high' }]],
      [
        ['low', 'mid', 'high'],
        [{ v: 'low' }, null, { v: 'mid' }],
      ],
    ]);
  },
);

test('a stream tells a dictionary of -0 from one of 0', () => {
  const typed = { types: { x: types.dictionary(types.int8(), types.float64()) } };
  const table = Table.concat([0, -0].map((x) => Table.fromRows([{ x }], typed)));
  expect(Table.fromIPC(table.toIPC()).toRows()).toEqual([{ x: 0 }, { x: -0 }]);
});

test.each([types.utf8(), types.largeUtf8(), types.fixedSizeBinary(6)])(
  'the padding of %s holds nothing of the rows after a limit',
  async (type) => {
    const file = path('rows.arrow');
    const table = Table.fromRows(['public', ...Array(20).fill('SECRET')].map((text) => ({ text })));
    await scan(table.withColumns({ text: col('text').cast(type) }))
      .limit(1)
      .write(file);
    expect(['public', 'SECRET'].map((text) => readFileSync(file).includes(text))).toEqual([true, false]);
  },
);

test('the padding holds no null flags of the rows after a slice', () => {
  const bytes = (rest) =>
    Table.fromRows([...Array(7).fill(1), null, ...Array(200).fill(rest)].map((n) => ({ n })))
      .slice(0, 8)
      .toIPC();
  expect(bytes(null)).toEqual(bytes(2));
});
