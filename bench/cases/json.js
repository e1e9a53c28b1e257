import {
  copyToParquet,
  duckdb,
  duckdbs,
  kindOf,
  ours,
  polars,
  pythonValue,
  sqlName,
  sqlText,
  withDuckdb,
} from './peers.js';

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
  return scan(context.input, {
    schema: typed ? Schema.fromJSON(context.schema) : undefined,
    recordPath: context.recordPath,
  });
}

// Enough rows for it to meet every sparse field.
const POLARS_INFERENCE = { inferSchemaLength: 1000 };

const POLARS_TYPES = {
  int32: 'pl.Int32',
  int64: 'pl.Int64',
  float64: 'pl.Float64',
  utf8: 'pl.String',
  timestamp: "pl.Datetime('ms', 'UTC')",
};

const polarsFields = (fields) =>
  `{${fields.map(({ name, type }) => `${pythonValue(name)}: ${polarsType(type)}`)}}`;

function polarsType(type) {
  const { fields } = type;
  if (type.kind === 'struct') return `pl.Struct(${polarsFields(fields)})`;
  if (type.kind === 'map') return `pl.Map(${fields[0].type.fields.map((field) => polarsType(field.type))})`;
  return type.kind === 'list' ? `pl.List(${polarsType(fields[0].type)})` : POLARS_TYPES[kindOf(type)];
}

const polarsForPython = (typed, ending) => ({
  python: ({ fields }) => `import polars as pl
settings = dict(${typed ? `schema=${polarsFields(fields)}` : `infer_schema_length=${POLARS_INFERENCE.inferSchemaLength}`})
def run(): return pl.scan_ndjson(context['input'], **settings).${ending}`,
});

// Polars for Node takes no schema for JSON.
function toTable(typed) {
  const contenders = {
    async 'nested-arrow'(context) {
      const source = await ourScan(context, typed);
      return { run: () => source.toTable(), save: (table) => table.toIPC() };
    },
    async 'DuckDB for Node'(context) {
      const connection = await duckdb();
      return {
        reset: () => connection.run('DROP TABLE IF EXISTS result'),
        run: () => connection.run(`CREATE TABLE result AS ${readJsonSql(context, typed)}`),
        save: () => connection.run(copyToParquet('FROM result', context.output)),
      };
    },
    'DuckDB for Python': {
      python: (context) =>
        withDuckdb(
          `def run(): return connection.sql(${pythonValue(readJsonSql(context, typed))}).to_arrow_table()`,
        ),
    },
    'Polars for Python': polarsForPython(typed, 'collect()'),
  };
  if (typed) return contenders;
  return {
    ...contenders,
    async 'Polars for Node'({ input, output }) {
      const pl = await polars();
      return {
        run: () => pl.scanJson(input, POLARS_INFERENCE).collect(),
        save: (frame) => frame.writeParquet(output),
      };
    },
    pyarrow: `import pyarrow.json
def run(): return pyarrow.json.read_json(context['input'])`,
  };
}

function toParquet(typed) {
  const contenders = {
    async 'nested-arrow'(context) {
      const source = await ourScan(context, typed);
      return { run: () => source.write(context.output) };
    },
    ...duckdbs((context) => copyToParquet(readJsonSql(context, typed), context.output)),
    'Polars for Python': polarsForPython(
      typed,
      "sink_parquet(context['output'], compression='snappy', maintain_order=False)",
    ),
  };
  if (typed) return contenders;
  return {
    ...contenders,
    async 'Polars for Node'({ input, output }) {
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
    ...duckdbs(
      ({ input, output }) =>
        `COPY (FROM read_parquet(${sqlText(input)})) TO ${sqlText(output)} (FORMAT json)`,
    ),
    'Polars for Python': `import polars as pl
def run(): pl.scan_parquet(context['input']).sink_ndjson(context['output'], maintain_order=False)`,
    async 'Polars for Node'({ input, output }) {
      const pl = await polars();
      return { run: () => pl.scanParquet(input).sinkNdJson(output).collect() };
    },
  },
};
