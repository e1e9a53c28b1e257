// The snapshots that a job reads. A write asks for them, so that it deletes nothing that the job has not seen.

import type { Handle } from '../native/addon.js';
import type { Store } from './remote/options.js';
import { stores } from './store.js';

interface Input {
  key: string;
  store: Store | undefined;
  handle: Handle<'runInput'>;
}

/** Set while a job asks the user's iterable for its next item. */
let asking: Inputs | undefined;

export class Inputs {
  readonly #own: Input[] = [];
  readonly #others = new Set<Inputs>();

  /** Sources of the same addresses share one snapshot. `snapshot` is one that was taken elsewhere. */
  add(addresses: readonly string[], store: Store | undefined, snapshot?: string): Handle<'runInput'> {
    const key = JSON.stringify([addresses, snapshot]);
    const same = this.#own.find((input) => input.key === key && input.store === store);
    const handle = same ? stores.twinRunInput(same.handle) : stores.makeRunInput(snapshot);
    this.#own.push({ key, store, handle });
    return handle;
  }

  /** Those of its runs, and of the runs that feed them. */
  all(): Input[] {
    const found = new Set<Inputs>([this]);
    for (const inputs of found) for (const other of inputs.#others) found.add(other);
    return Array.from(found).flatMap((inputs) => inputs.#own);
  }

  /** The snapshots of those in one store, as text. */
  async textsIn(store: Store | undefined): Promise<string[]> {
    const own = this.all().filter((input) => input.store === store);
    const texts = await Promise.all(own.map(({ handle }) => stores.snapshotTexts(handle, 0, false)));
    return [...new Set(texts.flat())];
  }

  /** Says that these are being read, which is for another job if that is asking. */
  announce(): void {
    if (asking) asking.#others.add(this);
  }

  /** The same items. A generator that reads a scan does so before it first waits, and so is found out. */
  watch<T>(items: AsyncIterable<T>): AsyncIterable<T> {
    return {
      [Symbol.asyncIterator]: () => {
        const iterator = items[Symbol.asyncIterator]();
        const next = () => {
          const outer = asking;
          asking = this;
          try {
            return iterator.next();
          } finally {
            asking = outer;
          }
        };
        return { next, return: iterator.return?.bind(iterator) };
      },
    };
  }
}
