import type { GetObjectCommandOutput } from '@aws-sdk/client-s3';
import { systemError } from '../../base/errors.js';
import {
  cannot,
  changed,
  ignoring,
  type Opened,
  type Page,
  type RemoteFile,
  sideBySide,
  type WritableBackend,
} from './backend.js';
import type { S3Options } from './options.js';
import { type Attempt, parseContentRange, RangeBody } from './retry.js';
import { fromSdk, S3Requests, splitKey, statusOf, whole } from './s3-client.js';
import { S3Upload } from './s3-upload.js';

const MAX_KEYS_DELETED_AT_ONCE = 1000;

// biome-ignore lint/suspicious/noControlCharactersInRegex: XML cannot carry these
const NOT_IN_XML = /[\u0000-\u001f\u0085\u2028\ufffe\uffff]/;

const unknownSize = (path: string): Error =>
  systemError(
    'EIO',
    cannot(
      'read',
      path,
      'the server does not tell its size; if it is stored with a Content-Encoding, store it without one',
    ),
  );

function fill(body: RangeBody, reply: GetObjectCommandOutput, path: string, attempt: Attempt): Promise<void> {
  const pieces = (reply.Body as AsyncIterable<Uint8Array>)[Symbol.asyncIterator]();
  const next = () =>
    pieces.next().then(
      ({ value }) => value,
      (error) => Promise.reject(fromSdk(error, 'read', path)),
    );
  return body.fill(parseContentRange(reply.ContentRange)?.start ?? 0, next, attempt);
}

export class S3Backend implements WritableBackend {
  readonly #s3: S3Requests;

  constructor(options: S3Options) {
    this.#s3 = new S3Requests(options);
  }

  async stat(path: string, signal: AbortSignal): Promise<RemoteFile | undefined> {
    const object = splitKey(path);
    if (object.Key === '') return undefined;
    const head = await this.#s3
      .send('read', path, signal, (client, sdk, options) =>
        client.send(new sdk.HeadObjectCommand(object), options),
      )
      .catch(ignoring('ENOENT'));
    if (!head) return undefined;
    if (head.ContentLength === undefined) throw unknownSize(path);
    return {
      path,
      size: head.ContentLength,
      version: head.ETag ?? '',
      modified: head.LastModified?.getTime(),
    };
  }

  async open(path: string, tailBytes: number, signal: AbortSignal): Promise<Opened | undefined> {
    if (splitKey(path).Key === '') return undefined;
    const found = await this.#get(path, signal, `bytes=-${tailBytes}`).catch(ignoring('ENOENT'));
    // A reply of just the size that was asked for may be that range, with nothing to say so.
    if (found !== 'empty' && found?.file.size !== tailBytes) return found;
    const file = await this.stat(path, signal);
    const start = Math.max((file?.size ?? 0) - tailBytes, 0);
    return file && { file, tail: file.size > 0 ? await this.read(file, start, file.size, signal) : [] };
  }

  async read(file: RemoteFile, start: number, end: number, signal: AbortSignal): Promise<Uint8Array[]> {
    const body = new RangeBody(start, end);
    const found = await this.#get(file.path, signal, { file, body }).catch(ignoring('ENOENT'));
    if (!found || found === 'empty') throw changed(file.path);
    return body.pieces;
  }

  /** Reads a range of a known file, or else the one that a header names. */
  #get(
    path: string,
    signal: AbortSignal,
    wanted: string | { file: RemoteFile; body: RangeBody },
  ): Promise<{ file: RemoteFile; tail: Uint8Array[] } | 'empty'> {
    return this.#s3.retrying('read', path, signal, async (attempt, client, sdk) => {
      const range =
        typeof wanted === 'string'
          ? { Range: wanted }
          : { Range: wanted.body.header, IfMatch: wanted.file.version || undefined };
      const reply = await attempt.wait(
        client
          .send(new sdk.GetObjectCommand({ ...splitKey(path), ...range }), { abortSignal: attempt.signal })
          .catch((error) =>
            statusOf(error) === 416 ? undefined : Promise.reject(fromSdk(error, 'read', path)),
          ),
      );
      if (!reply || reply.ContentLength === 0) {
        // A connection serves again only once its reply has been read.
        await reply?.Body?.transformToByteArray();
        return 'empty';
      }
      const all = {
        start: 0,
        size: reply.$metadata?.httpStatusCode === 206 ? undefined : reply.ContentLength,
      };
      const { start, size } = parseContentRange(reply.ContentRange) ?? all;
      if (size === undefined) throw unknownSize(path);
      const version = reply.ETag ?? '';
      if (typeof wanted === 'string')
        wanted = { file: { path, size, version }, body: new RangeBody(start, size) };
      const { file, body } = wanted;
      if (size !== file.size || (file.version && unquoted(version) !== unquoted(file.version)))
        throw changed(path);
      await fill(body, reply, path, attempt);
      return { file, tail: body.pieces };
    });
  }

  async *list(prefix: string, shallow: boolean, signal: AbortSignal): AsyncGenerator<Page> {
    let token: string | undefined;
    do {
      const page = await this.#page(prefix, shallow, token, signal);
      token = page.next;
      yield page;
    } while (token);
  }

  async #page(
    prefix: string,
    shallow: boolean,
    ContinuationToken: string | undefined,
    signal: AbortSignal,
  ): Promise<Page & { next?: string }> {
    const { Bucket, Key: Prefix } = splitKey(prefix);
    const request = {
      Bucket,
      Prefix,
      ContinuationToken,
      Delimiter: shallow ? '/' : undefined,
      EncodingType: 'url' as const,
    };
    const page = await this.#s3.send('list', prefix, signal, (client, sdk, options) =>
      client
        .send(new sdk.ListObjectsV2Command(request), options)
        .then((reply) => whole(reply, reply.IsTruncated)),
    );
    if (page.IsTruncated && !page.NextContinuationToken)
      throw systemError('EIO', cannot('list', prefix, 'the server does not say how to go on'));
    const pathOf = (key = '') =>
      `s3://${Bucket}/${page.EncodingType === 'url' ? decodeURIComponent(key.replaceAll('+', ' ')) : key}`;
    return {
      files: (page.Contents ?? []).map(({ Key, Size = 0, ETag = '', LastModified }) => ({
        path: pathOf(Key),
        size: Size,
        version: ETag,
        modified: LastModified?.getTime(),
      })),
      folders: page.CommonPrefixes?.map((folder) => pathOf(folder.Prefix)),
      more: page.IsTruncated,
      next: page.IsTruncated ? page.NextContinuationToken : undefined,
      atomic: true,
      again: () => this.#page(prefix, shallow, ContinuationToken, signal),
    };
  }

  write(
    path: string,
    chunks: AsyncIterable<Uint8Array>,
    replace: boolean,
    signal: AbortSignal,
  ): Promise<void> {
    return new S3Upload(this.#s3, path, replace, signal).write(chunks);
  }

  copy(file: RemoteFile, to: string, signal: AbortSignal): Promise<void> {
    return new S3Upload(this.#s3, to, true, signal).copy(file);
  }

  async remove(paths: string[], signal: AbortSignal): Promise<void> {
    const plain = paths.filter((path) => !NOT_IN_XML.test(path));
    const groups = paths.filter((path) => NOT_IN_XML.test(path)).map((path) => [path]);
    while (plain.length > 0) groups.push(plain.splice(0, MAX_KEYS_DELETED_AT_ONCE));
    const removeEach = (group: string[]) => sideBySide(group, (path) => this.#removeOne(path, signal));
    await sideBySide(
      groups,
      async (group) => removeEach(group.length > 2 ? await this.#removeAll(group, signal) : group),
      4,
    );
  }

  #removeOne(path: string, signal: AbortSignal): Promise<unknown> {
    return this.#s3
      .send('remove', path, signal, (client, sdk, options) =>
        client.send(new sdk.DeleteObjectCommand(splitKey(path)), options),
      )
      .catch(ignoring('ENOENT'));
  }

  /** Gives the paths that are left. Some servers lack this request, or want the Content-MD5 that newer SDKs omit. */
  async #removeAll(paths: string[], signal: AbortSignal): Promise<string[]> {
    const { Bucket } = splitKey(paths[0]);
    const Delete = { Objects: paths.map((path) => ({ Key: splitKey(path).Key })) };
    const reply = await this.#s3.send('remove', paths[0], signal, (client, sdk, options) =>
      client
        .send(new sdk.DeleteObjectsCommand({ Bucket, Delete }), options)
        .catch((error) => ([400, 501].includes(statusOf(error) ?? 0) ? undefined : Promise.reject(error))),
    );
    // A failure may come under the status of a success, so only what is confirmed counts.
    const deleted = new Set(reply?.Deleted?.map(({ Key }) => Key));
    return paths.filter((path) => !deleted.has(splitKey(path).Key));
  }
}

const unquoted = (tag: string): string => tag.replaceAll('"', '');
