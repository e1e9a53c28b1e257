import { types as is } from 'node:util';
import type { Layout } from '../../native/addon.js';
import { decoded, isBinary, isInstant, isList, isText, isUnion, typedArrayOf } from '../../types/kinds.js';
import type { DataType, Field } from '../../types/type.js';
import { Misfit, mismatch } from '../misfit.js';
import { fromFloat16, toFloat16 } from '../numbers.js';
import { isRecord } from '../objects.js';
import { Builder } from './builder.js';

/** Whether the value would read back as it is, were the type to accept it. */
function keepsForm(encoded: DataType, value: unknown): boolean {
  const type = decoded(encoded);
  if (isUnion(type)) return type.fields.some((member) => keepsForm(member.type, value));
  if (value == null) return true;
  if (type.kind === 'map') {
    const [key, item] = type.fields[0].type.fields;
    return is.isMap(value) && [...value].every(([k, v]) => keepsForm(key.type, k) && keepsForm(item.type, v));
  }
  if (isList(type))
    return Array.isArray(value) && value.every((item) => keepsForm(type.fields[0].type, item));
  if (type.kind === 'struct') {
    return (
      isRecord(value) &&
      type.fields.every(({ name, type }) => Object.hasOwn(value, name) && keepsForm(type, value[name]))
    );
  }
  if (type.kind === 'interval')
    return (
      isRecord(value) &&
      Object.keys(value).length === { yearMonth: 1, dayTime: 2, monthDayNano: 3 }[type.parts ?? 'yearMonth']
    );
  if (type.kind === 'decimal') {
    return (
      typeof value === 'string' &&
      (value.split('.')[1]?.length ?? 0) === Math.max(type.scale ?? 0, 0) &&
      /^-?(0|[1-9]\d*)(\.\d+)?$/.test(value)
    );
  }
  if (type.extension === 'uuid') return typeof value === 'string' && /^[\da-f-]{36}$/.test(value);
  if (isInstant(type)) return is.isDate(value);
  if (isText(type) || isBinary(type) || !typedArrayOf(type)) return true;
  if (typeof value !== 'number')
    return typeof value === 'bigint' && typedArrayOf(type)?.name.startsWith('Big') === true;
  if (type.kind === 'float16') return Object.is(fromFloat16(toFloat16(value)), value);
  if (type.kind === 'float32') return Object.is(Math.fround(value), value);
  return type.kind === 'float64' || (typedArrayOf(type)?.BYTES_PER_ELEMENT !== 8 && !Object.is(value, -0));
}

/** A value goes to the first member that keeps its form, or else to the first that accepts it. */
export class UnionBuilder extends Builder {
  readonly #make: (field: Field) => Builder;
  readonly #members: Builder[];
  readonly #codes: number[] = [];
  readonly #offsets: number[] = [];

  constructor(field: Field, make: (field: Field) => Builder) {
    // A union's null is a member's, so a nullable member allows one whatever the field says.
    super({
      type: field.type,
      nullable: field.nullable || field.type.fields.some((member) => member.nullable),
    });
    this.#make = make;
    this.#members = field.type.fields.map(make);
  }

  append(value: unknown): void {
    if (value == null) {
      this.appendNull();
      return;
    }
    const { fields } = this.type;
    let member = fields.findIndex((field) => keepsForm(field.type, value) && this.#accepts(field, value));
    if (member < 0) member = fields.findIndex((field) => this.#accepts(field, value));
    if (member < 0) throw mismatch(value, this.type);
    this.#choose(member).append(value);
    this.length++;
  }

  #accepts(field: Field, value: unknown): boolean {
    try {
      this.#make(field).append(value);
      return true;
    } catch (error) {
      if (error instanceof Misfit) return false;
      throw error;
    }
  }

  #choose(member: number): Builder {
    const chosen = this.#members[member];
    this.#codes.push(this.type.typeCodes?.[member] ?? member);
    this.#offsets.push(chosen.length);
    if (this.type.kind === 'sparseUnion') {
      for (const other of this.#members) if (other !== chosen) other.skip();
    }
    return chosen;
  }

  protected pad(): void {
    if (this.#members.length === 0) throw mismatch(null, this.type);
    this.#choose(
      Math.max(
        0,
        this.type.fields.findIndex((field) => field.nullable),
      ),
    ).skip();
  }

  protected wipe(): void {
    this.#codes.length = 0;
    this.#offsets.length = 0;
    for (const member of this.#members) member.clear();
  }

  finish(): Layout {
    const offsets = this.type.kind === 'denseUnion' ? [Int32Array.from(this.#offsets)] : [];
    const children = this.#members.map((member) => member.finish());
    return { length: this.length, buffers: [null, Int8Array.from(this.#codes), ...offsets], children };
  }
}
