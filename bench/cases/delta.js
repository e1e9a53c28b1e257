// The orders as a Delta table of 100 partitions, each one file with a stretch of the ids.

import { execFileSync } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { python } from '../lib/paths.js';
import { derived, ours } from './peers.js';

const FILES = 100;

function prepare({ input, fields }, { count }) {
  const perFile = count / FILES;
  const rows = derived(input, 'days', `SELECT *, (id // ${perFile})::INT AS day FROM source`);
  const table = `${input}.delta`;
  if (!existsSync(table)) {
    const code = `import sys, deltalake, pyarrow.parquet as pq
deltalake.write_deltalake(sys.argv[2], pq.read_table(sys.argv[1]), partition_by=['day'], mode='overwrite')`;
    execFileSync(python, ['-c', code, rows, `${table}.partial`]);
    renameSync(`${table}.partial`, table);
  }
  return { rows, table, perFile, fields: [...fields, { name: 'day', type: 'int32' }] };
}

const common = {
  shapes: ['orders4x'],
  input: 'parquet',
  output: 'delta',
  prepare,
  *expected(rows, { perFile }) {
    for (const row of rows) yield { ...row, day: Math.floor(row.id / perFile) };
  },
};

export const deltaWrite = {
  ...common,
  title: 'Parquet → Delta table',
  target: 2,
  contenders: {
    async 'nested-arrow'({ rows, output }) {
      const { scan } = await ours();
      return { run: () => scan(rows).write(output, { format: 'delta', partitionBy: 'day' }) };
    },
    deltalake: `
import deltalake, pyarrow.parquet as pq
def run(): deltalake.write_deltalake(context['output'], pq.read_table(context['rows']), partition_by=['day'])`,
    'deltalake, streaming': `
import deltalake, pyarrow.dataset as ds
def run(): deltalake.write_deltalake(context['output'], ds.dataset(context['rows']).scanner().to_reader(), partition_by=['day'])`,
    'Polars for Python': `
import polars as pl
def run(): pl.scan_parquet(context['rows']).sink_delta(context['output'], delta_write_options={'partition_by': ['day']})`,
  },
};

export const deltaRead = {
  ...common,
  title: 'Delta table → table',
  target: 1.5,
  output: 'parquet',
  contenders: {
    async 'nested-arrow'({ table }) {
      const { read } = await ours();
      return { run: () => read(table), save: (rows) => rows.toIPC() };
    },
    deltalake: `
import deltalake
def run(): return deltalake.DeltaTable(context['table']).to_pyarrow_table()`,
    'deltalake, by a query': `
import deltalake, pyarrow as pa
def run(): return pa.table(deltalake.QueryBuilder().register('t', deltalake.DeltaTable(context['table'])).execute('select * from t').read_all())`,
    'Polars for Python': `
import polars as pl
def run(): return pl.scan_delta(context['table']).collect()`,
  },
};

const fromCopy = (code) => `
import subprocess
def reset(): subprocess.run(['cp', '-al', context['table'], context['output']], check=True)
${code}`;

/** Each changed order loses its tags. `sql` and `holds` both say which those are. */
function merging(name, { sql, holds }) {
  return {
    ...common,
    target: 2,
    prepare(context, shape) {
      const more = prepare(context, shape);
      return {
        ...more,
        changes: derived(more.rows, name, `SELECT * REPLACE (tags[1:0] AS tags) FROM source WHERE ${sql}`),
      };
    },
    *expected(rows, context) {
      for (const row of common.expected(rows, context)) yield holds(row) ? { ...row, tags: [] } : row;
    },
    contenders: {
      async 'nested-arrow'({ table, changes, output }) {
        const { scan } = await ours();
        return {
          reset: () => execFileSync('cp', ['-al', table, output]),
          run: () => scan(changes).write(output, { ifExists: 'merge', key: 'id' }),
        };
      },
      ...Object.fromEntries(
        [
          ['deltalake', 'False'],
          ['deltalake, streaming', 'True'],
        ].map(([label, streams]) => [
          label,
          fromCopy(`
import deltalake, pyarrow.parquet as pq
def run():
    deltalake.DeltaTable(context['output']).merge(
        pq.read_table(context['changes']), 's.id = t.id', source_alias='s', target_alias='t', streamed_exec=${streams}
    ).when_matched_update_all().when_not_matched_insert_all().execute()`),
        ]),
      ),
      'Polars for Python': fromCopy(`
import polars as pl
def run():
    options = {'predicate': 's.id = t.id', 'source_alias': 's', 'target_alias': 't'}
    merger = pl.read_parquet(context['changes']).write_delta(context['output'], mode='merge', delta_merge_options=options)
    merger.when_matched_update_all().when_not_matched_insert_all().execute()`),
    },
  };
}

export const deltaMergeSpread = {
  title: 'Merge 1% of the keys, from all files',
  ...merging('spread', { sql: 'id % 100 = 7', holds: ({ id }) => id % 100 === 7 }),
};

export const deltaMergeFew = {
  title: 'Merge 1% of the keys, from 5 files',
  ...merging('few', { sql: 'day >= 95 AND id % 5 = 2', holds: ({ id, day }) => day >= 95 && id % 5 === 2 }),
};
