// Types in the text form, which are written as the calls of `types` that make them.

import { didYouMean } from '../base/nearest.js';
import { types } from '../types/factories.js';
import { typeFromJSON, typeToJSON } from '../types/json.js';
import { DataType } from '../types/type.js';
import { MAX_LITERAL_DEPTH, overLimit } from './limits.js';
import { quote, spellName, type Tokens } from './tokens.js';

type Argument = number | string | DataType | [name: string, type: DataType][];

const make = (kind: string, given: readonly Argument[]) =>
  (types[kind as 'null'] as (...given: Argument[]) => DataType)(...given);

function argumentsOf(type: DataType): Argument[] {
  const { kind, fields, precision, scale, unit, zone, parts, size, indexType, valueType } = type;
  if (kind === 'struct' || kind.endsWith('Union')) return [fields.map((field) => [field.name, field.type])];
  const children = kind === 'map' ? fields[0].type.fields : fields.slice(-1);
  const all = [...children.map((field) => field.type), precision, scale, unit, zone, parts, size];
  return [...all, indexType, valueType].filter((given) => given !== undefined);
}

/** Undefined if such calls would leave out something, such as a field's metadata. */
function spellCall(type: DataType, depth: number): string | undefined {
  if (type.extension) return type.extension;
  const given = argumentsOf(type);
  if (depth > MAX_LITERAL_DEPTH) return undefined;
  if (JSON.stringify(typeToJSON(make(type.kind, given))) !== JSON.stringify(typeToJSON(type)))
    return undefined;
  const inner = (child: DataType) => spellCall(child, depth + 1) ?? spellJSON(child);
  const spelt = given.map((argument) => {
    if (argument instanceof DataType) return inner(argument);
    if (!Array.isArray(argument)) return typeof argument === 'string' ? quote(argument) : argument;
    return `{${argument.map(([name, child]) => `${spellName(name)}: ${inner(child)}`).join(', ')}}`;
  });
  return spelt.length > 0 ? `${type.kind}(${spelt.join(', ')})` : type.kind;
}

const spellJSON = (type: DataType) => `type(${quote(JSON.stringify(typeToJSON(type)))})`;

export const spellType = (type: DataType): string => spellCall(type, 0) ?? spellJSON(type);

// As libarrow prints them, and so as messages and schemas show them.
const ALIASES = new Map([
  ['string', 'utf8'],
  ['double', 'float64'],
  ['float', 'float32'],
  ['boolean', 'bool'],
  ['date', 'date32'],
]);

function readArgument(tokens: Tokens, depth: number): Argument {
  if (tokens.accept('-')) return -Number(tokens.take().text);
  if (tokens.next.kind === 'number') return Number(tokens.take().text);
  if (tokens.next.kind === 'text') return tokens.take().text;
  if (!tokens.accept('{')) return readType(tokens, depth);
  return tokens.sequence('}', () => [tokens.key(), readType(tokens, depth)]);
}

export function readType(tokens: Tokens, depth = 0): DataType {
  if (depth > MAX_LITERAL_DEPTH + 1)
    throw overLimit(`a type in text cannot nest more than ${MAX_LITERAL_DEPTH} deep`);
  const token = tokens.take();
  if (token.value instanceof DataType) return token.value;
  if (token.kind !== 'word' && token.kind !== 'text') throw tokens.unexpected('a type such as int32', token);
  const kind = ALIASES.get(token.text) ?? token.text;
  if (kind !== 'type' && !Object.hasOwn(types, kind))
    throw tokens.error(`no such type${didYouMean(kind, Object.keys(types))}`, token.start);
  const given = tokens.accept('(') ? tokens.sequence(')', () => readArgument(tokens, depth + 1)) : [];
  return tokens.blaming(token, () => {
    if (given.length > 2) throw new TypeError('a type has at most two arguments');
    return kind === 'type' ? typeFromJSON(JSON.parse(String(given[0]))) : make(kind, given);
  });
}
