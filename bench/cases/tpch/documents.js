// TPC-H as documents: customers that hold `orders`, which hold `lines`.

import { arrayOfStructs, bagOf, itemField as item } from '../peers.js';
import { PRICING } from './tables.js';

const PY_REVENUE = `${item('l_extendedprice')} * (1 - ${item('l_discount')})`;
const ORDERS = 'SELECT c_custkey, c_mktsegment, unnest(orders) AS o FROM documents';
const LINE_FIELDS = ['returnflag', 'linestatus', 'shipdate', 'quantity', 'extendedprice', 'discount', 'tax'];
const explode = (name) => `explode('${name}', empty_as_null=False, keep_nulls=False).unnest('${name}')`;

const pricing = {
  fields: PRICING.fields,
  steps({ documents }, library) {
    const lines = documents
      .explode('orders', { dropEmpty: true })
      .explode('orders.lines', { dropEmpty: true })
      .withColumns(LINE_FIELDS.map((name) => [`l_${name}`, library.col(`orders.lines.l_${name}`)]));
    return PRICING.steps({ lineitem: lines }, library);
  },
  sql: PRICING.sql.replace(
    'FROM lineitem',
    `FROM (SELECT ${LINE_FIELDS.map((name) => `l['l_${name}'] AS l_${name}`)} FROM (SELECT unnest(o['lines']) AS l FROM (${ORDERS})))`,
  ),
  polars: PRICING.polars.replace(
    /^lineitem/,
    `documents.select('orders').${explode('orders')}.select('lines').${explode('lines')}`,
  ),
};

const shipping = {
  fields: { o_orderkey: 'int64', o_orderdate: 'date32', revenue: 'rounded' },
  steps: ({ documents }, { expr, col }) =>
    documents
      .filter(expr`c_mktsegment = 'BUILDING'`)
      .explode('orders', { dropEmpty: true })
      .filter(expr`orders.o_orderdate < '1995-03-15'`)
      .withColumns({
        o_orderkey: col('orders.o_orderkey'),
        o_orderdate: col('orders.o_orderdate'),
        revenue: expr`sum(where(orders.lines.l_extendedprice * (1 - orders.lines.l_discount), orders.lines.l_shipdate > '1995-03-15'))`,
      })
      .select(['o_orderkey', 'o_orderdate', 'revenue'])
      .sort({ by: 'revenue', descending: true }, 'o_orderdate')
      .limit(10),
  sql: `SELECT o_orderkey, o_orderdate, sum(l['l_extendedprice'] * (1 - l['l_discount'])) AS revenue
    FROM (SELECT o['o_orderkey'] AS o_orderkey, o['o_orderdate'] AS o_orderdate, unnest(o['lines']) AS l
      FROM (${ORDERS} WHERE c_mktsegment = 'BUILDING') WHERE o['o_orderdate'] < DATE '1995-03-15')
    WHERE l['l_shipdate'] > DATE '1995-03-15' GROUP BY 1, 2 ORDER BY revenue DESC, o_orderdate LIMIT 10`,
  polars: `documents.filter(col('c_mktsegment') == 'BUILDING').select('orders').${explode('orders')}
    .filter(col('o_orderdate') < date(1995, 3, 15))
    .select('o_orderkey', 'o_orderdate', revenue=col('lines').list.eval(
      pl.when(${item('l_shipdate')} > date(1995, 3, 15)).then(${PY_REVENUE})).list.sum())
    .sort('revenue', 'o_orderdate', descending=[True, False]).head(10)`,
};

const quantities = {
  fields: { c_custkey: 'int64', quantity: 'cents' },
  steps: ({ documents }, { expr }) =>
    documents
      .withColumns({ quantity: expr`sum(sum(orders.lines.l_quantity))` })
      .select(['c_custkey', 'quantity']),
  sql: `SELECT c_custkey, list_sum(list_transform(orders, lambda o: list_sum(list_transform(o.lines, lambda l: l.l_quantity))))
    AS quantity FROM documents`,
  datafusion: `SELECT c_custkey, quantity FROM documents LEFT JOIN (SELECT id, sum(l['l_quantity']) AS quantity
    FROM (SELECT c_custkey AS id, unnest(o['lines']) AS l FROM (${ORDERS})) GROUP BY 1) totals ON c_custkey = id`,
  polars: `documents.select('c_custkey',
    quantity=col('orders').list.eval(${item('lines')}.list.eval(${item('l_quantity')}).list.sum()).list.sum())`,
};

const listOf = (types) => bagOf(Object.entries(types).map(([name, type]) => ({ name, type })));
const LINE = { l_partkey: 'int64', l_quantity: 'cents', l_shipmode: 'utf8' };
const ORDER = { o_orderkey: 'int64', o_orderdate: 'date32', lines: listOf(LINE) };
const [LINE_NAMES, ORDER_NAMES] = [LINE, ORDER].map(Object.keys);
const assemblingSql = (collect) => `SELECT c_custkey, c_name, orders FROM customer JOIN (
    SELECT o_custkey, ${collect(ORDER_NAMES)} AS orders FROM orders JOIN (
      SELECT l_orderkey, ${collect(LINE_NAMES)} AS lines FROM lineitem GROUP BY 1) ON o_orderkey = l_orderkey GROUP BY 1
  ) ON c_custkey = o_custkey`;

const assembling = {
  // The peers do not keep the order of the items.
  fields: { c_custkey: 'int64', c_name: 'utf8', orders: listOf(ORDER) },
  steps({ customer, orders, lineitem }) {
    const lines = lineitem.select(['l_orderkey', ...LINE_NAMES]).nest('lines', LINE_NAMES);
    const nested = orders
      .join(lines, { on: { o_orderkey: 'l_orderkey' } })
      .select(['o_custkey', ...ORDER_NAMES])
      .nest('orders', ORDER_NAMES);
    return customer.select(['c_custkey', 'c_name']).join(nested, { on: { c_custkey: 'o_custkey' } });
  },
  sql: assemblingSql((names) => `list(struct_pack(${names}))`),
  datafusion: assemblingSql(arrayOfStructs),
  polars: `customer.select('c_custkey', 'c_name').join(
    orders.join(lineitem.group_by('l_orderkey').agg(lines=pl.struct(${JSON.stringify(LINE_NAMES)})), left_on='o_orderkey', right_on='l_orderkey')
      .group_by('o_custkey').agg(orders=pl.struct(${JSON.stringify(ORDER_NAMES)})), left_on='c_custkey', right_on='o_custkey')`,
};

export const ON_DOCUMENTS = {
  documents1: ['TPC-H 1 on documents', pricing],
  documents3: ['TPC-H 3 on documents', shipping],
  documentTotals: ["A total for each customer's document", quantities],
  assembleDocuments: ['Assemble documents from three tables', assembling],
};
