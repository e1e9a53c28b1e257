// The type of JS values, from all of them.

import { types as is } from 'node:util';
import { NestedArrowError } from '../../base/errors.js';
import { describe } from '../../base/text.js';
import { types } from '../../types/factories.js';
import { TYPED_ARRAYS } from '../../types/kinds.js';
import { type Schema, schemaOf } from '../../types/schema.js';
import type { DataType, TypeKind } from '../../types/type.js';
import { contentOf } from '../instances.js';
import { inRow, Misfit, within } from '../misfit.js';
import { isInheritedMethod, isRecord } from '../objects.js';
import { PreciseDate } from '../precise-date.js';
import { MAX_DEPTH, TooDeep } from './depth.js';

// Structs have a slot for every field of every object. Past both bounds, ever new keys are refused.
const MAX_SLOTS = 2 ** 25;
const MAX_SLOTS_PER_VALUE = 500;

enum Kind {
  Null,
  Boolean,
  Number,
  BigInt,
  String,
  Binary,
  Date,
  List,
  Map,
  Object,
  Mixed,
}

const KIND_NAMES = [
  '',
  'booleans',
  'numbers',
  'bigints',
  'strings',
  'bytes',
  'dates',
  'arrays',
  'maps',
  'objects',
];

export function typeOfElements(values: NodeJS.TypedArray): DataType {
  const name = values[Symbol.toStringTag].replace('Clamped', '');
  const kind = (Object.keys(TYPED_ARRAYS) as TypeKind[]).find((each) => TYPED_ARRAYS[each]?.name === name);
  return types[(kind ?? 'float32') as 'float32']();
}

export interface InferOptions {
  /** Gives objects that never have a key the type that they have in JSON, for formats with no empty struct. */
  emptyObjectsAsMaps?: boolean;
  /** The types of some fields, whose values are then not looked at. Its names are paths. */
  types?: Schema<unknown>;
  /** Makes a field whose values have several kinds a Variant, where it would be an error. */
  mixedAsVariants?: boolean;
  /** Which fields the destination still takes after its first rows: any, those inside its columns, or none. */
  lateFields?: 'any' | 'nested' | 'none';
}

/** Types by their paths from some value. */
type Stated = readonly { name: string; type: DataType }[];

class Shape {
  stated: Stated;
  mayMix: boolean;
  kind = Kind.Null;
  /** Of numbers, while all have come from typed arrays of one kind. */
  elements: DataType | undefined = undefined;
  /** Of values, nulls included. */
  count = 0;
  unsigned = false;
  finestUnit: 'ms' | 'us' | 'ns' = 'ms';
  /** An object's fields, a list's item, or a map's key and value. */
  children: Shape[] = [];
  names: string[] = [];
  positions: Map<string, number> | undefined = undefined;

  constructor(stated: Stated, mayMix = false) {
    this.stated = stated;
    this.mayMix = mayMix;
  }

  member(name: string): Shape {
    const own = this.stated.find((path) => path.name === name);
    if (own) return new StatedShape(own.type);
    const inside = this.stated.filter((path) => path.name.startsWith(`${name}.`));
    return new Shape(
      inside.map((path) => ({ name: path.name.slice(name.length + 1), type: path.type })),
      this.mayMix,
    );
  }

  add(value: unknown, depth: number): void {
    this.count++;
    if (typeof value === 'string') {
      if (this.kind !== Kind.String) this.become(Kind.String, value);
    } else if (typeof value === 'number') {
      if (this.kind !== Kind.Number) this.become(Kind.Number, value);
      this.elements = undefined;
    } else if (typeof value === 'object') {
      if (value !== null) this.addObject(value, depth + 1);
    } else if (typeof value === 'bigint') {
      if (this.kind !== Kind.BigInt) this.become(Kind.BigInt, value);
      this.unsigned ||= value >= 0x8000000000000000n;
    } else if (typeof value === 'boolean') this.become(Kind.Boolean, value);
    else if (value !== undefined) throw unsupported(value);
  }

  /** False once the values are mixed, after which there is nothing to learn from them. */
  become(kind: Kind, value: unknown): boolean {
    if (this.kind === kind) return true;
    if (this.kind !== Kind.Null && this.mayMix) {
      this.kind = Kind.Mixed;
      this.children.length = 0;
      return false;
    }
    if (this.kind !== Kind.Null) {
      const reason = `found ${describe(value)} after ${KIND_NAMES[this.kind]}`;
      throw new Misfit(
        'ERR_TYPE_MISMATCH',
        `${reason}; give the values one type, or pass a type that holds both, as onTypeConflict: 'variant' does for rows`,
      );
    }
    this.kind = kind;
    if (kind === Kind.List) this.children = [new Shape(this.stated, this.mayMix)];
    if (kind === Kind.Map) this.children = [this.member('key'), this.member('value')];
    return true;
  }

  addObject(value: object, depth: number): void {
    if (depth > MAX_DEPTH) throw new TooDeep();
    try {
      if (Array.isArray(value)) this.addItems(value, depth);
      else if (!isRecord(value)) this.addBuiltIn(value, depth);
      else if (value.constructor === Object && value.toJSON === undefined) this.addFields(value, depth);
      else this.addContent(contentOf(value), depth);
    } catch (error) {
      throw error instanceof TooDeep ? error.through(value) : error;
    }
  }

  addContent(content: unknown, depth: number): void {
    if (isRecord(content)) this.addFields(content, depth);
    else this.add(content, depth - 1);
  }

  addItems(items: unknown[], depth: number): void {
    if (this.kind !== Kind.List && !this.become(Kind.List, items)) return;
    const shape = this.children[0];
    let i = 0;
    try {
      for (const { length } = items; i < length; i++) shape.add(items[i], depth);
    } catch (error) {
      throw within(error, i);
    }
  }

  addFields(object: Record<string, unknown>, depth: number): void {
    if (this.kind !== Kind.Object && !this.become(Kind.Object, object)) return;
    let at = -1;
    try {
      for (const name in object) {
        const value = object[name];
        if (typeof value === 'function' && isInheritedMethod(object, name)) continue;
        // Most objects have their keys in the order of the one before.
        if (++at >= this.names.length || this.names[at] !== name) at = this.positionOf(name);
        this.children[at].add(value, depth);
      }
    } catch (error) {
      throw within(error, this.names[at]);
    }
  }

  positionOf(name: string): number {
    this.positions ??= new Map();
    const known = this.positions.get(name);
    if (known !== undefined) return known;
    if (!name.isWellFormed()) throw new Misfit('ERR_TYPE_MISMATCH', 'a key holds a lone surrogate');
    this.positions.set(name, this.names.push(name) - 1);
    return this.children.push(this.member(name)) - 1;
  }

  addBuiltIn(value: object, depth: number): void {
    if (value instanceof Date || is.isDate(value)) {
      this.become(Kind.Date, value);
      if (!(value instanceof PreciseDate) || this.finestUnit === 'ns') return;
      const nanos = value.epochNanoseconds;
      if (nanos % 1_000_000n !== 0n) this.finestUnit = nanos % 1000n === 0n ? 'us' : 'ns';
    } else if (value instanceof Map || is.isMap(value)) {
      if (!this.become(Kind.Map, value)) return;
      let i = 0;
      try {
        for (const entry of value) {
          this.children[0].add(entry[0], depth + 1);
          this.children[1].add(entry[1], depth + 1);
          i++;
        }
      } catch (error) {
        throw within(error, i);
      }
    } else if (is.isUint8Array(value) || is.isAnyArrayBuffer(value)) this.become(Kind.Binary, value);
    else if (is.isTypedArray(value)) {
      if (!this.become(Kind.List, value)) return;
      const [item] = this.children;
      const elements = typeOfElements(value);
      const alike = item.kind === Kind.Null || item.elements === elements;
      item.become(elements.kind.endsWith('int64') ? Kind.BigInt : Kind.Number, value);
      item.unsigned ||= elements.kind === 'uint64';
      item.elements = alike ? elements : undefined;
    } else throw unsupported(value);
  }

  values(): number {
    return this.children.reduce((sum, child) => sum + child.values(), this.count);
  }

  slots(own = this.count): number {
    return this.children.reduce(
      (sum, child) => sum + child.slots(this.kind === Kind.Object ? own : child.count),
      own,
    );
  }

  toType(options: InferOptions): DataType {
    const children = this.children.map((child) => child.toType(options));
    switch (this.kind) {
      case Kind.Null:
        return types.null();
      case Kind.Boolean:
        return types.bool();
      case Kind.Number:
        return this.elements ?? types.float64();
      case Kind.BigInt:
        return this.unsigned ? types.uint64() : types.int64();
      case Kind.String:
        return types.utf8();
      case Kind.Binary:
        return types.binary();
      case Kind.Date:
        return types.timestamp(this.finestUnit, 'UTC');
      case Kind.List:
        // A mixed field is one Variant, however deep in its arrays the values differ.
        return children[0].kind === 'variant' ? children[0] : types.list(children[0]);
      case Kind.Mixed:
        return types.variant();
      case Kind.Map:
        return types.map(children[0].kind === 'null' ? types.utf8() : children[0], children[1]);
      case Kind.Object:
        if (children.length === 0 && options.emptyObjectsAsMaps) return types.map(types.utf8(), types.null());
        return types.struct(this.names.map((name, i) => [name, children[i]] as const));
    }
  }
}

class StatedShape extends Shape {
  readonly #type: DataType;

  constructor(type: DataType) {
    super([]);
    this.#type = type;
  }

  override add(): void {
    this.count++;
  }

  override toType(): DataType {
    return this.#type;
  }
}

const unsupported = (value: unknown) =>
  new Misfit('ERR_TYPE_MISMATCH', `no Arrow type holds ${describe(value)}`);

/** The type of all the values that it has been given. */
export class Inference {
  readonly #shape: Shape;
  readonly #options: InferOptions;

  constructor(options: InferOptions) {
    this.#shape = new Shape(options.types?.fields ?? [], options.mixedAsVariants);
    this.#options = options;
  }

  /** `firstRow` is the number that messages give to the first of these. */
  add(values: ArrayLike<unknown>, firstRow = 0): DataType {
    const shape = this.#shape;
    let row = 0;
    try {
      for (const { length } = values; row < length; row++) shape.add(values[row], 0);
    } catch (error) {
      throw inRow(error, firstRow + row);
    }
    const slots = shape.slots();
    if (slots > MAX_SLOTS && slots > MAX_SLOTS_PER_VALUE * shape.values()) {
      throw new NestedArrowError(
        'ERR_LIMIT',
        `the keys vary so much that ${shape.values()} values would take ${slots} slots; put such keys in a Map, or pass a schema`,
      );
    }
    // Rows are a struct even if they have no keys.
    const isEmpty = shape.kind === Kind.Object && shape.children.length === 0;
    // The native spelling makes equal types one object, so they share their generated code.
    return schemaOf(shape.toType(isEmpty ? {} : this.#options).handle).type;
  }
}

export const inferType = (values: ArrayLike<unknown>, options: InferOptions = {}): DataType =>
  new Inference(options).add(values);
