import { open } from '../query/reader.js';
import { type Command, UsageError, wholeNumber } from './command.js';
import { printRows } from './output.js';
import { parsePaths } from './paths.js';
import { PLACE_FLAGS, placeOptions } from './places.js';

export const takeCommand: Command = {
  usage: 'take FILE ROW...',
  summary: 'Print rows of a Parquet, Arrow or Lance file, counted from 0, as NDJSON',
  groups: [
    {
      title: 'Reading',
      flags: {
        select: { value: 'a,b.c', multiple: true, help: 'only these fields, or those that match a pattern' },
        ...PLACE_FLAGS,
      },
    },
  ],
  examples: ['take orders.parquet 0 17 --select id,user'],
  async run(args, signal) {
    const [file, ...numbers] = args.positionals;
    if (numbers.length === 0) throw new UsageError('expected a FILE and at least one ROW');
    if (file === '-') throw new UsageError('take needs a file that it can seek in, not standard input');
    const rows = numbers.map((text) => wholeNumber('ROW', text));
    const paths = args.has('select') ? parsePaths(args.all('select')) : undefined;
    // A reader takes no patterns, so those are applied to the rows that it gives.
    const hasPattern = paths?.some((path) => typeof path === 'string' && path.includes('*'));
    const reader = await open(file, {
      ...placeOptions(args),
      columns: hasPattern ? undefined : paths,
    });
    try {
      const taken = await reader.take(rows, { signal });
      await printRows(paths && hasPattern ? taken.select(paths) : taken, signal);
    } finally {
      await reader.close();
    }
  },
};
