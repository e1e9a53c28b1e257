// Many random keys of text, in no order.

import { arrayOfStructs, bagOf, groupedBy, parquetJob } from './peers.js';

const common = { input: 'parquet', output: 'parquet', inMemory: true, target: 1.5 };
const withAllPeers = true;

export const groupByText = {
  ...common,
  title: 'Group 1,000,000 rows by 289,000 keys of text',
  shapes: ['scattered'],
  prepare: ({ fields }) => ({ fields: [fields[0], fields[3], { name: 'skus', type: 'int64' }] }),

  *expected(rows) {
    for (const [key, lines] of groupedBy(rows, 'key')) {
      const price = Math.max(...lines.map((line) => line.price));
      yield { key, price, skus: new Set(lines.map(({ sku }) => sku)).size };
    }
  },

  contenders: parquetJob(
    () => ({
      steps: (source, { col }) =>
        source.groupBy('key').agg({ price: col('price').max(), skus: col('sku').countDistinct() }),
      sql: 'SELECT key, max(price) AS price, count(DISTINCT sku) AS skus FROM source GROUP BY key',
      polars: `source.group_by('key').agg(pl.col('price').max(), skus=pl.col('sku').n_unique())`,
    }),
    { withAllPeers },
  ),
};

export const nestByText = {
  ...common,
  title: 'Nest 4,000,000 shuffled lines by a key of text',
  shapes: ['scattered4x'],
  prepare: ({ fields: [key, ...fields] }) => ({
    fields: [key, { name: 'items', type: bagOf(fields) }],
  }),

  *expected(rows) {
    for (const [key, items] of groupedBy(rows, 'key')) yield { key, items };
  },

  contenders: parquetJob(
    () => ({
      steps: (source) => source.nest('items', ['sku', 'qty', 'price']),
      sql: 'SELECT key, list(struct_pack(sku, qty, price)) AS items FROM source GROUP BY key',
      datafusion: `SELECT key, ${arrayOfStructs(['sku', 'qty', 'price'])} AS items FROM source GROUP BY key`,
      polars: `source.group_by('key').agg(items=pl.struct('sku', 'qty', 'price'))`,
    }),
    { withAllPeers },
  ),
};
