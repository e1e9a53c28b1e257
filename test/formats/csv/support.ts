import { setImmediate as turn } from 'node:timers/promises';
import { read, scan } from 'nested-arrow';
import { collect } from '../../support/index.js';
import { PLAIN, pieces } from '../json/support.js';

export const tableOf = (text, options = {}) => read(Buffer.from(text), { format: 'csv', ...options });
export const rowsOf = async (text, options = {}) => (await tableOf(text, options)).toRows(PLAIN);

/** What the action gives, and the warnings that it causes. */
export async function withWarnings(action) {
  const warnings = [];
  const listener = (warning) => warnings.push(warning.message);
  await turn();
  process.on('warning', listener);
  try {
    const result = await action();
    await turn();
    return [result, warnings];
  } finally {
    process.off('warning', listener);
  }
}

/** The type and the values of a column of these fields. */
export async function columnOf(fields, options = {}) {
  const delimiter = options.delimiter ?? ',';
  const text = `k${delimiter}v\n${fields.map((field) => `x${delimiter}${field}\n`).join('')}`;
  const table = await tableOf(text, options);
  return [String(table.schema.fields[1].type), table.toRows().map((row) => row.v)];
}

/** Copies of a line that fill more than the block from which a schema is guessed. */
export function pastFirstBlock(line) {
  const count = 12_000;
  return { count, text: `${'x'.repeat(100)}${line}\n`.repeat(count) };
}

/** The ways to get rows, which settle a schema differently. */
export const ROUTES = {
  'into a table': rowsOf,
  'row by row': (text, options = {}) => collect(scan(Buffer.from(text), options).rows(PLAIN)),
  'from a stream': (text, options = {}) => scan(pieces(text, 50_000), options).toRows(PLAIN),
};
