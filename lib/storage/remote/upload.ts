import { unlessAborted, type WritableBackend } from './backend.js';

/** One file on its way to a backend. Native code pushes its pieces, and the backend pulls them. */
export class Upload {
  /** Settles when the backend has the file, or has given it up. */
  readonly done: Promise<void>;
  readonly #signal: AbortSignal;
  #offered: { piece: Uint8Array; taken(): void } | undefined;
  #ended = false;
  #failure: { error: unknown } | undefined;
  #wakeReader = () => {};
  #failPush: (error: unknown) => void = () => {};

  constructor(backend: WritableBackend, path: string, replace: boolean, signal: AbortSignal) {
    this.#signal = signal;
    this.done = backend.write(path, this.#pieces(), replace, signal);
    this.done.catch((error) => {
      this.#failure = { error };
      this.#failPush(error);
    });
  }

  push(piece: Uint8Array): Promise<void> {
    return new Promise((taken, reject) => {
      if (this.#failure) return reject(this.#failure.error);
      this.#offered = { piece, taken };
      this.#failPush = reject;
      this.#wakeReader();
    });
  }

  /** Lets the file appear. */
  end(): Promise<void> {
    this.#ended = true;
    this.#wakeReader();
    return this.done;
  }

  async *#pieces(): AsyncGenerator<Uint8Array> {
    for (;;) {
      this.#signal.throwIfAborted();
      const offered = this.#offered;
      this.#offered = undefined;
      if (offered) {
        offered.taken();
        yield offered.piece;
      } else if (this.#ended) {
        return;
      } else {
        const woken = new Promise<void>((wake) => {
          this.#wakeReader = wake;
        });
        await unlessAborted(woken, this.#signal);
      }
    }
  }
}
