// Steps on all rows, from Parquet to Parquet with Snappy.

import { derived, ORDER_FILES, PARQUET_FILES, parquetJob } from './peers.js';

const common = { input: 'parquet', output: 'parquet', shapes: ORDER_FILES };

/** The ten keys with the greatest sum, for each kind of data. `pairs` gives a row's keys and amounts. */
const GROUPINGS = {
  orders: {
    steps: (source, { col }) =>
      source
        .explode('items', { dropEmpty: true })
        .groupBy({ key: col('items.sku') })
        .agg({ total: col('items.qty').mul(col('items.price')).sum() }),
    sql: 'SELECT sku AS key, sum(qty * price) AS total FROM (SELECT unnest(items, recursive := true) FROM source)',
    polars: `source.select('items').explode('items', keep_nulls=False).unnest('items')
      .group_by(key='sku').agg(total=(pl.col('qty') * pl.col('price')).sum())`,
    pairs: ({ items }) => (items ?? []).map(({ sku, qty, price }) => [sku, qty * price]),
  },
  events: {
    steps: (source, { col }) =>
      source.groupBy({ key: col('attrs').get('region') }).agg({ total: col('id').mod(1_000_003).sum() }),
    sql: "SELECT attrs['region'] AS key, sum(id % 1000003) AS total FROM source",
    polars: `source.group_by(key=pl.col('attrs').map.get('region')).agg(total=(pl.col('id') % 1000003).sum())`,
    pairs: ({ attrs, id }) => [[attrs.get('region'), Number(id % 1_000_003n)]],
  },
  wide: {
    steps: (source, { col }) =>
      source.groupBy({ key: col('f2') }).agg({ total: col('f0').fillNull(0).sum() }),
    sql: 'SELECT f2 AS key, sum(coalesce(f0, 0)) AS total FROM source',
    polars: `source.group_by(key='f2').agg(total=pl.col('f0').cast(pl.Int64).sum())`,
    pairs: ({ f2, f0 }) => [[f2, f0 ?? 0]],
  },
};

export const topSkus = {
  ...common,
  title: 'Group, and keep the top ten',
  target: 1.2,
  shapes: PARQUET_FILES,
  prepare: () => ({
    fields: [
      { name: 'key', type: 'utf8' },
      { name: 'total', type: 'cents' },
    ],
  }),

  expected(rows, { kind }) {
    const totals = new Map();
    for (const row of rows) {
      for (const [key, amount] of GROUPINGS[kind].pairs(row))
        totals.set(key, (totals.get(key) ?? 0) + amount);
    }
    return Array.from(totals, ([key, total]) => ({ key, total }))
      .sort((a, b) => b.total - a.total)
      .slice(0, 10);
  },

  contenders: parquetJob(({ kind }) => {
    const { steps, sql, polars } = GROUPINGS[kind];
    return {
      steps: (...given) =>
        steps(...given)
          .sort({ by: 'total', descending: true })
          .limit(10),
      sql: `${sql} GROUP BY key ORDER BY total DESC LIMIT 10`,
      polars: `(${polars}).top_k(10, by='total')`,
    };
  }),
};

export const joinShipments = {
  ...common,
  title: 'Join',
  target: 1.1,
  shapes: [...ORDER_FILES, 'events'],
  prepare: ({ input, fields }) => ({
    other: derived(
      input,
      'shipments',
      "SELECT id, 'carrier-' || id % 7 AS carrier, id % 30 AS days FROM source WHERE id % 5 = 0 ORDER BY hash(id)",
    ),
    fields: [...fields, { name: 'carrier', type: 'utf8' }, { name: 'days', type: 'int32' }],
  }),

  *expected(rows) {
    for (const row of rows) {
      const id = Number(row.id);
      if (id % 5 === 0) yield { ...row, carrier: `carrier-${id % 7}`, days: id % 30 };
    }
  },

  contenders: parquetJob(() => ({
    steps: (source, _, other) => source.join(other, { on: 'id' }),
    sql: 'FROM source JOIN other USING (id)',
    polars: `source.join(other, on='id')`,
  })),
};

export const sortOrders = {
  ...common,
  title: 'Sort',
  target: 1.25,
  shapes: PARQUET_FILES,
  prepare: ({ kind }) => ({ sortedBy: { orders: 'user.name', events: 'text', wide: 'f1' }[kind] }),
  contenders: parquetJob(({ sortedBy }) => {
    const [first, ...rest] = sortedBy.split('.');
    return {
      steps: (source) => source.sort(sortedBy),
      sql: `FROM source ORDER BY source.${sortedBy}`,
      polars: `source.sort(pl.col('${first}')${rest.map((key) => `.struct.field('${key}')`).join('')}, nulls_last=True)`,
    };
  }),
};

export const nestLines = {
  ...common,
  title: 'Nest',
  shapes: ['orders4x'],
  target: 1.5,
  prepare: ({ input, fields }) => ({
    other: derived(input, 'lines', 'SELECT id, unnest(items, recursive := true) FROM source'),
    // DuckDB is spared an ORDER BY, without which it does not keep the order of the items.
    fields: [fields[0], { name: 'items', type: { ...fields.at(-1).type, kind: 'bag' } }],
  }),

  *expected(rows) {
    for (const { id, items } of rows) if (items?.length > 0) yield { id, items };
  },

  contenders: parquetJob(() => ({
    steps: (_, __, lines) => lines.nest('items', ['sku', 'qty', 'price']),
    sql: 'SELECT id, list(struct_pack(sku, qty, price)) AS items FROM other GROUP BY id',
    polars: `other.group_by('id').agg(items=pl.struct('sku', 'qty', 'price'))`,
  })),
};
