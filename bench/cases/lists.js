// Lists, groups and windows, from Parquet to Parquet with Snappy.

import { derived, groupedBy, itemField, parquetJob, pythonValue } from './peers.js';

const common = { input: 'parquet', output: 'parquet', shapes: ['clicks'] };

const byUser = (clicks) => groupedBy(clicks, 'user');
const PRICE = itemField('price');

export const topItems = {
  ...common,
  title: "Sort each order's items, and keep three",
  target: 2,
  shapes: ['orders4x'],
  prepare: ({ fields }) => ({ fields: [fields[0], fields.at(-1)] }),

  *expected(rows) {
    for (const { id, items } of rows)
      yield { id, items: items?.toSorted((a, b) => b.price - a.price).slice(0, 3) };
  },

  contenders: parquetJob(() => ({
    steps: (source, { col }) =>
      source
        .select(['id', 'items'])
        .sortItems({ by: 'items.price', descending: true })
        .withColumns({ items: col('items').slice(0, 3) }),
    sql: 'SELECT id, list_select(items, list_grade_up(list_transform(items, lambda i: -i.price))[:3]) AS items FROM source',
    polars: `source.select('id', pl.col('items').list.eval(
      pl.element().sort_by(${PRICE}, descending=True, maintain_order=True).head(3)))`,
  })),
};

export const visits = {
  ...common,
  title: "Number each user's visits, with `lag` and `cumSum`",
  target: 1.5,
  prepare: ({ fields }) => ({ fields: [...fields, { name: 'visit', type: 'int64' }] }),

  *expected(rows) {
    for (const clicks of byUser(rows).values()) {
      let visit = 0;
      for (const [i, click] of clicks.sort((a, b) => a.time - b.time).entries()) {
        if (i > 0 && click.time - clicks[i - 1].time > 30 * 60_000) visit++;
        yield { ...click, visit };
      }
    }
  },

  contenders: parquetJob(() => ({
    steps(source, { col, duration, when }) {
      const gap = col('time').sub(col('time').lag());
      const visit = when(gap.gt(duration({ minutes: 30 })), 1n)
        .otherwise(0n)
        .cumSum();
      return source.withColumns({ visit: visit.over({ by: 'user', orderBy: 'time' }) });
    },
    sql: `SELECT * EXCLUDE (gap),
      count(*) FILTER (gap > 1800000000) OVER (PARTITION BY user ORDER BY time ROWS UNBOUNDED PRECEDING) AS visit
      FROM (SELECT *, epoch_us(time) - lag(epoch_us(time)) OVER (PARTITION BY user ORDER BY time) AS gap FROM source)`,
    // One sum along all the rows, less its value at each user's first, is faster than `over`.
    polars: `(source.sort('user', 'time')
      .with_columns(visit=(pl.col('time').diff() > pl.duration(minutes=30)).fill_null(False).cum_sum())
      .with_columns(pl.col('visit') - pl.when(pl.col('user').ne_missing(pl.col('user').shift())).then('visit').forward_fill()))`,
  })),
};

export const medians = {
  ...common,
  title: 'Median for each group',
  target: 1.25,
  prepare: ({ fields }) => ({ fields: [fields[1], fields[3]] }),

  *expected(rows) {
    for (const [user, clicks] of byUser(rows)) {
      const waits = Float64Array.from(clicks, ({ wait }) => wait).sort();
      yield { user, wait: (waits[(waits.length - 1) >> 1] + waits[waits.length >> 1]) / 2 };
    }
  },

  contenders: parquetJob(() => ({
    steps: (source, { col }) => source.groupBy('user').agg({ wait: col('wait').median() }),
    sql: 'SELECT user, list_median(list(wait)) AS wait FROM source GROUP BY user',
    polars: `source.group_by('user').agg(pl.col('wait').median())`,
  })),
};

export const joinAsof = {
  ...common,
  title: 'As-of join',
  target: 1.25,
  prepare: ({ input, fields }) => ({
    other: derived(
      input,
      'offers',
      'SELECT user, time + INTERVAL 1 MILLISECOND AS time, id AS offer FROM source WHERE id % 5 = 0 ORDER BY hash(id)',
    ),
    fields: [...fields, { name: 'offer', type: 'int32' }],
  }),

  // Every fifth click brings an offer just after it.
  *expected(rows) {
    for (const clicks of byUser(rows).values()) {
      let offer = null;
      for (const click of clicks.sort((a, b) => a.time - b.time)) {
        yield { ...click, offer };
        if (click.id % 5 === 0) offer = click.id;
      }
    }
  },

  contenders: parquetJob(() => ({
    steps: (source, _, other) => source.joinAsof(other, { on: 'time', by: 'user' }),
    sql: 'SELECT source.*, offer FROM source ASOF LEFT JOIN other USING (user, time)',
    polars: `source.sort('time').join_asof(other.sort('time'), on='time', by='user', check_sortedness=False)`,
  })),
};

export const nearestVectors = {
  ...common,
  title: 'The ten nearest vectors, by cosine',
  target: 1.5,
  shapes: ['vectors'],
  // Only the ids are compared, since the peers add in float32.
  prepare: ({ fields }, { rows }) => ({ fields: [fields[0]], query: rows(1).next().value.vector.reverse() }),

  expected(rows, { query }) {
    const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
    return Array.from(rows, ({ id, vector }) => ({
      id,
      score: dot(vector, query) / Math.sqrt(dot(vector, vector)),
    }))
      .sort((a, b) => b.score - a.score)
      .slice(0, 10);
  },

  contenders: parquetJob(({ query }) => ({
    steps: (source, { col }) =>
      source
        .sort({ by: col('vector').cosine(query), descending: true })
        .limit(10)
        .select(['id']),
    sql: `SELECT id FROM source ORDER BY list_cosine_similarity(vector, ${JSON.stringify(query)}::FLOAT[]) DESC LIMIT 10`,
    polars: `source.select('id', score=pl.col('vector').arr.dot(pl.lit(${pythonValue(query)}, pl.Array(pl.Float32, ${query.length})))
      / pl.col('vector').arr.dot(pl.col('vector')).sqrt()).top_k(10, by='score').select('id')`,
  })),
};
