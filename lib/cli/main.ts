import { constants } from 'node:os';
import { versions } from '../runtime.js';
import { type Command, UsageError } from './command.js';
import { convertCommand } from './convert.js';
import { compactCommand, historyCommand, vacuumCommand } from './delta.js';
import { withoutKey } from './expressions.js';
import { commandHelp, overview } from './help.js';
import { infoCommand } from './info.js';
import { headCommand, schemaCommand } from './inspect.js';
import { print, warn } from './output.js';
import { findCommand, flagsOf, parseArguments } from './parse.js';
import { withLikelyPath } from './suggest.js';
import { takeCommand } from './take.js';

const COMMANDS = new Map<string, Command>([
  ['schema', schemaCommand],
  ['info', infoCommand],
  ['head', headCommand],
  ['convert', convertCommand],
  ['take', takeCommand],
  ['history', historyCommand],
  ['compact', compactCommand],
  ['vacuum', vacuumCommand],
]);

// The library's messages name its options. Here the way out is a flag.
const AS_FLAGS: [RegExp, string][] = [
  [/onTypeConflict: 'string'/g, '--on-type-conflict string'],
  [/unknownFields: 'ignore'/g, '--unknown-fields ignore'],
  [/ifExists: 'append' or 'replace'/g, '--if-exists append or replace'],
  [/mergeSchema: true/g, '--merge-schema'],
  [/ifExists: 'replace'/g, '--if-exists replace'],
  [/int96Unit: '(\w+)'/g, '--int96-unit $1'],
  [/opaque: 'keep'/g, '--opaque keep'],
  [/ for (opaque|keep|how),/g, ' for --$1,'],
  [/ for style,/g, ' for --rename-all,'],
  [/^drop(?= cannot)|^sample(?= needs)/, '--$&'],
  [/\bfilterItems\b/g, '--where-items'],
  [/withColumns and filter/g, '--set and --where'],
  [/\bwithColumns\b/g, '--set'],
  [/; use (sort|distinct),/g, '; use --$1,'],
  [/the option (shard|key)\b/g, '--$1'],
  [/^(in )?key(?=:| and)/, '$1--key'],
  [/distinct\(\{ on, keep: 'last' \}\)/, '--distinct-on KEY --keep last'],
  [/need a transaction/, 'need a --transaction'],
  [/\bonBadLine\b/g, '--skip-bad-lines'],
  [/(leave out|pass) version$/, '$1 --table-version'],
  [/version or asOf/, '--table-version or --as-of'],
  [/\basOf\b/g, '--as-of'],
  [/\bmemoryLimit\b/g, '--memory-limit'],
  [/the option http\.headers/g, '--http-header'],
  [/\btempDir\b/g, '--temp-dir'],
  [/\brecordPath\b/g, '--record-path'],
  [/^in types:/, 'in --types:'],
  [/\bmapThreshold\b/g, '--map-threshold'],
  [/the (encoding|delimiter|quote|escape|comment) option/g, 'the --$1 option'],
  [/the header option/g, '--header or --no-header'],
  [/quote: false/g, '--quote none'],
  [/, which may be false$/, ', which may be none'],
  [/header: true/g, '--header'],
  [/header: false/g, '--no-header'],
  [/\bskipRows\b:?/g, '--skip-rows'],
  [/\bdecimalMark\b/g, '--decimal-mark'],
  [/\bdateFormat\b/g, '--date-format'],
  [/ in types$/, ' in --types'],
  [/limits\.(max\w+)/g, '--limits $1=N'],
  [/\bselect\(\)/g, '--select'],
  [/give the path as a list of names/g, 'put it in backticks'],
  [/ as format$/g, ' with --to'],
];

/** Any other option whose name is of several words, and is that of a flag. A path is left alone. */
function withNamesakes(words: string): string {
  const flags = flagsOf(convertCommand);
  return words.replace(
    /(?<=^| )([a-z]+(?:[A-Z][a-z]+)+)(?:: '(\w+)')?(?=$|[ ,;:])/g,
    (whole, option: string, value) => {
      const flag = option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
      return Object.hasOwn(flags, flag) ? `--${flag}${value ? ` ${value}` : ''}` : whole;
    },
  );
}

/** What is in double quotes came from the data, and stays as it is. */
function withFlags(message: string): string {
  const reword = (words: string) =>
    withNamesakes(AS_FLAGS.reduce((text, [option, flag]) => text.replace(option, flag), words));
  return message
    .split(/("(?:[^"\\]|\\.)*")/)
    .map((part, i) => (i % 2 ? part : reword(part)))
    .join('');
}

async function dispatch([name, ...rest]: string[], signal: AbortSignal): Promise<void> {
  if (name === '--help' || name === '-h' || name === 'help') {
    const topic = COMMANDS.get(rest[0]);
    return print(topic ? commandHelp(topic) : overview([...COMMANDS.values()]));
  }
  if (name === '--version' || name === '-v')
    return print(`nested-arrow ${versions.nestedArrow} (Arrow ${versions.arrow})`);
  const command = findCommand(COMMANDS, name);
  const args = parseArguments(COMMANDS, command, rest);
  if (args.has('help')) return print(commandHelp(command));
  await command.run(args, signal).catch((error) => {
    throw withLikelyPath(error, args);
  });
}

/** Runs the command line, and returns its exit status. */
export async function main(argv: string[]): Promise<number> {
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(name, () => stop.abort(128 + constants.signals[name]));
  }
  // Node's own listener would print the names of options.
  process.removeAllListeners('warning').on('warning', (warning) => warn(withFlags(warning.message)));
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') warn(error.message);
    process.exit(error.code === 'EPIPE' ? 0 : 1);
  });

  try {
    await dispatch(argv, stop.signal);
    return 0;
  } catch (error) {
    if (stop.signal.aborted) return stop.signal.reason;
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EPIPE') return 0;
    const worded = withFlags(withoutKey(message));
    if (!(error instanceof UsageError)) {
      warn(worded);
      return 1;
    }
    const help = `nested-arrow ${COMMANDS.has(argv[0]) ? `${argv[0]} ` : ''}--help`;
    const line = worded.replaceAll('\n', ' ').replace(/\.$/, '');
    warn(line.endsWith('?') ? line : `${line}; see ${help}`);
    return 2;
  }
}
