// Every pair of leaf types, at their extremes, by the five ways from one to the other.

import { Writable } from 'node:stream';
import { array, col, lit, scan, schema, Table, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import {
  convert,
  DAY,
  decimalText,
  isoText,
  nanosPer,
  nearestFloat,
  rangeOf,
  ratioOfFloat,
  ratioOfText,
  shortest,
  TIME_KEYS,
} from '../support/exact.js';
import { runs } from '../support/generate.js';

const { decimal, duration, time, timestamp } = types;
const PLAIN =
  'bool int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64 date32 date64 uuid';
const TYPES = [
  ...PLAIN.split(' ').map((kind) => types[kind]()),
  decimal(9, 2, { bitWidth: 32 }),
  decimal(18, 0, { bitWidth: 64 }),
  ...[
    [38, 0],
    [38, 18],
    [38, 38],
    [5, -3],
    [76, 0],
    [76, 40],
  ].map(([p, s]) => decimal(p, s)),
  ...['s', 'ms', 'us', 'ns'].flatMap((unit) => [
    timestamp(unit, unit === 'us' ? 'UTC' : ''),
    time(unit),
    duration(unit),
  ]),
];

const isFloat = ({ kind }) => kind.startsWith('float');
const isInteger = ({ kind }) => /^u?int/.test(kind);
const isNumber = (type) => isInteger(type) || isFloat(type) || type.kind === 'decimal';
const familyOf = (type) => (isNumber(type) ? 'number' : (TIME_KEYS[type.kind] ?? type.kind));

const below = seededIntegers(runs(1).seed);
const randomDigits = () => Array.from({ length: 1 + below(40) }, () => below(10)).join('');
const NUMBERS = [
  ...'0 1 -1 2 19.99 -0.1 1000 4e20 1e-38 5e-324 65504 65520 3.4028235e38 1.7976931348623157e308'.split(' '),
  // Each is rounded wrongly by way of a float64.
  ...['1.00000005960464477539062500000000000001', '1.00048828125000000000000000000000001'],
  ...[7n, 8n, 24n, 31n, 32n, 53n, 63n, 64n].flatMap((bits) => [2n ** bits + 1n, 2n ** bits, -(2n ** bits)]),
  ...Array.from(
    { length: runs(12).numRuns },
    () => `${below(2) ? '-' : ''}${randomDigits()}e${below(40) - 30}`,
  ),
].map((text) => ratioOfText(String(text)));

/** Each sample has its JS input, the value that it is, and its text. */
function samplesOf(type) {
  const { kind, precision, scale } = type;
  if (kind === 'bool')
    return [true, false].map((truth) => ({ input: truth, value: { truth }, text: `${truth}` }));
  if (kind === 'fixedSizeBinary') {
    const ids = ['00000000-0000-0000-0000-000000000000', '123e4567-e89b-12d3-a456-426614174000'];
    return ids.map((uuid) => ({ input: uuid, value: { uuid }, text: uuid }));
  }
  const fitting = new Set(
    NUMBERS.map((ratio) => convert({ ratio }, type)).filter((input) => input !== undefined),
  );
  if (isFloat(type)) {
    const specials = Object.entries({ nan: Number.NaN, inf: Infinity, '-inf': -Infinity });
    return [...fitting]
      .map((input) => ({ input, value: { ratio: ratioOfFloat(input) }, text: shortest(input, kind) }))
      .concat(specials.map(([text, special]) => ({ input: special, value: { special }, text })));
  }
  if (kind === 'decimal') {
    for (const sign of [1n, -1n]) fitting.add(decimalText(sign * (10n ** BigInt(precision) - 1n), scale));
    return [...fitting].map((text) => ({ input: text, value: { ratio: ratioOfText(text) }, text }));
  }
  const step = kind === 'date64' ? DAY / 1_000_000n : 1n;
  for (const end of rangeOf(type)) fitting.add((end / step) * step);
  if (TIME_KEYS[kind] === 'instant') fitting.add((19_000n * DAY) / nanosPer(type));
  return [...fitting].map((count) => {
    if (isInteger(type)) return { input: count, value: { ratio: [count, 1n] }, text: `${count}` };
    const nanos = count * nanosPer(type);
    const iso = isoText(nanos, { s: 0, ms: 3, us: 6, ns: 9 }[type.unit] ?? 0);
    const [day, clock] = iso.split('T');
    const text = { duration: `${count}`, time: clock, timestamp: iso + (type.zone ? 'Z' : '') }[kind] ?? day;
    return { input: count, count, value: { [TIME_KEYS[kind]]: nanos }, text };
  });
}

/** What is left of a value in text: a float's shortest spelling, and a duration's bare count. */
const spelt = ({ value, text }) => (ratioOfText(text) ? { ratio: ratioOfText(text) } : value);

function castOf(sample, from, to) {
  const { value, count } = sample;
  if (isFloat(from) && to.kind === 'decimal') return convert(spelt(sample), to);
  if (isNumber(to) && from.kind === 'bool') return convert({ ratio: [BigInt(value.truth), 1n] }, to);
  const exact = isNumber(to) && count !== undefined ? { ratio: [count, 1n] } : value;
  const result = convert(exact, to);
  if (!isFloat(to) || to.kind === 'float16' || !(isInteger(from) || count !== undefined)) return result;
  const isSame = (ratio) => ratio[0] === exact.ratio[0] * ratio[1];
  const isKept =
    isSame(ratioOfFloat(result)) || (to.kind === 'float64' && isSame(ratioOfText(String(result))));
  return isKept ? result : undefined;
}

function attempt(action) {
  try {
    return action();
  } catch (error) {
    if (error.code !== 'ERR_TYPE_MISMATCH') throw error;
  }
}

/** In the model's forms, where zero has no sign. */
const valuesOf = (column) =>
  column.toArray({ timestamp: 'bigint' }).map((value) => {
    if (typeof value !== 'number') return value ?? undefined;
    return isFloat(column.type) ? value + 0 : BigInt(value);
  });
const unsigned = (value) => (Object.is(value, -0) ? 0 : value);

async function textOf(table, format) {
  const chunks = [];
  const write = (chunk, _, done) => done(null, chunks.push(chunk));
  await scan(table).write(new Writable({ write }), { format });
  return Buffer.concat(chunks);
}

async function readAs(text, format, type, count) {
  const options = { format, schema: schema({ id: types.int32(), v: type }), onBadLine: () => {} };
  const table = await scan(text, options).toTable();
  const [ids, values] = [table.column('id').toArray(), valuesOf(table.column('v'))];
  return Array.from({ length: count }, (_, id) => values[ids.indexOf(id)]);
}

test.each(TYPES.map((type) => [type.extension ?? String(type), type]))('from %s', async (_, from) => {
  const samples = samplesOf(from);
  const rows = samples.map(({ input }, id) => ({ id, v: input }));
  const table = Table.fromRows(rows, { schema: schema({ id: types.int32(), v: from }) });
  const computed = (e, given = table) => valuesOf(given.withColumns({ e }).column('e'));
  const texts = table.withColumns({ v: col('v').cast(types.utf8()) });
  expect(texts.column('v').toArray()).toEqual(
    samples.map(({ input, text }) => (Object.is(input, -0) ? '-0' : text)),
  );
  const files = { csv: await textOf(table, 'csv'), ndjson: await textOf(table, 'ndjson') };
  const inputs = table.column('v').toArray({ timestamp: 'string' });

  for (const to of TYPES) {
    const isAlike = familyOf(from) === familyOf(to);
    // Between families a way may refuse, but it must not give another value.
    const check = (way, found, model, mayRefuse = !isAlike) => {
      const expected = samples.map((sample, i) =>
        mayRefuse && found[i] === undefined ? undefined : model(sample, i),
      );
      const described = (values) => values.map((value, i) => [samples[i].text, unsigned(value)]);
      expect(described(found), `${way} to ${to}`).toEqual(described(expected));
    };

    const cast = attempt(() => computed(col('v').tryCast(to))) ?? samples.map(() => undefined);
    check('cast', cast, (sample) => castOf(sample, from, to));
    const alone = samples.map((_, i) =>
      attempt(
        () =>
          valuesOf(
            table
              .column('v')
              .slice(i, i + 1)
              .cast(to),
          )[0],
      ),
    );
    expect(alone, `each alone to ${to}`).toEqual(cast);

    const ofText = (sample) => convert(spelt(sample), to);
    check('text', computed(col('v').tryCast(to), texts), ofText);
    for (const [format, text] of Object.entries(files)) {
      const found = await readAs(text, format, to, samples.length);
      check(format, found, ofText);
    }

    // A JS number stands for its own spelling, and a time for its count.
    const ofRow = (sample, i) => {
      const input = inputs[i];
      if (typeof input === 'bigint' || (typeof input === 'number' && Number.isFinite(input)))
        return convert({ ratio: isFloat(to) ? ratioOfFloat(Number(input)) : ratioOfText(String(input)) }, to);
      return convert(spelt(sample), to);
    };
    const built = inputs.map((input) => attempt(() => valuesOf(array([input], to))[0]));
    check('rows', built, ofRow, !isAlike || (isNumber(to) && to.kind !== 'decimal' && to !== from));
    const stated = inputs.map((input) => attempt(() => computed(lit(input, to), table.slice(0, 1))[0]));
    expect(stated, `literals to ${to}`).toEqual(built);
  }
});

const signOf = ([a, b], [c, d]) => Math.sign(Number(a * d - c * b));

test.each(TYPES.filter(isNumber).map((type) => [String(type), type]))(
  '%s compares by value',
  (_, leftType) => {
    const finite = (type) => samplesOf(type).filter(({ value }) => value.ratio);
    for (const rightType of TYPES.filter(isNumber)) {
      const hasDecimal = [leftType, rightType].some(({ kind }) => kind === 'decimal');
      const ratioOf = (sample) => (hasDecimal ? spelt(sample) : sample.value).ratio;
      const [lefts, rights] = [finite(leftType), finite(rightType)];
      const pairs = lefts.flatMap((a) => rights.map((b) => [a, b]));
      const signs = pairs.map(([a, b]) => signOf(ratioOf(a), ratioOf(b)));
      const table = Table.fromRows(
        pairs.map(([a, b]) => ({ a: a.input, b: b.input })),
        { schema: schema({ a: leftType, b: rightType }) },
      );
      const found = table.withColumns({ lt: col('a').lt(col('b')), eq: col('a').eq(col('b')) }).toRows();
      expect(
        found.map(({ lt, eq }) => (lt ? -1 : eq ? 0 : 1)),
        String(rightType),
      ).toEqual(signs.map(unsigned));

      const side = (samples, type) =>
        Table.fromColumns({
          k: array(
            samples.map(({ input }) => input),
            type,
          ),
        });
      const joined = side(lefts, leftType).join(side(rights, rightType), { on: 'k' });
      expect(joined.numRows, `join with ${rightType}`).toBe(signs.filter((sign) => sign === 0).length);
    }
  },
);

test.each(TYPES.filter(({ kind }) => kind === 'decimal').map((type) => [String(type), type]))(
  'beside %s, a number is its shortest spelling',
  (_, type) => {
    const samples = samplesOf(type);
    const table = Table.fromColumns({
      v: array(
        samples.map(({ input }) => input),
        type,
      ),
    });
    for (const literal of NUMBERS.map((ratio) => nearestFloat(ratio, 'float64'))) {
      const v = col('v');
      const found = table
        .withColumns({ lt: v.lt(literal), eq: v.eq(literal), in: v.isIn([literal]) })
        .toRows();
      const signs = samples.map(({ value }) => signOf(value.ratio, ratioOfText(String(literal))));
      expect(
        found.map((row) => [row.lt, row.eq, row.in]),
        String(literal),
      ).toEqual(signs.map((sign) => [sign < 0, sign === 0, sign === 0]));
    }
  },
);
