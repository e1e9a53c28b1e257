// Some queries of TPC-H, with the values that its specification gives for validation. `sql` is for DuckDB and
// DataFusion. Filters come after the joins, wherever the result allows that.

const REVENUE = 'l_extendedprice * (1 - l_discount)';
const PY_REVENUE = "(col('l_extendedprice') * (1 - col('l_discount')))";
const on = (left, right, how = 'inner') => `left_on='${left}', right_on='${right}', how='${how}'`;
const highest = (by) => ({ by, descending: true });

export const PRICING = {
  fields: {
    l_returnflag: 'utf8',
    l_linestatus: 'utf8',
    ...Object.fromEntries(['quantity', 'base', 'discounted', 'charge'].map((name) => [name, 'rounded'])),
    ...Object.fromEntries(['quantity', 'price', 'discount'].map((name) => [`mean_${name}`, 'cents'])),
    n: 'int64',
  },
  steps: ({ lineitem }, { expr, count }) =>
    lineitem
      .filter(expr`l_shipdate <= '1998-09-02'`)
      .groupBy('l_returnflag', 'l_linestatus')
      .agg({
        quantity: expr`sum(l_quantity)`,
        base: expr`sum(l_extendedprice)`,
        discounted: expr`sum(l_extendedprice * (1 - l_discount))`,
        charge: expr`sum(l_extendedprice * (1 - l_discount) * (1 + l_tax))`,
        mean_quantity: expr`mean(l_quantity)`,
        mean_price: expr`mean(l_extendedprice)`,
        mean_discount: expr`mean(l_discount)`,
        n: count(),
      })
      .sort('l_returnflag', 'l_linestatus'),
  sql: `SELECT l_returnflag, l_linestatus, sum(l_quantity) AS quantity, sum(l_extendedprice) AS base,
      sum(${REVENUE}) AS discounted, sum(${REVENUE} * (1 + l_tax)) AS charge, avg(l_quantity) AS mean_quantity,
      avg(l_extendedprice) AS mean_price, avg(l_discount) AS mean_discount, count(*) AS n
    FROM lineitem WHERE l_shipdate <= DATE '1998-09-02' GROUP BY 1, 2 ORDER BY 1, 2`,
  polars: `lineitem.filter(col('l_shipdate') <= date(1998, 9, 2)).group_by('l_returnflag', 'l_linestatus').agg(
      quantity=col('l_quantity').sum(), base=col('l_extendedprice').sum(), discounted=${PY_REVENUE}.sum(),
      charge=(${PY_REVENUE} * (1 + col('l_tax'))).sum(), mean_quantity=col('l_quantity').mean(),
      mean_price=col('l_extendedprice').mean(), mean_discount=col('l_discount').mean(), n=pl.len(),
    ).sort('l_returnflag', 'l_linestatus')`,
};

const shipping = {
  fields: { o_orderkey: 'int64', o_orderdate: 'date32', o_shippriority: 'int32', revenue: 'rounded' },
  steps: ({ customer, orders, lineitem }, { expr }) =>
    customer
      .join(orders, { on: { c_custkey: 'o_custkey' } })
      .join(lineitem, { on: { o_orderkey: 'l_orderkey' } })
      .filter(expr`c_mktsegment = 'BUILDING' and o_orderdate < '1995-03-15' and l_shipdate > '1995-03-15'`)
      .groupBy('o_orderkey', 'o_orderdate', 'o_shippriority')
      .agg({ revenue: expr`sum(l_extendedprice * (1 - l_discount))` })
      .sort(highest('revenue'), 'o_orderdate')
      .limit(10),
  sql: `SELECT o_orderkey, o_orderdate, o_shippriority, sum(${REVENUE}) AS revenue
    FROM customer JOIN orders ON c_custkey = o_custkey JOIN lineitem ON o_orderkey = l_orderkey
    WHERE c_mktsegment = 'BUILDING' AND o_orderdate < DATE '1995-03-15' AND l_shipdate > DATE '1995-03-15'
    GROUP BY 1, 2, 3 ORDER BY revenue DESC, o_orderdate LIMIT 10`,
  polars: `customer.join(orders, ${on('c_custkey', 'o_custkey')}).join(lineitem, ${on('o_orderkey', 'l_orderkey')})
    .filter(col('c_mktsegment') == 'BUILDING', col('o_orderdate') < date(1995, 3, 15), col('l_shipdate') > date(1995, 3, 15))
    .group_by('o_orderkey', 'o_orderdate', 'o_shippriority').agg(revenue=${PY_REVENUE}.sum())
    .sort('revenue', 'o_orderdate', descending=[True, False]).head(10)`,
};

const priorities = {
  fields: { o_orderpriority: 'utf8', n: 'int64' },
  steps: ({ orders, lineitem }, { expr, count }) =>
    orders
      .join(lineitem.filter(expr`l_commitdate < l_receiptdate`), {
        on: { o_orderkey: 'l_orderkey' },
        how: 'semi',
      })
      .filter(expr`o_orderdate >= '1993-07-01' and o_orderdate < '1993-10-01'`)
      .groupBy('o_orderpriority')
      .agg({ n: count() })
      .sort('o_orderpriority'),
  sql: `SELECT o_orderpriority, count(*) AS n FROM orders
    WHERE o_orderdate >= DATE '1993-07-01' AND o_orderdate < DATE '1993-10-01'
      AND EXISTS (SELECT 1 FROM lineitem WHERE l_orderkey = o_orderkey AND l_commitdate < l_receiptdate)
    GROUP BY 1 ORDER BY 1`,
  polars: `orders.join(lineitem.filter(col('l_commitdate') < col('l_receiptdate')), ${on('o_orderkey', 'l_orderkey', 'semi')})
    .filter(col('o_orderdate').is_between(date(1993, 7, 1), date(1993, 10, 1), closed='left'))
    .group_by('o_orderpriority').agg(n=pl.len()).sort('o_orderpriority')`,
};

const localVolume = {
  fields: { n_name: 'utf8', revenue: 'rounded' },
  steps: ({ region, nation, customer, orders, lineitem, supplier }, { expr }) =>
    region
      .join(nation, { on: { r_regionkey: 'n_regionkey' } })
      .join(customer, { on: { n_nationkey: 'c_nationkey' } })
      .join(orders, { on: { c_custkey: 'o_custkey' } })
      .join(lineitem, { on: { o_orderkey: 'l_orderkey' } })
      .join(supplier, { on: { l_suppkey: 's_suppkey', n_nationkey: 's_nationkey' } })
      .filter(expr`r_name = 'ASIA' and o_orderdate >= '1994-01-01' and o_orderdate < '1995-01-01'`)
      .groupBy('n_name')
      .agg({ revenue: expr`sum(l_extendedprice * (1 - l_discount))` })
      .sort(highest('revenue')),
  sql: `SELECT n_name, sum(${REVENUE}) AS revenue FROM region JOIN nation ON r_regionkey = n_regionkey
      JOIN customer ON n_nationkey = c_nationkey JOIN orders ON c_custkey = o_custkey
      JOIN lineitem ON o_orderkey = l_orderkey JOIN supplier ON l_suppkey = s_suppkey AND n_nationkey = s_nationkey
    WHERE r_name = 'ASIA' AND o_orderdate >= DATE '1994-01-01' AND o_orderdate < DATE '1995-01-01'
    GROUP BY 1 ORDER BY revenue DESC`,
  polars: `region.join(nation, ${on('r_regionkey', 'n_regionkey')}).join(customer, ${on('n_nationkey', 'c_nationkey')})
    .join(orders, ${on('c_custkey', 'o_custkey')}).join(lineitem, ${on('o_orderkey', 'l_orderkey')})
    .join(supplier, left_on=['l_suppkey', 'n_nationkey'], right_on=['s_suppkey', 's_nationkey'])
    .filter(col('r_name') == 'ASIA', col('o_orderdate').is_between(date(1994, 1, 1), date(1995, 1, 1), closed='left'))
    .group_by('n_name').agg(revenue=${PY_REVENUE}.sum()).sort('revenue', descending=True)`,
};

const forecast = {
  fields: { revenue: 'rounded' },
  steps: ({ lineitem }, { expr }) =>
    lineitem
      .filter(
        expr`l_shipdate >= '1994-01-01' and l_shipdate < '1995-01-01' and between(l_discount, 0.05, 0.07) and l_quantity < 24`,
      )
      .agg({ revenue: expr`sum(l_extendedprice * l_discount)` }),
  sql: `SELECT sum(l_extendedprice * l_discount) AS revenue FROM lineitem
    WHERE l_shipdate >= DATE '1994-01-01' AND l_shipdate < DATE '1995-01-01'
      AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24`,
  polars: `lineitem.filter(col('l_shipdate').is_between(date(1994, 1, 1), date(1995, 1, 1), closed='left'),
      col('l_discount').is_between(Decimal('0.05'), Decimal('0.07')), col('l_quantity') < 24)
    .select(revenue=(col('l_extendedprice') * col('l_discount')).sum())`,
};

const CUSTOMER = ['c_custkey', 'c_name', 'c_acctbal', 'c_phone', 'n_name', 'c_address', 'c_comment'];
const returns = {
  fields: {
    ...Object.fromEntries(CUSTOMER.map((name) => [name, 'utf8'])),
    c_acctbal: 'rounded',
    revenue: 'rounded',
  },
  steps: ({ customer, orders, lineitem, nation }, { expr }) =>
    customer
      .join(orders, { on: { c_custkey: 'o_custkey' } })
      .join(lineitem, { on: { o_orderkey: 'l_orderkey' } })
      .join(nation, { on: { c_nationkey: 'n_nationkey' } })
      .filter(expr`o_orderdate >= '1993-10-01' and o_orderdate < '1994-01-01' and l_returnflag = 'R'`)
      .groupBy(...CUSTOMER)
      .agg({ revenue: expr`sum(l_extendedprice * (1 - l_discount))` })
      .sort(highest('revenue'))
      .limit(20),
  sql: `SELECT ${CUSTOMER}, sum(${REVENUE}) AS revenue FROM customer JOIN orders ON c_custkey = o_custkey
      JOIN lineitem ON o_orderkey = l_orderkey JOIN nation ON c_nationkey = n_nationkey
    WHERE o_orderdate >= DATE '1993-10-01' AND o_orderdate < DATE '1994-01-01' AND l_returnflag = 'R'
    GROUP BY ${CUSTOMER} ORDER BY revenue DESC LIMIT 20`,
  polars: `customer.join(orders, ${on('c_custkey', 'o_custkey')}).join(lineitem, ${on('o_orderkey', 'l_orderkey')})
    .join(nation, ${on('c_nationkey', 'n_nationkey')})
    .filter(col('o_orderdate').is_between(date(1993, 10, 1), date(1994, 1, 1), closed='left'), col('l_returnflag') == 'R')
    .group_by(${JSON.stringify(CUSTOMER)}).agg(revenue=${PY_REVENUE}.sum()).sort('revenue', descending=True).head(20)`,
};

const shipModes = {
  fields: { l_shipmode: 'utf8', high: 'int64', low: 'int64' },
  steps({ orders, lineitem }, { expr }) {
    const isHigh = expr`isIn(o_orderpriority, ['1-URGENT', '2-HIGH'])`;
    return orders
      .join(lineitem, { on: { o_orderkey: 'l_orderkey' } })
      .filter(
        expr`isIn(l_shipmode, ['MAIL', 'SHIP']) and l_commitdate < l_receiptdate and l_shipdate < l_commitdate
          and l_receiptdate >= '1994-01-01' and l_receiptdate < '1995-01-01'`,
      )
      .groupBy('l_shipmode')
      .agg({ high: isHigh.sum(), low: isHigh.not().sum() })
      .sort('l_shipmode');
  },
  sql: `SELECT l_shipmode, count(*) FILTER (WHERE o_orderpriority IN ('1-URGENT', '2-HIGH')) AS high,
      count(*) FILTER (WHERE o_orderpriority NOT IN ('1-URGENT', '2-HIGH')) AS low
    FROM orders JOIN lineitem ON o_orderkey = l_orderkey
    WHERE l_shipmode IN ('MAIL', 'SHIP') AND l_commitdate < l_receiptdate AND l_shipdate < l_commitdate
      AND l_receiptdate >= DATE '1994-01-01' AND l_receiptdate < DATE '1995-01-01' GROUP BY 1 ORDER BY 1`,
  polars: `orders.join(lineitem, ${on('o_orderkey', 'l_orderkey')})
    .filter(col('l_shipmode').is_in(['MAIL', 'SHIP']), col('l_commitdate') < col('l_receiptdate'), col('l_shipdate') < col('l_commitdate'),
      col('l_receiptdate').is_between(date(1994, 1, 1), date(1995, 1, 1), closed='left'))
    .with_columns(high=col('o_orderpriority').is_in(['1-URGENT', '2-HIGH']))
    .group_by('l_shipmode').agg(col('high').sum(), low=(~col('high')).sum()).sort('l_shipmode')`,
};

const distribution = {
  fields: { orders: 'int64', n: 'int64' },
  steps: ({ customer, orders }, { expr, count }) =>
    customer
      .join(orders.filter(expr`not matches(o_comment, 'special.*requests')`), {
        on: { c_custkey: 'o_custkey' },
        how: 'left',
      })
      .groupBy('c_custkey')
      .agg({ orders: expr`count(o_orderkey)` })
      .groupBy('orders')
      .agg({ n: count() })
      .sort(highest('n'), highest('orders')),
  sql: `SELECT counted AS orders, count(*) AS n FROM (SELECT count(o_orderkey) AS counted
      FROM customer LEFT JOIN orders ON c_custkey = o_custkey AND o_comment NOT LIKE '%special%requests%' GROUP BY c_custkey)
    GROUP BY 1 ORDER BY 2 DESC, 1 DESC`,
  polars: `customer.join(orders.filter(~col('o_comment').str.contains('special.*requests')), ${on('c_custkey', 'o_custkey', 'left')})
    .group_by('c_custkey').agg(orders=col('o_orderkey').count()).group_by('orders').agg(n=pl.len())
    .sort('n', 'orders', descending=True)`,
};

const promotion = {
  fields: { share: 'rounded' },
  steps({ lineitem, part }, { expr }) {
    const revenue = expr`l_extendedprice * (1 - l_discount)`;
    return lineitem
      .join(part, { on: { l_partkey: 'p_partkey' } })
      .filter(expr`l_shipdate >= '1995-09-01' and l_shipdate < '1995-10-01'`)
      .agg({ share: expr`100 * sum(where(${revenue}, startsWith(p_type, 'PROMO'))) / sum(${revenue})` });
  },
  sql: `SELECT 100 * (sum(${REVENUE}) FILTER (WHERE p_type LIKE 'PROMO%'))::DOUBLE / sum(${REVENUE})::DOUBLE AS share
    FROM lineitem JOIN part ON l_partkey = p_partkey WHERE l_shipdate >= DATE '1995-09-01' AND l_shipdate < DATE '1995-10-01'`,
  polars: `lineitem.join(part, ${on('l_partkey', 'p_partkey')})
    .filter(col('l_shipdate').is_between(date(1995, 9, 1), date(1995, 10, 1), closed='left'))
    .select(share=100 * pl.when(col('p_type').str.starts_with('PROMO')).then(${PY_REVENUE}).sum().cast(pl.Float64)
      / ${PY_REVENUE}.sum().cast(pl.Float64))`,
};

const ORDER = ['c_name', 'o_custkey', 'o_orderkey', 'o_orderdate', 'o_totalprice'];
const largeOrders = {
  fields: {
    c_name: 'utf8',
    o_custkey: 'int64',
    o_orderkey: 'int64',
    o_orderdate: 'date32',
    o_totalprice: 'rounded',
    quantity: 'rounded',
  },
  steps({ orders, lineitem, customer }, { expr }) {
    const quantity = expr`sum(l_quantity)`;
    const large = lineitem.groupBy('l_orderkey').agg({ quantity }).filter(expr`quantity > 300`);
    return orders
      .join(large, { on: { o_orderkey: 'l_orderkey' }, how: 'semi' })
      .join(lineitem, { on: { o_orderkey: 'l_orderkey' } })
      .join(customer, { on: { o_custkey: 'c_custkey' } })
      .groupBy(...ORDER)
      .agg({ quantity })
      .sort(highest('o_totalprice'), 'o_orderdate')
      .limit(100);
  },
  sql: `SELECT ${ORDER}, sum(l_quantity) AS quantity FROM orders JOIN lineitem ON o_orderkey = l_orderkey
      JOIN customer ON o_custkey = c_custkey
    WHERE o_orderkey IN (SELECT l_orderkey FROM lineitem GROUP BY 1 HAVING sum(l_quantity) > 300)
    GROUP BY ${ORDER} ORDER BY o_totalprice DESC, o_orderdate LIMIT 100`,
  polars: `orders.join(lineitem.group_by('l_orderkey').agg(col('l_quantity').sum()).filter(col('l_quantity') > 300),
      ${on('o_orderkey', 'l_orderkey', 'semi')})
    .join(lineitem, ${on('o_orderkey', 'l_orderkey')}).join(customer, ${on('o_custkey', 'c_custkey')})
    .group_by(${JSON.stringify(ORDER)}).agg(quantity=col('l_quantity').sum())
    .sort('o_totalprice', 'o_orderdate', descending=[True, False]).head(100)`,
};

export const ON_TABLES = {
  tpch1: ['TPC-H 1: decimal arithmetic, few groups', PRICING],
  tpch3: ['TPC-H 3: two joins, with filters after them', shipping],
  tpch4: ['TPC-H 4: a semi join with a larger side', priorities],
  tpch5: ['TPC-H 5: five joins', localVolume],
  tpch6: ['TPC-H 6: a filter and one sum', forecast],
  tpch10: ['TPC-H 10: three joins, and wide keys', returns],
  tpch12: ['TPC-H 12: a join with a much filtered side', shipModes],
  tpch13: ['TPC-H 13: a pattern and a left join', distribution],
  tpch14: ['TPC-H 14: a join and a share', promotion],
  tpch18: ['TPC-H 18: 1,500,000 groups, and three joins', largeOrders],
};
