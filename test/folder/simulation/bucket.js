// A store whose requests are delayed, fail, are repeated or stop for good, as a seed decides.

import { setImmediate as turn } from 'node:timers/promises';

const coded = (code) => Object.assign(new Error(code), { code });

export class Bucket {
  files = new Map();
  /** Each change, for the report of a failure. */
  trace = [];
  #writes = 0;
  #late = [];
  #held = [];

  /** `traits` says what this kind of store offers. */
  constructor(traits) {
    this.traits = traits;
  }

  /** Lets all the requests go on that were held back. */
  release() {
    for (const resume of this.#held.splice(0)) resume();
  }

  /** Resolves once no request is on its way any more. */
  async settle() {
    this.release();
    await Promise.all(this.#late.splice(0));
  }

  /** A connection of one process. `below` is null for one that meets no faults. */
  connect(name, below) {
    const client = { faults: 0, isDead: false, mayRepeatLate: true };
    const { files, traits, trace } = this;
    const hold = () => new Promise((resume) => this.#held.push(resume));
    const later = (effect) =>
      this.#late.push(
        hold()
          .then(effect)
          .catch(() => {}),
      );

    async function delay() {
      if (!below) return;
      for (let turns = below(4); turns > 0; turns--) await turn();
      if (below(25) === 0) await hold();
    }

    // A store that repeats a plain write long after it has answered is not one that the manual allows.
    async function request(effect, { changes = false, isFenced = true } = {}) {
      await delay();
      const fault = below && !client.isDead ? below(changes ? 60 : 200) : -1;
      client.isDead ||= fault === 0;
      if (fault === 1) effect();
      if ((fault === 0 || fault === 2) && changes && below(2)) later(effect);
      if (client.isDead || fault === 1 || fault === 2) {
        client.faults++;
        throw coded('EIO');
      }
      if (fault === 3) effect();
      if (fault === 4 && changes && isFenced && client.mayRepeatLate) {
        // Without versions, a lock and a record that both come back look like a commit that was swept.
        client.mayRepeatLate = Boolean(traits.hasVersions);
        later(effect);
      }
      const result = effect();
      await delay();
      return result;
    }

    const put = (path, bytes) => {
      this.trace.push(`${name} puts ${path} ${bytes.length}`);
      this.files.set(path, { bytes, version: String(++this.#writes), modified: new Date(Date.now()) });
    };
    const stat = (path) => {
      const file = this.files.get(path);
      return file && { path, size: file.bytes.length, ...(this.traits.hasVersions && file) };
    };
    const bytesOf = (path, version) => {
      const file = this.files.get(path);
      if (!file || (version && version !== file.version)) throw coded(version ? 'ESTALE' : 'ENOENT');
      return file.bytes;
    };

    client.store = {
      stat: (path) => request(() => stat(path)),
      read: (path, { offset, length, version }) =>
        request(() => bytesOf(path, version).subarray(offset, offset + length)),
      // In pages, between which anything may happen.
      async *list(prefix) {
        for (let after = '', page = [0]; page.length > 0; ) {
          page = await request(() => {
            const paths = [...files.keys()].filter((path) => path.startsWith(prefix) && path > after);
            return paths.sort().slice(0, traits.pageSize).map(stat);
          });
          yield* page;
          if (page.length < traits.pageSize) return;
          after = page.at(-1).path;
        }
      },
      async write(path, chunks, { replace }) {
        const pieces = [];
        for await (const chunk of chunks) pieces.push(chunk);
        const effect = () => {
          if (!replace && files.has(path)) throw coded('EEXIST');
          put(path, Buffer.concat(pieces));
        };
        await request(effect, { changes: true, isFenced: path.includes('/.') });
      },
      delete: (path) =>
        request(() => files.delete(path) && trace.push(`${name} deletes ${path}`), { changes: true }),
      ...(traits.copies && { copy: (from, to) => request(() => put(to, bytesOf(from)), { changes: true }) }),
    };
    return client;
  }
}
