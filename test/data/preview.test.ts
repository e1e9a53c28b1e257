import { inspect } from 'node:util';
import { array, StructArray, schema, Table, types } from 'nested-arrow';
import { expect, test } from 'vitest';

const repeated = (values, times) => new Array(times).fill(values).flat();
const numbered = (count, value) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, value]));

test('the layout and the cut', () => {
  const table = Table.fromColumns({
    c0: array(repeated([1, 2, 3, 4], 10), types.int16()),
    c1: array(repeated([10, 20, 30, 40], 10), types.int32()),
  });
  expect(table.toString({ colsCharLimit: 50 })).toBe(`Table
c0: int16
c1: int32
----
c0: [[1,2,3,4,1,2,3,4,1,2,...,3,4,1,2,3,4,1,2,3,4]]
c1: [[10,20,30,40,10,20,30,40,10,20,...,30,40,10,20,30,...]...]`);
  expect(inspect(table)).toBe(String(table));
  expect(table.toString({ previewCols: 1, window: 1 })).toMatch(/----\nc0: \[\[1,\.\.\.,4\]\]\n\.\.\.$/);
  expect(Table.concat([table.slice(0, 1), table.slice(1, 3)]).toString()).toContain('c0: [[1],[2,3]]');
});

test('closing brackets that are all that is left print plainly', () => {
  expect(array([[[1, 2]]]).toString({ charLimit: 6 })).toBe('[[[1,2]]]');
  expect(array([[[1, 2]], []]).toString({ charLimit: 6 })).toBe('[[[1,2]...]...]');
  expect(array([{ a: 1, b: 2 }]).toString({ charLimit: 2 })).toBe('[{a:1,...}...]');
});

test('structs and maps print by row, and hidden values never show', () => {
  expect(String(array([{ a: 1, b: [1, 2] }]))).toBe('[{a:1,b:[1,2]}]');
  expect(String(array([new Map([['k', 1]])]))).toBe('[{"k":1}]');
  expect(String(StructArray.fromArrays({ a: [1, 777] }, { validity: [true, false] }))).toBe('[{a:1},null]');
});

test('metadata shows on request', () => {
  const table = Table.fromRows([], { schema: schema({ a: types.int8() }, { metadata: { owner: 'sales' } }) });
  expect(String(table)).not.toContain('sales');
  expect(table.toString({ showMetadata: true })).toContain('sales');
});

const nest = (depth, width) => (depth === 0 ? 1 : new Array(width).fill(nest(depth - 1, width)));

test.each([
  ['four rows nested seven lists deep', () => array(nest(8, 4))],
  ['a hundred levels', () => array(nest(100, 1))],
  ['a struct of 200 fields', () => array([numbered(200, 'value')])],
  ['strings made of brackets', () => array(new Array(50).fill('['.repeat(500)))],
  ['a long field name', () => array([{ ['n'.repeat(1e5)]: 1 }])],
  ['a large binary', () => array([new Uint8Array(1e6)])],
])('%s stays within the limit', (_, make) => {
  const values = make();
  expect(String(values).length).toBeLessThan(300);
  expect(String(Table.fromColumns({ values })).length).toBeLessThan(600);
});

test('schema lines are capped', () => {
  expect(String(Table.fromRows([numbered(5000, 1)])).split('\n').length).toBeLessThan(70);
});

test('text is cut between characters, and controls are escaped', () => {
  for (const letter of ['é', '😀']) {
    expect(String(array([`x${letter.repeat(200)}`]))).toMatch(new RegExp(`^\\["x${letter}+\\.\\.\\.`, 'u'));
  }
  const shown = String(Table.fromRows([{ 'a\x1b[2J\n': { '\x07': 'b\x1b[0m\r\u009b' } }]));
  expect(shown.split('\n')).toHaveLength(4);
  expect(shown.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
});
