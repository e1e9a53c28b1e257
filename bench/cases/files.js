// Parquet to Parquet, with Snappy.

import { kindOf, PARQUET_FILES, parquetJob, polars, pythonValue, sqlName } from './peers.js';

/** The columns of the result, each with its path in a row whose list is replaced by an item. */
function leaves(fields, list, above = []) {
  return fields.flatMap(({ name, type: own }) => {
    const type = name === list ? own.fields[0].type : own;
    const path = [...above, name];
    return kindOf(type) === 'struct'
      ? leaves(type.fields, undefined, path)
      : { name: path.join('.'), type, path };
  });
}

function explodeAndFlatten({ list, fields }) {
  const inSql = fields.map(({ name, path }) => `${path.map(sqlName).join('.')} AS ${sqlName(name)}`);
  const unnested = `REPLACE (unnest(CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END) AS ${list})`;
  const inPolars = fields.map(({ name, path }) => {
    const [first, ...rest] = path.map((key) => pythonValue(key));
    return `pl.col(${first})${rest.map((key) => `.struct.field(${key})`).join('')}.alias(${pythonValue(name)})`;
  });
  return {
    steps: (source) => (list ? source.explode(list) : source).flatten(),
    sql: `SELECT ${inSql} FROM (SELECT * ${list ? unnested : ''} FROM source)`,
    polars: `source${list ? `.explode('${list}', empty_as_null=True)` : ''}.select(${inPolars})`,
  };
}

export const mainJob = {
  title: 'Parquet → explode → flatten → Parquet',
  target: 2,
  shapes: PARQUET_FILES,
  slow: ['pyarrow'],
  input: 'parquet',
  output: 'parquet',
  prepare: ({ fields, list }) => ({ fields: leaves(fields, list) }),

  *expected(rows, { fields, list }) {
    for (const row of rows) {
      for (const item of row[list]?.length ? row[list] : [null]) {
        const flat = {};
        for (const { name, path } of fields) {
          flat[name] = path[0] === list ? item : row[path[0]];
          for (let i = 1; i < path.length; i++) flat[name] = flat[name]?.[path[i]];
        }
        yield flat;
      }
    }
  },

  contenders: {
    ...parquetJob(explodeAndFlatten),

    async 'Polars for Node'({ input, output, list, fields }) {
      const pl = await polars();
      const columns = fields.map(({ name, path: [first, ...rest] }) =>
        rest.reduce((column, key) => column.struct.field(key), pl.col(first)).alias(name),
      );
      return {
        async run() {
          const source = pl.scanParquet(input);
          const rows = (list ? source.explode(list) : source).select(...columns);
          await rows.sinkParquet(output, { compression: 'snappy' }).collect();
        },
      };
    },

    pyarrow: `
import pyarrow as pa, pyarrow.compute as pc, pyarrow.parquet as pq
def run():
    table, name = pq.read_table(context['input']), context.get('list')
    if name:
        lists = table[name]
        lists = pc.if_else(pc.fill_null(pc.greater(pc.list_value_length(lists), 0), False), lists, pa.scalar([None], lists.type))
        table = table.drop_columns(name).take(pc.list_parent_indices(lists)).append_column(name, pc.list_flatten(lists))
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    pq.write_table(table, context['output'], compression='snappy')`,
  },
};
