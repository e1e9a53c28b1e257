import { duckdb, kindOf, ours, polars, sqlName, sqlText } from './peers.js';

const SQL_TYPES = {
  int32: 'INTEGER',
  int64: 'BIGINT',
  float64: 'DOUBLE',
  utf8: 'VARCHAR',
  timestamp: 'TIMESTAMP',
};

function sqlType(type) {
  const { fields } = type;
  if (type.kind === 'struct')
    return `STRUCT(${fields.map((field) => `${sqlName(field.name)} ${sqlType(field.type)}`)})`;
  if (type.kind === 'map') return `MAP(${fields[0].type.fields.map((field) => sqlType(field.type))})`;
  return type.kind === 'list' ? `${sqlType(fields[0].type)}[]` : SQL_TYPES[kindOf(type)];
}

function readJsonSql({ input, fields }, typed) {
  const columns = fields.map(({ name, type }) => `${sqlName(name)}: ${sqlText(sqlType(type))}`);
  // By default it would read rows of many sparse fields as one map.
  const settings = typed
    ? `columns = {${columns}}`
    : 'map_inference_threshold = -1, field_appearance_threshold = 0';
  return `FROM read_json(${sqlText(input)}, format = 'newline_delimited', ${settings})`;
}

async function ourScan(context, typed) {
  const { Schema, scan } = await ours();
  return scan(context.input, { schema: typed ? Schema.fromJSON(context.schema) : undefined });
}

const copyTo = (source, output) =>
  `COPY (${source}) TO ${sqlText(output)} (FORMAT parquet, COMPRESSION snappy)`;
// Enough rows for it to meet every sparse field.
const POLARS_INFERENCE = { inferSchemaLength: 1000 };

function toTable(typed) {
  const contenders = {
    async 'nested-arrow'(context) {
      const source = await ourScan(context, typed);
      return { run: () => source.toTable(), save: (table) => table.toIPC() };
    },
    async DuckDB(context) {
      const connection = await duckdb();
      return {
        reset: () => connection.run('DROP TABLE IF EXISTS result'),
        run: () => connection.run(`CREATE TABLE result AS ${readJsonSql(context, typed)}`),
        save: () => connection.run(copyTo('FROM result', context.output)),
      };
    },
  };
  if (typed) return contenders;
  return {
    ...contenders,
    async polars({ input, output }) {
      const pl = await polars();
      return {
        run: () => pl.scanJson(input, POLARS_INFERENCE).collect(),
        save: (frame) => frame.writeParquet(output),
      };
    },
    pyarrow: `
import pyarrow.json
def run(): return pyarrow.json.read_json(context['input'])`,
  };
}

function toParquet(typed) {
  const contenders = {
    async 'nested-arrow'(context) {
      const source = await ourScan(context, typed);
      return { run: () => source.write(context.output) };
    },
    async DuckDB(context) {
      const connection = await duckdb();
      return { run: () => connection.run(copyTo(readJsonSql(context, typed), context.output)) };
    },
  };
  if (typed) return contenders;
  return {
    ...contenders,
    async polars({ input, output }) {
      const pl = await polars();
      return {
        run: () =>
          pl.scanJson(input, POLARS_INFERENCE).sinkParquet(output, { compression: 'snappy' }).collect(),
      };
    },
  };
}

const fromJson = { target: 1.5, input: 'ndjson', output: 'parquet' };

export const jsonToTable = { ...fromJson, title: 'NDJSON → table, inferred', contenders: toTable(false) };
export const jsonToTableTyped = {
  ...fromJson,
  title: 'NDJSON → table, with a schema',
  contenders: toTable(true),
};
export const jsonToParquet = {
  ...fromJson,
  title: 'NDJSON → Parquet, inferred',
  contenders: toParquet(false),
};
export const jsonToParquetTyped = {
  ...fromJson,
  title: 'NDJSON → Parquet, with a schema',
  contenders: toParquet(true),
};

export const parquetToJson = {
  title: 'Parquet → NDJSON',
  target: 1.5,
  input: 'parquet',
  output: 'ndjson',
  contenders: {
    async 'nested-arrow'({ input, output }) {
      const { scan } = await ours();
      return { run: () => scan(input).write(output) };
    },
    async DuckDB({ input, output }) {
      const connection = await duckdb();
      return {
        run: () =>
          connection.run(`COPY (FROM read_parquet(${sqlText(input)})) TO ${sqlText(output)} (FORMAT json)`),
      };
    },
    async polars({ input, output }) {
      const pl = await polars();
      return { run: () => pl.scanParquet(input).sinkNdJson(output).collect() };
    },
  },
};
