// The upkeep of Delta tables.

import { printable } from '../base/text.js';
import { compact, history, type TableOptions, vacuum } from '../delta/index.js';
import { type Arguments, type Command, type Flags, UsageError } from './command.js';
import { print } from './output.js';
import { PATIENCE_FLAGS, placeOptions } from './places.js';

const groupOf = (flags: Flags) => [{ title: 'Options', flags: { ...flags, ...PATIENCE_FLAGS } }];

function tableOf(args: Arguments): string {
  if (args.positionals.length !== 1) throw new UsageError('expected one TABLE');
  return args.positionals[0];
}

const optionsOf = (args: Arguments, signal: AbortSignal): TableOptions => ({
  s3: placeOptions(args).s3,
  signal,
});

export const historyCommand: Command = {
  usage: 'history TABLE',
  summary: 'Print the commits of a Delta table, the latest first, as NDJSON',
  groups: groupOf({ limit: { value: 'N', help: 'only the last N' } }),
  examples: ['history orders-table --limit 5'],
  async run(args, signal) {
    const commits = await history(tableOf(args), { ...optionsOf(args, signal), limit: args.count('limit') });
    for (const commit of commits) await print(printable(JSON.stringify(commit)));
  },
};

export const compactCommand: Command = {
  usage: 'compact TABLE',
  summary: 'Join the small files of a Delta table',
  groups: groupOf({}),
  examples: ['compact orders-table'],
  async run(args, signal) {
    await print(JSON.stringify(await compact(tableOf(args), optionsOf(args, signal))));
  },
};

export const vacuumCommand: Command = {
  usage: 'vacuum TABLE',
  summary: 'Delete the files that only old versions of a Delta table need, and print them',
  groups: groupOf({
    'retain-hours': { value: 'N', help: 'keep the versions of so many hours (default 168)' },
    'dry-run': { help: 'only print them' },
  }),
  examples: ['vacuum orders-table --dry-run'],
  async run(args, signal) {
    const options = { retainHours: args.count('retain-hours'), dryRun: args.has('dry-run') };
    const { files } = await vacuum(tableOf(args), { ...optionsOf(args, signal), ...options });
    for (const file of files) await print(printable(file));
  },
};
