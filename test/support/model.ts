// The table operations, on plain JS rows.

import { deepStrictEqual } from 'node:assert';
import { FORMS, isList } from './generate.js';

/** Checks an array, column, batch or table in full against its plain values. */
export function same(data, values) {
  data.validate();
  deepStrictEqual(data.toArray ? data.toArray(FORMS) : data.toRows(FORMS), values);
}

/** A map's entries as the items that its list operations give. */
export const itemsOf = (type, list) =>
  type.kind === 'map' ? (list ?? []).map(([key, value]) => ({ key, value })) : (list ?? []);

/** Every path through structs, with the type at its end. */
export function structPaths(type, above = []) {
  if (type.kind !== 'struct') return [];
  return type.fields.flatMap(({ name, type: child }) => [
    [[...above, name], child],
    ...structPaths(child, [...above, name]),
  ]);
}

export const valueAt = (row, path) =>
  path.reduce((value, name) => (value === null ? null : value[name]), row);

const replaced = (value, [name, ...rest], item) =>
  name === undefined ? item : value && { ...value, [name]: replaced(value[name], rest, item) };

export function explode(rows, path, type, dropEmpty) {
  return rows.flatMap((row) => {
    const items = itemsOf(type, valueAt(row, path));
    if (items.length === 0) return dropEmpty ? [] : { ...replaced(row, path, null), at: null };
    return items.map((item, at) => ({ ...replaced(row, path, item), at }));
  });
}

export function flatten(rows, rowType) {
  const leaves = structPaths(rowType).filter(([, type]) => type.kind !== 'struct');
  return rows.map((row) => Object.fromEntries(leaves.map(([path]) => [path.join('.'), valueAt(row, path)])));
}

/** A random path that may pass through lists, and the function that keeps only it in a value. */
export function anySelection(type, below, top = true) {
  if (isList(type) && type.kind !== 'map') {
    const [path, keep] = anySelection(type.fields[0].type, below, false);
    return [path, (list) => list?.map(keep) ?? null];
  }
  if (type.kind !== 'struct' || type.fields.length === 0 || (!top && below(4) === 0))
    return [[], (all) => all];
  const { name, type: child } = type.fields[below(type.fields.length)];
  const [rest, keep] = anySelection(child, below, false);
  return [[name, ...rest], (value) => value && { [name]: keep(value[name]) }];
}
