// From words to a command and its arguments.

import { parseArgs } from 'node:util';
import { likelyWord, suggesting } from '../base/nearest.js';
import { quoted } from '../base/text.js';
import { Arguments, asUsage, type Command, type Flags, parserOptions, UsageError } from './command.js';

export type Commands = Map<string, Command>;

// What other tools call the same things.
const COMMAND_SYNONYMS = new Map(
  Object.entries({
    cat: 'head',
    show: 'head',
    meta: 'info',
    inspect: 'info',
    describe: 'info',
    stats: 'info',
  }),
);
const FLAG_SYNONYMS = new Map(
  Object.entries({
    filter: ['where'],
    columns: ['select'],
    'order-by': ['sort'],
    unnest: ['explode'],
    format: ['to', 'from'],
    limit: ['rows'],
    rows: ['limit'],
    sep: ['delimiter'],
  }),
);

export function flagsOf({ groups }: Command): Flags {
  return Object.assign({ help: { short: 'h', help: '' } }, ...groups.map(({ flags }) => flags));
}

export function findCommand(commands: Commands, name: string | undefined): Command {
  if (name === undefined) throw new UsageError('expected a command');
  const command = commands.get(name);
  if (command) return command;
  const likely = COMMAND_SYNONYMS.get(name) ?? likelyWord(name, [...commands.keys(), '--help', '--version']);
  const known = `expected one of ${[...commands.keys()].join(', ')}`;
  throw new UsageError(`unknown command ${quoted(name)}${likely ? suggesting(likely) : `; ${known}`}`);
}

function adviceOnFlag(commands: Commands, flags: Flags, name: string): string {
  const synonym = FLAG_SYNONYMS.get(name)?.find((other) => Object.hasOwn(flags, other));
  if (synonym) return suggesting(`--${synonym}`);
  const owners = [...commands].filter(([, command]) => Object.hasOwn(flagsOf(command), name));
  if (owners.length > 0) return `; it belongs to ${owners.map(([owner]) => owner).join(', ')}`;
  const likely = likelyWord(name, Object.keys(flags));
  return likely ? suggesting(`--${likely}`) : '';
}

export function parseArguments(commands: Commands, command: Command, words: string[]): Arguments {
  const flags = flagsOf(command);
  const config = {
    args: words,
    options: parserOptions(flags),
    allowPositionals: true,
    tokens: true,
  } as const;
  for (const token of parseArgs({ ...config, strict: false }).tokens) {
    if (token.kind !== 'option' || Object.hasOwn(flags, token.name)) continue;
    // The parser takes a long flag with one dash for a run of short ones.
    const [written] = words[token.index].split('=');
    const name = written.replace(/^--?/, '');
    const advice = Object.hasOwn(flags, name) ? suggesting(`--${name}`) : adviceOnFlag(commands, flags, name);
    throw new UsageError(`unknown flag ${quoted(written)}${advice}`);
  }
  const { positionals, values, tokens } = asUsage(() => parseArgs(config));
  const given = tokens.flatMap((token) =>
    token.kind === 'option' ? { name: token.name, value: token.value ?? '' } : [],
  );
  return new Arguments(positionals, values, given);
}
