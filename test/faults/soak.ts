import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect } from 'vitest';
import { openFiles, root, until } from '../support/index.js';

const CLIENTS = 8;
const SAMPLES = 10;
// A query, the status that it gets, and whether the client leaves before the end.
const REQUESTS = [
  ['/rows?select=id,user.name&limit=20', 200],
  ['/rows?explode=items&flatten&limit=300', 200],
  ['/rows?select=tags', 200],
  ['/schema', 200],
  ['/rows?select=nope', 400],
  ['/rows?explode=items', 200, 'leaves'],
];

/** Sends requests to the example server, and notes its state whenever a tenth of them are done. */
export async function soak(file, count) {
  const server = spawn(process.execPath, [join(root, 'examples/server.js'), file, '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const agent = new Agent({ keepAlive: true });
  try {
    const origin = String(await once(server.stdout, 'data')).trim();
    const request = async (query) => (await once(get(origin + query, { agent }), 'response'))[0];
    const sockets = () => openFiles(server.pid).filter((name) => name.startsWith('socket:')).length;
    const idleSockets = sockets();
    let sent = 0;
    const client = async (end) => {
      while (sent < end) {
        const [query, status, leaves] = REQUESTS[sent++ % REQUESTS.length];
        const response = await request(query);
        expect(response.statusCode).toBe(status);
        if (leaves) response.destroy();
        else await once(response.resume(), 'end');
      }
    };

    const samples = [];
    for (let i = 1; i <= SAMPLES; i++) {
      await Promise.all(Array.from({ length: CLIENTS }, () => client((count * i) / SAMPLES)));
      await until(() => !openFiles(server.pid).includes(file));
      const { allocated, rss } = await json(await request('/health'));

      agent.destroy();
      await until(() => sockets() === idleSockets);
      samples.push({ requests: sent, allocated, rss, descriptors: openFiles(server.pid).length });
    }
    return samples;
  } finally {
    agent.destroy();
    server.kill();
  }
}
