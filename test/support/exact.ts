// An exact model of leaf values, in BigInt. A value is one of:
//   { ratio: [top, bottom] }   a number          { special }   NaN or an infinity
//   { instant }, { time }, { span }   nanoseconds    { truth }, { uuid }, { text }

export const DAY = 86_400_000_000_000n;
const NANOS = { s: 1_000_000_000n, ms: 1_000_000n, us: 1000n, ns: 1n };
export const nanosPer = ({ kind, unit = 'ms' }) => (kind === 'date32' ? DAY : NANOS[unit]);

const abs = (n) => (n < 0n ? -n : n);
const floorDivide = (a, b) => (a < 0n ? a - b + 1n : a) / b;
const scaled = (top, base, power) =>
  power < 0 ? [top, base ** BigInt(-power)] : [top * base ** BigInt(power), 1n];

export function ratioOfText(text) {
  const [, whole, fraction = '', exponent = 0] = /^([+-]?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/.exec(text) ?? [];
  return whole && scaled(BigInt(whole + fraction), 10n, Number(exponent) - fraction.length);
}

export function ratioOfFloat(float) {
  let [whole, power] = [float, 0];
  for (; !Number.isInteger(whole); power--) whole *= 2;
  return scaled(BigInt(whole), 2n, power);
}

// The bits of a significand, the least exponent of its last bit, and the first power that is too large.
const FLOATS = { float16: [11, -24, 16], float32: [24, -149, 128], float64: [53, -1074, 1024] };

/** Rounds once, with ties to even. Undefined past the range. */
export function nearestFloat([top, bottom], kind) {
  const [bits, least, limit] = FLOATS[kind];
  for (
    let power = Math.max(abs(top).toString(2).length - bottom.toString(2).length - bits, least);
    ;
    power++
  ) {
    const [a, b] = power < 0 ? [abs(top) << BigInt(-power), bottom] : [abs(top), bottom << BigInt(power)];
    let whole = a / b;
    if (whole >> BigInt(bits)) continue;
    const twice = 2n * (a % b);
    if (twice > b || (twice === b && whole % 2n)) whole++;
    if (whole > 0n && whole.toString(2).length + power > limit) return undefined;
    return (top < 0n ? -1 : 1) * Number(whole) * 2 ** power;
  }
}

/** As JavaScript spells it, with the fewest digits that give a float of that kind back. */
export function shortest(float, kind) {
  for (let digits = 1; kind === 'float32'; digits++) {
    const text = String(Number(float.toPrecision(digits)));
    if (nearestFloat(ratioOfText(text), kind) === float) return text;
  }
  return String(float);
}

export function decimalText(unscaled, scale) {
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(abs(unscaled)).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Date knows only some of the years, but the calendar repeats every 400. */
export function isoText(nanos, digits) {
  const cycles = floorDivide(nanos, 146_097n * DAY);
  const rest = nanos - cycles * 146_097n * DAY;
  const text = new Date(Number(rest / 1_000_000n)).toISOString();
  const year = BigInt(text.slice(0, 4)) + 400n * cycles;
  const sign = year < 0n ? '-' : year > 9999n ? '+' : '';
  const fraction = `.${String(rest % NANOS.s).padStart(9, '0')}`.slice(0, digits && digits + 1);
  return sign + String(abs(year)).padStart(sign ? 6 : 4, '0') + text.slice(4, 19) + fraction;
}

export function rangeOf(type) {
  if (type.kind === 'time') return [0n, DAY / nanosPer(type) - 1n];
  const bits = BigInt(/\d+$/.exec(type.kind)?.[0] ?? 64);
  return type.kind.startsWith('uint')
    ? [0n, 2n ** bits - 1n]
    : [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n];
}

function asCount([top, bottom], type) {
  const [least, most] = rangeOf(type);
  const count = top / bottom;
  const isWholeDay = type.kind !== 'date64' || (count * NANOS.ms) % DAY === 0n;
  return top % bottom === 0n && count >= least && count <= most && isWholeDay ? count : undefined;
}

export const TIME_KEYS = {
  date32: 'instant',
  date64: 'instant',
  timestamp: 'instant',
  time: 'time',
  duration: 'span',
};

/** The value under `type`, as a bigint for any count and else in its JS form. Undefined if it does not fit. */
export function convert(value, type) {
  const { kind, precision, scale } = type;
  if (type.extension === 'uuid') return value.uuid;
  if (kind === 'bool') {
    const bit = value.ratio && asCount(value.ratio, { kind: 'uint8' });
    return value.truth ?? (bit === 0n || bit === 1n ? bit === 1n : undefined);
  }
  const nanos = value[TIME_KEYS[kind]];
  if (nanos !== undefined) return asCount([nanos, nanosPer(type)], type);
  if (kind in FLOATS) return value.special ?? (value.ratio && nearestFloat(value.ratio, kind));
  if (!value.ratio) return undefined;
  if (kind !== 'decimal') return asCount(value.ratio, type);
  const [times, over] = scaled(1n, 10n, scale);
  const [top, bottom] = [value.ratio[0] * times, value.ratio[1] * over];
  const fits = top % bottom === 0n && abs(top / bottom) < 10n ** BigInt(precision);
  return fits ? decimalText(top / bottom, scale) : undefined;
}
