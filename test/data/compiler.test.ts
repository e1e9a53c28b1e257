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
  ];
  const checks = chains.map(async (chain) => {
    const rows = await new Function('rows', `return rows.${chain}`)(scan(table)).toRows();
    return `{ const rows = await scan<Row>('f').${chain}.toRows(); rows.push(...(${codeOf(rows)} satisfies typeof rows)); }`;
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

test('the example of the manual compiles', () => {
  const [, example] = /```ts\n(.*?)```/s.exec(
    readFileSync(join(root, 'docs/typescript.md'), 'utf8'),
  ) as string[];
  expect(errorsOf(example)).toEqual([]);
});

test('a library can declare generic functions that return what steps give', () => {
  const program = `import type { RecordBatch, Scan, Table } from 'nested-arrow';
    export const ofScan = <T,>(rows: Scan<T>) => rows.select(['id']).flatten();
    export const ofTable = <T,>(rows: Table<T>) => rows.explode('a').flatten().toRows();
    export const ofBatch = <T,>(rows: RecordBatch<T>) => rows.drop(['id']).rename({ a: 'b' });
    export const ofPaths = <P extends string>(rows: Scan<{ id: 1 }>, path: P) => rows.select([path]).explode(path);
    export const ofAny = <S extends Scan<unknown>>(rows: S) => rows.select(['id']);`;
  expect(errorsOf(program)).toEqual([]);
  const { diagnostics, outputFiles } = service.getEmitOutput(FILE, true);
  expect(diagnostics).toEqual([]);
  expect(new Set(outputFiles[0].text.match(/import\(".*?"\)/g))).toEqual(new Set(['import("nested-arrow")']));
});
