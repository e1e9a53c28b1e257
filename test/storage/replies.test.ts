// A reply counts as whole only if something in it proves that.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { scan, write } from 'nested-arrow';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failure } from '../support/index.js';
import { clientFor, hasMinio, useS3 } from '../support/s3.js';
import { proxy, serveFile } from '../support/servers.js';

const linesOf = (count) => Buffer.from(Array.from({ length: count }, (_, id) => `{"id":${id}}\n`).join(''));
const text = linesOf(1000);
const http = { retries: 1 };

/** Sends just these bytes, and closes the connection. */
async function serveRaw(headers, ...body) {
  const head = `HTTP/1.1 200 OK\r\nconnection: close\r\n${headers.map((header) => `${header}\r\n`).join('')}\r\n`;
  const reply = Buffer.concat([head, ...body].map((piece) => Buffer.from(piece)));
  const server = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(reply)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}/a.jsonl`;
}

describe('over HTTP', () => {
  const chunk = [`${text.length.toString(16)}\r\n`, text, '\r\n'];
  const [zipped, brotli] = [gzipSync(text), brotliCompressSync(text)];

  test.each([
    ['its last chunk', ['transfer-encoding: chunked'], chunk, '0\r\n\r\n', 'ECONNRESET'],
    ['its length', [`content-length: ${text.length + 1}`], [text], '\n', 'ECONNRESET'],
    [
      "gzip's trailer",
      ['content-encoding: gzip'],
      [zipped.subarray(0, -8)],
      zipped.subarray(-8),
      'ECONNRESET',
    ],
    ["Brotli's end", ['content-encoding: br'], [brotli.subarray(0, -2)], brotli.subarray(-2), 'ECONNRESET'],
    ['the trailer of a gzipped file', [], [zipped.subarray(0, -8)], zipped.subarray(-8), 'ERR_INVALID_DATA'],
  ])('%s proves it', async (_, headers, start, end, code) => {
    expect(await scan(await serveRaw(headers, ...start, end), { http }).count()).toBe(1000);
    await expect(scan(await serveRaw(headers, ...start), { http }).count()).rejects.toEqual(failure(code));
  });

  test('a length does not prove the gzip inside it', async () => {
    const cut = zipped.subarray(0, -8);
    const url = await serveRaw(['content-encoding: gzip', `content-length: ${cut.length}`], cut);
    await expect(scan(url, { http }).count()).rejects.toEqual(
      failure('ERR_INVALID_DATA', /gzip is damaged or cut short/),
    );
  });

  test.each([[text], [''], ['PAR1,PAR2\n1,2\n3,']])(
    'text that ends only with its connection is refused',
    async (body) => {
      await expect(scan(await serveRaw([], body), { http }).count()).rejects.toEqual(
        failure('EIO', /Content-Length/),
      );
    },
  );

  test.each([true, false])(
    'a range under the status 200 is no whole file (with its header: %s)',
    async (says) => {
      const { url } = await serveFile(
        linesOf(100_000),
        ({ headers: { 'content-range': range, ...headers }, body }) => ({
          status: 200,
          headers: says && range ? { ...headers, 'content-range': range } : headers,
          body,
        }),
      );
      expect(await scan(`${url}/a.jsonl`).count()).toBe(100_000);
    },
  );

  test.each([
    ['a range in chunks, with no header', ({ body }) => ({ status: 200, body, chunked: true })],
    ['all of the file, with the header of a range', ({ headers }, body) => ({ status: 200, headers, body })],
    ['the same in chunks', ({ headers }, body) => ({ status: 200, headers, body, chunked: true })],
    [
      'a range in chunks, with its header',
      ({ headers, body }) => ({ status: 200, headers, body, chunked: true }),
    ],
    [
      'gzip twice over',
      (_, body) => ({
        status: 200,
        headers: { 'content-encoding': 'gzip, gzip' },
        body: gzipSync(gzipSync(body)),
      }),
    ],
  ])('%s gives each row once', async (_, alter) => {
    const bytes = linesOf(100_000);
    const { url } = await serveFile(bytes, (reply) => alter(reply, bytes));
    expect(
      (await scan(`${url}/a.jsonl`).toRows()).findIndex(({ id }, i) => Number(id) !== i || i === 99_999),
    ).toBe(99_999);
  });

  test.each([
    ['utf8', '/st%C3%A4dte.jsonl'],
    ['latin1', '/st%E4dte.jsonl'],
  ])('a redirect to a name in %s is followed', async (encoding, target) => {
    const location = Buffer.from('/städte.jsonl', encoding).toString('latin1');
    const { url } = await serveFile(text, (reply, _, request) =>
      request.url === target ? reply : { status: 302, headers: { location } },
    );
    expect(await scan(`${url}/latest`).count()).toBe(1000);
  });
});

describe.skipIf(!hasMinio)('from S3', () => {
  const s3 = useS3();
  const through = async (intercept) => ({
    s3: { client: clientFor((await proxy(s3.endpoint, intercept)).url) },
  });
  const ERROR = { status: 200, body: Buffer.from('<Error><Code>InternalError</Code></Error>\n') };
  const rowsOf = (age) => ['a', 'b', 'c'].map((k) => ({ k, age }));

  test.each([
    ['a copy', ({ headers }) => 'x-amz-copy-source' in headers],
    ['an upload', ({ method, headers }) => method === 'PUT' && !('x-amz-copy-source' in headers)],
    ['a listing', ({ url }) => url.includes('list-type')],
    ['a deletion', ({ method }) => method === 'POST'],
  ])('an error under the status 200 is not the success of %s', async (_, picks) => {
    const folder = s3.url();
    await write(folder, rowsOf('old'), { partitionBy: 'k' });
    let picked = 0;
    const options = await through((request, pass) => (picks(request) && picked++ % 2 === 0 ? ERROR : pass()));
    await write(folder, rowsOf('new'), { ...options, partitionBy: 'k', ifExists: 'replace' });
    expect([await scan(folder).toRows(), (await s3.keys(folder)).length, picked > 0]).toEqual([
      rowsOf('new'),
      4,
      true,
    ]);
  });

  test('a reply with no length is not an empty file', async () => {
    const options = await through(() => ({ status: 200, body: text, chunked: true }));
    await expect(scan(s3.url('a.jsonl'), options).count()).rejects.toEqual(
      failure('EIO', /does not tell its size/),
    );
  });

  test('empty objects do not use up the connections', async () => {
    const url = s3.url('empty.jsonl');
    await s3.put(url, '');
    for (let i = 0; i < 60; i++) expect(await scan(url).count()).toBe(0);
  });

  test("a server's second name does not hide an append from a rewrite", async () => {
    const folder = s3.url();
    const options = (ifExists) => ({ partitionBy: 'k', ifExists });
    await write(folder, rowsOf('old'), options('append'));
    const late = scan(folder, await through((_, pass) => pass()))
      .sort('k')
      .map(async (batch) => (await write(folder, rowsOf('new'), options('append'))) && batch);
    await expect(late.write(folder, options('replacePartitions'))).rejects.toEqual(failure('ESTALE'));
    expect(await scan(folder).count()).toBe(6);
  });

  test('a folder that may not be listed is not taken for an empty one', async () => {
    const folder = s3.url();
    await s3.put(`${folder}/notes.txt`, 'mine');
    const denied = { status: 403, body: Buffer.from('<Error><Code>AccessDenied</Code></Error>') };
    const options = await through(({ url }, pass) => (url.includes('list-type') ? denied : pass()));
    for (const ifExists of ['error', 'replace', 'append']) {
      await expect(write(folder, rowsOf('new'), { ...options, partitionBy: 'k', ifExists })).rejects.toEqual(
        failure('EACCES', /s3:ListBucket/),
      );
    }
    expect(await s3.keys(folder)).toEqual(['notes.txt']);
  });
});
