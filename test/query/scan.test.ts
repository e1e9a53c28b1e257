import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { read, scan, schema, setThreadCount, Table, types, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { collect, failure, openFiles, python, scratch, scriptAnswer, until } from '../support/index.js';

const path = scratch();
const rows = [...orders(5000)];
const file = path('orders.parquet');
const isOpen = () => openFiles().includes(file);
beforeAll(() => write(file, rows, { schema: orderSchema, rowGroupSize: 100 }));

test('the main job gives what plain JS gives, in order', async () => {
  const output = path('lines.parquet');
  const result = await scan(file).explode('items').flatten().write(output);
  const expected = rows.flatMap(({ id, user, tags, items }) =>
    (items?.length ? items : [null]).map((item) => ({
      id,
      'user.name': user?.name ?? null,
      'user.age': user?.age ?? null,
      'user.geo.lat': user?.geo.lat ?? null,
      'user.geo.lon': user?.geo.lon ?? null,
      tags,
      'items.sku': item?.sku ?? null,
      'items.qty': item?.qty ?? null,
      'items.price': item?.price ?? null,
    })),
  );
  expect(python('answer(pq.read_table(args[0]).to_pylist())', output)).toEqual(expected);
  expect(result).toEqual({ rows: expected.length, bytes: readFileSync(output).length });
});

test.each([
  ['data.arrow', 'none', 'open_file'],
  ['data.FEATHER', 'lz4', 'open_file'],
  ['data.arrows', 'zstd', 'open_stream'],
])('%s with %s goes both ways with pyarrow', async (name, compression, opener) => {
  const [ours, theirs] = [path(name), path('no-extension')];
  await scan(file).write(ours, { compression });
  const found = python(
    `table = pa.ipc.${opener}(args[0]).read_all()
with pa.ipc.${opener.replace('open', 'new')}(args[1], table.schema, options=pa.ipc.IpcWriteOptions(compression='zstd')) as out: out.write_table(table)
answer(table.to_pylist())`,
    ours,
    theirs,
  );
  expect(found).toEqual(rows);
  expect(await scan(pathToFileURL(theirs), { memoryMap: true }).toRows()).toEqual(rows);
});

test('a scan is lazy and can be run again', async () => {
  const later = path('later.parquet');
  const ids = scan(later).select(['id']).limit(2);
  await write(later, rows);
  for (let i = 0; i < 2; i++) expect(await ids.toRows()).toEqual([{ id: 0 }, { id: 1 }]);
  expect(String(await ids.schema())).toBe('id: double');
});

test('steps run in the order given', async () => {
  const table = await read(file);
  const same = async (steps, expected) => expect((await steps.toTable()).equals(expected)).toBe(true);
  await same(scan(file).limit(150).explode('items'), table.slice(0, 150).explode('items'));
  await same(scan(file).explode('items').limit(150), table.explode('items').slice(0, 150));
  await same(scan(file).flatten().unflatten().limit(0), table.slice(0, 0));
  const wide = schema({ id: types.int64() });
  await same(scan(file).cast(wide), table.cast(wide));
});

test('batches belong to the caller, and respect batchSize', async () => {
  const batches = await collect(scan(file, { batchSize: 64 }));
  expect(Math.max(...batches.map((batch) => batch.numRows))).toBe(64);
  expect(Table.fromBatches(batches).toRows()).toEqual(rows);
  expect(await collect(scan(file).rows())).toEqual(rows);
});

test('any number of threads gives the same rows', async () => {
  for (const threads of [1, 7, 2]) {
    setThreadCount(threads);
    expect(await scan(file).toRows()).toEqual(rows);
  }
});

test('progress ends at the totals', async () => {
  const seen = [];
  const result = await scan(file).write(path('out.arrow'), { onProgress: (progress) => seen.push(progress) });
  expect(seen.at(-1)).toEqual(result);
});

describe('map', () => {
  test('may return a batch, a table or rows', async () => {
    const ids = rows.map(({ id }) => ({ id }));
    const ways = [
      (batch) => batch.select(['id']),
      async (batch) => Table.from(batch).select(['id']),
      (batch) => batch.toRows().map(({ id }) => ({ id })),
    ];
    for (const way of ways) expect(await scan(file).map(way).toRows()).toEqual(ids);
  });

  test('a late key says to pass a schema', async () => {
    const late = (batch) => batch.toRows().map(({ id }) => (id < 4000 ? { id } : { id, late: true }));
    await expect(scan(file).map(late).toTable()).rejects.toEqual(
      failure('ERR_TYPE_MISMATCH', /row 4000, late.*schema/),
    );
    const given = schema({ id: types.int32(), late: types.bool() });
    expect((await scan(file).map(late, { schema: given }).toTable()).at(-1)).toEqual({
      id: 4999,
      late: true,
    });
  });

  test('its error is the error of the scan', async () => {
    const error = new Error('mine');
    await expect(
      scan(file)
        .map(() => Promise.reject(error))
        .write(path('out.parquet')),
    ).rejects.toBe(error);
    expect(isOpen()).toBe(false);
  });
});

describe('stopping', () => {
  test('leaving a loop closes the file', async () => {
    for (const source of [scan(file), scan(file).rows()]) {
      for await (const _ of source) {
        expect(isOpen()).toBe(true);
        break;
      }
      expect(isOpen()).toBe(false);
    }
  });

  test('aborting throws an AbortError and closes the file', async () => {
    const controller = new AbortController();
    let seen = 0;
    const loop = async () => {
      for await (const _ of scan(file, { signal: controller.signal }).rows())
        if (++seen === 150) controller.abort();
    };
    await expect(loop()).rejects.toMatchObject({ name: 'AbortError' });
    expect([seen, isOpen()]).toEqual([150, false]);
    await expect(read(file, { signal: controller.signal })).rejects.toMatchObject({ name: 'AbortError' });
  });

  test('a scan that is dropped unfinished is closed when it is collected', async () => {
    await scan(file).rows().next();
    await until(() => globalThis.gc() ?? !isOpen());
  });

  test('a slow consumer slows the producer', async () => {
    const batch = Table.fromRows([{ a: 1 }]);
    let made = 0;
    const counted = scan(file).map(() => ++made && batch);
    for await (const _ of counted) {
      await sleep(200);
      break;
    }
    expect(made).toBeLessThan(5);
  });
});

test('memory follows the row group, not the file', async () => {
  const large = path('large.parquet');
  const group = Table.fromColumns({ x: Float64Array.from({ length: 100_000 }, Math.random) });
  const { bytes } = await write(large, new Array(200).fill(group), {
    rowGroupSize: 100_000,
    compression: 'none',
  });
  const code = `import { memoryUsage, scan, setThreadCount } from 'nested-arrow';
    setThreadCount(2);
    for await (const batch of scan(process.argv[1])) {
      await new Promise((resolve) => setTimeout(resolve, 2));
      batch.dispose();
    }
    await scan(process.argv[1]).write(process.argv[1]);
    console.log(memoryUsage().peak);`;
  expect(scriptAnswer(code, { args: [large] })).toBeLessThan(bytes / 5);
});

describe('input that cannot be read is named, with the cause', () => {
  const half = (bytes) => bytes.subarray(0, bytes.length / 2);
  const ipc = (format) => Table.fromRows(rows).toIPC({ format });

  test.each([
    ['empty.parquet', () => '', /empty/],
    ['cut.parquet', () => half(readFileSync(file)), /truncated/],
    ['cut.arrow', () => half(ipc('file')), /truncated/],
    ['cut.arrows', () => half(ipc('stream')), /truncated/],
    ['picture.parquet', () => Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), /not Parquet/],
  ])('%s', async (name, content, cause) => {
    const bad = path(name);
    writeFileSync(bad, content());
    await expect(read(bad)).rejects.toEqual(
      failure('ERR_INVALID_DATA', new RegExp(`${name}.*${cause.source}`)),
    );
  });

  test('a missing file', async () => {
    await expect(read(path('none.parquet'))).rejects.toEqual(failure('ENOENT', /none\.parquet/));
    const folder = path('out.parquet');
    mkdirSync(folder);
    await expect(write(folder, rows)).rejects.toEqual(failure('EISDIR'));
  });

  test.each([{ maxDepth: 2 }, { maxFields: 5 }, { maxAllocationBytes: 100 }])('past %j', async (limits) => {
    await expect(read(file, { limits })).rejects.toEqual(
      failure('ERR_LIMIT', new RegExp(Object.keys(limits)[0])),
    );
  });

  test('wrong arguments', () => {
    for (const args of [[1], [file, { colums: [] }], [file, { format: 'xml' }], [file, { signal: {} }]]) {
      expect(() => scan(...args)).toThrow(TypeError);
    }
    expect(() => scan(file).limit(-1)).toThrow(RangeError);
  });
});

test.each([
  ['a wrong byte', 'texts[700] = b"a\\xff"', false],
  ['a character cut between two strings', 'texts[700:702] = [b"a\\xc3", b"\\xa9"]', false],
  ['a wrong byte under a null', 'texts[0] = b"\\xff"', true],
])('among many strings, %s is judged as libarrow judges it', async (_, change, sound) => {
  const file = path('text.arrow');
  const code = `texts = ['é'.encode()] * 1000
${change}
raw = pa.array(texts)
text = pa.Array.from_buffers(pa.utf8(), 1000, [pa.py_buffer(b'\\xfe' + b'\\xff' * 124), *raw.buffers()[1:]])
table = pa.table({'s': pa.StructArray.from_arrays([text], ['t'])})
with pa.ipc.new_file(args[0], table.schema) as out: out.write_table(table)`;
  python(code, file);
  if (sound) expect((await read(file)).at(1)).toEqual({ s: { t: 'é' } });
  else await expect(read(file)).rejects.toEqual(failure('ERR_INVALID_DATA', /UTF8/));
});
