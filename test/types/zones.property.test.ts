// Time zones against Intl, from 1900 to 2400.

import { array, col, Table, types } from 'nested-arrow';
import { expect, test } from 'vitest';
import { seededIntegers } from '../../examples/orders.js';
import { runs } from '../support/generate.js';

const { numRuns, seed } = runs(8);
const below = seededIntegers(seed);
const [HOUR, DAY] = [3600, 86_400];
const [FIRST, LAST] = [Date.UTC(1900, 0) / 1000, Date.UTC(2401, 0) / 1000];

const ALL = Intl.supportedValuesOf('timeZone');
// These skip midnight or a whole day, shift by half an hour, go back in summer, or change within a week.
const ODD = [
  'America/Sao_Paulo',
  'Pacific/Apia',
  'Australia/Lord_Howe',
  'Europe/Dublin',
  'Africa/Casablanca',
  'Asia/Gaza',
  'America/Havana',
];
const ZONES = ['America/New_York', ...ODD, ...Array.from({ length: numRuns }, () => ALL[below(ALL.length)])];

function clockOf(timeZone) {
  const format = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
  const shown = (second) => format.format(second * 1000);
  return { shown, offset: (second) => Date.parse(`${shown(second)}Z`) / 1000 - second };
}

/** Random seconds, and those around the change of offset that follows each within half a year. */
function secondsIn({ offset }) {
  return Array.from({ length: 300 }, () => {
    const start = FIRST + below((LAST - FIRST) / DAY) * DAY + below(DAY);
    let [before, after] = [start, start + 180 * DAY];
    if (offset(before) === offset(after)) return [start];
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (offset(middle) === offset(start)) before = middle;
      else after = middle;
    }
    return [start, before, after, after + HOUR / 2, after + 12 * HOUR];
  }).flat();
}

test.each(ZONES)('%s', (zone) => {
  const clock = clockOf(zone);
  const seconds = secondsIn(clock);
  const type = types.timestamp('s', zone);
  const at = col('at');
  const shown = at.format('%F %T');
  const rows = Table.fromColumns({ at: array(seconds, type) })
    .withColumns({
      shown,
      year: at.year(),
      day: at.day(),
      hour: at.hour(),
      parsed: shown.parseTime('%F %T', type),
      start: at.truncate('day'),
      date: at.truncate('day').cast(types.date32()),
    })
    .toRows();

  for (const [i, row] of rows.entries()) {
    const text = clock.shown(seconds[i]);
    const [year, , day, hour] = text.split(/\D/).map(Number);
    expect(row, `${seconds[i]}`).toMatchObject({
      shown: text,
      year,
      day,
      hour,
      date: new Date(text.slice(0, 10)),
    });
    // Of a time that comes twice, the first.
    const parsed = row.parsed.getTime() / 1000;
    const earlier = seconds[i] + clock.offset(seconds[i]) - clock.offset(seconds[i] - DAY);
    expect(parsed).toBe(clock.shown(earlier) === text ? earlier : seconds[i]);
    const start = row.start.getTime() / 1000;
    const days = [start - 1, start].map((second) => clock.shown(second).startsWith(text.slice(0, 10)));
    expect(days, text).toEqual([false, true]);
  }
});
