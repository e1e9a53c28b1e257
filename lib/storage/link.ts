import { setMaxListeners } from 'node:events';
import { abortError } from '../base/errors.js';
import { Inputs } from './inputs.js';

/**
 * Ties the JS callbacks of one run, or one open reader, to its fate. Native code learns only that a
 * callback failed, so the error is kept here; and a native thread may be waiting on one, so none may
 * outlast the end.
 */
export class Link {
  readonly #controller = new AbortController();
  readonly #failure = new AbortController();
  readonly #rejecters = new Set<(reason: unknown) => void>();
  /** Why an attempt last failed. */
  setback: { error: unknown } | undefined;
  readonly inputs: Inputs;

  constructor(inputs = new Inputs()) {
    this.inputs = inputs;
    // Each remote source listens.
    setMaxListeners(0, this.signal);
  }

  /** Aborted with the run's first failure, or when it ends. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Aborted only with a failure. */
  get failure(): AbortSignal {
    return this.#failure.signal;
  }

  fail(error: unknown = abortError()): void {
    if (!this.signal.aborted) this.#failure.abort(error);
    this.#stop(error);
  }

  end(): void {
    this.#stop(abortError());
  }

  #stop(reason: unknown): void {
    this.#controller.abort(reason);
    for (const reject of this.#rejecters) reject(this.signal.reason);
  }

  /** A failure of the callback is that of the whole link. */
  call<T>(callback: () => T | Promise<T>): Promise<T> {
    return this.#guard(callback, (error) => this.fail(error));
  }

  /** A failure of the callback is its own, and later ones may succeed. */
  attempt<T>(callback: () => T | Promise<T>): Promise<T> {
    return this.#guard(callback, (error) => this.noteSetback(error));
  }

  noteSetback(error: unknown): void {
    this.setback = { error };
  }

  #guard<T>(callback: () => T | Promise<T>, onError: (error: unknown) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      this.#rejecters.add(reject);
      (async () => callback())()
        .then(resolve, (error) => {
          onError(error);
          reject(error);
        })
        .finally(() => this.#rejecters.delete(reject));
    });
  }
}
