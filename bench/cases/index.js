// A case has:
//   title, target      its name in tables, and the ratio to the fastest peer that its first shape should reach
//   shapes             the data that it runs on, if not the usual three
//   input, output      the format of `context.input`, and the extension of `context.output`
//   inMemory           whether the output goes to a file system in memory
//   runs               how many timed runs, if the usual number does not suit
//   prepare(context, shape)   runs once, in the parent, and returns more context: `fields` describes the
//                      result, and `sortedBy` is a path by which it must be in order; with `isOrdered`, the order
//                      is checked against the reference
//   expected(rows, context)   the right result from the shape's rows, in plain JS; by default those rows
//   reference          in place of that, the label of the contender whose result is right
//   givesRows          whether the result is JS rows rather than a table or file
//   contenders         by label: an async function of the context that sets up and returns
//                      { run(visit), save(result)?, reset()? }; or Python source that defines run() and perhaps reset(), as
//                      text or as { python(context) }
//   slow               the labels of peers so far behind that the quick mode leaves them out
// Only `run` is timed. Rows are passed to `visit` or returned, and Python may return a table. Anything else
// must end up at `context.output`, where `run` or `save` writes it or `save` returns its bytes.

import { ADL } from './adl/index.js';
import * as allRows from './all-rows.js';
import * as csv from './csv.js';
import * as delta from './delta.js';
import * as expressions from './expressions.js';
import * as files from './files.js';
import * as json from './json.js';
import * as keys from './keys.js';
import * as lance from './lance.js';
import * as lists from './lists.js';
import * as reading from './reading.js';
import * as rows from './rows.js';
import { TPCH } from './tpch/index.js';

export const CASES = {
  ...files,
  ...rows,
  ...json,
  ...csv,
  ...lance,
  ...expressions,
  ...allRows,
  ...reading,
  ...ADL,
  ...lists,
  ...TPCH,
  ...keys,
  ...delta,
};

/** Cases that have a table of their own, and can be run by its name. */
export const SUITES = {
  lists: Object.keys({ ...ADL, ...lists }),
  outside: Object.keys({ ...TPCH, ...keys }),
  delta: Object.keys(delta),
};

export const shapesOf = (name) =>
  CASES[name].shapes ?? [HEADLINE.includes(name) ? 'orders4x' : 'orders', 'events', 'wide'];

/** The cases of the quick mode, in the order of the first table in docs/performance.md. */
export const HEADLINE = [
  'mainJob',
  'parquetTable',
  'filterByAge',
  'filterById',
  'editItems',
  'orderTotals',
  'topSkus',
  'joinShipments',
  'sortOrders',
  'nestLines',
  'fromCsv',
  'parquetToJson',
  'iterateRows',
  'fromRows',
];
