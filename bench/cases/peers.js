// Each library is loaded only in the process that times it.

import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, renameSync } from 'node:fs';
import { python } from '../lib/paths.js';

/** bench/against.js has the code come from another checkout. */
export const ourModule = (path) => import(`${process.env.BENCH_CHECKOUT ?? '../..'}/${path}`);
/** `entry` is a folder of `dist/`. */
export const ours = (entry = '.') => ourModule(`dist/${entry}/index.js`);
export const polars = async () => (await import('nodejs-polars')).default;

export const sqlText = (text) => `'${text.replaceAll("'", "''")}'`;
export const sqlName = (name) => `"${name.replaceAll('"', '""')}"`;

export async function duckdb() {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  // Its performance guide advises this for large imports and exports. Nothing is downloaded.
  const settings = { preserve_insertion_order: 'false', autoinstall_known_extensions: 'false' };
  return (await DuckDBInstance.create(':memory:', settings)).connect();
}

/** Python reads JSON's texts, numbers and lists as its own. */
export const pythonValue = JSON.stringify;

/** Python source in which `connection` is set up as `duckdb()` does it. */
export const withDuckdb = (code) => `import duckdb
connection = duckdb.connect(config={'preserve_insertion_order': False, 'autoinstall_known_extensions': False})
${code}`;

/** DuckDB from both languages. `statement` is a function of the context. */
export const duckdbs = (statement) => ({
  async 'DuckDB for Node'(context) {
    const connection = await duckdb();
    return { run: () => connection.run(statement(context)) };
  },
  'DuckDB for Python': {
    python: (context) => withDuckdb(`def run(): connection.execute(${pythonValue(statement(context))})`),
  },
});

export const copyToParquet = (query, output) =>
  `COPY (${query}) TO ${sqlText(output)} (FORMAT parquet, COMPRESSION snappy)`;

/** A second input, which DuckDB makes from the first on first use. */
export function derived(input, name, query) {
  const path = `${input}.${name}.parquet`;
  if (!existsSync(path)) {
    const code = `import sys, duckdb
duckdb.execute("COPY (WITH source AS (FROM read_parquet($1)) ${query}) TO $2 (FORMAT parquet, ROW_GROUP_SIZE 65536)", sys.argv[1:])`;
    execFileSync(python, ['-c', code, input, `${path}.partial`]);
    renameSync(`${path}.partial`, path);
  }
  return path;
}

/** The usual shapes, and the orders as DuckDB and Polars write them with their defaults. */
export const ORDER_FILES = ['orders4x', 'byDuckDB', 'byPolars'];
export const PARQUET_FILES = [...ORDER_FILES, 'events', 'wide'];

/**
 * One job from Parquet to Parquet with Snappy, in each engine. `job(context)` gives `steps(source, library, other)`,
 * `sql` and `polars`, in which `source` is the input and `other` the second one, if there is one.
 */
export const parquetJob = (job) => ({
  async 'nested-arrow'(context) {
    const { input, other, output, memoryLimit } = context;
    const [library, { steps }] = [await ours(), job(context)];
    const { scan } = library;
    return { run: () => steps(scan(input, { memoryLimit }), library, other && scan(other)).write(output) };
  },
  ...duckdbs((context) => {
    const names = Object.entries({ source: context.input, other: context.other }).filter(([, path]) => path);
    const tables = names.map(([name, path]) => `${name} AS (FROM read_parquet(${sqlText(path)}))`);
    return copyToParquet(`WITH ${tables} ${job(context).sql}`, context.output);
  }),
  'Polars for Python': {
    python: (context) => `import polars as pl
def run():
    source, other = (pl.scan_parquet(context[name]) if name in context else None for name in ['input', 'other'])
    ${job(context).polars}.sink_parquet(context['output'], compression='snappy', maintain_order='sortedBy' in context)`,
  },
});

/** A function from a Parquet file to Arrow IPC bytes. */
export async function parquetWasm() {
  const wasm = await import('parquet-wasm/node');
  const { readParquet } = wasm.default ?? wasm;
  return (path) => readParquet(readFileSync(path), { batchSize: 65_536 }).intoIPCStream();
}

export const kindOf = (type) => type.kind ?? type;
