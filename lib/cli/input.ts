// The flags that every command has for reading.

import { readFileSync } from 'node:fs';
import type { CsvOptions } from '../query/csv-options.js';
import type { ReadOptions } from '../query/read-options.js';
import { type Scan, scan } from '../query/scan.js';
import { type Row, Schema } from '../types/schema.js';
import { type Arguments, asUsage, type Flag, type FlagGroup, UsageError, wholeNumber } from './command.js';
import { warn } from './output.js';
import { parsePath } from './paths.js';
import { PLACE_FLAGS, placeOptions } from './places.js';
import { parseTypes } from './stated-types.js';

const BAD_LINES_SHOWN = 5;

export const INPUT_FLAGS: Record<string, Flag> = {
  from: { value: 'FORMAT', help: 'the input format, if it cannot be told from the content' },
  schema: { value: 'FILE', help: 'read with this schema, as "schema --json" prints it' },
  types: {
    value: 'PATH=TYPE,...',
    multiple: true,
    help: 'state some types and infer the rest: "items.price=decimal(10,2)"',
  },
  'record-path': { value: 'PATH', help: 'the JSON array that holds the records, such as data' },
  'infer-dates': { help: 'read JSON text in ISO 8601 as dates and timestamps' },
  'unknown-fields': {
    value: 'MODE',
    help: 'fields that the schema lacks: error (default for JSON) or ignore',
  },
  'on-type-conflict': {
    value: 'MODE',
    help: 'JSON fields of mixed types: error (default), string to keep JSON text, or variant',
  },
  'skip-bad-lines': { help: 'skip broken JSON or CSV records, and report how many' },
  'map-threshold': { value: 'N', help: 'a JSON object with more distinct keys becomes a map (default 1000)' },
  encoding: { value: 'NAME', help: 'the code page of text that is not Unicode, such as windows-1252' },
  delimiter: { value: 'CHAR', help: 'what separates CSV fields, if not found from the content; or "tab"' },
  quote: { value: 'CHAR', help: 'what is around a quoted CSV field, or "none" if quotes are ordinary text' },
  escape: { value: 'CHAR', help: 'what stands before a quote inside a quoted CSV field' },
  comment: { value: 'TEXT', help: 'skip the lines of CSV that start with this, or "none" for no line' },
  'pad-rows': { help: 'fill CSV lines that have too few fields with nulls' },
  header: { help: 'the first line of CSV names the columns, whatever it looks like' },
  'no-header': { help: 'CSV has no header line' },
  names: { value: 'NAME,...', multiple: true, help: 'the columns of CSV that has no header line' },
  'skip-rows': { value: 'N', help: 'pass over this many lines at the start of CSV' },
  'null-values': { value: 'TEXT,...', multiple: true, help: 'what stands for null in CSV, such as NA' },
  'decimal-mark': { value: 'MARK', help: 'in the numbers of CSV: . or ,' },
  'date-format': { value: 'PATTERN', help: 'how CSV writes dates that are not ISO 8601, such as %d/%m/%Y' },
  'keep-totals': { help: 'a last line of totals in CSV is a row like the others' },
  'keep-apostrophes': { help: 'CSV text keeps the apostrophe before a formula' },
  'file-column': { value: 'NAME', help: "add a column with the path of each row's file" },
  'partition-types': { value: 'MODE', help: 'Hive values: text (default), or infer integers and dates' },
  'table-version': { value: 'N', help: 'read this version of a Delta table' },
  'as-of': { value: 'TIME', help: 'read a Delta table as it was then, such as 2026-01-31T12:00:00Z' },
  'int96-unit': { value: 'UNIT', help: 'read Parquet INT96 timestamps as us or ns' },
  ...PLACE_FLAGS,
  'batch-size': { value: 'N', help: 'the most rows in one batch' },
  'memory-map': { help: 'map local files into memory instead of reading them' },
  limits: {
    value: 'NAME=N,...',
    multiple: true,
    help: 'set maxDepth, maxFields, maxRecordBytes or maxAllocationBytes',
  },
};

export const INPUT_GROUPS: FlagGroup[] = [{ title: 'Reading', flags: INPUT_FLAGS }];

function readSchema(path: string): Schema {
  const bytes = readFileSync(path);
  // PowerShell redirects to UTF-16, with a byte-order mark.
  const encoding = bytes[0] === 0xfe ? 'utf-16be' : bytes[0] === 0xff ? 'utf-16le' : 'utf-8';
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return Schema.fromJSON(JSON.parse(text));
  } catch (error) {
    throw new Error(`cannot read the schema ${path}: ${(error as Error).message}`);
  }
}

export const parseDelimiter = (text: string | undefined): string | undefined =>
  text === 'tab' || text === '\\t' ? '\t' : text;

function csvOptions(args: Arguments): CsvOptions {
  const unlessNone = (flag: string) => args.text(flag) !== 'none' && args.text(flag);
  const headers = { header: true, 'no-header': false, names: args.list('names') };
  const given = Object.entries(headers).filter(([flag]) => args.has(flag));
  if (args.has('header') && given.length > 1)
    throw new UsageError(
      `--header contradicts --${given[1][0]}; to replace a header, add --skip-rows 1 to --names`,
    );
  return {
    delimiter: parseDelimiter(args.text('delimiter')),
    quote: unlessNone('quote'),
    escape: args.text('escape'),
    comment: unlessNone('comment'),
    padRows: args.has('pad-rows'),
    header: given.at(-1)?.[1],
    skipRows: args.count('skip-rows'),
    nullValues: args.list('null-values'),
    decimalMark: args.text('decimal-mark'),
    dateFormat: args.text('date-format'),
    keepTotals: args.has('keep-totals'),
    keepApostrophes: args.has('keep-apostrophes'),
  };
}

export class Input {
  readonly scan: Scan;
  #skipped = 0;

  constructor(paths: string[], args: Arguments, options: ReadOptions<Row>) {
    if (paths.length > 1 && paths.includes('-'))
      throw new UsageError('standard input cannot be one of several inputs');
    const schemaPath = args.text('schema');
    const limits = args.list('limits').map((limit) => {
      const [name, value = ''] = limit.split('=');
      return [name, wholeNumber(name, value)];
    });
    const all: ReadOptions<Row> = {
      ...options,
      ...csvOptions(args),
      ...placeOptions(args),
      format: args.text('from'),
      schema: schemaPath === undefined ? undefined : readSchema(schemaPath),
      types: parseTypes(args.all('types')),
      recordPath: args.has('record-path') ? parsePath(args.text('record-path') as string) : undefined,
      inferDates: args.has('infer-dates'),
      unknownFields: args.text('unknown-fields'),
      onTypeConflict: args.text('on-type-conflict'),
      mapThreshold: args.count('map-threshold'),
      encoding: args.text('encoding'),
      fileColumn: args.text('file-column'),
      partitionTypes: args.text('partition-types'),
      version: args.count('table-version'),
      asOf: args.text('as-of'),
      int96Unit: args.text('int96-unit'),
      batchSize: args.count('batch-size'),
      memoryMap: args.has('memory-map'),
      limits: Object.fromEntries(limits),
      memoryLimit: args.size('memory-limit'),
      tempDir: args.text('temp-dir'),
      onBadLine: args.has('skip-bad-lines')
        ? ({ file, line, reason }) =>
            ++this.#skipped <= BAD_LINES_SHOWN && warn(`${file}, line ${line}: ${reason}`)
        : undefined,
    };
    this.scan = asUsage(() => scan(paths[0] === '-' ? process.stdin : paths, all), '--from');
  }

  reportSkipped(): void {
    if (this.#skipped > 0) warn(`skipped ${this.#skipped} bad ${this.#skipped === 1 ? 'line' : 'lines'}`);
  }
}
