import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { Table, write } from 'nested-arrow';
import { collect, python, root } from '../../support/index.js';

export const VERSIONS = ['2.0', '2.1', '2.2'];

/** As `python`, with `lance` and all of oracle.py defined. */
export const oracle = (code, ...args) =>
  python(`${readFileSync(join(root, 'test/formats/lance/oracle.py'), 'utf8')}\n${code}`, ...args);

export async function lanceBytes(data, options = {}) {
  const pieces = [];
  const sink = new Writable({ write: (piece, _, done) => done(null, pieces.push(piece)) });
  await write(sink, data, { format: 'lance-file', ...options });
  return Buffer.concat(pieces);
}

export const bytesSource = (bytes) => ({
  size: bytes.length,
  read: async (offset, length) => bytes.subarray(offset, offset + length),
});

export async function rangesTable(reader, ranges, options = undefined) {
  return Table.fromBatches(await collect(reader.readRanges(ranges, options)), { schema: reader.schema });
}

export const rowsOfRanges = (ranges) =>
  ranges.flatMap(([start, end]) => Array.from({ length: end - start }, (_, i) => start + i));
