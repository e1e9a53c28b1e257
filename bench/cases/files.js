// Parquet to Parquet, with Snappy.

import { duckdb, kindOf, ours, polars, sqlName, sqlText } from './peers.js';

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

export const mainJob = {
  title: 'Parquet → explode → flatten → Parquet',
  target: 1.5,
  input: 'parquet',
  output: 'parquet',
  prepare: ({ fields, list }) => ({ fields: leaves(fields, list) }),

  *expected(rows, { fields, list }) {
    for (const row of rows) {
      for (const item of row[list]?.length ? row[list] : [null]) {
        const exploded = { ...row, [list]: item };
        yield Object.fromEntries(
          fields.map(({ name, path }) => [name, path.reduce((value, key) => value?.[key], exploded)]),
        );
      }
    }
  },

  contenders: {
    async 'nested-arrow'({ input, output, list }) {
      const { scan } = await ours();
      return { run: () => (list ? scan(input).explode(list) : scan(input)).flatten().write(output) };
    },

    async DuckDB({ input, output, list, fields }) {
      const connection = await duckdb();
      const columns = fields.map(({ name, path }) => `${path.map(sqlName).join('.')} AS ${sqlName(name)}`);
      const items =
        list && `REPLACE (unnest(CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END) AS ${list})`;
      const query = `SELECT ${columns} FROM (SELECT * ${items ?? ''} FROM read_parquet(${sqlText(input)}))`;
      return {
        run: () =>
          connection.run(`COPY (${query}) TO ${sqlText(output)} (FORMAT parquet, COMPRESSION snappy)`),
      };
    },

    async polars({ input, output, list, fields }) {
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
import pyarrow.compute as pc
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
