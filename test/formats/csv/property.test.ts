// A random table is saved in a random way. Reading it gives that table or an error, and never other rows.

import fc from 'fast-check';
import { scan } from 'nested-arrow';
import { expect, test } from 'vitest';
import { seededIntegers } from '../../../examples/orders.js';
import { runs } from '../../support/generate.js';
import { PLAIN, pieces } from '../json/support.js';
import { withWarnings } from './support.js';

const NAMES = ['id', 'name', 'Unit price', 'day', 'town', 'note', 'is_new', 'Größe'];
const WORDS = ['ann', 'Oslo', 'Zoë', '東京', 'red wine', "it's", 'Total'];
const AWKWARD = [',', ';', '|', '\t', '"', '\n', ', ', ' #', '\\', '5" pipe'];
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const TITLES = ['Report', 'Sales of March', 'Sales, March', 'As of 2024-01-31', 'Source: the till; shop 4'];
const COMMENTS = ['# made by hand', '# logger, version 2', '#', '## a;b|c', '# it said "stop'];

function generate(seed) {
  const below = seededIntegers(seed);
  const pick = (choices) => choices[below(choices.length)];
  const some = (most, make) => Array.from({ length: below(most + 1) }, make);
  const delimiter = pick([',', ';', '\t', '|']);
  const [mark, group] = pick([
    ['.', ''],
    ['.', ','],
    ...(delimiter === ';'
      ? [
          [',', ''],
          [',', '.'],
          [',', '\u00a0'],
        ]
      : []),
  ]);
  const spellDay = pick([
    (y, m, d) => new Date(Date.UTC(y, m - 1, d)).toISOString().slice(0, 10),
    (y, m, d) => `${d}/${m}/${y}`,
    (y, m, d) => `${m}/${d}/${y}`,
    (y, m, d) => `${MONTHS[m - 1]} ${d}, ${y}`,
  ]);

  // Each gives a value and its text. The last row has no null, and a date that fits one order.
  const kinds = {
    integer() {
      const value = pick([below(10), 1990 + below(30), below(1e6) - 1000]);
      return [value, String(value)];
    },
    amount() {
      const text = ((below(2) ? below(1e8) : below(1e4)) / 100).toFixed(2);
      return [Number(text), text.replace('.', mark).replace(/\B(?=(\d{3})+\D)/g, group)];
    },
    day(isLast) {
      const [y, m, d] = [1990 + below(50), 1 + below(12), isLast ? 13 + below(15) : 1 + below(28)];
      return [new Date(Date.UTC(y, m - 1, d)), spellDay(y, m, d)];
    },
    flag: () =>
      pick([
        [true, 'TRUE'],
        [false, 'false'],
      ]),
    text() {
      const text = pick(WORDS) + some(below(2) * 2, () => pick(AWKWARD) + pick(WORDS)).join('');
      return [text, text];
    },
  };
  const start = below(NAMES.length);
  const names = Array.from({ length: 2 + below(4) }, (_, i) => NAMES[(start + i) % NAMES.length]);
  const makers = names.map(() => pick(Object.values(kinds)));
  const count = pick([1, 2, 3, 10, 30, 250]);
  const cells = Array.from({ length: count }, (_, row) => {
    const isLast = row === count - 1;
    return makers.map((make, i) => (i > 0 && !isLast && !below(8) ? [null, ''] : make(isLast)));
  });

  const quoting = pick(['minimal', 'minimal', 'all', 'backslash']);
  const escaped = (text) =>
    quoting === 'backslash' ? text.replace(/["\\]/g, '\\$&') : text.replaceAll('"', '""');
  // Without a quote to show it, nothing tells that a file's backslashes are doubled.
  const isTelling = quoting !== 'backslash' || cells.flat().some(([, text]) => text.includes('"'));
  const field = (text) =>
    text && (quoting === 'all' || text.includes(delimiter) || /["\n]/.test(text))
      ? `"${escaped(text)}"`
      : text;
  const trailer = pick(['', '', delimiter]);
  const line = (texts) => texts.map(field).join(delimiter) + trailer;
  const title = () => (below(2) ? line(names.map((_, i) => (i ? '' : pick(TITLES)))) : field(pick(TITLES)));
  const above = pick([() => [], () => some(3, title), () => some(3, () => pick(COMMENTS))])();
  const gap = above.length > 0 ? some(1, () => pick(['', line(names.map(() => ''))])) : [];
  const hasHeader =
    above.length > 0 || count === 1 || below(4) > 0 || makers.every((make) => make === kinds.text);
  const lines = [
    ...above,
    ...gap,
    ...(hasHeader ? [line(names)] : []),
    ...cells.map((row) => line(row.map(([, text]) => text))),
  ];
  const end = pick(['\n', '\r\n']);
  const keys = hasHeader ? names : names.map((_, i) => `column${i + 1}`);
  return {
    text: pick(['', '\ufeff']) + lines.join(end) + pick(['', end]),
    options: { format: 'csv' as const, escape: isTelling ? undefined : '\\' },
    rows: cells.map((row) => Object.fromEntries(row.map(([value], i) => [keys[i], value]))),
    skipped: above.length,
  };
}

test('a table saved with any dialect, title and comments is read as it was, or refused', async () => {
  const outcomes = { read: 0, refused: 0 };
  await fc.assert(
    fc.asyncProperty(fc.noShrink(fc.integer({ min: 1, max: 2 ** 30 })), async (seed) => {
      const { text, options, rows, skipped } = generate(seed);
      const attempt = (source, more = {}) =>
        scan(source, { ...options, ...more })
          .toRows(PLAIN)
          .catch((error) => error);
      const [found, warnings] = await withWarnings(() => attempt(Buffer.from(text)));
      if (found instanceof Error) {
        outcomes.refused++;
        expect(found.message, text).toMatch(/skipRows|(header|delimiter|quote|escape|comment) option/);
        return;
      }
      outcomes.read++;
      expect(found, text).toEqual(rows);
      expect(
        warnings.some((warning) => warning.includes('skipped line')),
        text,
      ).toBe(skipped > 0);
      expect(await attempt(pieces(text, 61)), text).toEqual(rows);
      const schema = await scan(Buffer.from(text), options).schema();
      expect(await attempt(Buffer.from(text), { schema }), text).toEqual(rows);
    }),
    runs(400),
  );
  expect(outcomes.refused).toBeLessThan(outcomes.read / 5);
});
