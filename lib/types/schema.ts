import { inspect } from 'node:util';
import * as check from '../base/arguments.js';
import { Recent } from '../base/recent.js';
import { printable } from '../base/text.js';
import { type Handle, native } from '../native/addon.js';
import { type FieldJSON, fieldFromJSON, fieldToJSON, trustedType, withMetadata } from './json.js';
import {
  type Child,
  DataType,
  type Field,
  type Metadata,
  namedFields,
  type RowOf,
  toMetadata,
} from './type.js';

/** A row whose columns are not known to the compiler. */
export type Row = Record<string, unknown>;

export interface SchemaJSON {
  fields: FieldJSON[];
  metadata?: Metadata;
}

/** The columns of a table. `R` is the JS form of a row. */
export class Schema<R = Row> {
  readonly fields: readonly Field[];
  readonly metadata: Metadata;
  readonly #type: DataType<R>;
  #handle: Handle | undefined;

  /** @internal */
  constructor(type: DataType<R>, metadata: Metadata) {
    this.fields = type.fields;
    this.metadata = metadata;
    this.#type = type;
    Object.freeze(this);
  }

  static fromJSON(json: SchemaJSON): Schema {
    const { fields, metadata } = check.options(json, ['fields', 'metadata']);
    const checked = check.list('fields', fields as FieldJSON[]).map(fieldFromJSON);
    return new Schema(new DataType('struct', {}, checked), toMetadata(metadata));
  }

  /** The type of a row: a struct of the fields. */
  get type(): DataType<R> {
    return this.#type;
  }

  /** @internal */
  get handle(): Handle {
    this.#handle ??= native.makeType({ type: this.#type, metadata: this.metadata });
    return this.#handle;
  }

  /** Whether the fields are the same, apart from metadata. */
  equals(other: Schema<unknown>): boolean {
    return other instanceof Schema && this.#type.equals(other.#type);
  }

  toJSON(): SchemaJSON {
    return { fields: this.fields.map(fieldToJSON), ...withMetadata(this.metadata) };
  }

  /** One `name: type` line per column. */
  toString(): string {
    return this.fields
      .map(({ name, type, nullable }) => printable(`${name}: ${type}${nullable ? '' : ' not null'}`))
      .join('\n');
  }

  /** @internal */
  [inspect.custom](): string {
    return `Schema\n${this}`;
  }
}

export function schema<const C extends check.Named<Child>>(
  fields: C,
  options?: { metadata?: check.Named<string> },
): Schema<RowOf<C>> {
  const { metadata } = check.options(options, ['metadata']);
  return new Schema(new DataType('struct', {}, namedFields(fields)), toMetadata(metadata));
}

export function checkSchema<R>(given: Schema<R> | undefined): Schema<R> {
  if (given instanceof Schema) return given;
  throw check.wrongArgument('schema', 'a Schema from schema() or Schema.fromJSON()', given);
}

// Equal types share one object, and with it the code that was generated for them.
const described = new Recent<string, Schema<unknown>>(256);

/** The type of native data, and its metadata if it is a table. */
export function schemaOf(handle: Handle): Schema<unknown> {
  const json = native.describeType(handle);
  return described.get(json, () => {
    const { type, metadata } = JSON.parse(json);
    return new Schema(trustedType(type), toMetadata(metadata));
  });
}
