// A model of a folder, and the check that a history of reads and writes could have come from it.
// A row is "partition:id", and an event has the times of its start and its end.

import { col, scan, write } from 'nested-arrow';
import { compact, vacuum } from 'nested-arrow/delta';

const partitionOf = (row) => row.split(':')[0];

const byPartition = (old, { rows }) => [
  ...old.filter((row) => !rows.some((added) => partitionOf(added) === partitionOf(row))),
  ...rows,
];

/** The rows after a write. Rewriting a folder from itself changes none. */
const EFFECTS = {
  append: (old, { rows }) => [...old, ...rows],
  appendInside: (old, { rows }) => [...old, ...rows],
  replace: (_, { rows }) => rows,
  lance: (_, { rows }) => rows,
  replacePartitions: byPartition,
  replaceWhere: byPartition,
  merge: byPartition,
  shard: (old, { rows, index }) => [...old.filter((row) => !row.endsWith(`/${index}`)), ...rows],
  compact: (old) => old,
  upkeep: (old) => old,
};

/** A Delta table with no partitions, so that a merge rewrites files, and the writes that it takes. */
export const TABLE = { format: 'delta', partitionBy: [] };
export const TABLE_MIX = ['append', 'merge', 'merge', 'replaceWhere', 'replace', 'upkeep'];

export const SHARDS = 2;

/** `below(n)` gives a seeded integer, and `id` is the write's own. */
export function randomWrite(below, kinds, id) {
  const [kind, index] = [kinds[below(kinds.length)], below(SHARDS)];
  const partitions = ['a', 'b', 'c'].filter(() => below(2));
  const rows = (partitions.length > 0 && kind !== 'appendInside' ? partitions : ['b']).map(
    (k) => `${k}:w${id}/${index}`,
  );
  return { kind, rows, index, ifExists: below(2) ? 'replace' : 'replacePartitions' };
}

export function perform(folder, { kind, rows, index, ifExists }, { format, partitionBy = 'k', ...place }) {
  const data = rows.map((row) => ({ k: partitionOf(row), row }));
  const options = { ...place, format, partitionBy };
  if (kind === 'compact') return scan(folder, place).write(folder, { ...options, ifExists });
  if (kind === 'appendInside')
    return write(`${folder}/k=b`, [{ row: rows[0] }], { ...place, format, ifExists: 'append' });
  if (kind === 'lance') return write(folder, data, { ...place, format: 'lance', ifExists: 'replace' });
  if (kind === 'shard') return write(folder, data, { ...options, part: { index, count: SHARDS } });
  if (kind === 'upkeep')
    return compact(folder, place).then(() => vacuum(folder, { ...place, retainHours: 1 }));
  if (kind === 'replaceWhere')
    return write(folder, data, { ...options, replaceWhere: col('k').isIn(rows.map(partitionOf)) });
  return write(folder, data, { ...options, ifExists: kind, key: kind === 'merge' ? 'k' : undefined });
}

export const rowsIn = async (folder, place) =>
  (await scan(folder, place).toRows()).map(({ row }) => row).sort();

/**
 * Whether the events have an order that keeps to their times, and in which each read gives the rows so far.
 * A write with `isUnsure` may have happened at any time after its start, or never.
 */
export function isLinearizable(first, events) {
  const tried = new Set();
  function continues(rows, left) {
    const key = `${left.map((event) => events.indexOf(event))} ${rows}`;
    if (tried.has(key)) return false;
    tried.add(key);
    const sure = left.filter(({ isUnsure }) => !isUnsure);
    const deadline = Math.min(...sure.map(({ end }) => end));
    const goesNext = (event) => {
      const rest = left.filter((other) => other !== event);
      if (event.kind !== 'read') return continues(EFFECTS[event.kind](rows, event).toSorted(), rest);
      const wanted = rows.filter((row) => !event.partition || partitionOf(row) === event.partition);
      return wanted.join() === event.rows.join() && continues(rows, rest);
    };
    return sure.length === 0 || left.some((event) => event.start <= deadline && goesNext(event));
  }
  return continues(first.toSorted(), events);
}
