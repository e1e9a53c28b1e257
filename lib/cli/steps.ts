// The flags that are steps of a plan.

import { quoted } from '../base/text.js';
import type { JoinOptions, SampleOptions, SortKey } from '../data/row-steps.js';
import type { NameStyle, PatternOptions } from '../data/steps.js';
import { type Scan, scan } from '../query/scan.js';
import {
  type Arguments,
  asUsage,
  type FlagGroup,
  type Flags,
  type GivenFlag,
  UsageError,
} from './command.js';
import { parsed, parsedAround, refuseHmac } from './expressions.js';
import { itemsOf, parseName, parsePath, parsePaths, sidesOf, splitAt } from './paths.js';

const EDIT_FLAGS: Flags = {
  where: { value: 'EXPR', multiple: true, help: `keep the rows for which this is true: "user.age >= 30"` },
  'where-items': { value: 'EXPR', multiple: true, help: 'keep the items of a list: "items.qty > 2"' },
  'sort-items': {
    value: 'a.b,a.c:desc',
    multiple: true,
    help: 'sort the items of a list, by keys as for --sort',
  },
  'distinct-items': {
    value: 'a.b,a.c',
    multiple: true,
    help: 'keep one item of a list for each value of these fields',
  },
  set: { value: 'PATH=EXPR', multiple: true, help: 'add or replace a field, at any depth' },
  'map-fields': {
    value: 'PATTERN=EXPR',
    multiple: true,
    help: 'replace each field that matches, which is _: "**.email=lower(_)"',
  },
  rename: { value: 'PATH=NAME', multiple: true, help: 'give a field a new name' },
  'rename-all': {
    value: 'STYLE',
    multiple: true,
    help: 'rename every field: snake_case, camelCase or lower',
  },
  drop: { value: 'a,b.c', multiple: true, help: 'leave out these fields, or those that match a pattern' },
  opaque: {
    value: 'error|keep',
    help: 'keep lets ** in --drop and --map-fields pass over a Variant, JSON text or a map',
  },
};

const RESHAPE_FLAGS: Flags = {
  select: { value: 'a,b.c', multiple: true, help: 'keep only these fields, or those that match a pattern' },
  explode: { value: 'PATH', multiple: true, help: 'one row per item of this list; may be repeated' },
  'drop-empty': { help: 'leave out rows whose exploded list is empty or null' },
  flatten: { help: 'one column per struct field' },
};

const ROW_FLAGS: Flags = {
  sort: {
    value: 'a,b.c:desc',
    multiple: true,
    help: 'sort by these fields; each may end in :desc and :nulls-first',
  },
  distinct: { multiple: true, help: 'leave out repeated rows' },
  'distinct-on': { value: 'a,b.c', multiple: true, help: 'keep one row for each value of these fields' },
  keep: { value: 'first|last', help: 'which of the repeated rows or items to keep' },
  sample: {
    value: 'N|FRACTION',
    multiple: true,
    help: 'keep rows at random: 100 of them, or each with a chance of 0.01 or 1%',
  },
  seed: { value: 'N', help: 'makes --sample give the same rows every time' },
  'group-by': { value: 'a,b.c', multiple: true, help: 'one row for each value of these fields' },
  agg: { value: 'NAME=EXPR', multiple: true, help: 'a value for each group: "total=sum(price)"' },
  nest: { value: 'NAME[=a,b]', multiple: true, help: 'gather a column, or these columns, into a list' },
  join: { value: 'FILE', multiple: true, help: 'add the columns of the matching rows of this file' },
  on: { value: 'KEY', multiple: true, help: 'the keys of the --join before it: a,b or left=right' },
  how: { value: 'KIND', multiple: true, help: 'inner, left, right, full, semi or anti' },
  'memory-limit': { value: 'BYTES', help: 'what these steps may hold in memory, such as 500MB or 2GiB' },
  'temp-dir': { value: 'FOLDER', help: 'where steps spill' },
};

const STEP_FLAGS: Flags = { ...EDIT_FLAGS, ...RESHAPE_FLAGS, ...ROW_FLAGS };

export const EXPLAIN_FLAG: Flags = {
  explain: { help: 'print the plan, and what it would read, in place of running it' },
};

export const STEP_GROUPS: FlagGroup[] = [
  { title: 'Steps that filter and edit', flags: EDIT_FLAGS },
  { title: 'Steps that reshape', flags: RESHAPE_FLAGS },
  {
    title: 'Steps on all rows',
    flags: ROW_FLAGS,
    note: 'Steps run in the order written, with two exceptions. A condition right after --select runs before it. The limit on rows comes last. In any path, an odd name goes in backticks. In a pattern, * is any text within a name, and ** any number of names.',
  },
];

/** The sides of `PATH=...`, as they are written. */
function sides({ name, value }: GivenFlag): [path: string, rest: string] {
  const found = sidesOf(value);
  if (!found)
    throw new UsageError(`expected ${STEP_FLAGS[name].value} for --${name}, received ${quoted(value)}`);
  refuseHmac(name, found[0]);
  return found;
}

const hasSides = (value: string) => splitAt('=', value).length > 1;

/** The flag and those right after it that have one of these names. */
function withFollowers(flag: GivenFlag, { given }: Arguments, names: string[]): GivenFlag[] {
  const rest = given
    .slice(given.indexOf(flag) + 1)
    .filter(({ name }) => names.includes(name) || Object.hasOwn(STEPS, name));
  const end = rest.findIndex(({ name }) => !names.includes(name));
  return [flag, ...(end < 0 ? rest : rest.slice(0, end))];
}

const listed = (flags: GivenFlag[], name: string): string[] =>
  itemsOf(flags.filter((flag) => flag.name === name).map(({ value }) => value));

/** The items of the flag, and of its repeats right after it. */
const listedWithRepeats = (flag: GivenFlag, args: Arguments): string[] =>
  listed(withFollowers(flag, args, [flag.name]), flag.name);

function sortKey(text: string): SortKey {
  const [, by, order, nulls] = /^(.*?)(?::(asc|desc))?(?::nulls-(first|last))?$/s.exec(text) as string[];
  return { by: parsePath(by), descending: order === 'desc', nulls: nulls as 'first' | undefined };
}

function grouped(rows: Scan, flag: GivenFlag, args: Arguments): Scan {
  const flags = withFollowers(flag, args, GROUPING);
  const values = flags
    .filter(({ name }) => name === 'agg')
    .map((agg) => {
      const [name, text] = sides(agg);
      return [parseName(name), parsed(agg, text)] as const;
    });
  return rows.groupBy(...listed(flags, 'group-by').map(parsePath)).agg(values);
}

function joined(rows: Scan, flag: GivenFlag, args: Arguments): Scan {
  const flags = withFollowers(flag, args, ['on', 'how']);
  const keys = listed(flags, 'on').map((key) =>
    hasSides(key) ? sides({ name: 'on', value: key }) : [key, key],
  );
  if (keys.length === 0) throw new UsageError('--join needs --on after it');
  const on = new Map(keys.map(([left, right]) => [parsePath(left), parsePath(right.trim())]));
  return rows.join(scan(flag.value), { on, how: listed(flags, 'how').at(-1) as JoinOptions['how'] });
}

function sampleSize(text: string): SampleOptions {
  if (/^\d{1,15}$/.test(text)) return { rows: Number(text) };
  const [, digits, percent] = /^(\d*\.?\d+)(%?)$/.exec(text) ?? [];
  // A division would not give the number that the same fraction does.
  const fraction = Number(percent ? `${digits}e-2` : digits);
  if (fraction <= 1) return { fraction };
  throw new UsageError(
    `expected a number of rows, a fraction up to 1.0 or a percentage for --sample, received ${quoted(text)}`,
  );
}

const patternOptions = (args: Arguments): PatternOptions => ({ opaque: args.text('opaque') });

const GROUPING = ['group-by', 'agg'];
const keep = (args: Arguments) => args.text<'first' | 'last'>('keep');

const STEPS: Record<string, (rows: Scan, flag: GivenFlag, args: Arguments) => Scan> = {
  where: (rows, flag) => rows.filter(parsed(flag, flag.value)),
  'where-items': (rows, flag) => rows.filterItems(parsed(flag, flag.value)),
  'sort-items': (rows, flag, args) => rows.sortItems(...listedWithRepeats(flag, args).map(sortKey)),
  'distinct-items': (rows, { value }, args) =>
    rows.distinctItems({ on: parsePaths([value]), keep: keep(args) }),
  'map-fields'(rows, flag, args) {
    const [pattern, text] = sides(flag);
    return rows.mapFields(
      parsePath(pattern),
      (field) => parsedAround(field, flag, text),
      patternOptions(args),
    );
  },
  set(rows, flag) {
    const [path, text] = sides(flag);
    return rows.withColumns([[parsePath(path), parsed(flag, text)]]);
  },
  rename(rows, flag) {
    const [path, name] = sides(flag);
    return rows.rename([[parsePath(path), parseName(name.trim())]]);
  },
  'rename-all': (rows, { value }) => rows.renameAll(value as NameStyle),
  drop: (rows, { value }, args) => rows.drop(parsePaths([value]), patternOptions(args)),
  select: (rows, flag, args) => rows.select(listedWithRepeats(flag, args).map(parsePath)),
  explode: (rows, { value }, args) => rows.explode(parsePath(value), { dropEmpty: args.has('drop-empty') }),
  flatten: (rows) => rows.flatten(),
  sort: (rows, flag, args) => rows.sort(...listedWithRepeats(flag, args).map(sortKey)),
  distinct: (rows, _, args) => rows.distinct({ keep: keep(args) }),
  'distinct-on': (rows, { value }, args) => rows.distinct({ on: parsePaths([value]), keep: keep(args) }),
  sample: (rows, { value }, args) => rows.sample({ ...sampleSize(value), seed: args.count('seed') }),
  'group-by': grouped,
  agg: grouped,
  nest(rows, flag) {
    if (!hasSides(flag.value)) return rows.nest(parsePath(flag.value));
    const [name, paths] = sides(flag);
    return rows.nest(parseName(name), parsePaths([paths.trim()]));
  },
  join: joined,
};

/** Neighbouring flags of a selection, a sort or a grouping are one step, which the first of them makes. */
function withoutFollowers(steps: GivenFlag[]): GivenFlag[] {
  const together = (a: string, b: string) =>
    (a === b && ['select', 'sort', 'sort-items'].includes(a)) ||
    (GROUPING.includes(a) && GROUPING.includes(b));
  return steps.filter(({ name }, at) => at === 0 || !together(steps[at - 1].name, name));
}

/** The flags that make steps, in the order in which these run. */
function inOrder(given: GivenFlag[]): GivenFlag[] {
  const steps = withoutFollowers(given.filter(({ name }) => Object.hasOwn(STEPS, name)));
  // As in SQL, a condition right after a selection still sees every field.
  for (let at = 1; at < steps.length; at++) {
    if (steps[at - 1].name === 'select' && steps[at].name.startsWith('where'))
      steps.splice(at - 1, 2, steps[at], steps[at - 1]);
  }
  return steps;
}

/** Flags that say how others work, with those others. */
const COMPANIONS = {
  'drop-empty': ['explode'],
  keep: ['distinct', 'distinct-on', 'distinct-items'],
  opaque: ['drop', 'map-fields'],
  seed: ['sample'],
};

function checkCompanions(args: Arguments): void {
  const ofJoins = args.given
    .filter(({ name }) => name === 'join')
    .flatMap((flag) => withFollowers(flag, args, ['on', 'how']));
  const stray = args.given.find((flag) => ['on', 'how'].includes(flag.name) && !ofJoins.includes(flag));
  if (stray) throw new UsageError(`--${stray.name} needs --join right before it`);
  for (const [name, others] of Object.entries(COMPANIONS)) {
    if (args.has(name) && !others.some((other) => args.has(other)))
      throw new UsageError(`--${name} needs --${others.join(' or --')}`);
  }
}

export function withSteps(source: Scan, args: Arguments): Scan {
  checkCompanions(args);
  for (const { name, value } of args.given) {
    if (Object.hasOwn(STEP_FLAGS, name) && !/EXPR|FILE|FOLDER/.test(STEP_FLAGS[name].value ?? ''))
      refuseHmac(name, value);
  }
  return asUsage(() =>
    inOrder(args.given).reduce((rows, flag) => STEPS[flag.name](rows, flag, args), source),
  );
}
