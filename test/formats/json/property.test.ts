// The reader against JSON.parse, on generated ragged documents.

import fc from 'fast-check';
import { scan } from 'nested-arrow';
import { expect, test } from 'vitest';
import { failure } from '../../support/index.js';
import { badLines, PLAIN, pieces, rowsOf, tableOf, textOf } from './support.js';

const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 6 }), fc.string({ unit: 'binary-ascii' }));
const name = fc.oneof(fc.constantFrom('a', 'b', 'ab', '', 'fifteen letters', 'sixteen letters.'), text);
const real = fc.double({ noNaN: true, noDefaultInfinity: true }).filter((x) => !Number.isInteger(x));
const scalars = [fc.boolean(), fc.maxSafeInteger(), fc.oneof(real, fc.integer()), text];

/** Values of one generated type, in which anything may be null and any key missing or moved. */
function typed(depth) {
  const leaf = fc.constantFrom(...scalars);
  if (depth === 0) return leaf;
  const list = typed(depth - 1).map((item) => fc.array(fc.option(item), { maxLength: 3 }));
  return fc.oneof(leaf, list, objects(depth - 1));
}

function objects(depth) {
  const members = fc.uniqueArray(fc.tuple(name, typed(depth)), { maxLength: 4, selector: ([key]) => key });
  return members.map((all) =>
    fc
      .tuple(...all.map(([key, value]) => fc.tuple(fc.constant(key), fc.option(value))))
      .chain((entries) => fc.shuffledSubarray(entries))
      .map(Object.fromEntries),
  );
}

const ragged = objects(3).chain((row) => fc.array(row, { minLength: 1, maxLength: 8 }));
const { anything } = fc.letrec((tie) => ({
  anything: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.constant(null), ...scalars),
    fc.array(tie('anything'), { maxLength: 3 }),
    fc.dictionary(name, tie('anything'), { maxKeys: 3 }),
  ),
}));

const escapeAll = (json) =>
  json.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
const layout = fc.constantFrom(
  (rows) => rows.map((row) => JSON.stringify(row)).join('\n'),
  (rows) => escapeAll(rows.map((row) => JSON.stringify(row)).join('\r\n')),
  (rows) => rows.map((row) => JSON.stringify(row)).join(''),
  (rows) => rows.map((row) => JSON.stringify(row, null, '\t')).join('\n'),
  (rows) => JSON.stringify(rows),
  (rows) => JSON.stringify(rows, null, 1),
);

/** A missing key and a null are the same, and so are all orders of keys. */
function essence(value) {
  if (Array.isArray(value)) return value.map(essence);
  if (value === null || typeof value !== 'object') return value;
  const entries = Object.entries(value).filter(([, member]) => member !== null);
  return new Map(entries.map(([key, member]) => [key, essence(member)]));
}

/** Parses the fields that were kept as JSON text. */
function revive(value, { type, metadata }) {
  if (value === null) return null;
  if (metadata['ARROW:extension:name'] === 'arrow.json') return JSON.parse(value);
  if (type.kind === 'list') return value.map((item) => revive(item, type.fields[0]));
  if (typeof value !== 'object') return value;
  const fieldOf = (key) =>
    type.kind === 'map' ? type.fields[0].type.fields[1] : type.fields.find((field) => field.name === key);
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [key, revive(member, fieldOf(key))]),
  );
}

function revived(table) {
  const root = { type: { fields: table.schema.fields }, metadata: {} };
  return table.toRows(PLAIN).map((row) => revive(row, root));
}

const holds = (numRuns, ...property) => fc.assert(fc.asyncProperty(...property), { numRuns });

test('ragged rows are read as JSON.parse reads them, in any layout', () =>
  holds(300, ragged, layout, async (rows, spell) => {
    const table = await tableOf(spell(rows));
    table.validate();
    expect(essence(table.toRows(PLAIN))).toEqual(essence(rows));
  }));

test('so are they from a stream cut anywhere, with a schema or without', () =>
  holds(100, ragged, layout, fc.integer({ min: 1, max: 40 }), async (rows, spell, size) => {
    const { schema } = await tableOf(spell(rows));
    for (const options of [{}, { schema }]) {
      expect(essence(await scan(pieces(spell(rows), size), options).toRows(PLAIN))).toEqual(essence(rows));
    }
  }));

test('what is read is written back unchanged', () =>
  holds(150, ragged, async (rows) => {
    const written = await textOf(await tableOf(JSON.stringify(rows)), { format: 'json' });
    expect(essence(JSON.parse(written))).toEqual(essence(rows));
  }));

test('anything at all survives with conflicts as text, whatever becomes a map', () =>
  holds(
    300,
    fc.array(fc.dictionary(name, anything, { maxKeys: 3 })),
    layout,
    fc.nat(4),
    async (rows, spell, keys) => {
      const table = await tableOf(spell(rows), { onTypeConflict: 'string', mapThreshold: keys });
      expect(essence(revived(table))).toEqual(essence(rows));
    },
  ));

test('a damaged line is skipped exactly when JSON.parse refuses it', () => {
  const damage = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...'{}[]",:\\.-e0 tn'));
  const line = fc
    .tuple(fc.dictionary(name, anything, { maxKeys: 3 }), damage)
    .map(([row, [at, cut, put]]) => {
      const letters = [...JSON.stringify(row)];
      return letters.toSpliced(at % letters.length, cut, put).join('');
    });
  // Left out: what is not one object on a line, numbers that JS rounds, and halves of characters.
  const comparable = (json) => json.trim() && !/}\s*{|(?<![.\d])\d{16}|-0\b(?!\.)|\\ud/i.test(json);
  const parsed = (json) => {
    try {
      return /^\s*{/.test(json) ? [JSON.parse(json)] : [];
    } catch {
      return [];
    }
  };
  return holds(150, fc.array(line.filter(comparable), { minLength: 15, maxLength: 20 }), async (damaged) => {
    // Sound lines between them keep two damaged ones from being one pretty-printed record.
    const all = damaged.flatMap((json) => ['{}', '{}', json]);
    const { seen, onBadLine } = badLines();
    const table = await tableOf(all.join('\n'), { onBadLine, onTypeConflict: 'string' });
    expect(seen.map((bad) => all[bad.line - 1])).toEqual(all.filter((json) => parsed(json).length === 0));
    expect(essence(revived(table))).toEqual(essence(all.flatMap(parsed)));
  });
});

test('integers of any size are exact', () => {
  const integer = fc.nat(260).chain((bits) => fc.bigInt(-(2n ** BigInt(bits)), 2n ** BigInt(bits)));
  const near64 = fc.bigInt(2n ** 63n - 2n, 2n ** 65n);
  return holds(200, fc.array(fc.oneof(integer, near64), { maxLength: 3 }), async (integers) => {
    const [{ v }] = (await tableOf(`{"v":[${integers}]}`)).toRows();
    expect(v.map(BigInt)).toEqual(integers);
  });
});

test('a truncated array is never taken for a whole one', () =>
  holds(100, ragged, fc.nat(), async (rows, at) => {
    const whole = Buffer.from(JSON.stringify(rows));
    const cut = whole.subarray(0, 1 + (at % (whole.length - 1)));
    await expect(rowsOf(cut, { onBadLine() {} })).rejects.toEqual(failure('ERR_INVALID_DATA', /line 1: /));
  }));
