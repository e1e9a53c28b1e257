export { Expr, type ExprInput, type TruncateUnit, When } from './expr.js';
export type { ExprJSON } from './json.js';
export { call, coalesce, col, count, duration, expr, list, lit, struct, when } from './makers.js';
export type { NativeExpr } from './native.js';
