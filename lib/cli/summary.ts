// What the metadata of a scan's files says, taken together.

import { leafPath } from '../query/file-metadata.js';
import { FORMATS } from '../query/formats.js';
import { type InventoryItem, withInventory } from '../query/inventory.js';
import { chainOf, type ScanNode } from '../query/plan.js';
import type { Reader } from '../query/reader.js';
import type { Scan } from '../query/scan.js';
import { isList } from '../types/kinds.js';
import type { DataType, Field } from '../types/type.js';
import { type LeafSummary, LeafTotals } from './leaf-totals.js';

const FILES_AT_ONCE = 16;

export interface Summary {
  format: string;
  files: number;
  /** Null where only reading the data would tell. */
  numRows: number | null;
  bytes: number;
  writer: string | null;
  rowGroups: { numRows: number; bytes: number }[];
  columns: LeafSummary[];
}

class Footers {
  readonly writers = new Set<string>();
  readonly rowGroups: Summary['rowGroups'] = [];
  readonly leaves = new Map<string, LeafTotals>();

  add(reader: Reader): void {
    const { writer, rowGroups } = reader.metadata;
    if (writer) this.writers.add(writer);
    for (const { numRows, bytes } of rowGroups) this.rowGroups.push({ numRows, bytes });
    const groups = reader.rowGroupTable();
    for (const { name } of groups.schema.fields.slice(1)) {
      const [path, type] = [leafPath(name), String(groups.column([name, 'min']).type)];
      // Bounds of different types do not compare, so a leaf whose type changed is listed for each.
      const key = JSON.stringify([path, type]);
      const leaf = this.leaves.get(key) ?? new LeafTotals(path, type);
      this.leaves.set(key, leaf);
      leaf.add(groups, name);
    }
    groups.dispose();
  }
}

async function readFooters(files: InventoryItem[]): Promise<Footers> {
  const footers = new Footers();
  for (let at = 0; at < files.length; at += FILES_AT_ONCE) {
    const readers = await Promise.all(files.slice(at, at + FILES_AT_ONCE).map((file) => file.open()));
    for (const reader of readers) footers.add(reader);
    await Promise.all(readers.map((reader) => reader.close()));
  }
  return footers;
}

/** With paths as Parquet's leaves have them. */
function leavesOf(fields: readonly Field[], prefix = ''): LeafSummary[] {
  const within = (path: string, type: DataType): LeafSummary[] => {
    if (isList(type)) return within(`${path}[]`, type.fields[0].type);
    if (type.kind === 'struct' && type.fields.length > 0) return leavesOf(type.fields, `${path}.`);
    return [
      {
        path,
        type: String(type),
        bytes: null,
        compression: null,
        encodings: [],
        nullCount: null,
        min: null,
        max: null,
      },
    ];
  };
  return fields.flatMap(({ name, type }) => within(prefix + name, type));
}

async function summaryOf(rows: Scan, files: InventoryItem[]): Promise<Summary> {
  const formats = [...new Set(files.map(({ format }) => format))];
  const { writers, rowGroups, leaves } = await readFooters(
    files.filter(({ format }) => format === 'parquet'),
  );
  const hasMetadata = formats.every((format) => format === 'delta' || FORMATS[format].pushdown.count);
  const inFooters = formats.every((format) => format === 'parquet');
  const count = () => (inFooters ? rowGroups.reduce((sum, { numRows }) => sum + numRows, 0) : rows.count());
  const lacksFigures = files.some(({ isMapped }) => isMapped) || (hasMetadata && leaves.size === 0);
  return {
    format: formats.join(', '),
    files: files.filter(({ format }) => format !== 'delta').length,
    numRows: hasMetadata ? await count() : null,
    bytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
    writer: [...writers].join('; ') || null,
    rowGroups,
    columns: lacksFigures
      ? leavesOf((await rows.schema()).fields)
      : Array.from(leaves.values(), (leaf) => leaf.summary()),
  };
}

/** Nothing for a stream, whose metadata cannot be had apart from its data. */
export const summarize = (rows: Scan): Promise<Summary | undefined> =>
  withInventory(chainOf(rows.plan).source as ScanNode, (files) => summaryOf(rows, files));
