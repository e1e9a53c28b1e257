// Steps on the items of lists and on many fields, samples, and windows.

import { createHmac } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { scan } from 'nested-arrow';
import { expect, test } from 'vitest';
import { cli, scratch } from '../support/index.js';

const path = scratch();
function file(name, rows) {
  const made = path(name);
  writeFileSync(made, rows.map((row) => JSON.stringify(row)).join('\n'));
  return made;
}
const [a2, b1, a1] = [
  { k: 'a', n: 2 },
  { k: 'b', n: 1 },
  { k: 'a', n: 1 },
];
const lists = file('lists.ndjson', [{ items: [a2, b1, a1] }]);
const people = file('people.ndjson', [{ _: 'U', email: 'A', user: { email: 'B', homeTown: 'C' } }]);
const numbers = file(
  'numbers.ndjson',
  Array.from({ length: 200 }, (_, id) => ({ id, odd: id % 2 })),
);

function convert(input, ...flags) {
  const { status, stdout, stderr } = cli(['convert', input, '-o', '-', ...flags]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout.split('\n').filter(Boolean).map(JSON.parse);
}

test.each([
  ['--sort-items items.n,items.k:desc', [b1, a1, a2]],
  ['--sort-items items.k --sort-items items.n', [a1, a2, b1]],
  ['--distinct-items items.k', [a2, b1]],
  ['--distinct-items items.k --keep last', [b1, a1]],
  ['--map-fields items=sortBy(_,_.n).list()', [b1, a1, a2]],
])('%s', (flags, items) => {
  expect(convert(lists, ...flags.split(' '))).toEqual([{ items }]);
});

test.each([
  ['--map-fields **.email=lower(_) --select **.email', { email: 'a', user: { email: 'b' } }],
  ['--map-fields user=_.homeTown.lower() --select user', { user: 'c' }],
  ["--map-fields email=concat(_,`_`,'_') --select email", { email: 'AU_' }],
  ['--map-fields email={_:_} --map-fields email=_._ --select email', { email: 'A' }],
  ['--drop **.email,_ --rename-all snake_case', { user: { home_town: 'C' } }],
  ['--flatten --select **.`user.email`', { 'user.email': 'B' }],
])('%s', (flags, row) => {
  expect(convert(people, ...flags.split(' '))).toEqual([row]);
  expect(JSON.parse(cli(['head', people, '--json', ...flags.split(' ')]).stdout)).toEqual(row);
});

test.each(['--drop **.email', '--map-fields **.email=null'])('%s names --opaque', (step) => {
  const mixed = file('mixed.ndjson', [{ email: 'a', any: 1 }, { any: { email: 'b' } }]);
  const flags = ['--on-type-conflict', 'variant', ...step.split(' ')];
  expect(cli(['head', mixed, ...flags]).stderr).toMatch(
    new RegExp(`: ${flags[2]} cannot look for .* pass --opaque keep to`),
  );
  expect(convert(mixed, ...flags, '--opaque', 'keep')[1].any).toEqual({ email: 'b' });
});

test.each([
  ['1', { rows: 1 }],
  ['1.0', { fraction: 1 }],
  ['0.1', { fraction: 0.1 }],
  ['12.5%', { fraction: 0.125 }],
])('--sample %s', async (size, options) => {
  const expected = await scan(numbers)
    .sample({ ...options, seed: 7 })
    .toRows();
  expect(convert(numbers, '--sample', size, '--seed', '7')).toEqual(
    expected.map(({ id, odd }) => ({ id: Number(id), odd: Number(odd) })),
  );
});

test('take selects by a pattern', async () => {
  const stored = path('people.parquet');
  await scan(people).write(stored);
  expect(cli(['take', stored, '0', '--select', '**.*Town']).stdout).toBe('{"user":{"homeTown":"C"}}\n');
});

test('over works in --set and --where', () => {
  const where = 'over(rowNumber(), {by: odd, orderBy: {by: id, descending: true}}) <= 1';
  expect(convert(numbers, '--set', 'n=count().over({by: odd})', '--where', where)).toEqual([
    { id: 198, odd: 0, n: 100 },
    { id: 199, odd: 1, n: 100 },
  ]);
});

test.each([
  ['--sample 1.5', /for --sample, received "1.5"/],
  ['--sample 101%', /for --sample/],
  ['--seed 1', /--seed needs --sample/],
  ['--opaque keep', /--opaque needs --drop or --map-fields/],
  ['--drop email --opaque x', /for --opaque,/],
  ['--distinct-items email --keep x', /for --keep,/],
  ['--rename-all kebab', /for --rename-all,/],
  ['--map-fields email', /expected PATTERN=EXPR for --map-fields/],
  ['--map-fields email=_+_+', /in --map-fields: at character 5/],
  ['--sort-items email', /--sort-items/],
  ['--sample 1 --shard 0/2', /--sample needs all the rows.* leave out --shard/],
  ['--where-items over(count())>1', /over is for --set and --where/],
  ['--drop **.nothing', /no field matches the pattern/],
])('%s is refused', (flags, message) => {
  expect(cli(['convert', people, '-o', path('out.csv'), ...flags.split(' ')]).stderr).toMatch(message);
});

test('hmac takes its key', () => {
  const email = createHmac('sha256', 'a=_,b').update('A').digest('hex');
  expect(convert(people, '--map-fields', "email=hmac(_, 'a=_,b')", '--select', 'email')).toEqual([{ email }]);
});

test.each([
  ['--map-fields', "**.email=hmac(_, 'sesame')"],
  ['--map-fields', "user=hmac(_, 'sesame')"],
  ['--map-fields', "hmac(_, 'sesame')"],
  ['--map-fields', "=hmac(_, 'sesame')"],
  ['--map-fields', "`email=hmac(_, 'sesame')"],
  ['--map-fields', "email=hmac(_, 'sesame"],
  ['--map-fields', 'email=hmac(_, "sesame")'],
  ['--map-fields', 'email=hmac(_, open sesame)'],
  ['--map-fields', 'email=hmac(_, sesame())'],
  ['--map-fields', "email=hmac(_, bytes('sesame'))"],
  ['--map-fields', "email=hamc(_, 'sesame')"],
  ['--set', "hmac(email, 'sesame') == 'x'"],
  ['--set', "hmac(email, 'sesame=1"],
  ['--set', "hmac_sha256(email, 'sesame')"],
  ['--agg', "max(hmac(email, 'sesame'))"],
  ['--where', "hmac(email, 'sesame') > 1"],
  ['--rename', "email=hmac(email, 'sesame')"],
  ['--sort', "email.hmac('sesame')"],
  ["--where hmac(email, 'sesame')"],
  ["x=hmac(email, 'sesame')"],
])('%s %s does not show the key', (...flags) => {
  const { stdout, stderr } = cli(['convert', people, '--explain', ...flags]);
  expect(stdout + stderr).toMatch(/./);
  expect(stdout + stderr).not.toContain('sesame');
});

test('a column whose name looks like a call of hmac is still a name', () => {
  expect(convert(file('digests.jsonl', [{ id: 1, 'HMAC (hex)': 'f' }]), '--drop', 'HMAC (hex)')).toEqual([
    { id: 1 },
  ]);
});
