export { Expr, type ExprInput, type OverOptions, type TruncateUnit, type Vector, When } from './expr.js';
export type { ExprJSON } from './json.js';
export {
  call,
  coalesce,
  col,
  concatLists,
  count,
  cross,
  duration,
  expr,
  greatest,
  least,
  list,
  lit,
  range,
  rowNumber,
  struct,
  when,
  zip,
} from './makers.js';
export type { CalendarParts, RankOptions } from './options.js';
