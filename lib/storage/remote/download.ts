import { changed, type Downloading, nodeCrypto } from './backend.js';
import { failed, type Reply } from './http-reply.js';
import type { Attempt, Retries } from './retry.js';

/** The first and last bytes of gzip, zstd, Parquet and Arrow files, whose readers miss a trailer that is not there. */
const WITH_TRAILER = /^(1f8b|28b52ffd|50415231.*50415231$|4152524f5731.*4152524f5731$)/;
const END_BYTES = 6;

/**
 * The body of a file whose server gives no ranges. After a break it is fetched again from its start,
 * and must repeat what was passed on before, since such a server seldom has an ETag.
 */
export class Download implements Downloading {
  readonly #path: string;
  readonly #version: string;
  readonly #again: (attempt: Attempt) => Promise<Reply>;
  readonly #retries: Retries;
  readonly #signal: AbortSignal;
  readonly #passed = nodeCrypto().createHash('sha256');
  readonly #cancel = () => this.#reply?.cancel();
  #position = 0;
  #first = Buffer.alloc(0);
  #last = Buffer.alloc(0);
  #reply: Reply | undefined;

  constructor(
    path: string,
    first: Reply,
    again: (attempt: Attempt) => Promise<Reply>,
    retries: Retries,
    signal: AbortSignal,
  ) {
    this.#path = path;
    this.#version = first.version;
    this.#reply = first;
    this.#again = again;
    this.#retries = retries;
    this.#signal = signal;
    signal.addEventListener('abort', this.#cancel, { once: true });
  }

  async next(): Promise<Uint8Array | string> {
    const piece = await this.#retries.run(async (attempt) => {
      try {
        return await (this.#reply ? attempt.wait(this.#reply.next()) : this.#catchUp(attempt));
      } catch (error) {
        this.#cancel();
        this.#reply = undefined;
        throw error;
      }
    });
    // A body that was cancelled ends as if it were whole.
    this.#signal.throwIfAborted();
    if (!piece) {
      this.#signal.removeEventListener('abort', this.#cancel);
      if (
        this.#reply?.provesItsEnd ||
        WITH_TRAILER.test(Buffer.concat([this.#first, this.#last]).toString('hex'))
      )
        return this.#passed.digest('hex');
      throw failed(
        this.#path,
        'the server gave no length and no chunks, so its reply may be cut short; have it send a Content-Length or gzip, or download the file first',
      );
    }
    this.#first = Buffer.concat([this.#first, piece.subarray(0, END_BYTES)]).subarray(0, END_BYTES);
    this.#last = Buffer.concat([this.#last, piece.subarray(-END_BYTES)]).subarray(-END_BYTES);
    this.#passed.update(piece);
    this.#position += piece.length;
    return piece;
  }

  async #catchUp(attempt: Attempt): Promise<Uint8Array | undefined> {
    const reply = await this.#again(attempt);
    this.#reply = reply;
    if (reply.version !== this.#version) throw changed(this.#path);
    const repeated = nodeCrypto().createHash('sha256');
    for (let left = this.#position; ; ) {
      const piece = await attempt.wait(reply.next());
      if (piece) repeated.update(piece.subarray(0, left));
      if (!piece || piece.length > left) {
        if (!repeated.digest().equals(this.#passed.copy().digest())) throw changed(this.#path);
        return piece?.subarray(left);
      }
      left -= piece.length;
    }
  }
}
