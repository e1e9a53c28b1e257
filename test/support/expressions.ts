// Random steps with expressions, on random nested data in awkward layouts, each beside a model of it
// on plain JS rows. The model computes one value at a time, and only where a reader would see it.

import { coalesce, col, list, lit, RecordBatch, struct, Table, types, when } from 'nested-arrow';
import { seededIntegers } from '../../examples/orders.js';
import { FORMS, sample } from './generate.js';

/** What the model throws where the step must fail. */
export class DataFailure extends Error {}

function randomType(below, plain) {
  const pick = (...choices) => choices[below(choices.length)];
  const encoded = (type) =>
    plain || below(5) > 0 ? type : pick(types.dictionary(types.int16(), type), types.runEndEncoded(type));
  const leaf = (...kinds) => encoded(types[pick(...kinds)]());
  const int = () => leaf('int8', 'int16', 'int32', 'int64', 'uint8', 'uint32');
  const float = () => leaf('float64', 'float64', 'float32');
  const text = () => leaf('utf8', 'largeUtf8', 'utf8View');
  const record = (fields) => encoded(types.struct(fields));
  const many = (item) =>
    encoded(
      below(6) === 0
        ? types.fixedSizeList(item, 1 + below(2))
        : types[pick('list', 'list', 'largeList', 'listView', 'largeListView')](item),
    );
  return types.struct({
    id: int(),
    big: leaf('uint64', 'int64'),
    rate: float(),
    note: text(),
    paid: leaf('bool'),
    user: record({ age: int(), name: text(), tags: many(text()) }),
    items: many(
      record({
        qty: int(),
        price: float(),
        sku: text(),
        ok: leaf('bool'),
        box: record({ side: int() }),
        parts: many(record({ n: int(), weight: float() })),
      }),
    ),
    scores: many(int()),
    grid: many(many(int())),
    attrs: types.map(types.utf8(), record({ n: int(), label: text() })),
  });
}

const decoded = (type) => type.valueType ?? (type.kind === 'runEndEncoded' ? type.fields[1].type : type);
const isList = ({ kind }) => /list|map/i.test(kind);
const familyOf = (kind) =>
  /int/.test(kind) ? 'int' : /float/.test(kind) ? 'float' : /utf8/i.test(kind) ? 'text' : kind;
const dig = (value, names) => names.reduce((inner, name) => inner?.[name] ?? null, value);

/** The levels of a row type, each with its leaves, its structs and the lists that lead further in. */
function levelsOf(rowType) {
  const all = [];
  const open = (type, outer, names, path, isMap) => {
    const level = {
      outer,
      names,
      path,
      isMap,
      leaves: [],
      structs: [],
      inner: [],
      depth: outer ? outer.depth + 1 : 0,
    };
    all.push(level);
    const visit = (stored, below) => {
      const own = decoded(stored);
      if (isList(own))
        level.inner.push(open(own.fields[0].type, level, below, [...path, ...below], own.kind === 'map'));
      else if (own.kind !== 'struct') level.leaves.push({ names: below, kind: own.kind });
      else {
        if (!isMap || below.length > 0) level.structs.push(below);
        for (const member of own.fields) visit(member.type, [...below, member.name]);
      }
    };
    visit(type, []);
    return level;
  };
  open(rowType, undefined, [], [], false);
  return all;
}

// A place is one slot of a level: { level, item, position, outer }.
const placeAt = (place, level) => (place.level === level ? place : placeAt(place.outer, level));

function placesIn(outer, level) {
  const items = dig(placeAt(outer, level.outer).item, level.names);
  return (
    items?.map((item, position) => ({
      level,
      item: level.isMap ? { key: item[0], value: item[1] } : item,
      position,
      outer: placeAt(outer, level.outer),
    })) ?? null
  );
}

const bitsOf = (kind) => Number(kind.match(/\d+/)[0]);
const fits = (value, kind) => value === BigInt[kind[0] === 'u' ? 'asUintN' : 'asIntN'](bitsOf(kind), value);

function checked(value, kind) {
  if (fits(value, kind)) return value;
  throw new DataFailure(`${value} is no ${kind}`);
}

function widerInteger(a, b) {
  if (a[0] === b[0]) return bitsOf(a) > bitsOf(b) ? a : b;
  const bits = (kind) => bitsOf(kind) * (kind[0] === 'u' ? 2 : 1);
  return `int${Math.max(bits(a), bits(b))}`;
}

const codePoints = (text) => [...text];
const order = (a, b) =>
  typeof a === 'string'
    ? Buffer.compare(Buffer.from(a), Buffer.from(b))
    : a < b
      ? -1
      : a > b
        ? 1
        : a >= b
          ? 0
          : Number.NaN;
const RELATIONS = {
  eq: (n) => n === 0,
  ne: (n) => n !== 0,
  lt: (n) => n < 0,
  lte: (n) => n <= 0,
  gt: (n) => n > 0,
  gte: (n) => n >= 0,
};
const alike = (a, b) => order(a, b) === 0 || (Number.isNaN(a) && Number.isNaN(b));
const above = (a, b) => (Number.isNaN(a) ? !Number.isNaN(b) : order(a, b) > 0);
const total = (values, zero) => values.reduce((sum, value) => sum + value, zero);

/** Makes terms: `{ expr, kind, level, at(place) }`. Integers are bigints in the model. */
class Terms {
  constructor(levels, below) {
    this.root = levels[0];
    this.below = below;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  around(level) {
    return level ? [level, ...this.around(level.outer)] : [];
  }

  itemsOf(level) {
    const stored = level.names.length > 0 ? col(level.path.join('.')) : this.itemsOf(level.outer);
    return stored.items();
  }

  column(level, { names, kind }) {
    const path = [...level.path, ...names].join('.');
    const byItems = level.outer && (names.length === 0 || this.below(5) === 0);
    const items = byItems && this.itemsOf(level);
    const at = (place) => {
      const value = dig(placeAt(place, level).item, names);
      return value !== null && familyOf(kind) === 'int' ? BigInt(value) : value;
    };
    const expr = !byItems ? col(path) : names.length > 0 ? items.field(names.join('.')) : items;
    // The list itself serves wherever an operation has to step into it.
    return { expr, whole: this.below(2) ? col(path) : expr, kind, level, at };
  }

  literal(family, partner) {
    const value = this.pick(
      {
        int: [0, 1, 2, 7, 50, -3, 127, 300, 70_000],
        float: [0, 1.5, -2.25, 100, Infinity, Number.NaN],
        text: ['', 'a', 'w1', 'é', '😀', 'more'],
        bool: [true, false],
      }[family],
    );
    const own = { int: 'int32', float: 'float64', text: 'utf8', bool: 'bool' }[family];
    const adapted = family === 'int' && partner && !fits(BigInt(value), partner) ? 'int64' : partner;
    const expr = partner ? lit(value) : lit(value, types[own]());
    const shown = family === 'int' ? BigInt(value) : value;
    return { expr, kind: adapted ?? own, level: this.root, at: () => shown };
  }

  /** At `level`, or at one further out. */
  any(family, level, depth) {
    const columns = this.around(level).flatMap((each) =>
      each.leaves
        .filter(({ names, kind }) => familyOf(kind) === family && names[0] !== 'big')
        .flatMap((leaf) => Array(1 + 3 * each.depth).fill([each, leaf])),
    );
    if (depth > 0 && this.below(8) > 0)
      return this.pick([...this[family], ...this.general])(family, level, depth - 1);
    return this.below(10) === 0 ? this.literal(family) : this.column(...this.pick(columns));
  }

  /** At just this level. */
  exactly(family, level, depth) {
    const term = this.any(family, level, depth);
    if (term.level === level) return term;
    const position = this.position(level);
    return this.made(term.kind, [term, position], when(position.expr.gte(0), term.expr), term.at);
  }

  position(level) {
    const at = (place) => BigInt(placeAt(place, level).position);
    return { expr: this.itemsOf(level).position(), kind: 'int32', level, at };
  }

  partner(term, level, depth) {
    const family = familyOf(term.kind);
    return this.below(2) ? this.literal(family, term.kind) : this.any(family, level, depth);
  }

  made(kind, operands, expr, at) {
    const level = operands.reduce(
      (deepest, each) => (each.level.depth > deepest.depth ? each.level : deepest),
      this.root,
    );
    return { expr, kind, level, at };
  }

  /** A null operand gives null. */
  strict(kind, operands, make, compute) {
    return this.made(kind, operands, make(...operands.map((term) => term.whole ?? term.expr)), (place) => {
      const values = operands.map((term) => term.at(place));
      return values.includes(null) ? null : compute(...values);
    });
  }

  common(a, b) {
    const family = familyOf(a.kind);
    return family === 'int'
      ? widerInteger(a.kind, b.kind)
      : a.kind === b.kind || family !== 'float'
        ? a.kind
        : 'float64';
  }

  /** `fold` gets the values of one list, with their nulls. */
  reduce(family, level, depth, make) {
    const inner = this.pick(this.around(level).flatMap((each) => each.inner));
    const operand = this.exactly(family, inner, depth);
    const condition = this.below(3) === 0 && this.any('bool', inner, depth);
    const [kind, method, fold] = make(operand.kind);
    const at = (place) => {
      const kept = placesIn(place, inner)?.filter((item) => !condition || condition.at(item) === true);
      if (!kept) return null;
      const values = kept.map(operand.at);
      return (
        fold(
          values.filter((value) => value !== null),
          values,
        ) ?? null
      );
    };
    return {
      expr: method(condition ? operand.expr.where(condition.expr) : operand.expr),
      kind,
      level: inner.outer,
      at,
    };
  }

  /** A stored list of leaves of this family, if there is one. */
  leafList(family, level) {
    const inner = this.pick(
      this.around(level)
        .flatMap((each) => each.inner)
        .filter(
          ({ leaves: [leaf], names }) =>
            names.length > 0 && leaf?.names.length === 0 && familyOf(leaf.kind) === family,
        ),
    );
    if (!inner) return undefined;
    const item = this.column(inner, inner.leaves[0]);
    const at = (place) => placesIn(place, inner)?.map(item.at) ?? null;
    return { expr: col(inner.path.join('.')), kind: item.kind, level: inner.outer, at };
  }

  general = [
    (family, level, depth) => {
      const [first, second] = [0, 1].map(() => this.any('bool', level, depth));
      const [a, b] = [0, 1].map(() => this.any(family, level, depth));
      const kind = this.common(a, b);
      if (this.below(2)) {
        const expr = when(first.expr, a.expr).otherwise(b.expr);
        return this.made(kind, [first, a, b], expr, (place) => (first.at(place) ? a : b).at(place));
      }
      const at = (place) => (first.at(place) ? a.at(place) : second.at(place) ? b.at(place) : null);
      return this.made(kind, [first, second, a, b], when(first.expr, a.expr).when(second.expr, b.expr), at);
    },
    (family, level, depth) => {
      const a = this.any(family, level, depth);
      const b = this.partner(a, level, depth);
      const expr = this.below(2) ? a.expr.fillNull(b.expr) : coalesce(a.expr, b.expr);
      return this.made(this.common(a, b), [a, b], expr, (place) => a.at(place) ?? b.at(place));
    },
    (family, level, depth) =>
      this.reduce(family, level, depth, (kind) =>
        this.pick([
          [kind, (e) => e.first(), (_, all) => all[0]],
          [kind, (e) => e.last(), (_, all) => all.at(-1)],
          [kind, (e) => e.list().at(1), (_, all) => all[1]],
          [kind, (e) => e.max(), (values) => values.reduce((a, b) => (above(b, a) ? b : a), values[0])],
          [kind, (e) => e.min(), (values) => values.reduce((a, b) => (above(a, b) ? b : a), values[0])],
        ]),
      ),
    (family, level, depth) => {
      const [a, b] = [0, 1].map(() => this.any(family, level, depth));
      const both = (place) => [a.at(place), b.at(place)];
      return this.below(2)
        ? this.made(this.common(a, b), [a, b], list([a.expr, b.expr]).at(-1), (place) => both(place)[1])
        : this.made(a.kind, [a, b], struct({ a: a.expr, b: b.expr }).field('a'), (place) => both(place)[0]);
    },
    (family, level, depth) => {
      const values = this.leafList(family, level);
      if (!values) return this.any(family, level, depth);
      const [start, index] = [this.below(4) - 2, this.below(4) - 2];
      const pick = (items) => items.slice(start).at(index) ?? null;
      return this.strict(values.kind, [values], (e) => e.slice(start).at(index), pick);
    },
  ];

  int = [
    ...[0, 1].map(() => (_, level, depth) => {
      const a = this.any('int', level, depth);
      const b = this.partner(a, level, depth);
      const common = this.common(a, b);
      const kind = bitsOf(common) < 32 ? 'int32' : common;
      const [name, compute] = this.pick([
        ['add', (x, y) => checked(x + y, kind)],
        ['sub', (x, y) => checked(x - y, kind)],
        ['mul', (x, y) => checked(x * y, kind)],
        ['mod', (x, y) => (y === 0n ? null : x % y)],
        ['mod', (x, y) => (y === 0n ? null : x % y)],
      ]);
      return this.strict(kind, [a, b], (x, y) => x[name](y), compute);
    }),
    (_, level, depth) => {
      const a = this.any('int', level, depth);
      const narrow = (x) => (fits(x, 'int8') ? x : null);
      const cast = this.strict(
        'int8',
        [a],
        (e) => e.cast(types.int8()),
        (x) => checked(x, 'int8'),
      );
      if (this.below(3) === 0) return this.strict('int8', [a], (e) => e.tryCast(types.int8()), narrow);
      // Safe only if the branch that is not taken is left alone.
      const at = (place) => (a.at(place) === null ? null : narrow(a.at(place)));
      return this.below(4) ? this.made('int8', [a], when(a.expr.between(-128, 127), cast.expr), at) : cast;
    },
    (_, level, depth) => {
      const text = { ...this.any('text', level, depth), whole: undefined };
      return this.strict(
        'int32',
        [text],
        (e) => e.length(),
        (x) => BigInt(codePoints(x).length),
      );
    },
    (_, level) => {
      const inner = this.pick(
        this.around(level).flatMap((each) => each.inner.filter(({ names }) => names.length > 0)),
      );
      const at = (place) => placesIn(place, inner);
      const items = { expr: col(inner.path.join('.')), level: inner.outer, at };
      return this.strict(
        'int32',
        [items],
        (e) => e.length(),
        (all) => BigInt(all.length),
      );
    },
    (_, level, depth) => (level.outer ? this.position(level) : this.any('int', level, depth)),
    (_, level, depth) =>
      this.reduce('int', level, depth, () => [
        'int64',
        (e) => e.sum(),
        (values) => (values.length > 0 ? checked(total(values, 0n), 'int64') : null),
      ]),
    (_, level, depth) =>
      this.reduce(this.pick(['int', 'float', 'text']), level, depth, () =>
        this.pick([
          ['int64', (e) => e.count(), (values) => BigInt(values.length)],
          ['int64', (e) => e.countDistinct(), (values) => BigInt(new Set(values).size)],
        ]),
      ),
  ];

  float = [
    ...[0, 1].map(() => (_, level, depth) => {
      const a = this.any('float', level, depth);
      const b = this.below(3) ? this.partner(a, level, depth) : this.any('int', level, depth);
      const kind = a.kind === b.kind ? a.kind : 'float64';
      const [name, compute] = this.pick([
        ['add', (x, y) => x + y],
        ['sub', (x, y) => x - y],
        ['mul', (x, y) => x * y],
        ['div', (x, y) => x / y],
        ['mod', (x, y) => x % y],
      ]);
      const store = kind === 'float32' ? Math.fround : Number;
      return this.strict(
        kind,
        [a, b],
        (x, y) => x[name](y),
        (x, y) => store(compute(x, Number(y))),
      );
    }),
    (_, level, depth) => {
      const operands = [0, 1].map(() => this.any('int', level, depth));
      return this.strict(
        'float64',
        operands,
        (x, y) => x.div(y),
        (x, y) => Number(x) / Number(y),
      );
    },
    (_, level, depth) => {
      const a = this.any('float', level, depth);
      const [name, compute] = this.pick([
        ['neg', (x) => -x],
        ['abs', Math.abs],
        ['floor', Math.floor],
        ['ceil', Math.ceil],
      ]);
      return this.strict(a.kind, [a], (e) => e[name](), compute);
    },
    (_, level, depth) =>
      this.reduce('float', level, depth, () =>
        this.pick([
          ['float64', (e) => e.sum(), (values) => (values.length > 0 ? total(values, 0) : null)],
          [
            'float64',
            (e) => e.mean(),
            (values) => (values.length > 0 ? total(values, 0) / values.length : null),
          ],
        ]),
      ),
  ];

  text = [
    (_, level, depth) => {
      const [make, compute] = this.pick([
        [(e) => e.upper(), (x) => x.toUpperCase()],
        [(e) => e.trim(), (x) => x.trim()],
        [(e) => e.replaceAll('e', '[e]'), (x) => x.replaceAll('e', '[e]')],
        [(e) => e.replaceAll(/(\d)/g, '<$1>'), (x) => x.replaceAll(/(\d)/g, '<$1>')],
      ]);
      return this.strict('utf8', [this.any('text', level, depth)], make, compute);
    },
    (_, level, depth) => {
      const [start, end] = [this.below(7) - 3, this.below(7) - 3];
      const [make, compute] = this.pick([
        [(e) => e.slice(start, end), (x) => codePoints(x).slice(start, end).join('')],
        [(e) => e.at(start), (x) => codePoints(x).at(start) ?? null],
        [(e) => e.split(' ').at(start), (x) => x.split(' ').at(start) ?? null],
        [(e) => e.split('e').items().upper().join('-'), (x) => x.split('e').join('-').toUpperCase()],
      ]);
      return this.strict('utf8', [{ ...this.any('text', level, depth), whole: undefined }], make, compute);
    },
    (_, level, depth) => {
      const operands = [0, 1].map(() => this.any('text', level, depth));
      return this.strict(
        'utf8',
        operands,
        (a, b) => a.concat('/', b),
        (a, b) => `${a}/${b}`,
      );
    },
    (_, level, depth) =>
      this.reduce('text', level, depth, () => [
        'utf8',
        (e) => e.join(', '),
        (values) => (values.length > 0 ? values.join(', ') : null),
      ]),
    (_, level, depth) => {
      const key = this.any('text', level, depth);
      const at = (place) => placeAt(place, this.root).item.attrs;
      const find = (entries, wanted) => entries.findLast(([each]) => each === wanted)?.[1]?.label ?? null;
      const attrs = { expr: col('attrs'), level: this.root, at };
      return this.strict('utf8', [attrs, key], (map, e) => map.get(e).field('label'), find);
    },
  ];

  bool = [
    ...[0, 1, 2, 3].map(() => (_, level, depth) => {
      const family = this.pick(['int', 'int', 'float', 'text']);
      const big = this.root.leaves.find(({ names }) => names[0] === 'big');
      const a =
        family === 'int' && this.below(6) === 0
          ? this.column(this.root, big)
          : this.any(family, level, depth);
      const other = family === 'text' ? family : this.pick(['int', 'float']);
      const b = this.below(2)
        ? this.literal(other, other === family ? a.kind : undefined)
        : this.any(other, level, depth);
      const name = this.pick(Object.keys(RELATIONS));
      const operands = [a, { ...b, whole: undefined }];
      if (name === 'eq' || name === 'ne') operands[0] = { ...a, whole: undefined };
      return this.strict(
        'bool',
        operands,
        (x, y) => x[name](y),
        (x, y) => RELATIONS[name](order(x, y)),
      );
    }),
    ...[true, false].map((decides) => (_, level, depth) => {
      const [a, b] = [0, 1].map(() => this.any('bool', level, depth));
      return this.made('bool', [a, b], a.expr[decides ? 'or' : 'and'](b.expr), (place) => {
        const first = a.at(place);
        if (first === decides) return first;
        const second = b.at(place);
        return second === decides ? second : first === null ? null : second;
      });
    }),
    (_, level, depth) =>
      this.strict(
        'bool',
        [this.any('bool', level, depth)],
        (e) => e.not(),
        (x) => !x,
      ),
    (_, level, depth) => {
      const a = this.any(this.pick(['int', 'float', 'text', 'bool']), level, depth);
      const wanted = this.below(2) === 0;
      return this.made(
        'bool',
        [a],
        wanted ? a.expr.isNull() : a.expr.isNotNull(),
        (place) => (a.at(place) === null) === wanted,
      );
    },
    (_, level, depth) => {
      const family = this.pick(['int', 'float', 'text']);
      const set = Array.from({ length: this.below(4) }, () => this.literal(family).at());
      const missing = this.below(4) === 0 ? null : false;
      const make = (e) => e.isIn(missing === null ? [...set, null] : set);
      return this.strict(
        'bool',
        [this.any(family, level, depth)],
        make,
        (x) => set.some((each) => alike(x, each)) || missing,
      );
    },
    (_, level, depth) => {
      const a = { ...this.any('text', level, depth), whole: undefined };
      const name = this.pick(['startsWith', 'endsWith', 'includes']);
      return this.strict(
        'bool',
        [a, this.partner(a, level, depth)],
        (x, y) => x[name](y),
        (x, y) => x[name](y),
      );
    },
    (_, level, depth) => {
      const family = this.pick(['int', 'text']);
      const operands = [this.leafList(family, level), this.any(family, level, depth)];
      return this.strict(
        'bool',
        operands,
        (all, e) => all.includes(e),
        (all, x) => all.includes(x),
      );
    },
    ...['any', 'all'].map(
      (name) => (_, level, depth) =>
        this.reduce('bool', level, depth, () => [
          'bool',
          (e) => e[name](),
          (values) => values[name === 'any' ? 'some' : 'every'](Boolean),
        ]),
    ),
  ];
}

const withField = (value, [name, ...rest], change) =>
  name === undefined ? change(value) : value && { ...value, [name]: withField(value[name], rest, change) };

/** The item of `place` with each item of `level`, which is the same or further in, changed. */
function edit(place, level, change) {
  if (place.level === level) return change(place);
  let next = level;
  while (next.outer !== place.level) next = next.outer;
  const entry = (item) => (next.isMap ? [item.key, item.value] : item);
  return withField(
    place.item,
    next.names,
    () => placesIn(place, next)?.map((inner) => entry(edit(inner, level, change))) ?? null,
  );
}

/** A term's value as it is stored at a place: as lists, if the term is further in. */
function stored(term, place) {
  if (term.level.depth <= place.level.depth) return term.at(place);
  let next = term.level;
  while (next.outer !== place.level) next = next.outer;
  return placesIn(place, next)?.map((inner) => stored(term, inner)) ?? null;
}

function randomSteps(levels, below) {
  const terms = new Terms(levels, below);
  const rootOf = (item) => ({ level: levels[0], item });
  const depth = () => 1 + below(3);
  const filter = () => {
    const { expr, at } = terms.any('bool', levels[0], depth());
    return {
      text: `filter(${expr})`,
      apply: (data) => data.filter(expr),
      model: (rows) => rows.filter((row) => at(rootOf(row)) === true),
    };
  };
  const filterItems = () => {
    const level = terms.pick(levels.slice(1));
    const { expr, at } = terms.exactly('bool', level, depth());
    const shorten = (place) =>
      withField(place.item, level.names, (items) => {
        const places = placesIn(place, level);
        return items?.filter((_, i) => at(places[i]) === true) ?? null;
      });
    return {
      text: `filterItems(${expr})`,
      apply: (data) => data.filterItems(expr),
      model: (rows) => rows.map((row) => edit(rootOf(row), level.outer, shorten)),
    };
  };
  const withColumns = () => {
    const level = terms.pick(levels.filter(({ structs }) => structs.length > 0));
    const parent = terms.pick(level.structs);
    const within = levels.filter((each) => terms.around(each).includes(level));
    const old = level.leaves.find(({ names }) => names.slice(0, -1).join() === parent.join()).names.at(-1);
    const values = ['fresh', old].slice(0, 1 + below(2)).map((name) => {
      const family = terms.pick(['int', 'float', 'text', 'bool']);
      return [name, terms.any(family, below(3) ? level : terms.pick(within), depth())];
    });
    const columns = values.map(([name, { expr }]) => [[...level.path, ...parent, name].join('.'), expr]);
    const assign = (place) =>
      withField(
        place.item,
        parent,
        (record) =>
          record && {
            ...record,
            ...Object.fromEntries(values.map(([name, term]) => [name, stored(term, place)])),
          },
      );
    return {
      text: `withColumns(${columns.map(([path, expr]) => `${path}: ${expr}`).join(', ')})`,
      apply: (data) => data.withColumns(Object.fromEntries(columns)),
      model: (rows) => rows.map((row) => edit(rootOf(row), level, assign)),
      expressions: columns.map(([, expr]) => expr),
    };
  };
  // Only withColumns changes the row's type, so it comes last.
  const filters = Array.from({ length: below(3) }, () => (below(2) ? filter() : filterItems()));
  return filters.length > 0 && below(3) === 0 ? filters : [...filters, withColumns()];
}

/** Rows with every integer that a number can hold as one, since the model does not track widths. */
export function comparable(value) {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(comparable);
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, comparable(inner)]));
}

export const rowsOf = (table) => comparable(table.toRows(FORMS));

/**
 * A table and steps for it. `apply` takes a table or a scan of the same rows. `expected` is what
 * `rowsOf` then gives, or a DataFailure if a step must fail. With `plain`, nothing is encoded.
 */
export function randomCase(seed, { length = 20, plain = false } = {}) {
  const below = seededIntegers(seed);
  const type = randomType(below, plain);
  const { array, values } = sample(type, below(4) ? length : below(3), seed, false);
  const steps = randomSteps(levelsOf(type), below);
  let expected: unknown;
  try {
    expected = comparable(steps.reduce((rows, step) => step.model(rows), values));
  } catch (error) {
    if (!(error instanceof DataFailure)) throw error;
    expected = error;
  }
  return {
    table: Table.from(RecordBatch.fromStructArray(array)),
    text: `seed ${seed}: ${steps.map((step) => step.text).join('.')}`,
    apply: (data) => steps.reduce((result, step) => step.apply(result), data),
    expressions: steps.flatMap((step) => step.expressions ?? []),
    expected,
  };
}
