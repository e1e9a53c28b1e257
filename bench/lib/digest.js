// A checksum of rows that by default ignores their order, and ignores how each library spells dates, maps and int64.

const NULL = 0x9e3779b9;
const float = new Float64Array(1);
const words = new Int32Array(float.buffer);

function mix(hash, word) {
  const product = Math.imul(hash ^ word, 0x85ebca6b);
  return product ^ (product >>> 15);
}

function hashNumber(value) {
  float[0] = value;
  return mix(mix(1, words[0]), words[1]);
}

function hashText(text) {
  let hash = 2;
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return hash;
}

function hashMap(map) {
  let sum = 3;
  for (const entry of Symbol.iterator in map ? map : Object.entries(map)) {
    const [key, value] = Array.isArray(entry) ? entry : [entry.key, entry.value];
    // Inferred as a struct, a map has a null for each key that it lacks.
    if (value != null) sum = (sum + mix(mix(4, hashText(key)), hashText(String(value)))) | 0;
  }
  return sum;
}

function presentHasher(type) {
  const kind = type.kind ?? type;
  const children = type.fields?.map((field) => hasher(field.type));
  if (kind === 'struct') {
    const names = type.fields.map(({ name }) => name);
    return (value) => {
      let hash = 5;
      for (let i = 0; i < names.length; i++) hash = mix(hash, children[i](value[names[i]]));
      return hash;
    };
  }
  // A bag is a list whose order does not count.
  if (kind === 'list' || kind === 'bag') {
    return (items) => {
      let hash = 6;
      for (const item of items)
        hash = kind === 'list' ? mix(hash, children[0](item)) : (hash + children[0](item)) | 0;
      return hash;
    };
  }
  if (kind === 'map') return hashMap;
  if (kind === 'timestamp' || kind === 'date32') {
    // DuckDB writes a zone as +00.
    return (value) => hashNumber(+new Date(typeof value === 'string' ? value.replace(/\+00$/, 'Z') : value));
  }
  if (kind === 'utf8') return (value) => hashText(String(value));
  return (value) => hashNumber(Number(value));
}

function hasher(type) {
  // Polars gives -0 for an empty sum.
  if (type === 'cents') return (value) => hashNumber(Math.round(Number(value) * 100) || 0);
  // Some peers round decimal products and means.
  if (type === 'rounded') return (value) => hashText(Number(value).toPrecision(5));
  if (type === 'exact')
    return (value) => hashText(typeof value === 'string' ? value : Number(value).toPrecision(12));
  const present = presentHasher(type);
  return (value) => (value == null ? NULL : present(value));
}

export class Digest {
  #hash;
  #sortedBy;
  #isOrdered;
  #lastKey = -Infinity;
  #unsorted = 0;
  #count = 0;
  #sum = 0;

  /** `fields` are those of a schema's JSON form. With the path `sortedBy`, its values must rise, nulls last. */
  constructor(fields, sortedBy, isOrdered) {
    this.#isOrdered = isOrdered;
    this.#hash = hasher({ kind: 'struct', fields });
    this.#sortedBy = sortedBy?.split('.');
  }

  add(row) {
    this.#sum = ((this.#isOrdered ? mix(this.#sum, 7) : this.#sum) + this.#hash(row)) >>> 0;
    this.#count++;
    if (!this.#sortedBy) return;
    const key = this.#sortedBy.reduce((value, name) => value?.[name], row) ?? null;
    if (key !== null && (this.#lastKey === null || key < this.#lastKey)) this.#unsorted++;
    this.#lastKey = key;
  }

  toString() {
    return `${this.#count} rows, checksum ${this.#sum}${this.#unsorted ? `, ${this.#unsorted} out of order` : ''}`;
  }
}
