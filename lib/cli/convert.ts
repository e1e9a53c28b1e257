import type { Expr } from '../expr/index.js';
import { FORMATS, type Format, WRITABLE_FORMATS } from '../query/formats.js';
import { writePlans } from '../query/write.js';
import { checkWriting } from '../query/write-options.js';
import type { Shard } from '../storage/parts.js';
import { type Arguments, asUsage, type Command, type Flags, UsageError } from './command.js';
import { parsed } from './expressions.js';
import { INPUT_GROUPS, Input, parseDelimiter } from './input.js';
import { clearProgress, describeProgress, print, showProgress, textOutput, warn } from './output.js';
import { itemsOf, parseName, parsePaths } from './paths.js';
import { placeOptions } from './places.js';
import { EXPLAIN_FLAG, STEP_GROUPS, withSteps } from './steps.js';

function parseShard(text: string | undefined): Shard | undefined {
  if (text === undefined) return undefined;
  const parts = /^(\d+)\/(\d+)$/.exec(text);
  if (!parts) throw new UsageError('expected I/N for --shard, with I from 0 to N-1');
  return { index: Number(parts[1]), count: Number(parts[2]) };
}

function parseTransaction(text: string | undefined) {
  if (text === undefined) return undefined;
  const parts = /^(.+):(\d+)$/.exec(text);
  if (!parts) throw new UsageError('expected APP:N for --transaction, such as daily:20260131');
  return { app: parts[1], version: Number(parts[2]) };
}

function conditionOf(args: Arguments, name: string): Expr | undefined {
  const value = args.text(name);
  return value === undefined ? undefined : parsed({ name, value }, value);
}

const OUTPUT_FLAGS: Flags = {
  output: { value: 'OUTPUT', short: 'o', help: 'the file or folder to write' },
  limit: { value: 'N', help: 'stop after N rows' },
  to: { value: 'FORMAT', help: `${WRITABLE_FORMATS.join(', ')}, delta (default: by extension)` },
  compression: { value: 'NAME', help: FORMATS.parquet.compressions.join(', ') },
  'row-group-size': { value: 'N', help: 'rows in a Parquet row group' },
  'bloom-filter': { value: 'a,b.c', multiple: true, help: 'give these Parquet fields a Bloom filter' },
  'lance-version': { value: 'VERSION', help: '2.0, 2.1 or 2.2 (default)' },
  'output-delimiter': { value: 'CHAR', help: 'what separates the fields of written CSV; or "tab"' },
  'no-output-header': { help: 'write CSV with no header line' },
  bom: { help: 'start CSV with a byte-order mark, for Excel' },
  'no-escape-formulas': { help: 'in CSV, leave text that a spreadsheet would run as it is' },
  'if-exists': {
    value: 'MODE',
    help: 'replace (default for a file), error (default for a folder), append, replacePartitions or merge',
  },
  'partition-by': {
    value: 'COLUMN',
    multiple: true,
    help: 'write Hive folders by this column; may be repeated',
  },
  key: { value: 'a,b.c', multiple: true, help: 'what a merge into a Delta table finds the stored rows by' },
  'delete-when': { value: 'EXPR', help: 'in a merge, the rows that delete the stored one' },
  'replace-where': { value: 'EXPR', help: 'replace the stored rows for which this is true' },
  'merge-schema': { help: 'add new fields to the schema of a Delta table' },
  transaction: {
    value: 'APP:N',
    help: 'do nothing if a Delta table has seen this number from this application',
  },
  shard: { value: 'I/N', help: 'convert part I (from 0) of N, to OUTPUT/part-I-of-N' },
  ...EXPLAIN_FLAG,
};

export const convertCommand: Command = {
  usage: 'convert INPUT... -o OUTPUT',
  summary: 'Convert, filter and reshape files',
  groups: [{ title: 'Writing', flags: OUTPUT_FLAGS }, ...STEP_GROUPS, ...INPUT_GROUPS],
  examples: [
    'convert events.jsonl.gz -o events.parquet',
    'convert orders.parquet -o lines.csv --select id,items --explode items --flatten',
    "convert orders.parquet -o - --where 'user.age >= 30' --sort id:desc --limit 5",
    "convert orders.parquet -o some.parquet --sample 10% --map-fields '**.name=sha256(_)'",
  ],

  async run(args, signal) {
    const output = args.text('output');
    if (args.positionals.length === 0) throw new UsageError('expected an INPUT');
    const shard = parseShard(args.text('shard'));
    const input = new Input(args.positionals, args, { signal, shard });

    let scan = withSteps(input.scan, args);
    if (args.has('limit')) scan = scan.limit(args.count('limit') as number);
    if (args.has('explain')) return print(await scan.explain());
    if (output === undefined) throw new UsageError('expected -o OUTPUT');

    const watched = process.stderr.isTTY && !(output === '-' && process.stdout.isTTY);
    const writing = asUsage(
      () =>
        checkWriting(output === '-' ? textOutput() : output, {
          format: args.text<Format>('to') ?? (output === '-' ? 'ndjson' : undefined),
          compression: args.text('compression'),
          rowGroupSize: args.count('row-group-size'),
          bloomFilter: args.has('bloom-filter') ? parsePaths(args.all('bloom-filter')) : undefined,
          lanceVersion: args.text('lance-version'),
          delimiter: parseDelimiter(args.text('output-delimiter')),
          header: !args.has('no-output-header'),
          bom: args.has('bom'),
          escapeFormulas: !args.has('no-escape-formulas'),
          ifExists: args.text('if-exists'),
          key: args.has('key') ? parsePaths(args.all('key')) : undefined,
          deleteWhen: conditionOf(args, 'delete-when'),
          replaceWhere: conditionOf(args, 'replace-where'),
          mergeSchema: args.has('merge-schema'),
          transaction: parseTransaction(args.text('transaction')),
          partitionBy: itemsOf(args.all('partition-by')).map(parseName),
          s3: placeOptions(args).s3,
          part: shard,
          onProgress: watched ? showProgress : undefined,
        }),
      '--to',
    );
    const [result] = await writePlans([{ ...writing, plan: scan.plan }]).finally(clearProgress);
    if (watched) warn(`wrote ${describeProgress(result)}`);
    input.reportSkipped();
  },
};
