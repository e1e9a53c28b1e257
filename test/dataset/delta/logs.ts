// Delta logs that are written from the protocol.

import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { write } from 'nested-arrow';

export const sorted = (rows) => rows.sort('id').toRows();
export const ids = async (rows) => (await sorted(rows)).map(({ id }) => Number(id));
export const dataFiles = (reads) => reads.paths.filter((file) => !file.includes('_delta_log'));
export const version = (number) => String(number).padStart(20, '0');

export const field = (name, type, metadata = {}) => ({ name, type, nullable: true, metadata });
export const protocol = (minReaderVersion = 1, readerFeatures = undefined) => ({
  protocol: { minReaderVersion, minWriterVersion: 7, readerFeatures, writerFeatures: readerFeatures ?? [] },
});
export const metaData = (fields = [field('id', 'long')], more = {}) => ({
  metaData: {
    id: '00000000-0000-4000-8000-000000000000',
    format: { provider: 'parquet', options: {} },
    schemaString: JSON.stringify({ type: 'struct', fields }),
    partitionColumns: [],
    configuration: {},
    ...more,
  },
});
export const add = (file, more = {}) => ({ add: { path: file, size: 100, partitionValues: {}, ...more } });

/** A log's files are named by a version, or in full. A data file is given as rows, or as its bytes. */
export const tablesIn =
  (path) =>
  async (log, files = { 'a.parquet': [{ id: 1n }], 'b c.parquet': [{ id: 2n }] }) => {
    const folder = path('table');
    const place = (name) => {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      return join(folder, name);
    };
    for (const [name, rows] of Object.entries(files)) {
      if (Buffer.isBuffer(rows)) writeFileSync(place(name), rows);
      else await write(place(name), rows);
    }
    for (const [name, actions] of Object.entries(log)) {
      const text =
        typeof actions === 'string' ? actions : actions.map((action) => JSON.stringify(action)).join('\n');
      writeFileSync(place(`_delta_log/${/^\d+$/.test(name) ? `${version(name)}.json` : name}`), text);
    }
    return folder;
  };
