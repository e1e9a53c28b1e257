// The snapshots that a job reads. A write asks for them, so that it undoes nothing that the job has not seen.

import { readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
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

/** Also for a path that is not there yet, or a link to one. */
function withoutLinks(path: string, linksLeft = 40): string {
  try {
    return realpathSync.native(path);
  } catch {
    if (dirname(path) === path) return resolve(path);
    const folder = withoutLinks(dirname(path), linksLeft);
    const entry = join(folder, basename(path));
    const target = linksLeft > 0 ? linkAt(entry) : undefined;
    if (!target) return entry;
    // It is not normalised, since `..` after a link leads above that link's target.
    return withoutLinks(isAbsolute(target) ? target : `${folder}/${target}`, linksLeft - 1);
  }
}

function linkAt(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

/** The start of the paths at or under an address, in one spelling. */
export function prefixOf(address: string, access: Access): string {
  const path = isRemote(address, access) ? address.replace(/^\.(\/|$)/, '') : withoutLinks(address);
  return path.replace(/(?<=[^/])\/*$/, '/');
}

/** The same for the paths that a glob may match. */
function startOf(address: string, access: Access): string {
  const glob = address.search(/[*?{]/);
  return prefixOf(glob < 0 ? address : dirname(`${address.slice(0, glob)}*`), access);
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

/** What a write knows of the scans of its folder that ran in this thread meanwhile. */
export interface Watch {
  /** Their inputs, and the folder's listing if that was one too. */
  inputs(): Promise<Input[]>;
  stop(): void;
}

export class Inputs {
  readonly #own: Input[] = [];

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
   * The user's code may feed the job from any scan. So until the watch stops, every scan of the folder
   * that starts or ends in this thread may be one of the job's.
   */
  watch(folder: string, access: Access): Watch {
    const own = startOf(folder, access);
    const watched = new Set<Input>();
    const pieces: Input[] = [];
    // The folder as it was before the first scan of a piece of it.
    let listing: Promise<Input> | undefined;
    const covered = new Set<string>();
    const watcher = async (input: Input, hasEnded: boolean) => {
      if (input.access.store !== access.store) return;
      const starts = input.addresses.map((address) => startOf(address, input.access));
      if (!starts.some((start) => start.startsWith(own) || own.startsWith(start))) return;
      // A long write in a busy server must not keep every snapshot. An early whole one stands for later ones.
      const key = keyOf(input.addresses, input.access);
      if (covered.has(key)) return;
      watched.add(input);
      if (hasEnded && input.access.s3?.client === access.s3?.client && stores.isWholeSnapshot(input.handle))
        covered.add(key);
      const isPiece = starts.some((start) => start !== own && start.startsWith(own));
      if (hasEnded || !isPiece || this.#own.includes(input)) return;
      pieces.push(input);
      listing ??= listed(folder, access);
      // A failure is the write's, and not this scan's.
      await listing.catch(() => {});
    };
    watchers.add(watcher);
    return {
      async inputs() {
        // Code that scans files one by one has listed their folder, which no scan of its own shows.
        const namesFiles = pieces.some(({ handle }) => stores.namesFiles(handle));
        return namesFiles && listing ? [...watched, await listing] : [...watched];
      },
      stop: () => watchers.delete(watcher),
    };
  }

  /** The job's own, but for those that only its other outputs read. */
  own(ofOthers?: ReadonlySet<Input['handle']>): Input[] {
    return this.#own.filter(({ handle }) => !ofOthers?.has(handle));
  }

  /** Of those and the watched ones, the ones whose addresses may mean the same as under this access. */
  async sharing(
    { store, s3 }: Access,
    ofOthers?: ReadonlySet<Input['handle']>,
    watch?: Watch,
  ): Promise<JobInput[]> {
    const own = new Set(this.own(ofOthers));
    const found: JobInput[] = [];
    for (const input of new Set([...own, ...((await watch?.inputs()) ?? [])])) {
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
