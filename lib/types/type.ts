import { inspect } from 'node:util';
import * as check from '../base/arguments.js';
import { MAX_DEPTH } from '../base/limits.js';
import { printable, quoted } from '../base/text.js';
import { type Handle, native } from '../native/addon.js';

export type TimeUnit = 's' | 'ms' | 'us' | 'ns';
export type IntervalKind = 'yearMonth' | 'dayTime' | 'monthDayNano';
export type IntegerKind = `${'int' | 'uint'}${8 | 16 | 32 | 64}`;
export type ListKind = 'list' | 'largeList' | 'listView' | 'largeListView' | 'fixedSizeList' | 'map';
export type TextKind = 'utf8' | 'largeUtf8' | 'utf8View';
export type BinaryKind = 'binary' | 'largeBinary' | 'binaryView';
export type TypeKind =
  | IntegerKind
  | ListKind
  | TextKind
  | BinaryKind
  | `float${16 | 32 | 64}`
  | `date${32 | 64}`
  | 'null'
  | 'bool'
  | 'fixedSizeBinary'
  | 'decimal'
  | 'time'
  | 'timestamp'
  | 'duration'
  | 'interval'
  | 'struct'
  | 'dictionary'
  | 'sparseUnion'
  | 'denseUnion'
  | 'runEndEncoded'
  | 'variant';

/** The extension types that are a mark on a field of another type. */
export type Extension = 'json' | 'uuid';

export type Metadata = Readonly<Record<string, string>>;

/** What a type has beside its kind and fields. Each is set for the kinds that use it. */
export interface TypeParameters {
  /** Of a time, timestamp or duration. */
  readonly unit?: TimeUnit;
  readonly zone?: string;
  /** Of an interval. */
  readonly parts?: IntervalKind;
  readonly precision?: number;
  readonly scale?: number;
  /** Of a decimal. */
  readonly bitWidth?: number;
  /** Of a fixed-size binary or list. */
  readonly size?: number;
  readonly keysSorted?: boolean;
  readonly typeCodes?: readonly number[];
  readonly indexType?: DataType;
  readonly valueType?: DataType;
  readonly ordered?: boolean;
}

declare const value: unique symbol;

export interface DataType<Value = unknown, Kind extends TypeKind = TypeKind> extends TypeParameters {
  /** Exists only for the compiler. */
  readonly [value]?: Value;
  readonly kind: Kind;
}

/** An Arrow type, made by `types`. `Value` is its default JS form. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the constructor assigns the parameters
// biome-ignore lint/correctness/noUnusedVariables: the merged interface uses Value
export class DataType<Value = unknown, Kind extends TypeKind = TypeKind> {
  /** A struct's or union's members, a list's item, a map's entries, or run ends and values. */
  declare readonly fields: readonly Field[];
  readonly #depth: number;
  readonly #extension: Extension | undefined;
  #handle: Handle | undefined;

  /** @internal */
  constructor(
    kind: Kind,
    parameters: TypeParameters = {},
    fields: readonly Field[] = [],
    extension?: Extension,
  ) {
    Object.assign(this, { kind }, parameters);
    this.#extension = extension;
    this.fields = Object.freeze(fields);
    const children = parameters.valueType ? [parameters.valueType] : fields.map((child) => child.type);
    this.#depth = children.reduce((depth, child) => Math.max(depth, child.#depth + 1), 0);
    if (this.#depth > MAX_DEPTH + 1) throw new RangeError(`a type cannot nest more than ${MAX_DEPTH} deep`);
    Object.freeze(this);
  }

  /** @internal */
  get extension(): Extension | undefined {
    return this.#extension;
  }

  /** @internal */
  get handle(): Handle {
    this.#handle ??= native.makeType({ type: this, metadata: {} });
    return this.#handle;
  }

  /** Whether the types are the same, apart from metadata and the names of list items. */
  equals(other: DataType): boolean {
    return other instanceof DataType && (other === this || native.sameType(this.handle, other.handle));
  }

  /** libarrow's spelling, such as `list<item: int32>`. */
  toString(): string {
    return native.spellType(this.handle);
  }

  /** @internal */
  [inspect.custom](): string {
    return `DataType(${printable(this.toString())})`;
  }
}

export class Field<Type extends DataType = DataType, Nullable extends boolean = boolean> {
  readonly name: string;
  readonly type: Type;
  readonly nullable: Nullable;
  readonly metadata: Metadata;

  /** @internal */
  constructor(name: string, type: Type, nullable: Nullable, metadata: Metadata = NO_METADATA) {
    this.name = name;
    const isMarked =
      type.kind === UUID.kind && type.size === UUID.size && metadata[EXTENSION_KEY] === 'arrow.uuid';
    this.type = isMarked ? (UUID as DataType as Type) : type;
    this.nullable = nullable;
    this.metadata = type.extension ? marked(metadata, type.extension) : metadata;
    Object.freeze(this);
  }
}

const NO_METADATA: Metadata = Object.freeze({});

/** @internal */
export const UUID = new DataType<string, 'fixedSizeBinary'>('fixedSizeBinary', { size: 16 }, [], 'uuid');

export const EXTENSION_KEY = 'ARROW:extension:name';

const marked = (metadata: Metadata, extension: Extension): Metadata =>
  Object.freeze({ ...metadata, [EXTENSION_KEY]: `arrow.${extension}`, 'ARROW:extension:metadata': '' });

export function toMetadata(given: check.Named<string> | undefined): Metadata {
  if (given === undefined) return NO_METADATA;
  const entries = check.pairs('metadata', given);
  return Object.freeze(Object.fromEntries(entries.map(([key, text]) => [key, check.text('metadata', text)])));
}

export function checkType<T extends DataType>(name: string, given: T): T {
  if (given instanceof DataType) return given;
  throw check.wrongArgument(name, 'a type such as types.int32()', given);
}

export interface FieldOptions<Nullable extends boolean = boolean> {
  /** True by default. */
  nullable?: Nullable;
  metadata?: check.Named<string>;
}

/** A type with nullability and metadata. It may stand wherever a child type does. */
export function field<Type extends DataType, const Nullable extends boolean = true>(
  type: Type,
  options?: FieldOptions<Nullable>,
): Field<Type, NoInfer<Nullable>> {
  const { nullable = true, metadata } = check.options(options, ['nullable', 'metadata']);
  return new Field(
    '',
    checkType('type', type),
    check.flag('nullable', nullable) as Nullable,
    toMetadata(metadata),
  );
}

export type Child = DataType | Field;

export function namedField(name: string, child: Child): Field {
  if (child instanceof Field) return new Field(name, child.type, child.nullable, child.metadata);
  return new Field(name, checkType(`field ${quoted(name)}`, child), true);
}

export function namedFields(children: check.Named<Child>): Field[] {
  return check.pairs('fields', children).map(([name, child]) => namedField(name, child));
}

/** The JS value of a type, or of a field with its nullability. */
export type ValueOf<C> =
  C extends Field<DataType<infer V>, infer Nullable>
    ? V | (true extends Nullable ? null : never)
    : C extends DataType<infer V>
      ? V | null
      : never;

/** The JS object for an object or pairs of child types. */
export type RowOf<Children> = Children extends readonly (readonly [string, unknown])[]
  ? { [Pair in Children[number] as Pair[0]]: ValueOf<Pair[1]> }
  : Children extends Iterable<unknown>
    ? Record<string, unknown>
    : { -readonly [Name in keyof Children]: ValueOf<Children[Name]> };
