import { Readable } from 'node:stream';
import { read, scan, write } from 'nested-arrow';
import { collect } from '../../support/index.js';

export const lines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

/** Numbers and maps as JSON.parse gives them. */
export const PLAIN = { int64: 'number', map: 'object' } as const;

export const tableOf = (text, options = {}) => read(Buffer.from(text), { format: 'json', ...options });
export const rowsOf = async (text, options = {}) => (await tableOf(text, options)).toRows(PLAIN);
export const typesOf = async (text, options = {}) => String((await tableOf(text, options)).schema);

/** Copies of a line that fill more than the block from which a schema is guessed. */
export function pastFirstBlock(line) {
  const padded = `${line.padEnd(100)}\n`;
  return { count: 12_000, text: padded.repeat(12_000) };
}

export function pieces(bytes, size) {
  const all = Buffer.from(bytes);
  const count = Math.ceil(all.length / size);
  return Readable.from(Array.from({ length: count }, (_, i) => all.subarray(i * size, (i + 1) * size)));
}

/** The ways to get rows, which settle a schema differently. */
export const ROUTES = {
  'into a table': rowsOf,
  'row by row': (text, options = {}) => collect(scan(Buffer.from(text), options).rows(PLAIN)),
  'from a stream': (text, options = {}) => scan(pieces(text, 50_000), options).toRows(PLAIN),
};

export async function bytesOf(data, options) {
  const written = [];
  await write(new WritableStream({ write: (piece) => void written.push(piece) }), data, options);
  return Buffer.concat(written);
}

export const textOf = async (data, options = {}) =>
  String(await bytesOf(data, { format: 'ndjson', ...options }));

export const SKIPPING = { onBadLine() {} };

/** Collects what `onBadLine` is told. */
export function badLines() {
  const seen = [];
  return { seen, onBadLine: (bad) => void seen.push(bad) };
}
