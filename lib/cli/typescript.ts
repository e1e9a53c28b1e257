// A schema as the TypeScript type of its rows. docs/values.md has the same mapping as a table.

import { printable } from '../base/text.js';
import type { Schema } from '../types/schema.js';
import type { DataType, Field, IntervalKind } from '../types/type.js';

const INTERVALS: Record<IntervalKind, string> = {
  yearMonth: '{ months: number }',
  dayTime: '{ days: number; milliseconds: number }',
  monthDayNano: '{ months: number; days: number; nanoseconds: bigint }',
};

const propertyName = (name: string) =>
  /^[A-Za-z_$][\w$]*$/.test(name) ? name : printable(JSON.stringify(name));

function objectType(fields: readonly Field[], indent: string): string {
  if (fields.length === 0) return 'Record<string, never>';
  const inner = `${indent}  `;
  // An object holds one field of a name, and the compiler refuses a second.
  const byName = new Map<string, string>();
  for (const field of fields)
    byName.set(field.name, byName.has(field.name) ? 'unknown' : fieldType(field, inner));
  const lines = Array.from(byName, ([name, type]) => `${inner}${propertyName(name)}: ${type};\n`);
  return `{\n${lines.join('')}${indent}}`;
}

function listType(item: Field, indent: string): string {
  const choices = fieldChoices(item, indent);
  return choices.length > 1 ? `(${choices.join(' | ')})[]` : `${choices[0]}[]`;
}

/** The members of the union that a value of this type belongs to. */
function typeChoices(type: DataType, indent: string): string[] {
  const { kind, fields } = type;
  switch (kind) {
    case 'null':
      return ['null'];
    case 'variant':
      return ['unknown'];
    case 'bool':
      return ['boolean'];
    case 'int8':
    case 'int16':
    case 'int32':
    case 'uint8':
    case 'uint16':
    case 'uint32':
    case 'float16':
    case 'float32':
    case 'float64':
      return ['number'];
    case 'int64':
    case 'uint64':
    case 'duration':
      return ['bigint'];
    case 'time':
      return [type.unit === 's' || type.unit === 'ms' ? 'number' : 'bigint'];
    case 'utf8':
    case 'largeUtf8':
    case 'utf8View':
    case 'decimal':
      return ['string'];
    case 'binary':
    case 'largeBinary':
    case 'binaryView':
    case 'fixedSizeBinary':
      return [type.extension === 'uuid' ? 'string' : 'Uint8Array'];
    case 'date32':
    case 'date64':
    case 'timestamp':
      return ['Date'];
    case 'interval':
      return [INTERVALS[type.parts as IntervalKind]];
    case 'list':
    case 'largeList':
    case 'listView':
    case 'largeListView':
    case 'fixedSizeList':
      return [listType(fields[0], indent)];
    case 'map':
      return [`Map<${fields[0].type.fields.map((part) => fieldType(part, indent)).join(', ')}>`];
    case 'struct':
      return [objectType(fields, indent)];
    case 'dictionary':
      return typeChoices(type.valueType as DataType, indent);
    case 'runEndEncoded':
      return typeChoices(fields[1].type, indent);
    case 'sparseUnion':
    case 'denseUnion':
      return fields.length > 0 ? fields.flatMap((member) => fieldChoices(member, indent)) : ['never'];
  }
}

function fieldChoices({ type, nullable }: Field, indent: string): string[] {
  const all = typeChoices(type, indent);
  if (all.includes('unknown')) return ['unknown'];
  const present = new Set(all.filter((choice) => choice !== 'null'));
  return nullable || all.includes('null') ? [...present, 'null'] : [...present];
}

const fieldType = (field: Field, indent: string) => fieldChoices(field, indent).join(' | ');

export const toTypeScript = (schema: Schema<unknown>): string =>
  `export type Row = ${objectType(schema.fields, '')};`;
