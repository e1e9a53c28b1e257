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

const tablesOf = ({ tables, input, other }) => tables ?? { source: input, ...(other && { other }) };

const withPolars = (job, finish) => ({
  python: (context) => `import polars as pl
from datetime import date
from decimal import Decimal
from polars import col
def run():
    ${Object.entries(tablesOf(context))
      .map(([name, path]) => `${name} = pl.scan_parquet(${pythonValue(path)})`)
      .join('; ')}
    (${job(context).polars}).${finish}`,
});

// It reads every leaf of a list unless it is given a schema without them.
const withDataFusion = (job, filtersAsItReads) => ({
  python(context) {
    const { sql, datafusion = sql } = job(context);
    const copy = `COPY (${datafusion}) TO ${sqlText(context.output)} STORED AS PARQUET OPTIONS (compression 'snappy')`;
    return `import datafusion, pyarrow as pa, pyarrow.parquet as pq
query = ${pythonValue(copy)}
def narrowed(field):
    if not pa.types.is_list(field.type): return field
    used = [narrowed(each) for each in field.type.value_type if each.name in query]
    return field.with_type(pa.list_(field.type.value_field.with_type(pa.struct(used))))
session = datafusion.SessionContext(datafusion.SessionConfig({'datafusion.execution.parquet.pushdown_filters': '${filtersAsItReads}'}))
for name, path in ${pythonValue(tablesOf(context))}.items():
    schema = pq.read_schema(path)
    fields = [narrowed(field) for field in schema]
    session.register_parquet(name, path, schema=None if fields == list(schema) else pa.schema(fields))
def run(): session.sql(query).collect()`;
  },
});

/** In Polars, a field of each item of a list. */
export const itemField = (name) => `pl.element().struct.field('${name}')`;
/** In DataFusion, the list of some columns of a group. */
export const arrayOfStructs = (names) =>
  `array_agg(named_struct(${names.map((name) => `'${name}', ${name}`)}))`;
/** The type of a list of structs whose order no peer keeps. */
export const bagOf = (fields) => ({ kind: 'bag', fields: [{ type: { kind: 'struct', fields } }] });

export function groupedBy(rows, name) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(row[name])) groups.set(row[name], []);
    groups.get(row[name]).push(row);
  }
  return groups;
}

/**
 * One job from Parquet to Parquet with Snappy, in each engine. `job(context)` gives `steps(scans, library)`, `sql`,
 * `polars`, and `datafusion` if that needs other SQL. They know the inputs by the names in `context.tables`.
 */
export const tablesJob = (job, { withAllPeers = false } = {}) => ({
  async 'nested-arrow'(context) {
    const { output, memoryLimit } = context;
    const [library, { steps }] = [await ours(), job(context)];
    const scans = () =>
      Object.entries(tablesOf(context)).map(([name, path]) => [name, library.scan(path, { memoryLimit })]);
    return { run: () => steps(Object.fromEntries(scans()), library).write(output) };
  },
  ...duckdbs((context) => {
    const tables = Object.entries(tablesOf(context)).map(
      ([name, path]) => `${name} AS NOT MATERIALIZED (FROM read_parquet(${sqlText(path)}))`,
    );
    return copyToParquet(`WITH ${tables} ${job(context).sql}`, context.output);
  }),
  'Polars for Python': withPolars(
    job,
    `sink_parquet(context['output'], compression='snappy', maintain_order='sortedBy' in context or context.get('isOrdered', False))`,
  ),
  ...(withAllPeers && {
    'Polars, not streaming': withPolars(
      job,
      `collect(engine='in-memory').write_parquet(context['output'], compression='snappy')`,
    ),
    DataFusion: withDataFusion(job, false),
    'DataFusion, filtering as it reads': withDataFusion(job, true),
  }),
});

/** The same with `steps(source, library, other)`, in which `source` is the input and `other` any second one. */
export const parquetJob = (job, options) =>
  tablesJob((context) => {
    const { steps, ...peers } = job(context);
    return { ...peers, steps: ({ source, other }, library) => steps(source, library, other) };
  }, options);

/** A function from a Parquet file to Arrow IPC bytes. */
export async function parquetWasm() {
  const wasm = await import('parquet-wasm/node');
  const { readParquet } = wasm.default ?? wasm;
  return (path) => readParquet(readFileSync(path), { batchSize: 65_536 }).intoIPCStream();
}

export const kindOf = (type) => type.kind ?? type;
