// Asks the compiler what an editor would, and has it check real rows against the types claimed for them.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { array, field, scan, schema, Table, types, write } from 'nested-arrow';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { anyType, holds, sample } from '../support/generate.js';
import { cli, root, scratch } from '../support/index.js';

const path = scratch();
const FILE = join(root, 'test', 'program.ts');
let [text, version] = ['', 0];

const textOf = (name: string) => (name === FILE ? text : ts.sys.readFile(name));
const service = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => true,
  readFile: textOf,
  getScriptFileNames: () => [FILE],
  getScriptVersion: (name) => (name === FILE ? String(version) : ''),
  getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(textOf(name) ?? ''),
  getDefaultLibFileName: ts.getDefaultLibFilePath,
  getCompilationSettings: () => ({
    strict: true,
    declaration: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
    types: ['node'],
  }),
});

function errorsOf(program: string): string[] {
  [text, version] = [program, version + 1];
  return [...service.getSyntacticDiagnostics(FILE), ...service.getSemanticDiagnostics(FILE)].map(
    ({ start, messageText }) =>
      `${text.slice(start, (start as number) + 80)}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
  );
}

/** Code for a value of the same TypeScript type. */
function codeOf(value): string {
  if (typeof value === 'bigint') return '0n';
  if (typeof value === 'number') return '0';
  if (value instanceof Date) return 'new Date()';
  if (value instanceof Uint8Array) return 'new Uint8Array()';
  if (value instanceof Map) return `new Map(${codeOf([...value].slice(0, 1))})`;
  if (Array.isArray(value)) return `[${value.map(codeOf)}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  return `{${Object.entries(value).map(([name, each]) => `${JSON.stringify(name)}: ${codeOf(each)}`)}}`;
}

async function printedType(table): Promise<string> {
  const file = path('rows.arrow');
  await write(file, table);
  return cli(['schema', file, '--typescript']).stdout;
}

test.each([
  ["select(['id', '|'])"],
  ["drop(['|'])"],
  ["explode('|')"],
  ["sort('|')"],
  ["sort({ by: '|' })"],
  ["groupBy('|')"],
  ["rename({ '|' })"],
  ["select(['us|'])"],
  ["explode('it|')"],
  ["sort('id', 'us|')"],
  ["sortItems('|')"],
  ["distinct({ on: '|' })"],
  ["distinct({ on: ['|'] })"],
  ["distinctItems({ on: 'it|' })"],
  ["withColumns({ '|' })"],
  ["mapFields('|', (e) => e)"],
  ["unpivot(['|'])"],
  ["nest('|')"],
  ["nest('all', ['|'])"],
  ["groupBy('id').pivot('|', 1)"],
  ["join(scan('g'), { on: '|' })"],
  ["joinAsof(scan('g'), { on: 'id', by: ['|'] })"],
  ["lookup(scan('g'), { on: 'id', as: '|' })"],
  ["limit(1).rename({ id: 'id' }).select(['|'])"],
])('an editor completes the paths in %s', (step) => {
  const program = `import { scan } from 'nested-arrow';
    scan<{ id: number; user: { name: string } | null; items: { sku: string }[] }>('f').${step};`;
  [text, version] = [program.replace(/\|'/, "'"), version + 1];
  const offered = service
    .getCompletionsAtPosition(FILE, program.indexOf("|'"), {})
    ?.entries.map(({ name }) => name);
  expect(offered?.filter(Boolean).sort()).toEqual(['id', 'items', 'items.sku', 'user', 'user.name']);
});

test('schema --typescript gives a type that the rows of any schema have', async () => {
  // A JS Map cannot hold the repeated keys that random maps have.
  const drawn = fc
    .sample(anyType(2), { numRuns: 80, seed: 1 })
    .filter((type) => !holds(type, ({ kind }) => kind === 'map'));
  const columns = drawn.map((type, i) => [`c${i}`, sample(type, 4, i).array]);
  const table = Table.fromColumns([
    ...columns,
    [
      'a map',
      array(
        [new Map([[1, { 'x"\n*/': 1 }]]), null, null, null],
        types.map(types.int8(), types.struct({ 'x"\n*/': types.int64() })),
      ),
    ],
  ]);
  const type = await printedType(table);
  expect(errorsOf(`${type} export const rows: Row[] = ${codeOf(table.toRows())};`)).toEqual([]);
  expect(type).not.toMatch(/\b(any|unknown)\b/);
});

test('the rows that steps give have the types that the steps claim', async () => {
  const { int32, list, map, struct, utf8 } = types;
  const required = (type) => field(type, { nullable: false });
  const shape = schema({
    id: required(int32()),
    'a.b': utf8(),
    a: struct({ c: required(int32()), tags: required(list(required(utf8()))) }),
    grid: list(list(struct({ x: int32(), y: required(utf8()) }))),
    attrs: map(utf8(), struct({ n: int32(), m: int32() })),
    span: types.interval('dayTime'),
    nothing: types.null(),
  });
  const table = Table.fromRows(
    [
      {
        id: 1,
        'a.b': 'x',
        a: { c: 1, tags: ['t'] },
        grid: [[{ x: 1, y: 'y' }, null], null, []],
        attrs: { k: { n: 1 }, l: null },
        span: { days: 1, milliseconds: 2 },
      },
      { id: 2, a: { c: 2, tags: [] }, grid: [], attrs: {} },
      { id: 3 },
    ],
    { schema: shape },
  );
  const chains = [
    "select(['a.b', 'a.c'])",
    "select([['a', 'tags'], 'grid.y', 'attrs.value.n'])",
    "select(['attrs.key'])",
    "select(['grid.x', String('id')])",
    "drop(['a.b', 'grid.x', 'attrs.value.m'])",
    "rename({ 'a.b': 'id', id: 'a.b', 'grid.x': 'z', 'attrs.value.n': 'o' })",
    "explode('a.tags')",
    "explode('a.tags', { dropEmpty: true, position: 'at' }).flatten()",
    "explode('grid', { position: 'at' }).explode('grid', { dropEmpty: true }).flatten({ separator: '/' })",
    "explode('attrs').flatten({ depth: 1 })",
    "explode('attrs', { dropEmpty: true }).drop(['span']).flatten()",
    "explode('nothing')",
    'flatten({ depth: 0 })',
    "flatten().select(['a.c', 'span']).sort('a.c').limit(5)",
    "select(['**.x', 'a.*'])",
    "select(['attrs.*.n', '*d'])",
    "drop(['**.b', '**.n'], { opaque: 'keep' })",
    "mapFields('grid.**', (e) => e.isNull())",
    "mapFields('attrs.**', (e) => e.isNull(), { opaque: 'keep' })",
    "withColumns({ 'grid.z': 1, 'a.c': 'x', n: 1 }).withRowIndex()",
    "unpivot(['id', 'a.c'])",
    "groupBy('a.c', 'id').agg({ n: 1 })",
    "select(['id', 'a']).nest('a.c')",
    "select(['id', 'a']).nest('all', ['a.c', 'a.tags'])",
    "join(rows.select(['id', 'a']), { on: { id: 'a.c' }, how: 'left' })",
    "limit(1).join(rows.select(['id', 'a.b']), { on: { 'a.c': 'id' }, how: 'full' })",
    "limit(1).join(rows.select(['a']), { on: 'a.c', how: 'right', suffix: '2' })",
    "joinAsof(rows.select(['id', 'a.b', 'a.c']), { on: { id: 'a.c' }, by: 'a.b' })",
    "lookup(rows.select(['id', 'a.b']), { on: { 'grid.x': 'id' }, as: 'grid.match' })",
    "lookup(rows.select(['id', 'a.b']), { on: { 'a.c': 'id' }, as: 'all', many: true })",
    "select(['id', 'a.c']).concat(rows.select(['a.tags', 'grid']))",
  ];
  const checks = chains.map(async (chain) => {
    const rows = await new Function('rows', `return rows.${chain}`)(scan(table)).toRows();
    return `{ const rows = scan<Row>('f'), got = await rows.${chain}.toRows(); got.push(...(${codeOf(rows)} satisfies typeof got)); }`;
  });
  const program = [
    "import { scan } from 'nested-arrow';",
    await printedType(table),
    ...(await Promise.all(checks)),
  ];
  expect(errorsOf(program.join('\n'))).toEqual([]);
  expect(
    errorsOf(`${program[0]} ${program[1]} (await scan<Row>('f').select(['id']).toRows())[0].grid.length;`),
  ).toEqual([expect.stringContaining("Property 'grid' does not exist")]);
});

test.each([
  ["select(['id', 'user.nme'])", "no field 'user.nme' in the row type"],
  ["sort('id', { by: 'di' })", "no field 'di' in the row type"],
  ["withColumns({ 'usr.tier': 1 })", "no field 'usr' in the row type"],
  ["nest('all', ['di'])", "no field 'di' in the row type"],
  ["join(rows, { on: { id: 'di' } })", "no field 'di' in the row type of the right side"],
])('the error of %s names the path', (step, message) => {
  const errors = errorsOf(`import { scan } from 'nested-arrow';
    const rows = scan<{ id: number; user: { name: string } }>('f');
    rows.${step};`);
  expect(errors).toEqual([expect.stringContaining(`parameter of type '"${message}"`)]);
});

test.each(['snake_case', 'camelCase', 'lower'] as const)(
  'the compiler and renameAll agree on %s',
  (style) => {
    const name = fc.string({ unit: fc.constantFrom(...'abXY1_- .$'), minLength: 1, maxLength: 8 });
    const checks = fc.sample(name, { numRuns: 300, seed: 1 }).map((old) => {
      const [row] = Table.fromRows([{ [old]: 0 }])
        .renameAll(style)
        .toRows();
      return `(await scan<{ ${JSON.stringify(old)}: 0 }>('f').renameAll('${style}').toRows())[0][${JSON.stringify(Object.keys(row)[0])}] satisfies 0;`;
    });
    expect(errorsOf(["import { scan } from 'nested-arrow';", ...checks].join('\n'))).toEqual([]);
  },
);

test('a long chain on a wide row keeps its types', () => {
  const kinds = ['string', 'number | null', '{ a: string; b: { c: Date } | null }', '{ x: number }[]'];
  const fields = Array.from({ length: 300 }, (_, i) => `fieldNo${i}: ${kinds[i % 4]}`);
  const round = (n: number) => `
    .withColumns({ added${n}: 1, 'fieldNo3.y${n}': 1 }).sort('fieldNo0').rename({ fieldNo${40 + n}: 'moved${n}' })
    .drop(['**.fieldNo${50 + n}']).join(right, { on: 'fieldNo0', how: 'left', suffix: '${n}' })
    .lookup(right, { on: 'fieldNo0', as: 'found${n}' }).withRowIndex('index${n}').mapFields('fieldNo${60 + n}', (e) => e)
    .distinct({ on: 'fieldNo2.a' }).nest('nested${n}', ['fieldNo${70 + n}'])`;
  const program = `import { scan } from 'nested-arrow';
    const right = scan<{ fieldNo0: string; title: string }>('g');
    const [row] = await scan<{ ${fields.join('; ')} }>('f')${[0, 1, 2].map(round).join('')}.renameAll('snake_case').toRows();
    row satisfies { field_no296: string; title2: string | null; index0: bigint; field_no3: { x: number; y2: unknown }[] };`;
  expect(errorsOf(program)).toEqual([]);
});

test('the example of the manual compiles', () => {
  const [, example] = /```ts\n(.*?)```/s.exec(
    readFileSync(join(root, 'docs/typescript.md'), 'utf8'),
  ) as string[];
  expect(errorsOf(example)).toEqual([]);
});

test('a library can declare generic functions that return what steps give', () => {
  const program = `import type { PathsOf, RecordBatch, Scan, Table } from 'nested-arrow';
    export const ofScan = <T,>(rows: Scan<T>) => rows.select(['id']).flatten();
    export const ofTable = <T,>(rows: Table<T>) => rows.explode('a').flatten().toRows();
    export const ofBatch = <T,>(rows: RecordBatch<T>) => rows.drop(['id']).rename({ a: 'b' });
    export const ofPaths = <P extends string>(rows: Scan<{ id: 1 }>, path: P) => rows.select([path]).explode(path);
    export const ofAny = <S extends Scan<unknown>>(rows: S) => rows.select(['id']);
    export const ofColumns = <T extends { id: 1 }>(rows: Scan<T>) =>
      rows.withColumns({ 'a.b': 1 }).sort('id', { by: 'a' }).distinct({ on: 'id' }).withRowIndex().renameAll('lower');
    export const ofItems = <T,>(rows: Scan<T>) =>
      rows.sortItems('a.b').distinctItems({ on: ['a.b'] }).mapFields('a', (e) => e).unpivot(['a'], { name: 'n' });
    export const ofGroups = <T,>(rows: Scan<T>) =>
      [rows.groupBy('a').agg({ n: 1 }), rows.groupBy('a').pivot('b', 1), rows.nest('a'), rows.nest('a', ['b'])] as const;
    export const ofJoins = <T, U>(rows: Scan<T>, right: Table<U>) =>
      rows.join(right, { on: 'a' }).joinAsof(right, { on: { a: 'b' } }).lookup(right, { on: ['a'], as: 'b.c' }).concat(right);
    export const ofRight = <U,>(rows: Scan<{ id: 1 }>, right: Scan<U>) =>
      [rows.join(right, { on: 'id' }), rows.concat(right)] as const;
    export const ofKeys = <P extends string>(rows: Scan<{ id: 1 }>, path: P) =>
      [rows.sort(path).groupBy(path).agg({}), rows.join(rows, { on: path }), rows.nest('a', [path]), rows.withColumns([[path, 1]]), rows.withRowIndex(path)] as const;
    export const ofOwn = <T,>(rows: Scan<T>, key: keyof T & string, path: PathsOf<T>): Scan<T> =>
      rows.sort(key, path).distinct({ on: key }).concat(rows);
    export const ofList = <P extends string[]>(rows: Scan<{ id: 1 }>, paths: P) => rows.sort(...paths).drop(paths);
    export const ofSelf = <S extends Scan<{ id: 1 }>>(rows: S) =>
      rows.withColumns({ a: 1 }).join(rows, { on: 'id' }).sort('id').groupBy('id').agg({ n: 1 });
    export const ofValues = <V extends Record<string, string>>(rows: Scan<{ id: 1 }>, given: V) =>
      [rows.withColumns(given), rows.rename(given), rows.agg(given), rows.join(rows, { on: given })] as const;
    export const asRows = <T,>(rows: Scan<T>): Scan => rows.withColumns({ a: 1 });`;
  expect(errorsOf(program)).toEqual([]);
  const { diagnostics, outputFiles } = service.getEmitOutput(FILE, true);
  expect(diagnostics).toEqual([]);
  expect(new Set(outputFiles[0].text.match(/import\(".*?"\)/g))).toEqual(new Set(['import("nested-arrow")']));
});
