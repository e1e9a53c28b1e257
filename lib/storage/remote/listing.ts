// One listing of a folder, from as many pages as it takes.

import { type Backend, type Page, type RemoteFile, sideBySide } from './backend.js';

/** If a first page spans fewer entries than this, they are large, and are listed only when they are needed. */
const FEW_ENTRIES = 16;

export interface Listing {
  files: RemoteFile[];
  /** Set if only the top was listed: the folders in it, each with its slash. */
  folders: string[];
  atomic: boolean;
}

async function listPages(
  backend: Required<Backend>,
  prefix: string,
  shallow: boolean,
  signal: AbortSignal,
): Promise<Page[]> {
  const pages: Page[] = [];
  for await (const page of backend.list(prefix, shallow, signal)) {
    if (pages.push(page) > 1 || shallow || !page.more) continue;
    const entries = new Set(page.files.map(({ path }) => path.slice(prefix.length).split('/')[0]));
    if (entries.size < FEW_ENTRIES && page.files.length >= FEW_ENTRIES)
      return listPages(backend, prefix, true, signal);
  }
  return pages;
}

const endOf = ({ files, folders, more }: Page): string =>
  JSON.stringify([files.at(-1)?.path, folders?.at(-1), more]);

/** All at once. Nothing unless each page ends where it did, since there may then be gaps between them. */
async function listAgain(earlier: Page[]): Promise<Page[] | undefined> {
  const pages: Page[] = [];
  await sideBySide(Array.from(earlier.keys()), async (index) => {
    pages[index] = await earlier[index].again();
  });
  return pages.every((page, index) => endOf(page) === endOf(earlier[index])) ? pages : undefined;
}

/** A snapshot lists a folder twice, so the pages of each long listing are remembered. */
export class Lister {
  readonly #earlier = new Map<string, Page[]>();

  async list(backend: Required<Backend>, prefix: string, signal: AbortSignal): Promise<Listing> {
    const earlier = this.#earlier.get(prefix);
    const pages =
      (earlier && (await listAgain(earlier))) ?? (await listPages(backend, prefix, false, signal));
    if (pages.length > 1 || pages[0].folders?.length) {
      const ends = pages.map((page) => ({ ...page, files: page.files.slice(-1) }));
      this.#earlier.set(prefix, ends);
    }
    return {
      files: pages.flatMap((page) => page.files),
      folders: pages.flatMap((page) => page.folders ?? []),
      atomic: pages.length === 1 && pages[0].atomic,
    };
  }
}
