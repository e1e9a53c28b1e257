// The snapshots that a job reads. A write asks for them, so that it undoes nothing that the job has not seen.

import type { Handle } from '../native/addon.js';
import type { Access } from './places.js';
import { endpointOf } from './remote/s3-client.js';
import { stores } from './store.js';

interface Input {
  addresses: readonly string[];
  access: Access;
  handle: Handle<'runInput'>;
}

/** A long write in a busy server must not keep every snapshot. */
const MAX_WATCHED = 100;

const watchers = new Set<(input: Input) => void>();

const keyOf = (addresses: readonly string[], { snapshot, http }: Access): string =>
  JSON.stringify([addresses, snapshot, http?.headers]);

/** Whether one is the other or lies in it, as far as the text shows. */
function overlap(address: string, folder: string): boolean {
  const start = address.replace(/^\.(\/|$)/, '').split(/[*?{]/)[0];
  return start.startsWith(folder) || folder.startsWith(start);
}

export class Inputs {
  readonly #own: Input[] = [];
  readonly #watched: Input[] = [];

  /** Sources of the same addresses share one snapshot. */
  add(addresses: readonly string[], access: Access): Handle<'runInput'> {
    const key = keyOf(addresses, access);
    const same = this.#own.find(
      (other) =>
        other.access.store === access.store &&
        other.access.s3?.client === access.s3?.client &&
        keyOf(other.addresses, other.access) === key,
    );
    const handle = same ? stores.twinRunInput(same.handle) : stores.makeRunInput(access.snapshot);
    const input = { addresses, access, handle };
    this.#own.push(input);
    for (const watcher of watchers) watcher(input);
    return handle;
  }

  /**
   * The user's code may feed the job from any scan. So until the result is called, every scan of the folder
   * that starts in this thread counts as one of the job's.
   */
  watch(folder: string): () => void {
    const plain = folder.replace(/^\.\/|\/+$/g, '');
    const watcher = (input: Input) => {
      if (this.#watched.length < MAX_WATCHED && input.addresses.some((address) => overlap(address, plain)))
        this.#watched.push(input);
    };
    watchers.add(watcher);
    return () => watchers.delete(watcher);
  }

  /** Those of its own plan. */
  own(): Handle<'runInput'>[] {
    return this.#own.map(({ handle }) => handle);
  }

  /** Those whose addresses may mean the same as under this access. */
  async sharing({ store, s3 }: Access): Promise<Handle<'runInput'>[]> {
    const handles: Handle<'runInput'>[] = [];
    for (const { access, handle } of new Set([...this.#own, ...this.#watched])) {
      if (access.store !== store) continue;
      const [one, other] = await Promise.all([endpointOf(s3), endpointOf(access.s3)]);
      if (one === undefined || other === undefined || one === other) handles.push(handle);
    }
    return handles;
  }
}
