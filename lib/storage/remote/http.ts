// Files behind http:// and https://. Only GET is used, since a presigned URL allows nothing else.

import { type Backend, changed, type Opened, Refusal, type RemoteFile } from './backend.js';
import { Download } from './download.js';
import { failed, get, type Reply } from './http-reply.js';
import type { HttpOptions } from './options.js';
import { type Attempt, isBusyStatus, parseContentRange, RangeBody, Retries, Setback } from './retry.js';

const MAX_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];

function failureOf({ status, headers }: Reply, path: string): Error {
  const reason = `the server answered ${status}`;
  if (isBusyStatus(status)) return new Setback('EIO', reason, headers['retry-after']);
  if (status === 404 || status === 410) return new Refusal('ENOENT', 'read', path, reason);
  if (status !== 401 && status !== 403) return failed(path, reason);
  return new Refusal(
    'EACCES',
    'read',
    path,
    `${reason}; check the URL's signature, or the option http.headers`,
  );
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export class HttpBackend implements Backend {
  readonly #urls: ReadonlyMap<string, string>;
  readonly #options: HttpOptions;
  /** Where each path's redirects last led. */
  readonly #targets = new Map<string, URL>();

  /** `urls` has the whole URL for each path, which lacks its secrets. */
  constructor(urls: ReadonlyMap<string, string>, options: HttpOptions) {
    this.#urls = urls;
    this.#options = options;
  }

  async open(path: string, tailBytes: number, signal: AbortSignal): Promise<Opened | undefined> {
    if (!this.#urls.has(path)) return undefined;
    let file: RemoteFile | undefined;
    let tail: RangeBody | undefined;
    const whole = await new Retries(this.#options, 'read', path, signal).run(async (attempt) => {
      if (file && tail) return void (await this.#fill(file, tail, attempt));
      const reply = await this.#askForTail(path, tailBytes, attempt);
      const [start, size] = extentOf(reply) ?? [];
      if (start === undefined || size === undefined || (reply.status === 200 && size > tailBytes))
        return reply;
      file = { path, size, version: reply.version };
      tail = new RangeBody(start, size);
      return void (await tail.fill(start, reply.next, attempt));
    });
    if (!whole) return { file: file as RemoteFile, tail: (tail as RangeBody).pieces };
    const again = (attempt: Attempt) => this.#getWhole(path, attempt);
    const retries = new Retries(this.#options, 'read', path, signal);
    return { download: new Download(path, whole, again, retries, signal) };
  }

  async stat(path: string, signal: AbortSignal): Promise<RemoteFile | undefined> {
    if (!this.#urls.has(path)) return undefined;
    return new Retries(this.#options, 'read', path, signal).run(async (attempt) => {
      const reply = await this.#askForTail(path, 1, attempt);
      const size = extentOf(reply)?.[1] ?? (await countBytes(reply, attempt));
      reply.cancel();
      const modified = Date.parse(reply.headers['last-modified'] ?? '') || undefined;
      return { path, size, version: reply.version, modified };
    });
  }

  async read(file: RemoteFile, start: number, end: number, signal: AbortSignal): Promise<Uint8Array[]> {
    const body = new RangeBody(start, end);
    await new Retries(this.#options, 'read', file.path, signal).run((attempt) =>
      this.#fill(file, body, attempt),
    );
    return body.pieces;
  }

  /** Gives a range that ends the file, or else all of the file. */
  async #askForTail(path: string, bytes: number, attempt: Attempt): Promise<Reply> {
    let reply = await this.#get(path, { range: `bytes=-${bytes}` }, attempt);
    // Some servers take only ranges with a start, as Azure does.
    const size = reply.status === 200 ? extentOf(reply)?.[1] : undefined;
    const takesRanges = size !== undefined && size > bytes && reply.headers['accept-ranges'] === 'bytes';
    const isRefused = () => [400, 416, 501].includes(reply.status);
    const isFirstByte = isRefused();
    if (takesRanges || isFirstByte) {
      reply.cancel();
      reply = await this.#get(
        path,
        { range: `bytes=${size ? size - bytes : 0}-${size ? size - 1 : 0}` },
        attempt,
      );
    }
    const [start, total] = extentOf(reply) ?? [];
    if (reply.status === 200) {
      // A reply of just the size that was asked for may be that range, with nothing to say so.
      const asked = isFirstByte ? 1 : bytes;
      if ((total ?? (await lookAhead(reply, asked, attempt))) !== asked) return reply;
    }
    if (reply.status === 206 && start !== undefined && total !== undefined) {
      if (total - start <= bytes) return reply;
      reply.cancel();
      reply = await this.#get(path, { range: `bytes=${total - bytes}-${total - 1}` }, attempt);
      if (reply.status === 206 && extentOf(reply)?.[0] === total - bytes) return reply;
    }
    reply.cancel();
    if (reply.status >= 300 && !isRefused()) throw failureOf(reply, path);
    return this.#getWhole(path, attempt);
  }

  async #getWhole(path: string, attempt: Attempt): Promise<Reply> {
    const reply = await this.#get(path, {}, attempt);
    if (reply.status !== 200 && reply.status !== 204) throw failureOf(reply, path);
    return reply;
  }

  async #fill({ path, size, version }: RemoteFile, body: RangeBody, attempt: Attempt): Promise<void> {
    if (body.position === body.end) return;
    // A weak tag or a date matches nothing in If-Match, but still shows a change in the reply.
    const pin: Record<string, string> = version.startsWith('"') ? { 'if-match': version } : {};
    const reply = await this.#get(path, { range: body.header, ...pin }, attempt);
    if ([404, 410, 412, 416].includes(reply.status)) throw changed(path);
    if (reply.status !== 200 && reply.status !== 206) throw failureOf(reply, path);
    // With the header of a range and no length, it could be that range or all of the file.
    const isWhole = reply.status === 200 && !reply.headers['content-range'];
    const [start = isWhole ? 0 : Infinity, total = size] = extentOf(reply) ?? [];
    if (total !== size || (reply.version && version && reply.version !== version)) throw changed(path);
    if (start > body.position) throw failed(path, 'the server gave other bytes than were asked for');
    await body.fill(start, reply.next, attempt);
  }

  async #get(path: string, own: Record<string, string>, attempt: Attempt): Promise<Reply> {
    const first = new URL(this.#urls.get(path) as string);
    const given: Record<string, string> = Object.create(null);
    for (const [spelled, value] of (this.#options.headers ?? []) as [string, string][]) {
      const name = spelled.toLowerCase();
      given[name] = name in given ? `${given[name]}, ${value}` : value;
    }
    if (first.username || first.password) {
      const login = Buffer.from(`${decoded(first.username)}:${decoded(first.password)}`);
      given.authorization ??= `Basic ${login.toString('base64')}`;
    }
    let known = this.#targets.get(path);
    for (let url = known ?? first, hops = 0; hops <= MAX_REDIRECTS; hops++) {
      url.username = url.password = '';
      const headers = { ...(url.origin === first.origin && given), ...own };
      const reply = await attempt.wait(get(url, headers, path, attempt.signal));
      // A header's bytes come as Latin-1, and may be those of unescaped UTF-8.
      const location =
        REDIRECTS.includes(reply.status) &&
        reply.headers.location?.replace(
          /[\x80-\xff]/g,
          (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
        );
      if (location) {
        const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
        if (!next || !/^https?:$/.test(next.protocol)) throw failed(path, 'it redirects to no HTTP address');
        url = next;
      } else if (known && [400, 401, 403, 404, 410].includes(reply.status)) {
        // A signed target expires, and the first URL then gives a new one.
        this.#targets.delete(path);
        [url, known] = [first, undefined];
      } else {
        if (url !== first && reply.status < 300) this.#targets.set(path, url);
        return reply;
      }
      reply.cancel();
    }
    throw failed(path, `it redirects more than ${MAX_REDIRECTS} times`, 'ELOOP');
  }
}

async function countBytes(reply: Reply, attempt: Attempt): Promise<number> {
  for (let size = 0; ; ) {
    const piece = await attempt.wait(reply.next());
    if (!piece) return size;
    size += piece.length;
  }
}

/** Gives the size of a body, or something above `most`. The reply then still gives all its pieces. */
async function lookAhead(reply: Reply, most: number, attempt: Attempt): Promise<number> {
  const { next } = reply;
  const pieces: Uint8Array[] = [];
  let size = 0;
  while (size <= most) {
    const piece = await attempt.wait(next());
    if (!piece) break;
    size += piece.length;
    pieces.push(piece);
  }
  reply.next = async () => pieces.shift() ?? next();
  return size;
}

/** Where in the file a reply starts, and the file's size, as far as it says. */
function extentOf({ status, headers, encoded }: Reply): [start: number, size?: number] | undefined {
  if (encoded) return undefined;
  const range = parseContentRange(headers['content-range']);
  if (status === 206) return range && [range.start, range.size];
  const length = headers['content-length'] ?? '';
  return status === 200 && /^\d{1,15}$/.test(length) ? [0, Number(length)] : undefined;
}
