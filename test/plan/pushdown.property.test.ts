// Random chains of steps give the same rows with pushdown as without, and as on a table.

import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { col, lit, RecordBatch, scan, schema, Table, types, write } from 'nested-arrow';
import { test } from 'vitest';
import { anyType, cases, FORMS, fieldsOf, isList, runs, sample } from '../support/generate.js';
import { READABLE, scratch } from '../support/index.js';
import { withoutPushdown } from '../support/plans.js';

const path = scratch();

/** Every field, through lists and maps too, with how many lists lie around it. */
function fieldsIn(type, above = [], lists = 0) {
  if (isList(type)) return fieldsIn(type.fields[0].type, above, lists + 1);
  if (type.kind !== 'struct') return [];
  return type.fields.flatMap(({ name, type: child }) => [
    { path: [...above, name], type: child, lists },
    ...fieldsIn(child, [...above, name], lists),
  ]);
}

function leavesOf(value) {
  if (Array.isArray(value)) return value.flatMap(leavesOf);
  return value === null ? [] : [value];
}

/** Each makes a step for the rows of `table`, which may well be one that is refused. */
function stepMakers(table, below) {
  const pick = (choices) => choices[below(choices.length)];
  const fields = fieldsIn(table.schema.type);
  const some = () => Array.from({ length: 1 + below(3) }, () => pick(fields).path);
  const name = pick(['a', 'b', 'n', 'm.n']);

  function test({ path, type }) {
    const column = col(path);
    if (type.fields.length > 0)
      return pick([column.isNull(), column.isNotNull(), column.length().gt(below(3))]);
    const value = lit(pick(leavesOf(table.column(path).toArray(FORMS))) ?? null, type);
    return pick([column.isNull(), ...['eq', 'ne', 'lt', 'gte'].map((op) => column[op](value))]);
  }
  function rowTest() {
    const field = pick(fields);
    let condition = test(field);
    for (let i = 0; i < field.lists; i++) condition = condition[pick(['any', 'any', 'all'])]();
    return condition;
  }
  const inLists = fields.filter(({ lists }) => lists > 0);
  const outerLists = fields.filter(({ type, lists }) => lists === 0 && isList(type));
  const bound = () => below(2 * table.numRows + 1) - (below(4) === 0 ? table.numRows : 0);
  const target = () => pick([name, pick(fields).path.join('.'), [...pick(fields).path, name].join('.')]);
  const narrowed = () =>
    schema([...table.select(some()).schema.fields.map((f) => [f.name, f]), [`z${below(1e6)}`, types.int8()]]);
  return [
    () => ['select', some()],
    () => ['drop', [pick(fields).path]],
    () => ['rename', { [pick(fields).path.join('.')]: name }],
    () => ['flatten', { depth: pick([1, Infinity]) }],
    () => ['unflatten'],
    () => [
      'explode',
      pick(outerLists).path,
      { dropEmpty: below(2) === 0, position: pick([undefined, 'at']) },
    ],
    () => ['explode', pick(outerLists).path],
    () => ['cast', narrowed()],
    () => ['withRowIndex', name],
    () => ['slice', bound() >> 1, pick([undefined, bound()])],
    () => ['filter', rowTest()],
    () => ['filter', rowTest()[pick(['and', 'or'])](rowTest())],
    () => ['filterItems', test(pick(inLists))],
    () => ['withColumns', { [target()]: pick([col(pick(fields).path), test(pick(fields))]) }],
  ];
}

function chain(start, below) {
  let table = start;
  const steps = [];
  for (let tries = 0, wanted = 1 + below(6); steps.length < wanted && tries < 30; tries++) {
    const makers = stepMakers(table, below);
    try {
      const [method, ...args] = makers[below(makers.length)]();
      table = table[method](...args);
      steps.push((rows) => rows[method](...args));
    } catch {
      // Only what a table takes is tried on a scan.
    }
  }
  return { table, apply: (source) => steps.reduce((rows, step) => step(rows), source) };
}

const contents = (table) => ({ schema: table.schema.toJSON(), rows: table.toRows(FORMS) });
const rowTypes = fieldsOf(anyType(3), 2).map((fields) => types.struct(fields));

test.each([...READABLE, 'folder', 'table'])('pushdown changes no row of %s', { timeout: 0 }, (kind) => {
  async function check([type, length, seed]) {
    const { array, below } = sample(type, 6 + length, seed, false);
    let source = Table.fromBatches([RecordBatch.fromStructArray(array)]);
    let stored = source;
    if (kind !== 'table') {
      const target = path('rows');
      const batches = source
        .withColumns({ part: col(type.fields[0].name).isNull() })
        .toBatches({ maxRows: 4 });
      const options = kind === 'folder' ? { partitionBy: 'part' } : { format: kind };
      try {
        await write(target, batches, { ...options, rowGroupSize: 4 });
        stored = await scan(target).toTable();
      } catch (error) {
        // Not every format holds every type, nor JSON a map with a key twice.
        fc.pre(
          !['ERR_UNSUPPORTED', 'ERR_TYPE_MISMATCH'].includes(error.code) &&
            !/duplicate key/.test(error.message),
        );
        throw error;
      }
      source = target;
    }
    for (let round = 0; round < 4; round++) {
      const { table, apply } = chain(stored, below);
      const pushed = apply(scan(source));
      try {
        deepStrictEqual(contents(await withoutPushdown(pushed).toTable()), contents(table));
        const result = await pushed.toTable();
        result.validate();
        deepStrictEqual(contents(result), contents(table));
        deepStrictEqual(await pushed.count(), table.numRows);
      } catch (cause) {
        throw new Error(await withoutPushdown(pushed).explain(), { cause });
      }
    }
  }
  return fc.assert(fc.asyncProperty(cases(rowTypes), check), { ...runs(40), endOnFailure: true });
});
