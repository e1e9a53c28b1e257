// Examples of the functions of single values, and what the functions of lists refuse or leave alone.

import { createHash, createHmac } from 'node:crypto';
import { inspect } from 'node:util';
import {
  array,
  call,
  coalesce,
  col,
  concatLists,
  cross,
  duration,
  Expr,
  expr,
  field,
  greatest,
  least,
  range,
  rowNumber,
  scan,
  schema,
  struct,
  Table,
  types,
  when,
  zip,
} from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure } from '../support/index.js';

const [a, b] = [col('a'), col('b')];
const outOf = (table, out, forms?) => table.withColumns({ out }).column('out').toArray(forms);
/** The values of `out`, where the column `a` is a slice of a longer array. */
const on = (values, type, out, forms?) =>
  outOf(Table.fromColumns({ a: array([values.at(-1), ...values], type).slice(1) }), out, forms);
const orNull = (change) => (value) => (value === null ? null : change(value));

describe('numbers', () => {
  const values = [0, -0, 0.5, -1, 3, 50, 1000, Infinity, -Infinity, Number.NaN, null];
  const near = (digits) =>
    orNull((x) => (Number.isFinite(x) && x !== 0 ? expect.closeTo(x, digits - Math.log10(Math.abs(x))) : x));

  test.each(['exp', 'log', 'sin', 'cos', 'tan', 'sinh', 'cosh'])('%s is that of Math', (name) => {
    const exact = values.map(orNull(Math[name]));
    expect(on(values, types.float64(), a[name]())).toEqual(exact.map(near(13)));
    expect(on(values, types.float32(), a[name]())).toEqual(exact.map(orNull(Math.fround)).map(near(6)));
    expect(on([2n], types.int64(), a[name]())).toEqual([near(13)(Math[name](2))]);
    expect(on(['1.25'], types.decimal(5, 2), a[name]())).toEqual([near(13)(Math[name](1.25))]);
  });

  test('so is atan2', () => {
    const rows = values.flatMap((y) => values.map((x) => ({ a: y, b: x })));
    const angles = rows.map((row) => (row.a === null || row.b === null ? null : Math.atan2(row.a, row.b)));
    expect(outOf(Table.fromRows(rows), a.atan2(b))).toEqual(angles.map(near(13)));
    expect(on([1], types.int8(), a.atan2(0))).toEqual([Math.PI / 2]);
  });

  test('least and greatest skip nulls, and put NaN above every number', () => {
    const table = Table.fromColumns({
      a: [1, null, null, Number.NaN],
      b: array([2, 5, null, 7], types.int8()),
    });
    expect(outOf(table, least(a, b))).toEqual([1, 5, null, 7]);
    expect(outOf(table, greatest(a, b))).toEqual([2, 5, null, Number.NaN]);
    expect(outOf(table, greatest(b, 300, null))).toEqual([300n, 300n, 300n, 300n]);
    expect(on(['😀', '\uffff', null], types.utf8View(), least(a, '\uffff!'))).toEqual([
      '\uffff!',
      '\uffff',
      '\uffff!',
    ]);
    expect(on(['9.50', '10.25'], types.decimal(5, 2), least(a, 10.1))).toEqual(['9.50', '10.10']);
    expect(on([[1, 9, null], null], types.list(types.int8()), least(a, 5))).toEqual([[1, 5, 5], null]);
  });
});

test('cosine does not depend on the scale of a vector', () => {
  const vectors = [1, 1e200, 1e-200].map((scale) => [3 * scale, 4 * scale]);
  const cosines = vectors.map(() => expect.closeTo(0.6, 12));
  expect(on(vectors, types.list(types.float64()), a.cosine([1, 0]))).toEqual(cosines);
});

test('eqNullSafe is as eq, but is never null', () => {
  const table = Table.fromColumns({
    a: [1, 1, null, null, 1, Number.NaN],
    b: [1, 2, 1, null, null, Number.NaN],
  });
  expect(outOf(table, a.eqNullSafe(b))).toEqual([true, false, false, true, false, false]);
  expect(outOf(table, a.eqNullSafe(null))).toEqual([false, false, true, true, false, false]);
  expect(on(['x', null], types.dictionary(types.int8(), types.utf8()), a.eqNullSafe('x'))).toEqual([
    true,
    false,
  ]);
  const lists = [[1, null], [1], null];
  expect(on(lists, types.list(types.int8()), a.eqNullSafe([1, null]))).toEqual([true, false, false]);
  expect(on(lists, types.list(types.int8()), a.eqNullSafe(1))).toEqual([[true, false], [true], null]);
});

describe.each([
  types.utf8(),
  types.largeUtf8(),
  types.utf8View(),
  types.dictionary(types.int8(), types.utf8()),
])('text as %s', (type) => {
  const texts = ['', 'b', 'ab12', 'é😀 A7 (x) and a longer tail', '[(]', null];

  test.each([
    [/(\d+)/, 1],
    [/[a-z]\d/i, 0],
    [/(a)|(b)/, 2],
    [/(a)|b/, 0],
    [/(a?)b/, 1],
    [/((a)(?:b))(?<digit>\d)/, 3],
    [/[(\]]\((.)|\((.)\)/, 2],
    [/^(.)(.)/u.source, 2],
  ])('extract(%s, %i)', (pattern, group) => {
    const regex = typeof pattern === 'string' ? new RegExp(pattern, 'u') : pattern;
    expect(on(texts, type, a.extract(pattern, group))).toEqual(
      texts.map((text) => text?.match(regex)?.[group] ?? null),
    );
  });

  test('padStart and padEnd count code points', () => {
    expect(on(['😀', 'abcde', '', null], type, a.padStart(4, 'é😀'))).toEqual([
      'é😀é😀',
      'abcde',
      'é😀é😀',
      null,
    ]);
    for (const name of ['padStart', 'padEnd']) {
      for (const args of [[0], [3], [6, 'xyz'], [6, '']])
        expect(on(texts, type, a[name](...args))).toEqual(texts.map(orNull((text) => text[name](...args))));
    }
  });

  test('urlDecode', () => {
    expect(on(texts.map(orNull(encodeURIComponent)), type, a.urlDecode())).toEqual(texts);
    const odd = ['a+b', '%', '%4', '%zz%41', '%2541', '%c3%a9', '%00'];
    expect(on(odd, type, a.urlDecode())).toEqual(['a+b', '%', '%4', '%zzA', '%41', 'é', '\0']);
    for (const text of ['%ff', '%c3', '%ed%a0%80'])
      expect(() => on([text], type, a.urlDecode())).toThrow(failure('ERR_INVALID_DATA', /not UTF-8/));
  });

  test('digests are those of node:crypto', () => {
    const hex = (make) => texts.map(orNull((text) => make().update(text).digest('hex')));
    expect(on(texts, type, a.sha256())).toEqual(hex(() => createHash('sha256')));
    for (const key of ['é', 'k'.repeat(64), 'k'.repeat(65), Uint8Array.of(0, 255)])
      expect(on(texts, type, a.hmac(key))).toEqual(hex(() => createHmac('sha256', key)));
  });
});

test.each([
  [types.binary(), Uint8Array.of(0, 255)],
  [types.fixedSizeBinary(2), Uint8Array.of(0, 255)],
  [types.uuid(), '123e4567-e89b-12d3-a456-426614174000'],
])('the digest of %s', (type, value) => {
  const digest = createHash('sha256').update(value).digest('hex');
  expect(on([[value, null]], types.list(type), a.sha256())).toEqual([[digest, null]]);
});

describe('the key of hmac', () => {
  const KEY = 'c0ffee5ec2e7';
  const table = Table.fromRows([{ a: 'x', b: 1 }]);
  const digest = a.hmac(KEY);

  test.each([
    () => outOf(table, b.hmac(KEY)),
    () => outOf(table, b.hmac(Buffer.from(KEY, 'hex'))),
    () => outOf(table, digest.add(1)),
    () => outOf(table, digest.cast(types.int8())),
    () => outOf(table, digest.parseJson(types.bool())),
    () => outOf(table, digest.sum().over({ by: digest })),
    () => table.filter(digest),
    () => table.sortItems(digest),
    () => table.groupBy('b').agg({ digest }),
    () => a.hmac(`${KEY}\ud800`),
    () => expr`hmac(a, ${`${KEY}\ud800`})`,
    () => Expr.parse(`hmac(a, '${KEY}') +`),
    () => Expr.parse(`a.hmac('${KEY}').uper()`),
    () => Expr.parse(`hmac(a '${KEY}')`),
    () => Expr.parse(`hmac(a, "${KEY}")`),
    () => Expr.parse(`hmac(a, '${KEY}`),
    () => Expr.fromJSON({ fn: 'hmac', args: [{ col: 'a' }, { lit: { hex: `${KEY}f` } }] }),
    () => Expr.parse(`hmac(a, bytes('${KEY}f'))`),
  ])('is not in the error of %s', (fail) => {
    expect(fail).toThrow(expect.toSatisfy((error) => !inspect(error).includes(KEY)));
  });

  test('tells apart two digests that are shown alike', () => {
    for (const make of [(e) => e, (e) => e.lag(0), (e) => e.max().over({}), (e) => e.first().over({ by: e })])
      expect(outOf(table, make(digest).eq(make(a.hmac('other'))))).toEqual([false]);
  });

  test('is in no plan or inspection, but is in the text and JSON', async () => {
    const plan = await scan(table)
      .filter(digest.ne(''))
      .withColumns({ n: rowNumber().over({ by: digest }) })
      .mapFields('a', (e) => e.hmac(KEY))
      .sort(digest)
      .groupBy({ digest })
      .agg({ last: digest.max() })
      .explain();
    for (const shown of [plan, inspect({ digest }), inspect(when(true, digest))]) {
      expect(shown).toContain('hmac(');
      expect(shown).not.toContain(KEY);
    }
    expect(String(digest)).toContain(KEY);
    expect(JSON.stringify(digest)).toContain(KEY);
  });
});

describe('the calendar', () => {
  test.each([
    ['UTC', '2024-01-31T10:00Z', { months: 1 }, '2024-02-29T10:00Z'],
    ['UTC', '2024-02-29T10:00Z', { years: 1, days: 1 }, '2025-03-01T10:00Z'],
    ['UTC', '2024-02-29T10:00Z', { years: 1, months: 1 }, '2025-03-29T10:00Z'],
    ['UTC', '1969-12-31T23:59:59.999Z', { months: -13 }, '1968-11-30T23:59:59.999Z'],
    ['+05:30', '2024-01-31T01:00+05:30', { months: 1 }, '2024-02-29T01:00+05:30'],
    ['Europe/Paris', '2024-03-30T12:00+01:00', { days: 1 }, '2024-03-31T12:00+02:00'],
    ['Europe/Paris', '2024-03-30T02:30+01:00', { days: 1 }, '2024-03-31T03:30+02:00'],
    ['Europe/Paris', '2024-04-01T02:30+02:00', { days: -1 }, '2024-03-31T03:30+02:00'],
    ['Europe/Paris', '2024-10-28T02:30+01:00', { days: -1 }, '2024-10-27T02:30+02:00'],
    ['America/Sao_Paulo', '2017-09-15T00:00-03:00', { months: 1 }, '2017-10-15T01:00-02:00'],
    ['Australia/Lord_Howe', '2024-10-05T02:15+10:30', { days: 1 }, '2024-10-06T02:45+11:00'],
    ['Pacific/Apia', '2011-12-29T23:00-10:00', { days: 1 }, '2011-12-31T23:00+14:00'],
  ])('in %s, %s and %j is %s', (zone, from, parts, to) => {
    expect(on([new Date(from), null], types.timestamp('ms', zone), a.addTime(parts))).toEqual([
      new Date(to),
      null,
    ]);
  });

  test('addTime keeps a date a date, and fails out of range', () => {
    for (const type of [types.date32(), types.date64()])
      expect(on(['2023-03-31'], type, a.addTime({ months: -1 }).format('%F'))).toEqual(['2023-02-28']);
    expect(() => on([new Date(0)], types.timestamp('ns'), a.addTime({ years: 300 }))).toThrow(
      failure('ERR_INVALID_DATA', /out of range/),
    );
  });

  test.each(['UTC', 'Europe/Paris', 'America/Sao_Paulo', 'Pacific/Apia'])(
    'toDate in %s is the day of Intl',
    (timeZone) => {
      const times = ['1969-12-30', '2011-12-29', '2017-10-14', '2018-02-17', '2024-03-30'].flatMap((day) =>
        Array.from({ length: 144 }, (_, n) => new Date(Date.parse(day) + (n >> 1) * 3_600_000 - (n % 2))),
      );
      const { format } = new Intl.DateTimeFormat('sv', { timeZone });
      expect(on(times, types.timestamp('us', timeZone), a.toDate().cast(types.utf8()))).toEqual(
        times.map(format),
      );
    },
  );
});

test('tryParseJson gives null for just the texts that parseJson refuses', () => {
  const type = types.struct({ n: types.int8(), l: types.list(types.utf8()) });
  const bad = ['', '{', '{"l":["x"],"n":300}', '{"n":1,"l":["x",{]}', '[1]', '{"n":1} 2', '{"n":1},{"n":2}'];
  for (const text of bad)
    expect(() => on([text], types.utf8(), a.parseJson(type)), text).toThrow(/cannot compute/);
  const texts = bad.flatMap((text, n) => [text, `{"n":${n},"l":["${n}"]}`, null]);
  expect(on(texts, types.utf8(), a.tryParseJson(type))).toEqual(
    bad.flatMap((_, n) => [null, { n, l: [`${n}`] }, null]),
  );
});

test('tryParseTime gives null for no such time, and for one that the zone skips', () => {
  const texts = [
    '2024-02-29 01:00',
    '2023-02-29 01:00',
    '2024-03-31 02:30',
    '2024-10-27 02:30',
    '9999-01-01 00:00',
    '',
    null,
  ];
  const parsed = a.tryParseTime('%F %R', types.timestamp('ns', 'Europe/Paris')).format('%F %R%z');
  expect(on(texts, types.utf8(), parsed)).toEqual([
    '2024-02-29 01:00+0100',
    null,
    null,
    '2024-10-27 02:30+0200',
    null,
    null,
    null,
  ]);
});

describe('a value that no reader sees', () => {
  const MOST = 2n ** 63n - 1n;
  const many = Array.from({ length: 5000 }, (_, i) => i);
  // The first row fails in every way, and the second in none.
  const table = Table.fromRows([
    { ok: false, n: 10_000_001n, l: many, big: [MOST, 1n], url: '%ff', at: new Date(8e15) },
    { ok: true, n: 2n, l: [1, 2], big: [1n, 2n], url: '%41', at: new Date(0) },
  ]);
  const [ok, l, big] = [col('ok'), col('l'), col('big')];

  test.each([
    [range(0, col('n')).length(), 2, 'ERR_LIMIT'],
    [range(0, col('n')).sum(), 1n, 'ERR_LIMIT'],
    [cross({ x: l, y: l }).length(), 4, 'ERR_LIMIT'],
    [cross({ x: l, y: l }).field('y').sum(), 6, 'ERR_LIMIT'],
    [l.combinations('x', 'y').field('x').max(), 1, 'ERR_LIMIT'],
    [range(0, l.items()).list().flat().length(), 3, 'ERR_LIMIT'],
    [l.dot([3, 4]), 11, 'ERR_INVALID_DATA'],
    [l.cosine([2, 4]), 1, 'ERR_INVALID_DATA'],
    [big.cumSum().last(), 3n, 'ERR_INVALID_DATA'],
    [big.rolling(2).sum().max(), 3n, 'ERR_INVALID_DATA'],
    [big.add(1).lag().last(), 2n, 'ERR_INVALID_DATA'],
    [big.maxBy(big.add(1)), 2n, 'ERR_INVALID_DATA'],
    [big.sortBy(big.add(1)).first(), 1n, 'ERR_INVALID_DATA'],
    [col('url').urlDecode(), 'A', 'ERR_INVALID_DATA'],
    [col('at').addTime({ years: 292_100_000 }).isNull(), false, 'ERR_INVALID_DATA'],
  ])('causes no error in %s', async (e, value, code) => {
    expect(() => outOf(table, e)).toThrow(failure(code));
    expect(outOf(table, when(ok, e))).toEqual([null, value]);
    expect(outOf(table, ok.and(e.eq(value)))).toEqual([false, true]);
    expect(outOf(table, ok.not().or(e.ne(value)))).toEqual([true, false]);
    expect(outOf(table, coalesce(when(ok.not(), true), e.ne(value)))).toEqual([true, false]);
    expect(outOf(table.slice(1), e)).toEqual([value]);
    expect(await scan(table).filter(ok).filter(e.eq(value)).count()).toBe(1);
    expect(
      table
        .groupBy()
        .agg({ out: e.where(ok).first() })
        .toRows(),
    ).toEqual([{ out: value }]);
  });

  test('may be a key that where leaves out', () => {
    const small = big.where(big.lt(MOST));
    expect(outOf(table, small.maxBy(big.add(1)))).toEqual([1n, 2n]);
    expect(outOf(table, small.sortBy(big.add(1)).list())).toEqual([[1n], [1n, 2n]]);
  });

  test('is seen by a running sum if any item of its list is', () => {
    expect(() => outOf(table, when(big.position().eq(0), big.cumSum()))).toThrow(/overflow/);
    expect(outOf(table, when(big.position().eq(0), big).cumSum())).toEqual([
      [MOST, MOST],
      [1n, 1n],
    ]);
  });
});

test('the limit on items is for one row, and not for a batch', async () => {
  const table = Table.fromColumns({ a: [10_000_000n, 1n] });
  expect(outOf(table, range(0, a).length())).toEqual([10_000_000, 1]);
  expect(
    outOf(
      await scan(table)
        .withColumns({ b: range(0, a).length() })
        .toTable(),
      b,
    ),
  ).toEqual([10_000_000, 1]);
  expect(() => outOf(table, range(-1, a))).toThrow(
    failure('ERR_LIMIT', /one row .* more than 10000000 items/),
  );
});

describe('mistakes', () => {
  const table = Table.fromRows([{ n: 1, text: 'a', xs: [1, 2], ys: [4, 3], words: ['a'], user: { id: 1 } }]);

  test.each([
    ['median(n)', /nothing to fold.*use agg or over/],
    ['variance(words)', /needs a number, but words holds string/],
    ['rolling(xs, 2)', /right before a reducer/],
    ['median(rolling(xs, 2))', /before sum, mean, min, max or count/],
    ['sum(rolling(where(xs, xs > 1), 2))', /cannot be used with where or sortBy/],
    ['cumSum(sortBy(xs, xs))', /sortBy must come right before a reducer/],
    ['sum(sortBy(xs, ys))', /"xs" and "ys" are unrelated lists/],
    ['first(sortBy(xs, ys))', /"xs" and "ys" are unrelated lists/],
    ['maxBy(xs, ys)', /"xs" and "ys" are unrelated lists/],
    ['rank(user)', /needs values that have an order/],
    ['over(sum(n), {by: items(xs)})', /one value for each row/],
    ['reverse(text)', /needs a list, but text is string/],
    ['flat(xs)', /needs a list of lists/],
    ["indexOf(xs, 'a')", /do not compare/],
    ['except(xs, words)', /whose items do not compare/],
    ['concatLists(xs, words)', /no type holds both/],
    ['range(0, text)', /needs an integer/],
    ['zip({a: n})', /needs a list/],
    ['dot(words, xs)', /needs a list of numbers/],
    ['keys(user)', /needs a map/],
    ['least(n, text)', /no type holds both/],
    ["extract(text, 'a')", /no group 1.*pass 0/],
    ['sha256(n)', /needs text or bytes.*cast\(\) or toJson\(\)/],
    ['toDate(text)', /needs a date or timestamp/],
  ])('%s is refused before any row is read', (text, message) => {
    expect(() => outOf(table.slice(0, 0), Expr.parse(text))).toThrow(failure('ERR_TYPE_MISMATCH', message));
  });

  test.each([
    [() => a.quantile(2), /from 0 to 1 for q/],
    [() => a.rolling(0), /at least 1 for n/],
    [() => a.lag(-1), /at least 0 for n/],
    [() => a.rank({ ties: 'max' }), /'min', 'dense', 'ordinal' for ties/],
    [() => a.sum().over({ partitionBy: 'b' }), /unknown option "partitionBy"; expected one of by, orderBy/],
    [() => a.combinations('x', 'x'), /one name twice/],
    [() => a.addTime({ hours: 1 }), /expected one of years, months, days/],
    [() => a.hmac(''), /not empty/],
    [() => least(), /at least 1 operand,/],
    [() => outOf(table, col('text').padEnd(1_000_001)), /at most 1000000 characters/],
    [() => table.sort(col('n').cumSum()), /only withColumns and filter/],
    [() => table.groupBy('n').agg({ out: col('n').sum().over({}) }), /over is for withColumns and filter/],
    [() => table.sortItems('n'), /needs a key inside a list/],
    [() => table.distinctItems({ on: ['xs', 'ys'] }), /unrelated lists/],
  ])('%s says what is wrong', (fail, message) => expect(fail).toThrow(message));

  test.each([a.cumSum(), a.sum().over({}), a.cumSum().over({ orderBy: 'a' })])(
    'a failure of %s names its column',
    (e) => {
      expect(() => on([2n ** 63n - 1n, 1n], types.int64(), e)).toThrow(/(cumSum|sum)\(a\)/);
    },
  );

  test.each([
    ['cumsum(n)', /did you mean cumSum\?/],
    ['row_number()', /did you mean rowNumber\?/],
    ['shift(n)', /did you mean lag\?/],
    ['frobnicate(n)', /no function "frobnicate"\n/],
    ['matchd(text)', /did you mean matches\?/],
    ['wrods', /did you mean "words"\?/],
    ['quantity', /no field "quantity"; the fields are "n", "text"/],
  ])('a name is suggested for %s only if it is close', (text, message) => {
    expect(() => outOf(table, Expr.parse(text))).toThrow(message);
  });
});

test.each([
  ...'median mode variance cumSum cumMin cumMax fillForward rank sort reverse unique flat keys values exp log sin cos tan sinh cosh urlDecode sha256 toDate'
    .split(' ')
    .map((name) => [`${name}(a)`, a[name]()]),
  ...'minBy maxBy indexOf intersect except atan2 dot cosine eqNullSafe'
    .split(' ')
    .map((name) => [`${name}(a, b)`, a[name](b)]),
  ...[concatLists, range, least, greatest].map((make) => [`${make.name}(a, b)`, make(a, b)]),
  ['quantile(a, 0.25)', a.quantile(0.25)],
  ['lead(lag(a, 1), 2)', a.lag().lead(2)],
  ['mean(rolling(a, 3))', a.rolling(3).mean()],
  ["rank(a, {descending: true, ties: 'dense'})", a.rank({ descending: true, ties: 'dense' })],
  ['sort(a, {descending: true})', a.sort({ descending: true })],
  [
    "list(sortBy(a, b, {by: -a, descending: true, nulls: 'first'}))",
    a.sortBy('b', { by: a.neg(), descending: true, nulls: 'first' }).list(),
  ],
  ['over(rowNumber(), {})', rowNumber().over()],
  [
    'over(sum(a), {by: [a, b], orderBy: {by: b, descending: true}})',
    a.sum().over({ by: ['a', b], orderBy: { by: 'b', descending: true } }),
  ],
  ['zip({x: a, `y z`: [1]})', zip({ x: a, 'y z': [1] })],
  ['cross({x: a, y: b})', cross({ x: a, y: b })],
  ["combinations(a, 'x', 'y')", a.combinations('x', 'y')],
  ['dot(a, [1, 2])', a.dot(Uint8Array.of(1, 2))],
  ["extract(a, '(?i)(x)', 1)", a.extract(/(x)/i)],
  ["padEnd(padStart(a, 2, ' '), 3, '0')", a.padStart(2).padEnd(3, '0')],
  ["hmac(hmac(a, 'k'), bytes('01'))", a.hmac('k').hmac(Uint8Array.of(1))],
  [
    'addTime(a, {months: -1}) + duration({minutes: 90})',
    a.addTime({ months: -1 }).add(duration({ hours: 1.5 })),
  ],
  ['tryParseJson(a, list(int8))', a.tryParseJson(types.list(types.int8()))],
  ["tryParseTime(a, '%F', date32)", a.tryParseTime('%F', types.date32())],
])('%s is printed, and comes back from its text and its JSON', (text, made) => {
  expect(String(made)).toBe(text);
  for (const copy of [Expr.parse(text), Expr.fromJSON(JSON.parse(JSON.stringify(made)))])
    expect(copy.toJSON()).toStrictEqual(made.toJSON());
});

test.each([
  ['first(a)', '{"x":1}'],
  ['mode(a)', '{"x":1}'],
  ['max(a)', '{"x":1}'],
  ['coalesce(at(a, 1), at(a, 0))', '{"x":1}'],
  ['when(length(a) > 0, first(a))', '{"x":1}'],
  ['at(a, 0)', '{"x":1}'],
  ['list(items(a))', '[{"x":1}]'],
  ['lead(items(a), 0)', '[{"x":1}]'],
  ["field(combinations(a, 'p'), 'p')", '[{"x":1}]'],
])('%s of JSON text is JSON text', (text, json) => {
  const table = Table.fromRows([{ a: ['{"x":1}'] }], { types: { a: types.list(types.json()) } });
  const picked = table
    .withColumns({ o: Expr.parse(text) })
    .withColumns({ j: struct({ o: col('o') }).toJson() });
  expect(picked.at(0).j).toBe(`{"o":${json}}`);
});

test('a choice between JSON and other marked text is plain text', () => {
  const shape = field(types.utf8(), { metadata: { 'ARROW:extension:name': 'geoarrow.wkt' } });
  const table = Table.fromRows([{ a: 'POINT (1 2)', b: '{}' }], {
    schema: schema({ a: shape, b: types.json() }),
  });
  expect(outOf(table.withColumns({ o: coalesce(a, b) }), struct({ o: col('o') }).toJson())).toEqual([
    '{"o":"POINT (1 2)"}',
  ]);
});

test('a variance that overflows is infinite', () => {
  expect(
    Table.fromRows([{ a: [1e308, -1e308] }])
      .withColumns({ a: col('a').variance() })
      .at(0).a,
  ).toBe(Infinity);
});

test('the text form of minBy takes a path of names', () => {
  expect(String(Expr.parse("minBy(id, ['u', 'n'])"))).toBe(String(col('id').minBy(['u', 'n'])));
});

test.each([
  [(rows) => rows.filter("hmac(a, 'sesame') = 'x'"), /a string/],
  [() => Expr.fromJSON("hmac(a, 'sesame')"), /a string/],
  [(rows) => rows.withColumns({ a: call('hmac', [col('a'), 'sesame']) }), /use the method/],
  [() => Expr.parse("call('hmac_sha256', [a, 'sesame'])"), /use the method/],
  [() => call('hmac', [col('a')], 'sesame'), /use the method/],
  [() => call('hmac', 'sesame'), /use the method/],
  [() => Expr.parse("hamc(a, 'sesame')"), /did you mean hmac/],
  [(rows) => rows.withColumns(col('a').hmac('sesame')), /expected an object/],
])('a slip with hmac is an error that does not show the key (%#)', (slip, message) => {
  const run = () => slip(Table.fromRows([{ a: 'x' }]));
  expect(run).toThrow(message);
  expect(run).not.toThrow(/sesame/);
});
