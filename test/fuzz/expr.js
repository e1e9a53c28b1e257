// Fuzzes the text form of expressions, whose parser is in JS. Any text must be refused with one of the
// stated errors, or else come back from its own text and JSON, and then be refused or run soundly.

import { deepStrictEqual, ok } from 'node:assert';
import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Expr, NestedArrowError, schema, Table, types } from 'nested-arrow';
import { seededIntegers } from '../../examples/orders.js';

const { decimal, dictionary, int32, list, map, struct, timestamp, utf8 } = types;
const COLUMNS = {
  i: [types.int8(), 127, -128],
  big: [types.uint64(), 2n ** 64n - 1n, 0n],
  long: [types.int64(), -(2n ** 63n), 3n],
  f: [types.float32(), Number.NaN, 0.5],
  d: [decimal(38, 10), '-9999999999999999999999999999.9999999999', '1.5'],
  b: [types.bool(), true, false],
  n: [types.null(), null, null],
  s: [types.utf8View(), 'é😀 12', '[1, {"a": 2}]'],
  kind: [dictionary(int32(), utf8()), '12', '2020-01-02'],
  runs: [types.runEndEncoded(int32()), 1, 1],
  raw: [types.fixedSizeBinary(1), Uint8Array.of(255), Uint8Array.of(0)],
  day: [types.date32(), -(2 ** 31), '2020-02-29'],
  at: [timestamp('ns', 'Europe/Paris'), -(2n ** 63n), '2023-10-29T00:30:00Z'],
  far: [timestamp('s'), 2n ** 63n - 1n, 0n],
  clock: [types.time('ms'), 86_399_999, 0],
  span: [types.duration('s'), 2n ** 63n - 1n, -1n],
  gap: [types.interval('yearMonth'), { months: 1 }, { months: 0 }],
  either: [types.denseUnion({ n: int32(), t: utf8() }), 1, 'a'],
  tags: [types.largeListView(utf8()), ['a', null, ''], []],
  pair: [types.fixedSizeList(types.float64(), 2), [1, null], [-0, 1e308]],
  grid: [list(list(int32())), [[1, 2], null, []], [[3]]],
  attrs: [map(utf8(), int32()), new Map([['a', 1]]), new Map()],
  user: [struct({ age: int32() }), { age: 3 }, {}],
  items: [list(struct({ qty: int32(), sku: utf8() })), [{ qty: 2, sku: 'x' }, null, {}], []],
};
const row = (n) => Object.fromEntries(Object.entries(COLUMNS).map(([name, all]) => [name, all[n]]));
const table = Table.fromRows([row(2), row(1), {}, row(2)], {
  schema: schema(Object.entries(COLUMNS).map(([name, [type]]) => [name, type])),
}).slice(1);

const words = (text) => text.trim().split(/\s+/);
const PATHS = [...Object.keys(COLUMNS), ...words('user.age items.qty items.sku attrs.key `attrs`.`value`')];
const LITERALS = words(`
  0 1 -1 2 -0 0.5 300 1e308 5e-324 NaN -Infinity 9223372036854775807 -9223372036854775808 99999999999999999999999n
  true false null '' 'a' 'é''' '1.5' '2020-01-02' '12:00' 'day' 'year' 'hour' 'UTC' 'Asia/Tokyo' '%F%T%.f%z%s%V' '%Y' 'age'
  regex('(a)|.') '$1' [] [1,null] ['a'] [[1]] {} {age:1} map([['a',1]]) bytes('ff') date('2020-01-02T03:04:05.000000001Z')
  lit(1,int8) lit(null,utf8) lit('a',dictionary(int8,utf8)) lit('100',decimal(3,-2)) lit(1,duration('ns'))`);
const TEXTS = LITERALS.filter((text) => /^('|regex)/.test(text));
const TYPES = words(`
  null bool int8 uint64 float16 float64 utf8 binary date32 date64 decimal(76,38) decimal(5,-2) time('s') duration('ms')
  timestamp('ms','+02:00') list(int8) largeList(utf8) fixedSizeList(int32,2) map(utf8,int8) struct({age:utf8})
  dictionary(int8,utf8) runEndEncoded(int32) type('"int16"')`);
const SIGNS = words('+ - * / % = != < <= > >= and or && || in');
const ARROW = words(
  'sign add utf8_reverse if_else coalesce binary_length is_valid list_value_length years_between',
);
const NOISE = [
  ...words('( ) [ ] { } , . : \' ` " \\ $? ! not is between when otherwise __proto__ é \ud800 \0'),
  ' ',
  '\n',
];
const METHODS = Object.getOwnPropertyNames(Expr.prototype).filter(
  (name) => !/^(constructor|toJSON|toString)$/.test(name),
);
const FUNCTIONS = [
  ...METHODS.map((name) => [name, Expr.prototype[name].length + 1]),
  ['when', 2],
  ['coalesce', 1],
];

/** `sound` holds texts that have run, so that deep expressions with the right types come about. */
function randomText(below, depth, sound = []) {
  const pick = (choices) => choices[below(choices.length)];
  const inner = () => randomText(below, below(depth), sound);
  const several = (count) => Array.from({ length: count }, inner);
  if (depth === 0 && sound.length > 0 && below(3) === 0) return `(${pick(sound)})`;
  if (depth === 0) return pick(below(3) ? PATHS : LITERALS);
  switch (below(12)) {
    case 0:
    case 1:
    case 2:
      return `(${inner()} ${pick(SIGNS)} ${inner()})`;
    case 3:
      return pick([`[${several(below(3))}]`, `{a: ${inner()}}`, `-${inner()}`, `(not ${inner()})`]);
    case 4:
      return `call('${pick(ARROW)}', [${several(1 + below(3))}])`;
    default: {
      const [name, count] = pick(FUNCTIONS);
      const operands = several(count + (/^(and|or|concat|when|coalesce)$/.test(name) ? below(3) : 0));
      if (/cast|parse/i.test(name)) operands[count - 1] = pick(TYPES);
      if (name === 'field') operands[1] = pick(["'age'", "'qty'", "'a'"]);
      if (/^(format|truncate|inZone|parseTime|matches|split|join)$/.test(name)) operands[1] = pick(TEXTS);
      return below(5) ? `${name}(${operands})` : `(${operands[0]}).${name}(${operands.slice(1)})`;
    }
  }
}

function mutate(below, text) {
  const [start, length] = [below(text.length + 1), below(6)];
  const piece = text.slice(start, start + length);
  const choices = ['', NOISE[below(NOISE.length)], piece.repeat(below(3) ? 2 : 400), randomText(below, 1)];
  return text.slice(0, start) + choices[below(choices.length)] + text.slice(start + length * below(2));
}

/** Whether the text ran. */
function check(text, counts) {
  let parsed;
  try {
    parsed = Expr.parse(text);
  } catch (error) {
    const placed = error instanceof SyntaxError && error.position >= 0 && error.position <= text.length;
    if (placed || error.code === 'ERR_LIMIT' || !text.isWellFormed()) return false;
    throw error;
  }
  counts.parsed++;
  deepStrictEqual(Expr.parse(String(parsed)).toJSON(), parsed.toJSON());
  deepStrictEqual(String(Expr.fromJSON(JSON.parse(JSON.stringify(parsed)))), String(parsed));
  let result;
  try {
    result = table.withColumns({ out: parsed });
  } catch (error) {
    if (error instanceof NestedArrowError) return false;
    throw error;
  }
  counts.evaluated++;
  result.validate();
  // A row's value must not depend on the rows around it, unless it says so.
  if (/\b(cum(Sum|Min|Max)|lag|lead|fillForward|rank|rowNumber|rolling|over)\(/.test(String(parsed))) {
    result.dispose();
    return true;
  }
  const alone = [0, 1, 2].map((n) => table.slice(n, n + 1).withColumns({ out: parsed }));
  ok(Table.concat(alone).equals(result), 'the rows give other values one at a time');
  for (const each of [result, ...alone]) each.dispose();
  return true;
}

export function fuzz({ seed, rounds = Infinity, seconds = Infinity, beforeEach = () => {} }) {
  const below = seededIntegers(seed);
  const sound = [];
  const counts = { rounds: 0, parsed: 0, evaluated: 0 };
  for (const end = Date.now() + seconds * 1000; counts.rounds < rounds && Date.now() < end; counts.rounds++) {
    let text = randomText(below, below(4) ? 1 : 3, sound);
    for (let edits = Math.max(below(8) - 4, 0); edits > 0; edits--) text = mutate(below, text);
    beforeEach(text);
    try {
      if (check(text, counts) && text.length < 300) sound[Math.min(sound.length, below(2000))] = text;
    } catch (cause) {
      throw new Error(`round ${counts.rounds} of seed ${seed} failed on ${JSON.stringify(text)}`, { cause });
    }
  }
  return counts;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [seconds, seed = Date.now() % 2 ** 31] = process.argv.slice(2).map(Number);
  const folder = new URL('../../build/fuzz/', import.meta.url);
  mkdirSync(folder, { recursive: true });
  console.log(`seed ${seed}; after a crash, build/fuzz/expr-last.txt holds the input`);
  console.log(
    fuzz({ seed, seconds, beforeEach: (text) => writeFileSync(new URL('expr-last.txt', folder), text) }),
  );
}
