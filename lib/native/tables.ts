// Facts that the addon takes from the runtime, so that it agrees with Intl and String on any host.

const DAY = 86_400;

// No zone changed its offset before the first year. From 2101 on, all follow a yearly rule, and
// native/values/time_zone.cc takes later years from the last 28.
const FIRST_SECOND = Date.UTC(1840, 0) / 1000;
const LAST_SECOND = Date.UTC(2129, 0) / 1000;
// No offset has come back in less than six days.
const PROBE_STEP = 5 * DAY;

// Intl also takes Java's abbreviations, among which BST is Bangladesh's time.
const ABBREVIATION = /^(?!CET|EET|EST|GMT|HST|MET|MST|PRC|ROC|ROK|UCT|UTC|WET)[A-Z]{3}$/i;

function offsetFormat(timeZone: string): Intl.DateTimeFormat | undefined {
  if (ABBREVIATION.test(timeZone)) return undefined;
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset', minute: 'numeric' });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Pairs of a second since 1970 and the offset from then on. Empty if the zone is unknown. */
function zoneOffsets(zone: string): number[] {
  const format = offsetFormat(zone);
  if (!format) return [];
  // The text also has the minute, which two probes share if their offsets are the same.
  const textAt = (second: number) => format.format(second * 1000);
  const offsetAt = (second: number) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT(?:(.)(\d\d):(\d\d)(?::(\d\d))?)?/.exec(textAt(second)) ?? [];
    return (sign === '+' ? 1 : -1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  };
  let offset = offsetAt(FIRST_SECOND);
  const pairs = [FIRST_SECOND, offset];
  if (/^(UTC$|Etc\/)/.test(format.resolvedOptions().timeZone)) return pairs;
  for (let known = FIRST_SECOND, text = textAt(known); known < LAST_SECOND; ) {
    let next = known + PROBE_STEP;
    if (textAt(next) !== text) {
      while (next - known > 1) {
        const middle = Math.floor((known + next) / 2);
        if (offsetAt(middle) === offset) known = middle;
        else next = middle;
      }
      [offset, text] = [offsetAt(next), textAt(next)];
      pairs.push(next, offset);
    }
    known = next;
  }
  return pairs;
}

/** The characters that have a Unicode property of case. Only planes 0, 1 and the start of 14 hold any. */
function charactersWith(property: string): string[] {
  const units = new Uint16Array(0x10000 + 2 * 0x11000);
  let count = 0;
  for (let unit = 0; unit < 0x10000; unit++) units[count++] = unit >= 0xd800 && unit < 0xe000 ? 0 : unit;
  for (let above = 0; above < 0xd1000; above = above === 0xffff ? 0xd0000 : above + 1) {
    units[count++] = 0xd800 + (above >> 10);
    units[count++] = 0xdc00 + (above & 0x3ff);
  }
  const all = Buffer.from(units.buffer).toString('utf16le');
  return all.match(new RegExp(`\\p{${property}}`, 'gu')) ?? [];
}

const codePoint = (character: string) => character.codePointAt(0) ?? 0;

/** For each character that changes: its code point, a count, and that many bytes of UTF-8. */
function caseMapping(toCase: string): number[] {
  return charactersWith('Cased').flatMap((character) => {
    const mapped = toCase === 'upper' ? character.toUpperCase() : character.toLowerCase();
    const bytes = Buffer.from(mapped);
    return mapped === character ? [] : [codePoint(character), bytes.length, ...bytes];
  });
}

const TABLES: Record<string, (argument: string) => number[]> = {
  'time zone': zoneOffsets,
  'case mapping': caseMapping,
  /** Code points, in order. */
  'character property': (property) => charactersWith(property).map(codePoint),
};

export const makeTable = (name: string, argument: string): Float64Array =>
  Float64Array.from(TABLES[name](argument));
