import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { array, col, lit, scan, schema, Table, types, when, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../support/index.js';

const path = scratch();
const { dictionary, int32, json, list, map, struct, utf8, variant } = types;
const SECRET = 'ann@example.com';
const text = (rows) =>
  JSON.stringify(rows, (_, value) =>
    value instanceof Map ? [...value] : typeof value === 'bigint' ? Number(value) : value,
  );
const tableOf = (type, value) => Table.fromColumns({ email: [SECRET], data: array([value], type) });
const person = struct({ email: utf8(), age: int32() });
const ann = { email: SECRET, age: 3 };

const CANNOT_LOSE_FIELDS = [
  [map(person, int32()), new Map([[ann, 1]])],
  [dictionary(int32(), person), ann],
  [list(dictionary(int32(), struct({ inner: list(person) }))), [{ inner: [ann] }]],
  [types.runEndEncoded(person), ann],
];

const REDACTIONS = {
  drop: (rows, pattern = '**.email', options?) => rows.drop([pattern], options),
  mapFields: (rows, pattern = '**.email', options?) => rows.mapFields(pattern, () => lit('hidden'), options),
};

describe.each([
  ['a table', async (table, steps) => steps(table).toRows()],
  [
    'a scan',
    async (table, steps) => {
      const file = path('rows.arrow');
      await write(file, table);
      return steps(scan(file)).toRows();
    },
  ],
])('on %s', (_, run) => {
  const row = { id: 1, idx: 2, user: { id: 3, Id: 4, home: { id: 5, zip: 6 } }, items: [{ id: 7, n: 8 }] };
  const table = Table.fromRows([row]);

  test.each([
    ['id*', { id: 1, idx: 2 }],
    ['*.id', { user: { id: 3 }, items: [{ id: 7 }] }],
    ['**.id', { id: 1, user: { id: 3, home: { id: 5 } }, items: [{ id: 7 }] }],
    ['user.**.id', { user: { id: 3, home: { id: 5 } } }],
    ['**.**.z*p', { user: { home: { zip: 6 } } }],
    ['*.*.*', { user: { home: { id: 5, zip: 6 } } }],
    ['user.h*', { user: { home: { id: 5, zip: 6 } } }],
    ['**', row],
  ])('select takes %s', async (pattern, expected) => {
    expect(await run(table, (rows) => rows.select([pattern]))).toEqual([expected]);
  });

  test('drop and mapFields leave the rest as it is', async () => {
    expect(await run(table, (rows) => rows.drop(['**.id', 'user.I*']))).toEqual([
      { idx: 2, user: { home: { zip: 6 } }, items: [{ n: 8 }] },
    ]);
    expect(await run(table, (rows) => rows.mapFields('*.**', (e) => e.mul(col('idx'))))).toEqual([
      { id: 2, idx: 4, user: { id: 6, Id: 8, home: { id: 10, zip: 12 } }, items: [{ id: 14, n: 16 }] },
    ]);
  });

  test('a match inside another is replaced first', async () => {
    const nested = Table.fromRows([{ a: { a: null, b: 1 } }]);
    expect(await run(nested, (rows) => rows.mapFields('**.a', (e) => e.isNull()))).toEqual([{ a: false }]);
  });

  test('a field with that very name wins, and a list of names is no pattern', async () => {
    const starred = Table.fromRows([{ 'a*': 1, ab: 2 }]);
    expect(await run(starred, (rows) => rows.drop(['a*']))).toEqual([{ ab: 2 }]);
    await expect(run(starred, (rows) => rows.drop([['*b']]))).rejects.toThrow(failure('ERR_NO_SUCH_FIELD'));
  });

  test('a pattern that matches nothing is an error', async () => {
    for (const step of [...Object.values(REDACTIONS), (rows, pattern) => rows.select(['id', pattern])])
      await expect(run(table, (rows) => step(rows, '**.ID'))).rejects.toThrow(
        failure('ERR_NO_SUCH_FIELD', /\*\*\.ID/),
      );
  });

  test.each(CANNOT_LOSE_FIELDS)('drop names the way out for %s', async (type, value) => {
    await expect(run(tableOf(type, value), REDACTIONS.drop)).rejects.toThrow(
      /drop the whole map|cast that field/,
    );
  });

  describe.each(Object.entries(REDACTIONS))('%s', (name, redact) => {
    test.each(['*.email', 'data.*l', '**.data.email', '*.value.email'])(
      '%s passes through the values of a map',
      async (pattern) => {
        const found = await run(tableOf(map(int32(), person), new Map([[1, ann]])), (rows) =>
          redact(rows, pattern),
        );
        expect(found[0].data.get(1)).toEqual(name === 'drop' ? { age: 3 } : { email: 'hidden', age: 3 });
      },
    );

    test.each([
      [list(list(person)), [[ann, null], null]],
      [types.largeListView(person), [ann]],
      [types.fixedSizeList(person, 1), [ann]],
      [map(int32(), list(person)), new Map([[1, [ann]]])],
      ...(name === 'drop' ? [] : CANNOT_LOSE_FIELDS),
      [struct({ 'email.work': utf8(), age: int32() }), { 'email.work': SECRET, age: 3 }],
      [struct({ 'user.email': utf8(), age: int32() }), { 'user.email': SECRET, age: 3 }],
      [struct({ email: list(utf8()), age: int32() }), { email: [SECRET], age: 3 }],
      [struct({ email: variant(), age: int32() }), { email: ann, age: 3 }],
    ])('reaches into %s', async (type, value) => {
      const found = text(await run(tableOf(type, value), redact));
      expect(found).not.toContain(SECRET);
      expect(found).toContain('"age":3');
    });

    test.each([
      [variant(), ann, 'a Variant'],
      [list(struct({ inner: variant() })), [{ inner: ann }], 'a Variant'],
      [map(int32(), variant()), new Map([[1, ann]]), 'a Variant'],
      [json(), JSON.stringify(ann), 'JSON text'],
      [list(json()), [JSON.stringify(ann)], 'JSON text'],
      [map(int32(), json()), new Map([[1, JSON.stringify(ann)]]), 'JSON text'],
      [dictionary(int32(), struct({ inner: json() })), { inner: JSON.stringify(ann) }, 'JSON text'],
      [map(utf8(), utf8()), new Map([['email', SECRET]]), 'a map from text'],
      [list(map(types.utf8View(), utf8())), [new Map([['email', SECRET]])], 'a map from text'],
      [types.denseUnion({ n: int32(), person }), ann, 'a union'],
      [types.denseUnion({ n: int32(), text: json() }), JSON.stringify(ann), 'a union'],
    ])('refuses to pass over %s', async (type, value, kind) => {
      const table = tableOf(type, value);
      await expect(run(table, redact)).rejects.toThrow(
        failure('ERR_UNSUPPORTED', new RegExp(`^${name} cannot look .*"data.*${kind}`)),
      );
      const [kept] = await run(table, (rows) => redact(rows, undefined, { opaque: 'keep' }));
      expect(kept).toEqual({ data: table.at(0).data, email: name === 'drop' ? undefined : 'hidden' });
      expect(await run(table, (rows) => rows.drop(['**.email', 'data']))).toEqual([{}]);
    });

    test.each([
      ['flatten', (rows) => rows.flatten()],
      ['rename', (rows) => rows.rename({ 'data.inner': 'other' })],
      ['renameAll', (rows) => rows.renameAll('lower')],
      ['a copy', (rows) => rows.withColumns({ data: col('data.inner') })],
      ['unpivot', (rows) => rows.unpivot(['data.inner'])],
      ['pivot', (rows) => rows.groupBy('email').pivot('data.age', col('data.inner').first())],
      ['agg', (rows) => rows.groupBy('email').agg({ data: col('data.inner').first() })],
      ['a window', (rows) => rows.withColumns({ data: col('data.inner').first().over({ by: 'email' }) })],
      ['fillForward', (rows) => rows.withColumns({ data: col('data.inner').fillForward() })],
      ['a default', (rows) => rows.withColumns({ data: col('data.inner').fillNull('{}') })],
      [
        'a typed default',
        (rows) => rows.withColumns({ data: col('data.inner').fillNull(lit('{}', json())) }),
      ],
      [
        'a choice of defaults',
        (rows) => rows.withColumns({ data: col('data.inner').fillNull(when(col('data.age').gt(1), '{}')) }),
      ],
      ['a choice', (rows) => rows.withColumns({ data: when(true, col('data.inner')).otherwise('null') })],
      [
        'a default for each item',
        (rows) =>
          rows
            .withColumns({ many: col('data.inner'), data: col('data.inner') })
            .nest('many')
            .withColumns({ data: col('many').fillNull(col('data')) })
            .drop(['many']),
      ],
      ['mapFields', (rows) => rows.mapFields('**.inner', (e) => e, { opaque: 'keep' })],
    ])('still knows JSON text after %s', async (_, step) => {
      const table = tableOf(struct({ inner: json(), age: int32() }), { inner: JSON.stringify(ann), age: 3 });
      await expect(run(table, (rows) => redact(step(rows)))).rejects.toThrow(
        failure('ERR_UNSUPPORTED', /JSON text/),
      );
    });

    test('finds flattened names, and minds only where a match could be', async () => {
      const table = tableOf(struct({ user: person, extra: variant() }), { user: ann, extra: 1 });
      for (const before of [(rows) => rows, (rows) => rows.flatten()]) {
        const found = await run(table, (rows) => redact(before(rows), 'data.user.**.email').drop(['email']));
        expect(text(found)).not.toContain(SECRET);
      }
    });
  });

  test.each([
    ['snake_case', ['first_name', 'http_server', 'user2_id', '_id', 'été_chaud', 'a_b.c_d']],
    ['camelCase', ['firstName', 'httpServer', 'user2Id', '_id', 'étéChaud', 'aB.cD']],
    ['lower', ['first name', 'httpserver', 'user2-id', '_id', 'étéchaud', 'ab.c_d']],
  ])('renameAll gives %s at every depth, but not to the keys of a map', async (style, expected) => {
    const given = ['First Name', 'HTTPServer', 'user2-ID', '_id', 'ÉtéChaud', 'aB.C_D'];
    const rowOf = (names) => {
      const inner = Object.fromEntries(names.map((name, i) => [name, i]));
      return { ...inner, list: [[inner]], map: new Map([['Some Key', inner]]), coded: inner };
    };
    const plain = Table.fromRows([rowOf(given)]);
    const coded = array(
      [rowOf(given).coded],
      dictionary(int32(), struct(given.map((name) => [name, int32()]))),
    );
    const table = Table.fromColumns({
      ...Object.fromEntries(plain.schema.fields.map(({ name }) => [name, plain.column([name])])),
      coded,
    });
    expect(await run(table, (rows) => rows.renameAll(style))).toEqual([rowOf(expected)]);
  });

  test('renameAll refuses two fields with one name', async () => {
    const clash = Table.fromRows([{ items: [{ userId: 1, user_id: 2 }] }]);
    await expect(run(clash, (rows) => rows.renameAll('snake_case'))).rejects.toThrow(/user_id/);
  });
});

describe.each(Object.entries(REDACTIONS))('%s and fields that come late', (_, redact) => {
  const usual = '{"id":1,"email":"a","user":{"age":1}}\n';
  const late = (fields) => `${JSON.stringify({ id: 2, ...fields })}\n`;
  const LATE = late({ user: ann, friends: [{ contact: ann }] });
  async function written(rows) {
    const output = path('out.ndjson');
    await redact(rows).write(output);
    return readFileSync(output, 'utf8');
  }
  function expectRedacted(lines) {
    expect(lines.includes(SECRET)).toBe(false);
    expect(lines.slice(-200)).toMatch(/"contact":\{[^}]*"age":3/);
  }

  test('at the end of a long file', async () => {
    const file = path('late.ndjson');
    writeFileSync(file, usual.repeat(150_000) + LATE);
    expectRedacted(await written(scan(file)));
  });

  test.each(['ndjson', 'parquet'])('in a later %s file of a folder', async (format) => {
    const folder = path('folder');
    mkdirSync(folder);
    for (const [i, lines] of [usual, usual, LATE].entries())
      await scan(Buffer.from(lines), { format: 'ndjson' }).write(join(folder, `${i}.${format}`));
    expectRedacted(await written(scan(folder)));
  });

  test.each([
    ['string', /JSON text/],
    ['variant', /Variant/],
  ])('in a conflict that becomes a %s', async (onTypeConflict, kind) => {
    const bytes = Buffer.from(usual + late({ id: ann }));
    await expect(written(scan(bytes, { onTypeConflict }))).rejects.toThrow(failure('ERR_UNSUPPORTED', kind));
  });

  test('in an object with so many keys that it is read as a map', async () => {
    const lines = Array.from({ length: 3000 }, (_, i) => late({ attributes: { [`k${i}`]: 'x' } }));
    const bytes = Buffer.from(usual + lines.join('') + late({ attributes: { email: SECRET } }));
    await expect(written(scan(bytes))).rejects.toThrow(failure('ERR_UNSUPPORTED', /a map from text/));
  });

  test('in a later result of map', async () => {
    const rows = scan(Table.fromColumns({ id: [0, 1] }), { batchSize: 1 }).map((batch) =>
      batch.toRows().map(({ id }) => (id ? { email: 'a', user: ann } : { email: 'a' })),
    );
    await expect(written(rows)).rejects.toThrow(/user/);
  });
});

test('explain shows the fields that match, and only those that are used are read', async () => {
  const file = path('rows.parquet');
  await write(file, [{ email: 'a', homeUser: ann, id: 1 }], {
    schema: schema({ email: utf8(), homeUser: person, id: int32() }),
  });
  const plan = scan(file)
    .mapFields('**.email', (e) => e.hmac('the key'))
    .renameAll('snake_case');
  const explained = await plan.select(['h*.e*']).explain();
  expect(explained).toContain('leaves: homeUser.email (1 of 4)');
  expect(explained).toMatch(/mapFields \*\*.email = hmac.*in email, homeUser.email\n.*snake_case/);
  expect(explained).not.toContain('the key');
  expect(await scan(file).drop(['**.email']).explain()).toContain('leaves: homeUser.age, id (2 of 4)');
  expect(await plan.filter(col('home_user.age').gt(5)).explain()).toContain('where: homeUser.age > 5');
});
