import { array, field, read, scan, schema, Table, types, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { python, scratch } from '../../support/index.js';

const { dictionary, int8, int16, int32, utf8, list } = types;
const path = scratch();
const count = (length, make) => Array.from({ length }, (_, i) => make(i));

/** Python that finds the first dictionary in a column, and tells whether it is ordered and its values. */
const ORDER = `
def order(column):
    values = column.chunk(0)
    while not pa.types.is_dictionary(values.type):
        if values.type.num_fields == 0: return None
        values = values.field(values.type.num_fields - 1) if pa.types.is_struct(values.type) else values.values
    return [values.type.ordered, values.dictionary.to_pylist()]
def save(name, *batches):
    with pa.ipc.new_stream(name, batches[0].schema) as out:
        for batch in batches: out.write(batch)
def ordered(indices, values): return pa.DictionaryArray.from_arrays(pa.array(indices, pa.int8()), values, ordered=True)
`;

describe('an ordered dictionary', () => {
  test('keeps its order and unused values, whatever they are and however deep', async () => {
    const [input, parquet, back] = [path('in.arrows'), path('out.parquet'), path('back.arrows')];
    python(
      `${ORDER}
from decimal import Decimal
words = ['lo', 'mid', 'hi']
kinds = {str(t): pa.array(words, t) for t in [pa.utf8(), pa.large_utf8(), pa.string_view(), pa.binary()]}
kinds |= {'int': pa.array([5, 9, 1]), 'decimal': pa.array(map(Decimal, '591')), 'date': pa.array([5, 9, 1], pa.date32())}
columns = {}
for name, values in kinds.items():
    flat = ordered([2, None, 0, 2], values)
    full = ordered([2, 0, 0, 2], values)
    columns[pa.field(name, flat.type)] = flat
    columns[pa.field(name + ' required', flat.type, False)] = full
    nested = {
        'list': pa.ListArray.from_arrays([0, 2, None, 2, 4], flat),
        'fixed': pa.FixedSizeListArray.from_arrays(flat, 1, mask=pa.array([False, False, False, True])),
        'map': pa.MapArray.from_arrays([0, 1, 2, 3, 4], pa.array([1, 2, 3, 4]), flat),
        'struct': pa.StructArray.from_arrays([full], fields=[pa.field('x', full.type, False)], mask=pa.array([False, True, False, False])),
    }
    columns |= {pa.field(f'{name} {shape}', each.type): each for shape, each in nested.items()}
save(args[0], pa.table(list(columns.values()), schema=pa.schema(list(columns))))`,
      input,
    );
    await scan(input).write(parquet, { rowGroupSize: 3 });
    await scan(parquet).write(back);
    const [before, after] = [await read(input), await read(parquet)];
    expect(after.schema.toJSON()).toEqual(before.schema.toJSON());
    expect(after.equals(before)).toBe(true);
    const [given, ours, theirs] = python(
      `${ORDER}
tables = [pa.ipc.open_stream(args[0]).read_all(), pa.ipc.open_stream(args[1]).read_all(), pq.ParquetFile(args[2]).read_row_group(0)]
answer([{name: order(table[name]) for name in table.column_names} for table in tables])`,
      input,
      back,
      parquet,
    );
    expect(ours).toEqual(given);
    for (const name of Object.keys(given)) {
      expect([name, theirs[name]]).toEqual([name, /string|binary/.test(name) ? given[name] : null]);
    }
    const part = await scan(parquet).select(['int struct.x']).toTable();
    expect(part.toRows()).toEqual(before.select(['int struct.x']).toRows());
  });

  test('of pandas or Polars means the same after a copy, and its statistics are of the values used', async () => {
    const folder = path();
    python(
      `import pandas as pd, polars as pl
pd.DataFrame({'e': pd.Categorical(['mid', 'lo'], ['lo', 'mid', 'hi'], ordered=True)}).to_parquet(args[0] + '/pandas.parquet')
pl.DataFrame({'e': pl.Series(['mid', 'lo'], dtype=pl.Enum(['lo', 'mid', 'hi']))}).write_parquet(args[0] + '/polars.parquet')`,
      folder,
    );
    for (const name of ['pandas', 'polars']) {
      await scan(`${folder}/${name}.parquet`).write(`${folder}/${name}-copy.parquet`);
    }
    expect(
      python(
        `import pandas as pd, polars as pl
column = pd.read_parquet(args[0] + '/pandas-copy.parquet')['e']
bounds = pq.read_metadata(args[0] + '/pandas-copy.parquet').row_group(0).column(0).statistics
enum = pl.read_parquet(args[0] + '/polars-copy.parquet')['e']
answer([list(column.cat.categories), column.max(), bounds.min, bounds.max, enum.dtype.categories.to_list(), enum.to_list()])`,
        folder,
      ),
    ).toEqual([['lo', 'mid', 'hi'], 'mid', 'lo', 'mid', ['lo', 'mid', 'hi'], ['mid', 'lo']]);
  });

  test('may hold nulls, repeats or very many values, and differ between batches', async () => {
    const folder = path();
    const cases = python(
      `${ORDER}
many = [str(i) for i in range(70000, 0, -1)]
cases = {
    'null': [ordered([2, 1, 0], ['m', None, 'a'])],
    'only null': [ordered([0, 0], pa.array([None], pa.utf8()))],
    'repeat': [ordered([2, 1, 0], ['m', 'a', 'm'])],
    'subsets': [ordered([1], ['mid', 'hi']), ordered([0], ['lo', 'mid']), ordered([1], ['hi', 'top'])],
    'conflict': [ordered([0, 1], ['a', 'b']), ordered([0, 1], ['b', 'a'])],
    'many': [pa.DictionaryArray.from_arrays([69999] * 40 + list(range(0, 70000, 997)), many, ordered=True)],
}
for name, parts in cases.items(): save(f'{args[0]}/{name}.arrows', *[pa.table({'x': part}) for part in parts])
answer({name: [value for part in parts for value in part.to_pylist()] for name, parts in cases.items()})`,
      folder,
    );
    for (const [name, values] of Object.entries(cases)) {
      await scan(`${folder}/${name}.arrows`).write(`${folder}/${name}.parquet`);
      expect((await read(`${folder}/${name}.parquet`)).column('x').toArray()).toEqual(values);
    }
    const found = python(
      `${ORDER}
columns = {name: pq.read_table(f'{args[0]}/{name}.parquet')['x'] for name in args[1:]}
answer({name: [column.to_pylist(), *order(column)] for name, column in columns.items()})`,
      folder,
      ...Object.keys(cases),
    );
    expect(found).toEqual({
      null: [cases.null, true, ['m', 'a']],
      'only null': [[null, null], true, []],
      repeat: [cases.repeat, true, ['m', 'a']],
      subsets: [cases.subsets, true, ['lo', 'mid', 'hi', 'top']],
      conflict: [cases.conflict, false, ['a', 'b']],
      many: [cases.many, true, count(70000, (i) => String(70000 - i))],
    });
  });

  test('has one order in all the batches of a large row group', async () => {
    const [input, output] = [path('in.parquet'), path('out.arrows')];
    python(
      `${ORDER}
pq.write_table(pa.table({'x': ordered([2] * 299_999 + [0], pa.array(['lo', 'mid', 'hi'], pa.large_utf8()))}), args[0])`,
      input,
    );
    await scan(input).write(output);
    const found = python(
      'answer([batch[0].dictionary.to_pylist() for batch in pa.ipc.open_stream(args[0])])',
      output,
    );
    expect(found.length).toBeGreaterThan(1);
    expect(found).toEqual(found.map(() => ['lo', 'mid', 'hi']));
  });

  test('is not called ordered when the file has lost the order', async () => {
    const file = path('lost.parquet');
    python(
      `${ORDER}
words = ordered([1, 0], ['lo', 'hi'])
pq.write_table(pa.table({'kept': words, 'plain': words, 'numbers': ordered([1, 0], [7, 3])}), args[0], use_dictionary=['kept', 'numbers'])`,
      file,
    );
    const table = await read(file);
    expect(table.schema.fields.map(({ type }) => type.ordered)).toEqual([true, false, false]);
    expect(table.at(0)).toEqual({ kept: 'hi', plain: 'hi', numbers: 3n });
  });
});

describe('batches that together outgrow a narrow type', () => {
  test.each([100, 1000])('get wider indices, in row groups of %i', async (rowGroupSize) => {
    const given = schema({
      city: dictionary(int8(), utf8()),
      tags: list(dictionary(int8(), utf8())),
      code: dictionary(int8(), int32()),
      few: field(dictionary(int8(), utf8())),
    });
    const rows = count(200, (i) => ({ city: `c${i}`, tags: [`t${i}`], code: i, few: `f${i % 128}` }));
    const parts = [rows.slice(0, 100), rows.slice(100)].map((part) =>
      Table.fromRows(part, { schema: given }),
    );
    const file = path('out.parquet');
    await write(file, Table.concat(parts), { rowGroupSize });
    const back = await read(file);
    expect(back.toRows()).toEqual(rows);
    expect(back.column('city').type.equals(dictionary(int16(), utf8()))).toBe(true);
    expect(back.column('few').type.equals(dictionary(int8(), utf8()))).toBe(true);
    const found = python(
      `import polars as pl
file = pq.ParquetFile(args[0])
answer([[row for i in range(file.num_row_groups) for row in file.read_row_group(i).to_pylist()], pl.read_parquet(args[0]).to_dicts()])`,
      file,
    );
    expect(found).toEqual([rows, rows]);
  });

  test('are read from a file that kept the narrow indices', async () => {
    const file = path('narrow.parquet');
    python(
      `parts = [pa.array([f'{p}{i}' for i in range(100)], pa.dictionary(pa.int8(), pa.utf8())) for p in 'ab']
pq.write_table(pa.table({'x': pa.chunked_array(parts)}), args[0])`,
      file,
    );
    const column = (await read(file)).column('x');
    expect(column.toArray()).toEqual(['a', 'b'].flatMap((p) => count(100, (i) => p + i)));
    expect(column.type.equals(dictionary(int8(), utf8()))).toBe(true);
  });

  test('of run ends come back in several batches', async () => {
    const values = count(30_000, (i) => i >> 10);
    const part = Table.fromColumns({ x: array(values, types.runEndEncoded(int32(), { runEnds: int16() })) });
    const file = path('runs.parquet');
    await write(file, Table.concat([part, part]));
    const back = await read(file);
    expect(back.schema.equals(part.schema)).toBe(true);
    expect(back.column('x').toArray()).toEqual([...values, ...values]);
  });
});
