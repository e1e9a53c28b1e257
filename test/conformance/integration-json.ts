// Reads Arrow's integration JSON in plain JS, to values in the form { map: 'entries', timestamp: 'bigint' }.
// A struct is a list of [name, value] pairs, since its names may repeat.

import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const fromHex = (text) => new Uint8Array(Buffer.from(text, 'hex'));

function decimalText(unscaled, scale) {
  const digits = unscaled.replace('-', '').padStart(scale + 1, '0');
  const point = scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits;
  return (unscaled.startsWith('-') ? '-' : '') + point;
}

function viewAt({ VIEWS, VARIADIC_DATA_BUFFERS }, i, text) {
  const { SIZE, INLINED, BUFFER_INDEX, OFFSET } = VIEWS[i];
  if (INLINED !== undefined) return text ? INLINED : fromHex(INLINED);
  const bytes = fromHex(VARIADIC_DATA_BUFFERS[BUFFER_INDEX]).slice(OFFSET, OFFSET + SIZE);
  return text ? Buffer.from(bytes).toString() : bytes;
}

function leafAt(type, column, i) {
  if (type.name.endsWith('view')) return viewAt(column, i, type.name === 'utf8view');
  const value = column.DATA[i];
  if (type.name.endsWith('binary')) return fromHex(value);
  if (type.bitWidth === 64 && type.name !== 'decimal') return BigInt(value);
  if (['date', 'timestamp', 'duration'].includes(type.name)) return BigInt(value);
  if (type.name === 'decimal') return decimalText(value, type.scale);
  if (type.name === 'bool') return Boolean(value);
  if (type.precision === 'SINGLE') return Math.fround(value);
  if (type.unit === 'YEAR_MONTH') return { months: value };
  return type.unit === 'MONTH_DAY_NANO' ? { ...value, nanoseconds: BigInt(value.nanoseconds) } : value;
}

function valueAt(field, column, i, dictionaries) {
  const { type, dictionary, children } = field;
  if (type.name === 'null' || column.VALIDITY?.[i] === 0) return null;
  if (dictionary) {
    const [entries] = dictionaries.find(({ id }) => id === dictionary.id).data.columns;
    return valueAt({ type, children }, entries, Number(column.DATA[i]), dictionaries);
  }
  if (field.metadata?.some(({ value }) => value === 'arrow.uuid'))
    return column.DATA[i].toLowerCase().replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  const child = (n, at) => valueAt(children[n], column.children[n], Number(at), dictionaries);
  const items = (start, length) =>
    Array.from({ length: Number(length) }, (_, n) => child(0, Number(start) + n));
  const spanned = () => items(column.OFFSET[i], column.OFFSET[i + 1] - column.OFFSET[i]);
  switch (type.name) {
    case 'struct':
      return children.map(({ name }, n) => [name, child(n, i)]);
    case 'list':
    case 'largelist':
      return spanned();
    case 'map':
      return spanned().map(([[, key], [, value]]) => [key, value]);
    case 'listview':
    case 'largelistview':
      return items(column.OFFSET[i], column.SIZE[i]);
    case 'fixedsizelist':
      return items(i * type.listSize, type.listSize);
    case 'union':
      return child(type.typeIds.indexOf(column.TYPE_ID[i]), column.OFFSET?.[i] ?? i);
    case 'runendencoded':
      return child(
        1,
        column.children[0].DATA.findIndex((end) => Number(end) > i),
      );
    default:
      return leafAt(type, column, i);
  }
}

/** `{ schema, columns }`, with the values of all batches in each column. */
export function readIntegrationJson(path) {
  const text = gunzipSync(readFileSync(path)).toString();
  const exact = text.replace(/("nanoseconds":\s*)(-?\d+)/g, '$1"$2"');
  const { schema, batches, dictionaries } = JSON.parse(exact);
  const columns = schema.fields.map((field, n) =>
    batches.flatMap(({ count, columns }) =>
      Array.from({ length: count }, (_, i) => valueAt(field, columns[n], i, dictionaries)),
    ),
  );
  return { schema, columns };
}
