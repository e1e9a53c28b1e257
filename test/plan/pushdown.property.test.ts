// Random chains of steps give the same rows with pushdown as without, and as on a table.

import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import {
  col,
  concatLists,
  count,
  cross,
  list,
  lit,
  RecordBatch,
  rowNumber,
  scan,
  schema,
  struct,
  Table,
  types,
  write,
  zip,
} from 'nested-arrow';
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

/** Each makes a step for the rows of `table`, as a method with its arguments or as a function. It may well be refused. */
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
  const inRow = fields.filter(({ lists }) => lists === 0);
  const [any, ofRow, aList] = [fields, inRow, outerLists].map((choices) => () => col(pick(choices).path));
  const key = (choices) => ({ by: pick(choices).path, descending: below(2) === 0 });
  const pattern = () => `${pick(['**.', '*.', ''])}${pick([pick(fields).path.at(-1), '*'])}`;
  const running = (e) =>
    pick([e.lag(), e.lead(2), e.fillForward(), e.rank(), e.cumMax(), e.rolling(2).count(), rowNumber()]);
  const windowed = (e) =>
    pick([running(e), e.first(), e.count(), e.maxBy(ofRow()), count()]).over({
      by: pick([undefined, [pick(inRow).path]]),
      orderBy: pick([undefined, key(inRow)]),
    });
  const built = () =>
    pick([
      () => struct({ x: any(), y: any() }),
      () => list([ofRow(), ofRow()]),
      () => list(new Array(2).fill(struct({ x: ofRow(), y: ofRow() }))),
      () => zip({ x: aList(), y: aList() }),
      () => cross({ x: aList(), y: aList() }),
      () => aList().combinations('x', 'y'),
      () => concatLists(aList(), aList()),
      () => {
        const { path } = pick(inLists);
        return col(path.slice(0, -1)).minBy(col(path));
      },
      () => windowed(ofRow()),
    ])();
  /** Makes a column, and then uses only a part of it. */
  function partlyUsed(value) {
    const made = fieldsIn(table.withColumns([[['made'], value]]).schema.type).filter(
      ({ path }) => path[0] === 'made',
    );
    const { path } = pick(made);
    return (rows) => {
      const all = rows.withColumns([[['made'], value]]);
      return path.length % 2 ? all.select([path]) : all.withColumns({ made: col(path) });
    };
  }
  return [
    () => ['select', [pattern()]],
    () => ['drop', [pattern()], { opaque: 'keep' }],
    () => [
      'mapFields',
      pattern(),
      pick([(e) => e.isNull(), (e) => struct({ x: e, y: e.isNull() })]),
      { opaque: 'keep' },
    ],
    () => ['renameAll', pick(['snake_case', 'camelCase'])],
    () => ['sortItems', key(inLists)],
    () => ['distinctItems', { on: [pick(inLists).path], keep: pick(['first', 'last']) }],
    () => ['unpivot', pick([some(), [pick(inRow).path]])],
    () => ['sample', { ...pick([{ rows: below(9) }, { fraction: 0.7 }]), seed: below(9) }],
    () => {
      const [by, on, value] = [ofRow(), pick(inRow).path, pick([count(), ofRow().last()])];
      const values = pick([undefined, table.column(on).toArray(FORMS).slice(0, 1)]);
      return (rows) => rows.groupBy({ by }).pivot(on, value, { values });
    },
    () => {
      const options = {
        on: 'near',
        by: [pick(inRow).path],
        direction: pick(['backward', 'forward', 'nearest']),
      };
      const right = table.withRowIndex('near').sample({ fraction: 0.5, seed: 1 });
      return (rows) =>
        rows.withRowIndex('near').joinAsof(rows instanceof Table ? right : scan(right), options);
    },
    () => ['withColumns', { [target()]: running(any()) }],
    () => ['withColumns', { [target()]: windowed(any()) }],
    () => ['filter', pick([running, windowed])(ofRow()).isNotNull().and(rowTest())],
    () => [
      'filter',
      rowNumber()
        .over({ by: [pick(inRow).path] })
        .lte(2),
    ],
    () => ['withColumns', { [target()]: built() }],
    () => partlyUsed(built()),
    () => partlyUsed(built()),
    () => ['select', some()],
    () => ['filter', rowTest()],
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
      const made = makers[below(makers.length)]();
      const step = Array.isArray(made) ? (rows) => rows[made[0]](...made.slice(1)) : made;
      table = step(table);
      steps.push(step);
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
