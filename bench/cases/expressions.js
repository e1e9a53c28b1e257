// Expressions inside lists of structs, which only the orders have.

import { itemField, ORDER_FILES, parquetJob } from './peers.js';

const common = { input: 'parquet', output: 'parquet', shapes: ORDER_FILES };

const [QTY, PRICE] = ['qty', 'price'].map(itemField);

export const editItems = {
  ...common,
  title: 'Edit items in place',
  target: 1.5,

  prepare({ fields }) {
    const edited = structuredClone(fields);
    edited.at(-1).type.fields[0].type.fields.push({ name: 'total', type: 'float64' });
    return { fields: edited };
  },

  *expected(rows) {
    for (const row of rows) {
      const kept = row.items?.filter(({ qty }) => qty > 2);
      yield { ...row, items: kept?.map((item) => ({ ...item, total: item.qty * item.price })) };
    }
  },

  contenders: parquetJob(() => ({
    steps: (source, { col }) =>
      source
        .filterItems(col('items.qty').gt(2))
        .withColumns({ 'items.total': col('items.qty').mul(col('items.price')) }),
    sql: `SELECT * REPLACE (list_transform(list_filter(items, lambda i: i.qty > 2),
      lambda i: struct_insert(i, total := i.qty * i.price)) AS items) FROM source`,
    polars: `source.with_columns(pl.col('items').list.filter(${QTY} > 2)
      .list.eval(pl.element().struct.with_fields(total=pl.field('qty') * pl.field('price'))))`,
  })),
};

export const orderTotals = {
  ...common,
  title: 'Total for each order',
  target: 1,
  // Peers add in different orders, and Polars gives 0 for a list with no items, where others give null.
  prepare: ({ fields }) => ({ fields: [fields[0], { name: 'total', type: 'cents' }] }),

  *expected(rows) {
    for (const { id, items } of rows)
      yield { id, total: items?.reduce((sum, { qty, price }) => sum + qty * price, 0) };
  },

  contenders: parquetJob(() => ({
    steps: (source, { col }) =>
      source.withColumns({ total: col('items.qty').mul(col('items.price')).sum() }).select(['id', 'total']),
    sql: 'SELECT id, list_sum(list_transform(items, lambda i: i.qty * i.price)) AS total FROM source',
    polars: `source.select('id', total=pl.col('items').list.eval(${QTY} * ${PRICE}).list.sum())`,
  })),
};
