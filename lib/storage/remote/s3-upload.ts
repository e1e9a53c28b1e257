// One new object: in one request if it is small, and otherwise in parts.

import type { CompletedPart } from '@aws-sdk/client-s3';
import { NestedArrowError } from '../../base/errors.js';
import { cannot, isRefusal, nodeCrypto, type RemoteFile, sideBySide } from './backend.js';
import { type S3Requests, splitKey, whole } from './s3-client.js';

const MIB = 2 ** 20;
const MAX_PARTS = 10_000;
const MAX_BYTES_IN_FLIGHT = 64 * MIB;
/** CopyObject takes up to 5 GB, but parts are copied side by side. */
const COPIED_PART_BYTES = 256 * MIB;
const CANCEL_MS = 10_000;
const LAST_PARTS_MS = 2000;
/** The slowest rates, in bytes a millisecond, that are not taken for a stall. */
const [SLOWEST_UPLOAD, SLOWEST_SERVER] = [50, 2000];
const WRITE_ID = 'nested-arrow-write';

/** From 8 MiB, doubling after each thousand, to 4 GiB. S3 takes 5 MiB to 5 GiB, and 10,000 of them. */
export const partBytes = (number: number): number => 8 * MIB * 2 ** Math.floor((number - 1) / 1000);

/**
 * The parts of an object. Only the last may be short, or empty. Those after the first are filled into `spare`
 * buffers where there are any, since each 64 MiB of new ones makes V8 collect its whole heap.
 */
async function* partsOf(
  chunks: AsyncIterable<Uint8Array>,
  spare: Buffer[],
): AsyncGenerator<{ body: Buffer; isLast: boolean }> {
  // Most objects are far smaller than a part.
  const first: Uint8Array[] = [];
  let part: Buffer | undefined;
  let [number, filled] = [1, 0];
  const add = (piece: Uint8Array) => {
    if (part) part.set(piece, filled);
    else first.push(piece);
    filled += piece.length;
  };
  for await (let chunk of chunks) {
    while (filled + chunk.length > partBytes(number)) {
      const room = partBytes(number) - filled;
      add(chunk.subarray(0, room));
      chunk = chunk.subarray(room);
      yield { body: part ?? Buffer.concat(first.splice(0)), isLast: false };
      const [size, used] = [partBytes(++number), spare.pop()];
      part = used?.length === size ? used : Buffer.allocUnsafe(size);
      filled = 0;
    }
    add(chunk);
  }
  yield { body: part?.subarray(0, filled) ?? Buffer.concat(first), isLast: true };
}

/** A put that meets a rival may be tried again, but an upload in parts may not. */
function asLostRace(error: Error): never {
  throw error.name === 'ConditionalRequestConflict'
    ? { name: error.name, $metadata: { httpStatusCode: 412 } }
    : error;
}

export class S3Upload {
  readonly #s3: S3Requests;
  readonly #path: string;
  readonly #signal: AbortSignal;
  readonly #object: { Bucket: string; Key: string };
  readonly #condition: { IfNoneMatch?: string };
  readonly #metadata = { [WRITE_ID]: nodeCrypto().randomUUID() };
  readonly #parts: CompletedPart[] = [];

  constructor(s3: S3Requests, path: string, replace: boolean, signal: AbortSignal) {
    this.#s3 = s3;
    this.#path = path;
    this.#signal = signal;
    this.#object = splitKey(path);
    this.#condition = replace ? {} : { IfNoneMatch: '*' };
  }

  async write(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const spare: Buffer[] = [];
    const parts = partsOf(chunks, spare);
    const first = (await parts.next()).value as { body: Buffer; isLast: boolean };
    if (first.isLast) return this.#put(first.body);
    await this.#inParts(true, async (UploadId) => {
      const flying: { done: Promise<void>; bytes: number }[] = [];
      let [number, total] = [0, 0];
      const send = (body: Buffer) => {
        const done = this.#sendPart(UploadId, ++number, body);
        done.then(
          () => spare.push(body),
          () => {},
        );
        flying.push({ done, bytes: body.length });
        total += body.length;
      };
      try {
        send(first.body);
        for await (const { body } of parts) {
          send(body);
          while (flying.reduce((sum, { bytes }) => sum + bytes, 0) >= MAX_BYTES_IN_FLIGHT)
            await flying.shift()?.done;
        }
        while (flying.length > 0) await flying.shift()?.done;
        return total;
      } finally {
        // A part that arrives after the upload is cancelled may stay, and be charged for.
        await Promise.allSettled(flying.map(({ done }) => done));
      }
    });
  }

  async copy({ path, size }: RemoteFile): Promise<void> {
    const { Bucket, Key } = splitKey(path);
    const source = {
      ...this.#object,
      CopySource: `${Bucket}/${Key.split('/').map(encodeURIComponent).join('/')}`,
    };
    const partSize = Math.max(COPIED_PART_BYTES, Math.ceil(size / MAX_PARTS));
    const extraMs = Math.min(size, partSize) / SLOWEST_SERVER;
    if (size <= partSize) {
      await this.#s3.send(
        'write',
        this.#path,
        this.#signal,
        (client, sdk, options) =>
          client
            .send(new sdk.CopyObjectCommand(source), options)
            .then((reply) => whole(reply, reply.CopyObjectResult?.ETag)),
        extraMs,
      );
      return;
    }
    await this.#inParts(false, async (UploadId) => {
      const indices = Array.from({ length: Math.ceil(size / partSize) }, (_, index) => index);
      const copyPart = async (index: number) => {
        const CopySourceRange = `bytes=${index * partSize}-${Math.min((index + 1) * partSize, size) - 1}`;
        const part = { ...source, UploadId, PartNumber: index + 1, CopySourceRange };
        const reply = await this.#s3.send(
          'write',
          this.#path,
          this.#signal,
          (client, sdk, options) =>
            client
              .send(new sdk.UploadPartCopyCommand(part), options)
              .then((reply) => whole(reply, reply.CopyPartResult?.ETag)),
          extraMs,
        );
        this.#parts[index] = { PartNumber: index + 1, ETag: reply.CopyPartResult?.ETag };
      };
      await sideBySide(indices, copyPart, 8);
      return size;
    });
  }

  async #put(Body: Buffer): Promise<void> {
    const request = { ...this.#object, ...this.#condition, Metadata: this.#metadata, Body };
    await this.#s3
      .send(
        'write',
        this.#path,
        this.#signal,
        (client, sdk, options) =>
          client.send(new sdk.PutObjectCommand(request), options).then((reply) => whole(reply, reply.ETag)),
        Body.length / SLOWEST_UPLOAD,
      )
      .catch((error) => this.#unlessLanded(error));
  }

  async #sendPart(UploadId: string, PartNumber: number, Body: Buffer): Promise<void> {
    if (PartNumber > MAX_PARTS) {
      const reason = 'it is over 7.8 TiB; write a folder instead, with partitionBy or part';
      throw new NestedArrowError('ERR_LIMIT', cannot('write', this.#path, reason));
    }
    const request = { ...this.#object, UploadId, PartNumber, Body };
    // The server goes on with a part that it has received, whether or not its reply is awaited.
    const { ETag, ChecksumCRC32 } = await this.#outlastingAbort(LAST_PARTS_MS, (signal) =>
      this.#s3.send(
        'write',
        this.#path,
        signal,
        (client, sdk, options) =>
          client.send(new sdk.UploadPartCommand(request), options).then((reply) => whole(reply, reply.ETag)),
        Body.length / SLOWEST_UPLOAD,
      ),
    );
    this.#parts[PartNumber - 1] = { PartNumber, ETag, ChecksumCRC32 };
  }

  /** `addParts` gives their total size. `sent` says that they come from here, and not from another object. */
  async #inParts(sent: boolean, addParts: (uploadId: string) => Promise<number>): Promise<void> {
    // An abort must not cut this short, since the upload could then not be cancelled.
    const { UploadId = '' } = await this.#outlastingAbort(CANCEL_MS, (signal) =>
      this.#s3.send('write', this.#path, signal, async (client, sdk, options) => {
        // If the SDK adds a checksum to each part, the upload must expect it.
        const sums = sent && (await client.config?.requestChecksumCalculation?.()) === 'WHEN_SUPPORTED';
        const request = {
          ...this.#object,
          Metadata: this.#metadata,
          ...(sums && { ChecksumAlgorithm: 'CRC32' as const }),
        };
        return client.send(new sdk.CreateMultipartUploadCommand(request), options);
      }),
    );
    const upload = { ...this.#object, UploadId };
    try {
      const size = await addParts(UploadId);
      const request = { ...upload, ...this.#condition, MultipartUpload: { Parts: this.#parts } };
      await this.#s3
        .send(
          'write',
          this.#path,
          this.#signal,
          (client, sdk, options) =>
            client
              .send(new sdk.CompleteMultipartUploadCommand(request), options)
              .then((reply) => whole(reply, reply.ETag), asLostRace),
          size / SLOWEST_SERVER,
        )
        .catch((error) => this.#unlessLanded(error));
    } catch (error) {
      await this.#s3
        .send('write', this.#path, AbortSignal.timeout(CANCEL_MS), (client, sdk, options) =>
          client.send(new sdk.AbortMultipartUploadCommand(upload), options),
        )
        .catch(() => {});
      throw error;
    }
  }

  /** An abort reaches `request` only after `ms`. */
  async #outlastingAbort<T>(ms: number, request: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const late = new AbortController();
    const giveUp = () => setTimeout(() => late.abort(this.#signal.reason), ms).unref();
    this.#signal.throwIfAborted();
    this.#signal.addEventListener('abort', giveUp);
    return request(late.signal).finally(() => this.#signal.removeEventListener('abort', giveUp));
  }

  /** If a reply was lost, the next try meets the object that the first one made, or misses its upload. */
  async #unlessLanded(error: unknown): Promise<void> {
    if (!isRefusal(error, 'EEXIST', 'ENOENT')) throw error;
    const head = await this.#s3
      .send('read', this.#path, this.#signal, (client, sdk, options) =>
        client.send(new sdk.HeadObjectCommand(this.#object), options),
      )
      .catch(() => undefined);
    if (head?.Metadata?.[WRITE_ID] !== this.#metadata[WRITE_ID]) throw error;
  }
}
