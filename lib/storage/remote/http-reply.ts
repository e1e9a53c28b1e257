// One GET. It uses node:http, since fetch takes a chunked or compressed body that lacks its end for a whole one.

import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { pipeline, type Readable, type Transform } from 'node:stream';
import { NestedArrowError, systemError } from '../../base/errors.js';
import { cannot } from './backend.js';
import { cutShort, networkSetback, parseContentRange } from './retry.js';

export interface Reply {
  /** 206 for any reply that is a part of the file. */
  status: number;
  headers: IncomingHttpHeaders;
  version: string;
  /** Whether it was compressed for the transfer, so that its lengths and ranges are not the file's. */
  encoded: boolean;
  /** Whether `next` fails if the body lacks its end. If not, it ends where the connection does. */
  provesItsEnd: boolean;
  next(): Promise<Uint8Array | undefined>;
  cancel(): void;
}

export const failed = (path: string, reason: string, code = 'EIO'): Error =>
  systemError(code, cannot('read', path, reason));

/** An error may quote the request, so only its code is passed on. */
function withoutSecrets(error: unknown, path: string): Error {
  const { code } = error as { code?: unknown };
  return networkSetback(code) ?? failed(path, 'the request failed', typeof code === 'string' ? code : 'EIO');
}

/** In the order of their use. None if one of the encodings is not known here. */
function decodersFor(encodings: string): (() => Transform)[] {
  const zlib = () => process.getBuiltinModule('node:zlib');
  const names = encodings.split(/\s*,\s*/).reverse();
  if (!names.every((name) => ['gzip', 'x-gzip', 'deflate', 'br'].includes(name))) return [];
  return names.map((name) => () => (name === 'br' ? zlib().createBrotliDecompress() : zlib().createUnzip()));
}

function toReply(response: IncomingMessage, path: string): Reply {
  const { headers, statusCode = 0 } = response;
  const encoding = (headers['content-encoding'] ?? 'identity').toLowerCase();
  const length = headers['content-length'];
  const decoders = length === '0' ? [] : decodersFor(encoding);
  const isChunked = /chunked\s*$/i.test(headers['transfer-encoding'] ?? '');
  const isFramed = statusCode === 204 || isChunked || length !== undefined;
  // Under the status of a whole file, some servers send a range, and some only repeat its header.
  const range = parseContentRange(headers['content-range']);
  const hasItsLength = range && Number(length) === range.end - range.start;
  const isPart = statusCode === 200 && hasItsLength && range.end - range.start !== range.size;

  function failureOf(error: NodeJS.ErrnoException): Error {
    const isOfDecoder = /^(Z_|ERR__ERROR_)/.test(error.code ?? '');
    if (!isOfDecoder) return withoutSecrets(error, path);
    if (!isFramed) return cutShort();
    return new NestedArrowError(
      'ERR_INVALID_DATA',
      cannot('read', path, `its ${encoding} is damaged or cut short`),
    );
  }

  let pieces: AsyncIterator<Uint8Array> | undefined;
  // A failure is met by the next read, if there is one.
  response.on('error', () => {});
  return {
    status: isPart ? 206 : statusCode,
    headers,
    version: headers.etag ?? headers['last-modified'] ?? '',
    encoded: encoding !== 'identity',
    provesItsEnd: isFramed || decoders.length > 0,
    next() {
      pieces ??= decoders
        .reduce<Readable>((body, decoder) => pipeline(body, decoder(), () => {}), response)
        [Symbol.asyncIterator]();
      return (pieces as AsyncIterator<Uint8Array>).next().then(
        ({ value }) => value,
        (error) => Promise.reject(failureOf(error)),
      );
    },
    // The connection serves again if the reply has all come.
    cancel: () => void (response.complete && !pieces ? response.resume() : response.destroy()),
  };
}

/** `path` is what messages call it. */
export function get(
  url: URL,
  headers: Record<string, string>,
  path: string,
  signal: AbortSignal,
): Promise<Reply> {
  const client = process.getBuiltinModule(
    url.protocol === 'https:' ? 'node:https' : 'node:http',
  ) as typeof import('node:http');
  const usual = { accept: '*/*', 'accept-encoding': 'identity', 'user-agent': 'node' };
  return new Promise((resolve, reject) => {
    client
      .get(url, { headers: { ...usual, ...headers }, signal }, (response) => resolve(toReply(response, path)))
      .on('error', (error) => reject(withoutSecrets(error, path)));
  });
}
