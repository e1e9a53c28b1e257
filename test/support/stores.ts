import { native } from '../../dist/native/addon.js';

/** lib/storage/store.ts declares these. */
const stores = native;

const STORE = Symbol.for('nested-arrow.store');

/** Options of scan, write or openLance, under which paths lie in `store`. */
const within = (store, options = {}) => ({ ...options, [STORE]: store });

/** The reads that some work made. */
class Reads {
  constructor(list) {
    this.list = list;
  }

  get bytes() {
    return this.list.reduce((sum, { start, end }) => sum + end - start, 0);
  }

  get paths() {
    return [...new Set(this.list.map(({ path }) => path))].sort();
  }

  /** How many of these bytes were read, counting each as often as it was. */
  bytesOf([from, to]) {
    const overlap = ({ start, end }) => Math.max(0, Math.min(end, to) - Math.max(start, from));
    return this.list.reduce((sum, read) => sum + overlap(read), 0);
  }

  /** The keys of the byte ranges in `parts` of which more than `slack` bytes were read. */
  touched(parts, slack = 0) {
    return Object.keys(parts).filter((name) => this.bytesOf(parts[name]) > slack);
  }
}

/**
 * Calls `work` with options for scan or openLance, and records what is read under them.
 * `seeming` is 'local', 'cold' (no read is at hand) or 'remote'.
 *
 *     const { result, reads } = await counted((options) => scan(path, options).count());
 */
export async function counted(work, { seeming = 'local' } = {}) {
  const counting = stores.countingStore(stores.fileStore(false), seeming);
  const result = await work(within(counting));
  return { result, reads: new Reads(stores.takeReads(counting)) };
}
