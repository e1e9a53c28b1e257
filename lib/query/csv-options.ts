import * as check from '../base/arguments.js';

export interface CsvOptions {
  /** For CSV: the character between fields. A comma, semicolon, tab or bar is found from the content. */
  delimiter?: string;
  /** For CSV: the character around a quoted field, or `false` if quotes are ordinary text. */
  quote?: string | false;
  /** For CSV: what stands before a quote inside a quoted field. A second quote or a backslash is found from the content. */
  escape?: string;
  /** For CSV: what starts a line that is to be skipped, such as `'#'`, or `false` if no line is a comment. */
  comment?: string | false;
  /** For CSV: fills a line that has too few fields with nulls. */
  padRows?: boolean;
  /** For CSV: whether the first line names the columns, or their names if it does not. */
  header?: boolean | readonly string[];
  /** For CSV: how many lines to pass over at the start. A title is found from the content. */
  skipRows?: number;
  /** For CSV: what stands for null besides an empty field, such as `['NA']`. */
  nullValues?: readonly string[];
  /** For CSV: by default a point, and beside semicolons either. */
  decimalMark?: '.' | ',';
  /** For CSV: how dates that are not ISO 8601 are written, such as `'%d/%m/%Y'`. */
  dateFormat?: string;
  /** For CSV: a last line of totals is a row like the others. */
  keepTotals?: boolean;
  /** For CSV: text keeps the apostrophe that `escapeFormulas` puts before a formula. */
  keepApostrophes?: boolean;
}

export interface CsvWriteOptions {
  /** For CSV: the character between fields; a comma by default, and a tab if the name ends in `.tsv`. */
  delimiter?: string;
  /** For CSV: whether a first line names the columns; true by default. */
  header?: boolean;
  /** For CSV: starts the file with a byte-order mark, by which Excel knows UTF-8. */
  bom?: boolean;
  /** For CSV: whether text that a spreadsheet would run is neutralised; true by default. */
  escapeFormulas?: boolean;
}

export const CSV_OPTIONS = [
  ...(['delimiter', 'quote', 'escape', 'comment', 'padRows', 'header', 'skipRows'] as const),
  ...(['nullValues', 'decimalMark', 'dateFormat', 'keepTotals', 'keepApostrophes'] as const),
];

export const CSV_WRITE_OPTIONS = ['delimiter', 'header', 'bom', 'escapeFormulas'] as const;

function checkDelimiter(value: unknown): string {
  if (typeof value === 'string' && /^[^"\r\n\0\x80-\uffff]$/.test(value)) return value;
  throw check.wrongArgument('delimiter', 'one ASCII character other than a quote or line break', value);
}

const IN_BARE_VALUES = /[a-z\d.+-]/i;

/** Text is quoted, but numbers and booleans are not, so none of their characters will do. */
function checkWrittenDelimiter(value: unknown): string {
  if (!IN_BARE_VALUES.test(checkDelimiter(value))) return value as string;
  throw check.wrongArgument('delimiter', 'a character that is no letter, digit, point or sign', value);
}

function checkPunctuation(name: string, value: unknown, otherwise = ''): string {
  if (typeof value === 'string' && /^[!-~]$/.test(value) && !IN_BARE_VALUES.test(value)) return value;
  throw check.wrongArgument(name, `one ASCII punctuation mark that is no point or sign${otherwise}`, value);
}

function checkComment(value: unknown): string {
  if (typeof value === 'string' && /^[^\s\0][^\r\n\0]*$/.test(value)) return value;
  throw check.wrongArgument('comment', "the start of a line, such as '#', or false", value);
}

/** In the native form, in which empty text says that the file has no such thing. */
function checkSyntax(given: CsvOptions) {
  const delimiter = check.optional(given.delimiter, checkDelimiter);
  const quote = check.optional(given.quote, (mark) =>
    mark === false ? '' : checkPunctuation('quote', mark, ', or false'),
  );
  const escaping = check.optional(given.escape, (mark) => checkPunctuation('escape', mark));
  const comment = check.optional(given.comment, (start) => (start === false ? '' : checkComment(start)));
  if (quote === '' && escaping) throw new TypeError('escape works inside quotes, so it needs a quote');
  if (delimiter && [quote, escaping, comment?.[0]].includes(delimiter))
    throw new TypeError('the delimiter must differ from quote, escape and comment');
  if (comment && comment[0] === (quote ?? '"')) throw new TypeError('a comment cannot start with the quote');
  return { delimiter, quote, escape: escaping === (quote ?? '"') ? '' : escaping, comment };
}

function checkTexts(name: string, value: unknown): string[] {
  return Array.from(check.list(name, value as unknown[]), (item) => check.text(`an item of ${name}`, item));
}

function checkHeader(value: unknown): boolean | string[] {
  if (typeof value === 'boolean') return value;
  if (Array.isArray(value) && value.length > 0) return checkTexts('header', value);
  throw check.wrongArgument('header', 'a boolean or a list of names', value);
}

function checkDateFormat(value: unknown): string {
  if (check.text('dateFormat', value).includes('%')) return value as string;
  throw check.wrongArgument('dateFormat', "a pattern such as '%d/%m/%Y'", value);
}

export function checkCsvOptions(given: CsvOptions): CsvOptions {
  return {
    ...checkSyntax(given),
    padRows: check.flag('padRows', given.padRows ?? false),
    header: check.optional(given.header, checkHeader),
    skipRows: check.optional(given.skipRows, (lines) => check.integer('skipRows', lines)),
    nullValues: check.optional(given.nullValues, (values) => checkTexts('nullValues', values)),
    decimalMark: check.optional(given.decimalMark, (mark) => check.oneOf('decimalMark', mark, ['.', ','])),
    dateFormat: check.optional(given.dateFormat, checkDateFormat),
    keepTotals: check.flag('keepTotals', given.keepTotals ?? false),
    keepApostrophes: check.flag('keepApostrophes', given.keepApostrophes ?? false),
  };
}

export function checkCsvWriteOptions(given: CsvWriteOptions, impliedDelimiter?: string): CsvWriteOptions {
  return {
    delimiter: check.optional(given.delimiter ?? impliedDelimiter, checkWrittenDelimiter),
    header: check.flag('header', given.header ?? true),
    bom: check.flag('bom', given.bom ?? false),
    escapeFormulas: check.flag('escapeFormulas', given.escapeFormulas ?? true),
  };
}
