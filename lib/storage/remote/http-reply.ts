// One GET. It uses node:http, since fetch takes a chunked or compressed body that lacks its end for a whole one.

import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { pipeline, type Transform } from 'node:stream';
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

function decoderFor(encoding: string): (() => Transform) | undefined {
  const zlib = () => process.getBuiltinModule('node:zlib');
  if (encoding === 'br') return () => zlib().createBrotliDecompress();
  return ['gzip', 'x-gzip', 'deflate'].includes(encoding) ? () => zlib().createUnzip() : undefined;
}

function toReply(response: IncomingMessage, path: string): Reply {
  const { headers, statusCode = 0 } = response;
  const encoding = (headers['content-encoding'] ?? 'identity').toLowerCase();
  const decoder = decoderFor(encoding);
  const isChunked = /chunked\s*$/i.test(headers['transfer-encoding'] ?? '');
  const isFramed = statusCode === 204 || isChunked || headers['content-length'] !== undefined;
  // Some servers send a range under the status of a whole file.
  const range = parseContentRange(headers['content-range']);
  const isPart = statusCode === 200 && range && (range.start > 0 || range.end !== range.size);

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
    provesItsEnd: isFramed || decoder !== undefined,
    next() {
      pieces ??= (decoder ? pipeline(response, decoder(), () => {}) : response)[Symbol.asyncIterator]();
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
