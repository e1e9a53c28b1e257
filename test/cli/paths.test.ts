import { readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cli, scratch } from '../support/index.js';

const path = scratch();
function fileOf(...rows) {
  const file = path('in.ndjson');
  writeFileSync(file, rows.map((row) => JSON.stringify(row)).join('\n'));
  return file;
}

function output(...args) {
  const { status, stdout, stderr } = cli(args);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout.split('\n').filter(Boolean).map(JSON.parse);
}

// The name holds every mark that a flag's value can have.
const NAME = 'a b,c=d.e`f:desc';
const QUOTED = '`a b,c=d.e``f:desc`';
const PATH = `u.${QUOTED}`;
const row = (value, id) => ({ id, u: { [NAME]: value } });
const input = fileOf(row(2, 0), row(1, 1), row(2, 2));
const other = fileOf({ [NAME]: 1, found: true });

test.each([
  [['--set', `${PATH}=${PATH} + 1`], row(3, 0)],
  [['--rename', `${PATH}=\`x y\``], { id: 0, u: { 'x y': 2 } }],
  [['--set', 'u.k=1', '--drop', `id,${PATH}`], { u: { k: 1 } }],
  [['--select', `${PATH},id`], row(2, 0)],
  [['--sort', PATH], row(1, 1)],
  [['--sort', `${PATH}:desc,id:desc`], row(2, 2)],
  [['--distinct-on', PATH, '--keep', 'last'], row(1, 1)],
  [['--group-by', PATH, '--agg', `${QUOTED}=count()`], { [`u.${NAME}`]: 2, [NAME]: 2 }],
  [['--select', 'u', '--nest', PATH], { u: { [NAME]: [2, 1, 2] } }],
  [['--nest', PATH, '--explode', PATH], row(2, 0)],
  [['--nest', `\`x y\`=${PATH}`], { id: 0, 'x y': [{ u: { [NAME]: 2 } }] }],
  [['--join', other, '--on', `${PATH}=${QUOTED}`], { ...row(1, 1), found: true }],
  [['--types', `id=utf8,${PATH}=float64`, '--set', `id=toJson(${PATH})`], row(2, '2.0')],
  [['--select', 'id', '--set', '`x.y`=id'], { id: 0, 'x.y': 0 }],
])('backticks name the field in %j', (flags, expected) => {
  expect(output('head', input, '--json', '-n', '1', ...flags)).toEqual([expected]);
});

test('so they do in the flags of input and output', () => {
  const [file, folder] = [path('out.parquet'), path('out')];
  output('convert', input, '-o', file, '--bloom-filter', PATH);
  expect(output('take', file, '1', '--select', PATH)).toEqual([{ u: { [NAME]: 1 } }]);
  output('convert', fileOf({ 'x,y': 1, z: 2 }), '-o', folder, '--partition-by', '`x,y`');
  expect(readdirSync(folder).map(decodeURIComponent)).toContain('x,y=1');
  expect(output('head', fileOf({ u: { [NAME]: [{ x: 1 }] } }), '--json', '--record-path', PATH)).toEqual([
    { x: 1 },
  ]);
});

test('they tell a dotted name from a nested field', () => {
  const both = fileOf({ a: { b: 1 }, 'a.b': 2 });
  const set = (target) => output('head', both, '--json', '--set', `${target}=${target} * 10`);
  expect(set('`a`.`b`')).toEqual([{ a: { b: 10 }, 'a.b': 2 }]);
  expect(set('`a.b`')).toEqual([{ a: { b: 1 }, 'a.b': 20 }]);
});

test.each([
  [['--set', 'v.x=1'], 1, /no field "v"; the fields are .*put it in backticks/],
  [['--select', '`id'], 2, /one name between two backticks/],
])('%j is refused', (flags, status, message) => {
  expect(cli(['head', input, ...flags])).toMatchObject({ status, stderr: expect.stringMatching(message) });
});
