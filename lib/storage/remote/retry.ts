// Requests that are tried again after a busy server, a broken connection or a stall.

import { setTimeout as sleep } from 'node:timers/promises';
import { systemError } from '../../base/errors.js';
import { cannot, unlessAborted } from './backend.js';
import type { Patience } from './options.js';

const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 60_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** A failure that may pass. Its message holds nothing of the request. */
export class Setback extends Error {
  readonly code: string;
  readonly pauseMs: number;

  constructor(code: string, reason: string, retryAfter?: string) {
    super(reason);
    this.code = code;
    const asked = /^\d+$/.test(retryAfter ?? '')
      ? Number(retryAfter) * 1000
      : Date.parse(retryAfter ?? '') - Date.now();
    this.pauseMs = asked || 0;
  }
}

export const isBusyStatus = (status: number): boolean =>
  status === 408 || status === 429 || (status >= 500 && status !== 501);

const PASSING = /^(ECONN|EPIPE$|ETIMEDOUT$|EAI_AGAIN$|E(NET|HOST)UNREACH$|HPE_|ERR_STREAM_PREM)/;

/** A Setback for what a network does now and then. */
export function networkSetback(code: unknown): Setback | undefined {
  if (typeof code !== 'string' || !PASSING.test(code)) return undefined;
  return new Setback(/^E[A-Z]+$/.test(code) ? code : 'ECONNRESET', 'the connection failed');
}

export const cutShort = (): Setback => new Setback('ECONNRESET', 'the reply was cut short');

/** One try of a request. */
export class Attempt {
  readonly #controller = new AbortController();
  readonly #timeout: number;
  #fail: ((reason: unknown) => void) | undefined;
  /** Set it when bytes arrive that no later try will fetch again. */
  progressed = false;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Waits for the server, though not for ever. Only one call may be under way. */
  wait<T>(work: Promise<T>, extraMs = 0): Promise<T> {
    return new Promise((resolve, reject) => {
      const stalled = () => this.abort(new Setback('ETIMEDOUT', 'the server stopped answering'));
      const timer = setTimeout(stalled, Math.min(this.#timeout + extraMs, MAX_TIMER_MS));
      const fail = (reason: unknown) => {
        clearTimeout(timer);
        reject(reason);
      };
      this.#fail = fail;
      if (this.signal.aborted) fail(this.signal.reason);
      work.then((value) => {
        clearTimeout(timer);
        resolve(value);
      }, fail);
    });
  }

  abort(reason?: unknown): void {
    this.#fail?.(reason);
    this.#controller.abort(reason);
  }
}

/** The tries of one request. */
export class Retries {
  readonly #patience: Patience;
  readonly #action: string;
  readonly #path: string;
  readonly #signal: AbortSignal;
  #failures = 0;

  constructor(patience: Patience, action: string, path: string, signal: AbortSignal) {
    this.#patience = patience;
    this.#action = action;
    this.#path = path;
    this.#signal = signal;
  }

  /** Calls `request` until it ends in anything but a Setback. */
  async run<T>(request: (attempt: Attempt) => Promise<T>): Promise<T> {
    const { retries = 5, timeout = 10_000 } = this.#patience;
    const signal = this.#signal;
    for (;;) {
      signal.throwIfAborted();
      const attempt = new Attempt(timeout * 2 ** Math.min(this.#failures, 3));
      const abort = () => attempt.abort(signal.reason);
      signal.addEventListener('abort', abort);
      try {
        const result = await request(attempt);
        this.#failures = 0;
        return result;
      } catch (error) {
        attempt.abort(error);
        signal.throwIfAborted();
        if (!(error instanceof Setback)) throw error;
        if (attempt.progressed) this.#failures = 0;
        else if (++this.#failures > retries) throw this.#givenUp(error);
        await unlessAborted(sleep(this.#pauseAfter(error), undefined, { signal }), signal);
      } finally {
        signal.removeEventListener('abort', abort);
      }
    }
  }

  #pauseAfter({ pauseMs }: Setback): number {
    const backOff = FIRST_PAUSE_MS * 2 ** (this.#failures - 1) * (0.5 + Math.random());
    return Math.min(Math.max(backOff, pauseMs), MAX_PAUSE_MS);
  }

  #givenUp({ code, message }: Setback): Error {
    const tries = this.#failures === 1 ? '' : ` on each of ${this.#failures} tries`;
    return systemError(code, cannot(this.#action, this.#path, message + tries));
  }
}

/** Fills a range of a file from as many replies as it takes. */
export class RangeBody {
  readonly pieces: Uint8Array[] = [];
  /** The first byte that is still missing. */
  position: number;
  readonly end: number;

  constructor(start: number, end: number) {
    this.position = start;
    this.end = end;
  }

  get header(): string {
    return `bytes=${this.position}-${this.end - 1}`;
  }

  /** `next` gives the pieces of a reply that starts at `at`, which may be too soon, and then nothing. */
  async fill(at: number, next: () => Promise<Uint8Array | undefined>, attempt: Attempt): Promise<void> {
    for (let piece = await attempt.wait(next()); piece; piece = await attempt.wait(next())) {
      const wanted = piece.subarray(Math.max(this.position - at, 0), this.end - at);
      at += piece.length;
      this.position += wanted.length;
      if (wanted.length > 0) {
        this.pieces.push(wanted);
        attempt.progressed = true;
      }
      if (at > this.end) return attempt.abort();
    }
    if (this.position < this.end) throw cutShort();
  }
}

/** What a Content-Range header says. `end` is past the last byte, and `size` is the file's. */
export function parseContentRange(
  header: string | undefined,
): { start: number; end: number; size?: number } | undefined {
  const [, start, last, size] = /^bytes[ =](\d{1,15})-(\d+)\/(\d{1,15}|\*)$/i.exec(header ?? '') ?? [];
  if (start === undefined) return undefined;
  return { start: Number(start), end: Number(last) + 1, size: size === '*' ? undefined : Number(size) };
}
