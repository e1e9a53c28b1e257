// The commands that show a file.

import { withNativeOptions } from '../query/plan.js';
import { Scan } from '../query/scan.js';
import { type Command, UsageError } from './command.js';
import { INPUT_GROUPS, Input } from './input.js';
import { print, printRows } from './output.js';
import { EXPLAIN_FLAG, STEP_GROUPS, withSteps } from './steps.js';
import { terminalTable } from './terminal-table.js';
import { toTypeScript } from './typescript.js';

export const schemaCommand: Command = {
  usage: 'schema FILE [--json | --typescript]',
  summary: 'Print the columns and their types',
  groups: [
    {
      title: 'Printing',
      flags: {
        json: { help: 'print JSON that can be edited and passed to --schema' },
        typescript: { help: 'print the type of a row, for scan<Row>(...)' },
      },
    },
    ...INPUT_GROUPS,
  ],
  examples: [
    'schema orders.parquet',
    'schema events.jsonl.gz --json > schema.json',
    'schema orders.parquet --typescript > order.ts',
  ],
  async run(args, signal) {
    if (args.has('json') && args.has('typescript')) throw new UsageError('--json contradicts --typescript');
    const schema = await new Input([args.file()], args, { signal }).scan.schema();
    if (args.has('typescript')) print(toTypeScript(schema));
    else print(args.has('json') ? JSON.stringify(schema, null, 2) : String(schema));
  },
};

export const headCommand: Command = {
  usage: 'head FILE [-n ROWS] [--json]',
  summary: 'Preview the first rows',
  groups: [
    {
      title: 'Printing',
      flags: {
        rows: { value: 'ROWS', short: 'n', help: 'how many rows (default 10)' },
        json: { help: 'print them in full, as NDJSON' },
        ...EXPLAIN_FLAG,
      },
    },
    ...STEP_GROUPS,
    ...INPUT_GROUPS,
  ],
  examples: [
    'head orders.parquet -n 3',
    "head orders.parquet --where 'any(items.qty > 8)' --select id,items.sku --json",
  ],
  async run(args, signal) {
    const rows = args.count('rows') ?? 10;
    const input = new Input([args.file()], args, { signal });
    const stepped = withSteps(input.scan, args);
    // A step may need any record of JSON, or a field that only a late one has.
    const headRows = stepped === input.scan ? rows : undefined;
    const head = new Scan(withNativeOptions(stepped.limit(rows).plan, { headRows }));
    if (args.has('explain')) return print(await head.explain());
    const table = await head.toTable();
    if (args.has('json')) await printRows(table, signal);
    else if (process.stdout.isTTY) print(terminalTable(table, process.stdout.columns || 80));
    else print(table.toString({ previewCols: 50, window: Math.max(10, rows) }));
    input.reportSkipped();
  },
};
