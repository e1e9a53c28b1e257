import { createReadStream, readFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { read, scan, schema, types, write } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { orderSchema, orders } from '../../../examples/orders.js';
import { collect, failure, openFiles, scratch, scriptAnswer, until } from '../../support/index.js';

const path = scratch();
const rows = [...orders(2000)];
const idSchema = schema({ id: types.int32() });
const asJson = async (source) => JSON.stringify(await collect(source.rows({ int64: 'number' })));

describe.each(['parquet', 'arrow', 'arrows', 'ndjson', 'json', 'jsonl.gz', 'json.zst'])('%s', (extension) => {
  const file = path(`orders.${extension}`);
  beforeAll(() => write(file, rows, { schema: orderSchema }));
  const stream = () => createReadStream(file, { highWaterMark: 4099 });

  test.each([
    ['a Buffer', () => readFileSync(file)],
    ['an ArrayBuffer', () => Uint8Array.from(readFileSync(file)).buffer],
    ['a Node stream', stream],
    ['a web stream', () => Readable.toWeb(stream())],
  ])('is read from %s', async (_, source) => {
    expect(await asJson(scan(source()))).toBe(JSON.stringify(rows));
  });

  test('gives its schema first, and then all its rows', async () => {
    const source = scan(stream());
    expect((await source.schema()).fields.map(({ name }) => name)).toEqual(Object.keys(rows[0]));
    expect(await asJson(source)).toBe(JSON.stringify(rows));
    await expect(source.toTable()).rejects.toEqual(failure('ERR_UNSUPPORTED', /only once/));
  });

  test("fails with the stream's own error", async () => {
    const cause = new Error('the line went dead');
    async function* failing() {
      yield readFileSync(file).subarray(0, 3000);
      throw cause;
    }
    await expect(read(Readable.from(failing()))).rejects.toBe(cause);
    await expect(read(Readable.toWeb(Readable.from(failing())))).rejects.toBe(cause);
  });

  test('fails when the stream ends early', async () => {
    const cut = Readable.from([readFileSync(file).subarray(0, 3000)]);
    await expect(read(cut)).rejects.toEqual(failure('ERR_INVALID_DATA', /cannot read the stream/));
  });
});

test('text may be cut between the halves of a character', async () => {
  expect(await scan(Readable.from(['{"s":"\ud83d', '', '\ude42"}'])).toRows()).toEqual([{ s: '🙂' }]);
});

test('a stream of objects is a wrong argument', async () => {
  await expect(read(Readable.from([{ id: 1 }]))).rejects.toThrow(/bytes or text/);
});

test('a stream that failed or was destroyed before it was read gives an error', async () => {
  const source = scan(createReadStream(path('missing.jsonl')));
  await sleep(20);
  await expect(source.toTable()).rejects.toEqual(failure('ENOENT'));
  await expect(read(new PassThrough().destroy())).rejects.toEqual(failure('ERR_STREAM_PREMATURE_CLOSE'));
});

test('an empty stream has no rows if its format is named', async () => {
  await expect(read(Readable.from([]))).rejects.toEqual(failure('ERR_INVALID_DATA', /empty/));
  expect(await scan(Readable.from([]), { format: 'ndjson' }).toRows()).toEqual([]);
});

test('a long stream is kept in a file that has no name, and loses no late field', async () => {
  const spools = () => openFiles().filter((name) => /nested-arrow-\w{6} \(deleted\)$/.test(name));
  const block = `{"pad":"${'x'.repeat(1013)}"}\n`.repeat(1024);
  let spooled = [];
  function* long() {
    for (let i = 0; i < 24; i++) yield block;
    spooled = spools();
    yield '{"late":1}';
  }
  const table = await read(Readable.from(long(), { highWaterMark: 1 }));
  expect([table.numRows, table.at(-1)]).toEqual([24 * 1024 + 1, { pad: null, late: 1n }]);
  expect(spooled).toHaveLength(1);
  await until(() => spools().length === 0);
});

test('a temporary folder that cannot be written is named', () => {
  const code = `import { read } from 'nested-arrow';
    async function* long() { for (let i = 0; i < 20; i++) yield '{}' + ' '.repeat(2 ** 20) + '\\n'; }
    console.log(JSON.stringify(await read(long()).catch(({ code, message }) => ({ code, message }))));`;
  expect(scriptAnswer(code, { env: { ...process.env, TMPDIR: path('missing') } })).toEqual(
    failure('ENOENT', /temporary file in .*missing/),
  );
});

describe('with a schema', () => {
  test('each row comes as soon as its line has', async () => {
    const stream = new PassThrough();
    const reader = scan(stream, { schema: idSchema }).rows();
    for (const [id, spaces] of [0, 0, 200_000, 0].entries()) {
      const next = reader.next();
      stream.write(`{"id":${id}${' '.repeat(spaces)}`);
      await sleep(5);
      stream.write('}\n');
      expect((await next).value).toEqual({ id });
    }
    stream.end();
    expect((await reader.next()).done).toBe(true);
  });

  test('a slow consumer slows the stream, and leaving destroys it', async () => {
    let pulled = 0;
    const stream = new Readable({
      read() {
        pulled++;
        this.push('{"id":1}\n'.repeat(10_000));
      },
    });
    for await (const _ of scan(stream, { schema: idSchema })) {
      await sleep(200);
      break;
    }
    expect(pulled).toBeLessThan(10);
    expect(stream.destroyed).toBe(true);
  });
});

describe.each([
  [
    'a Node stream',
    (text) => {
      const stream = new PassThrough();
      stream.write(text);
      return { stream, released: () => stream.destroyed };
    },
  ],
  [
    'a web stream',
    (text) => {
      let cancelled = false;
      const stream = new ReadableStream({
        start: (controller) => controller.enqueue(Buffer.from(text)),
        cancel() {
          cancelled = true;
        },
      });
      return { stream, released: () => cancelled };
    },
  ],
])('%s that stays open is released', (_, open) => {
  test('by bad data', async () => {
    const { stream, released } = open('{"id":1}\n{"id":"x"}\n');
    await expect(read(stream, { schema: idSchema })).rejects.toEqual(failure('ERR_TYPE_MISMATCH', /line 2/));
    expect(released()).toBe(true);
  });

  test('by a limit', async () => {
    const { stream, released } = open('{"id":1}\n{"id":2}\n');
    expect(await scan(stream, { schema: idSchema }).limit(2).toRows()).toEqual([{ id: 1 }, { id: 2 }]);
    expect(released()).toBe(true);
  });

  test('by an abort', async () => {
    const { stream, released } = open('{"id":1}\n');
    await expect(read(stream, { signal: AbortSignal.timeout(30) })).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(released()).toBe(true);
  });

  test('by an abort while only its schema is wanted', async () => {
    const { stream, released } = open('{"id":1}\n');
    const source = scan(stream, { signal: AbortSignal.timeout(30) });
    await expect(source.schema()).rejects.toMatchObject({ name: 'AbortError' });
    expect(released()).toBe(true);
  });
});
