// Loopback servers that record their requests, and fail as a test tells them to.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A server until the end of the test. `handle` also gets the request's number, from 0. */
export async function serve(handle) {
  const requests = [];
  const server = createServer((request, response) => {
    const { method, url, headers } = request;
    const seen = { method, url, headers, at: performance.now(), open: true };
    response.on('close', () => (seen.open = false));
    handle(request, response, requests.push(seen) - 1);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** What a well-behaved server answers. */
export function replyFor(bytes, { headers: asked }) {
  const etag = `"${createHash('md5').update(bytes).digest('hex')}"`;
  const headers = { etag, 'accept-ranges': 'bytes' };
  if ((asked['if-match'] ?? etag) !== etag) return { status: 412 };
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(asked.range ?? '') ?? [];
  if (first === undefined) return { status: 200, headers, body: bytes };
  const start = first ? Number(first) : Math.max(bytes.length - Number(last), 0);
  const end = first && last ? Math.min(Number(last) + 1, bytes.length) : bytes.length;
  if (start >= end) return { status: 416, headers: { 'content-range': `bytes */${bytes.length}` } };
  const range = `bytes ${start}-${end - 1}/${bytes.length}`;
  return { status: 206, headers: { ...headers, 'content-range': range }, body: bytes.subarray(start, end) };
}

/** `fault` is 'reset' or 'stall'. It strikes after `after` bytes of the body, or else before the headers. */
export function send(response, { status, headers = {}, body = Buffer.alloc(0), chunked, fault, after }) {
  const strike = () => fault === 'reset' && response.destroy();
  if (fault && after === undefined) return strike();
  response.writeHead(status, chunked ? headers : { 'content-length': body.length, ...headers });
  if (fault) response.write(body.subarray(0, after), () => setTimeout(strike, 20));
  else response.end(body);
}

/** Serves `bytes` at every path. `alter` gets the right reply, the request's number and the request. */
export const serveFile = (bytes, alter = (reply) => reply) =>
  serve(async (request, response, index) =>
    send(response, await alter(replyFor(bytes, request), index, request)),
  );

/** Stands before `target`. `intercept` gets the request, and a function that gives the target's reply. */
export function proxy(target, intercept = (_, pass) => pass()) {
  return serve(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    async function pass() {
      const { method, url: path } = request;
      const { expect: _, ...headers } = request.headers;
      // A target that answers before it has the whole body may then close the connection.
      const sent = forward(target, { method, path, headers }).on('error', () => {});
      const [reply] = await once(sent.end(body), 'response');
      const { 'transfer-encoding': __, ...kept } = reply.headers;
      return { status: reply.statusCode, headers: kept, body: await buffer(reply) };
    }
    send(response, await Promise.resolve(intercept(request, pass)).catch(() => ({ fault: 'reset' })));
  });
}
