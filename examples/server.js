// Serves a Parquet file as NDJSON:  node examples/server.js orders.parquet 8080
//   GET /rows?select=id,user.name&explode=items&flatten&limit=100
//   GET /schema
//   GET /health

import { createServer } from 'node:http';
import { memoryUsage, NestedArrowError, scan } from 'nested-arrow';

const [file, port = '8080'] = process.argv.slice(2);

function selection(query, signal) {
  let rows = scan(file, { signal });
  if (query.has('select')) rows = rows.select(query.get('select').split(','));
  for (const path of query.getAll('explode')) rows = rows.explode(path);
  if (query.has('flatten')) rows = rows.flatten();
  return query.has('limit') ? rows.limit(Number(query.get('limit'))) : rows;
}

function sendJson(response, status, body) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

async function handle(request, response) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  const clientLeft = new AbortController();
  response.once('close', () => clientLeft.abort());

  if (pathname === '/health')
    return sendJson(response, 200, { ...memoryUsage(), rss: process.memoryUsage.rss() });
  if (pathname === '/schema')
    return sendJson(response, 200, await selection(searchParams, clientLeft.signal).schema());
  if (pathname !== '/rows') return sendJson(response, 404, { error: 'not found' });

  response.setHeader('content-type', 'application/x-ndjson');
  // With end: false a failure leaves the response open, so that a bad query can still be answered.
  await selection(searchParams, clientLeft.signal).write(response, { format: 'ndjson', end: false });
  response.end();
}

const server = createServer((request, response) => {
  handle(request, response).catch((error) => {
    // A cut connection is the only way to tell a client that has rows already that there were more.
    if (response.headersSent || response.destroyed) return response.destroy();
    const badQuery =
      error instanceof RangeError ||
      (error instanceof NestedArrowError && ['ERR_NO_SUCH_FIELD', 'ERR_TYPE_MISMATCH'].includes(error.code));
    if (!badQuery) console.error(error);
    sendJson(response, badQuery ? 400 : 500, { error: badQuery ? error.message : 'internal error' });
  });
});
server.listen(Number(port), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
