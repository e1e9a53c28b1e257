// The functions that start an expression.

import { types as is } from 'node:util';
import * as check from '../base/arguments.js';
import type { DataType } from '../types/type.js';
import { type DurationParts, durationTree } from './duration.js';
import { Expr, type ExprInput, toTree, When } from './expr.js';
import { parse } from './parse.js';
import { arrowCallTree, callTree, checkArrowName, columnTree, literalTree, regexTree } from './tree.js';

/** A column or nested field. The path may pass through lists and maps. */
export function col(path: check.Path): Expr {
  return new Expr(columnTree(path));
}

/** Without a type, a literal takes that of its partner where it fits. */
export function lit(value: unknown, type?: DataType): Expr {
  return new Expr(literalTree(value, type));
}

/** A span of time, to add to a timestamp or to compare with a difference of two. */
export function duration(parts: DurationParts): Expr {
  return new Expr(durationTree(parts));
}

function withFields(fn: string, fields: check.Named<ExprInput>): Expr {
  const pairs = check.pairs('fields', fields);
  const operands = pairs.map(([, value]) => toTree(value));
  return new Expr(callTree(fn, operands, { names: pairs.map(([name]) => name) }));
}

const callOf = (fn: string, ...operands: ExprInput[]): Expr => new Expr(callTree(fn, operands.map(toTree)));

export function struct(fields: check.Named<ExprInput>): Expr {
  return withFields('struct', fields);
}

/** A list of structs, from lists side by side. Shorter ones are filled with null. */
export function zip(lists: check.Named<ExprInput>): Expr {
  return withFields('zip', lists);
}

/** A list of structs: each item of one list with each of the others. */
export function cross(lists: check.Named<ExprInput>): Expr {
  return withFields('cross', lists);
}

/** One list after another. A null list counts as empty. */
export function concatLists(...lists: ExprInput[]): Expr {
  return callOf('concatLists', ...lists);
}

/** The list of the integers from `start` up to `end`, without it. */
export function range(start: ExprInput, end: ExprInput): Expr {
  return callOf('range', start, end);
}

/** The least of the values that are not null. */
export function least(...values: ExprInput[]): Expr {
  return callOf('least', ...values);
}

export function greatest(...values: ExprInput[]): Expr {
  return callOf('greatest', ...values);
}

/** The place of each row among all of them, or in its window or group, from 1. */
export function rowNumber(): Expr {
  return callOf('rowNumber');
}

/** @internal Stands for each field that the pattern of `mapFields` matches. */
export function matched(): Expr {
  return callOf('matched');
}

export function list(items: readonly ExprInput[]): Expr {
  return new Expr(callTree('listOf', Array.from(check.list('items', items), toTree)));
}

/** The first of the values that is not null. */
export function coalesce(...values: ExprInput[]): Expr {
  return callOf('coalesce', ...values);
}

export function when(condition: ExprInput, value: ExprInput): When {
  return new When(callTree('when', [toTree(condition), toTree(value)]));
}

/** The rows of a group, in `agg`. */
export function count(): Expr {
  return callOf('count');
}

/** An element-wise function of libarrow, such as `call('utf8_lpad', [col('id')], { width: 8 })`. */
export function call(
  name: string,
  operands: readonly ExprInput[],
  options?: Readonly<Record<string, unknown>>,
): Expr {
  return new Expr(
    arrowCallTree(checkArrowName(name), Array.from(check.list('operands', operands), toTree), options),
  );
}

/** The text form as a tag. What is interpolated is a literal or an `Expr`, and is never read as text. */
export function expr(pieces: TemplateStringsArray, ...values: ExprInput[]): Expr {
  if (!Array.isArray(pieces?.raw) || pieces.length !== values.length + 1)
    throw new TypeError('expr is a tag, as in expr`a > 1`; to read a string, use Expr.parse()');
  const texts = pieces.map((piece) => check.text('the template, whose escapes must be valid', piece));
  return new Expr(parse(texts, values, (value) => (is.isRegExp(value) ? regexTree(value) : toTree(value))));
}
