// Jobs on the data of TPC-H at scale 1. They are not a run of that benchmark, and cannot be compared with one.

import { readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import { tablesJob } from '../peers.js';
import { ON_DOCUMENTS } from './documents.js';
import { ON_TABLES } from './tables.js';

export const TPCH = Object.fromEntries(
  Object.entries({ ...ON_TABLES, ...ON_DOCUMENTS }).map(([name, [title, { fields, ...job }]]) => [
    name,
    {
      title,
      target: 1,
      shapes: ['tpch'],
      input: 'tables',
      output: 'parquet',
      inMemory: true,
      reference: 'DuckDB for Python',
      prepare: ({ input }) => ({
        isOrdered: job.sql.includes('ORDER BY'),
        fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
        tables: Object.fromEntries(
          readdirSync(input)
            .map((file) => [parse(file).name, join(input, file)])
            .filter(([table]) => new RegExp(`(FROM|JOIN) ${table}\\b`).test(job.sql)),
        ),
      }),
      contenders: tablesJob(() => job, { withAllPeers: true }),
    },
  ]),
);
