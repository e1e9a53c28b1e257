// The snapshots that a job reads. A write asks for them, so that it undoes nothing that the job has not seen.

import { realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Handle, JobInput } from '../native/addon.js';
import { type Access, isRemote, withStore } from './places.js';
import { endpointOf } from './remote/s3-client.js';
import { stores } from './store.js';

export interface Input {
  addresses: readonly string[];
  access: Access;
  handle: Handle<'runInput'>;
}

const watchers = new Set<(input: Input, hasEnded: boolean) => Promise<void>>();

const keyOf = (addresses: readonly string[], { snapshot, http }: Access): string =>
  JSON.stringify([addresses, snapshot, http?.headers]);

function withoutLinks(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

/** The start of the paths at or under an address, or that a glob may match. */
function startOf(address: string, access: Access): string {
  const glob = address.search(/[*?{]/);
  const fixed = glob < 0 ? address : dirname(`${address.slice(0, glob)}*`);
  const path = isRemote(address, access) ? fixed.replace(/^\.(\/|$)/, '') : withoutLinks(fixed);
  return path.replace(/(?<=[^/])\/*$/, '/');
}

/** Tells the writes that watch for scans of one that starts or ends. */
export async function announce(input: Input, hasEnded: boolean): Promise<void> {
  await Promise.all(Array.from(watchers, (watcher) => watcher(input, hasEnded)));
}

async function listed(folder: string, access: Access): Promise<Input> {
  const handle = await withStore(folder, access, (store) =>
    stores.snapshotFolder({ paths: [folder], store }),
  );
  return { addresses: [folder], access, handle };
}

export class Inputs {
  readonly #own: Input[] = [];
  readonly #watched = new Set<Input>();
  /** The watched folder, as it was before the first scan of a piece of it, and the scans of pieces. */
  #listed: Promise<Input> | undefined;
  readonly #pieces: Input[] = [];

  /** Sources of the same addresses share one snapshot. */
  add(addresses: readonly string[], access: Access): Input {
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
    return input;
  }

  /**
   * The user's code may feed the job from any scan. So until the result is called, every scan of the folder
   * that starts or ends in this thread may be one of the job's.
   */
  watch(folder: string, access: Access): () => void {
    const own = startOf(folder, access);
    const covered = new Set<string>();
    const watcher = async (input: Input, hasEnded: boolean) => {
      if (input.access.store !== access.store) return;
      const starts = input.addresses.map((address) => startOf(address, input.access));
      if (!starts.some((start) => start.startsWith(own) || own.startsWith(start))) return;
      // A long write in a busy server must not keep every snapshot. An early whole one stands for later ones.
      const key = keyOf(input.addresses, input.access);
      if (covered.has(key)) return;
      this.#watched.add(input);
      if (hasEnded && input.access.s3?.client === access.s3?.client && stores.isWholeSnapshot(input.handle))
        covered.add(key);
      const isPiece = starts.some((start) => start !== own && start.startsWith(own));
      if (hasEnded || !isPiece || this.#own.includes(input)) return;
      this.#pieces.push(input);
      this.#listed ??= listed(folder, access);
      // A failure is the write's, and not this scan's.
      await this.#listed.catch(() => {});
    };
    watchers.add(watcher);
    return () => watchers.delete(watcher);
  }

  /** Those of its own plan. */
  own(): JobInput[] {
    return this.#own.map(({ handle }) => ({ handle }));
  }

  /** Those whose addresses may mean the same as under this access. */
  async sharing({ store, s3 }: Access): Promise<JobInput[]> {
    const own = new Set(this.#own);
    // Code that scans files one by one has listed their folder, which no scan of its own shows.
    const namesFiles = this.#pieces.some(({ handle }) => stores.namesFiles(handle));
    const folders = namesFiles && this.#listed ? [await this.#listed] : [];
    const found: JobInput[] = [];
    for (const input of new Set([...own, ...this.#watched, ...folders])) {
      if (input.access.store !== store) continue;
      const [one, other] = await Promise.all([endpointOf(s3), endpointOf(input.access.s3)]);
      found.push({
        handle: input.handle,
        mayBeUnrelated: !own.has(input),
        mayBeElsewhere: one !== undefined && other !== undefined && one !== other,
      });
    }
    return found;
  }
}
