// Text that parse.ts reads back as the same tree.

import type { Path } from '../base/arguments.js';
import { spellDuration } from './duration.js';
import { OPERATORS, Precedence, SIGNATURES } from './functions.js';
import type { ValueJSON } from './literal.js';
import { isPlainName, quote, spellName } from './tokens.js';
import type { Tree } from './tree.js';
import { spellType } from './type-text.js';

function spellValue(value: ValueJSON): string {
  if (typeof value === 'string') return quote(value);
  // A long run of digits would be read as a bigint.
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(spellValue).join(', ')}]`;
  if ('number' in value) return value.number;
  if ('bigint' in value) return `${value.bigint}n`;
  if ('date' in value) return `date('${value.date}')`;
  if ('hex' in value) return `bytes('${value.hex}')`;
  if ('map' in value) return `map(${spellValue(value.map)})`;
  return `{${value.object.map(([name, part]) => `${spellName(name)}: ${spellValue(part)}`).join(', ')}}`;
}

// Names are exact if all are in backticks, or if one holds a dot.
function spellColumn(path: Path): string {
  if (typeof path !== 'string')
    return path
      .map(path.some((name) => name.includes('.')) ? spellName : (name) => quote(name, '`'))
      .join('.');
  const names = path.split('.');
  return names.length > 1 && !names.some(isPlainName)
    ? `col(${quote(path)})`
    : names.map(spellName).join('.');
}

function spellKeyed(fn: string, [value, ...keys]: string[], names: readonly string[]): string {
  const by = keys.filter((_, k) => names[k] === 'by');
  const order = keys.slice(by.length).map((key, k) => {
    const name = names[by.length + k];
    const options =
      (name.startsWith('desc') ? ', descending: true' : '') +
      (name.endsWith('first') ? ", nulls: 'first'" : '');
    return options ? `{by: ${key}${options}}` : key;
  });
  if (fn === 'sortBy') return `sortBy(${value}, ${order.join(', ')})`;
  const parts = Object.entries({ by, orderBy: order })
    .filter(([, each]) => each.length > 0)
    .map(([name, each]) => `${name}: ${each.length > 1 ? `[${each.join(', ')}]` : each[0]}`);
  return `over(${value}, {${parts.join(', ')}})`;
}

function spellCall({ fn, operands, path, value, type, names = [] }: Tree): string {
  const parts = operands.map((operand) => print(operand));
  const { extra } = SIGNATURES.get(fn) ?? {};
  if (extra === 'keys') return spellKeyed(fn, parts, names);
  if (extra === 'names') parts.push(...names.map((name) => quote(name)));
  if (extra === 'fields')
    return `${fn}({${parts.map((part, k) => `${spellName(names[k])}: ${part}`).join(', ')}})`;
  if (fn === 'listOf') return `list([${parts.join(', ')}])`;
  if (fn === 'list' && operands[0].fn === 'lit' && !operands[0].type) return `list(lit(${parts[0]}))`;
  if (fn === 'call')
    return `call(${quote(names[0])}, [${parts.join(', ')}]${value === undefined ? '' : `, ${spellValue(value)}`})`;
  if (fn === 'when') {
    const branches = [];
    for (let k = 0; k < parts.length; k += 2)
      branches.push(k + 1 < parts.length ? `when(${parts[k]}, ${parts[k + 1]})` : `otherwise(${parts[k]})`);
    return branches.join('.');
  }
  if (path !== undefined) parts.push(spellValue(path as ValueJSON));
  if (type) parts.push(spellType(type));
  return `${fn}(${parts.join(', ')})`;
}

function spell(tree: Tree): [text: string, Precedence] {
  const { fn, operands, path, value = null, type } = tree;
  if (fn === 'col') return [spellColumn(path as Path), Precedence.Atom];
  const duration = spellDuration(tree);
  if (duration) return [duration, Precedence.Atom];
  if (fn === 'lit')
    return [type ? `lit(${spellValue(value)}, ${spellType(type)})` : spellValue(value), Precedence.Atom];
  if (fn === 'not') return [`not ${print(operands[0], Precedence.Not)}`, Precedence.Not];
  // Before a number, the sign would become a part of it.
  if (fn === 'neg' && operands[0].fn !== 'lit')
    return [`-${print(operands[0], Precedence.Sign)}`, Precedence.Sign];
  if (!Object.hasOwn(OPERATORS, fn)) return [spellCall(tree), Precedence.Atom];
  const [precedence, sign] = OPERATORS[fn];
  const parts = operands.map((operand, k) =>
    print(operand, k === 0 && precedence !== Precedence.Comparison ? precedence : precedence + 1),
  );
  return [parts.join(` ${sign} `), precedence];
}

export function print(tree: Tree, context = Precedence.Or): string {
  const [text, precedence] = spell(tree);
  return precedence < context ? `(${text})` : text;
}

/** For a tree that is only shown. */
export function withoutSecrets(tree: Tree): Tree {
  const operands = tree.operands.map(withoutSecrets);
  if (tree.fn === 'hmac') operands[1] = { ...operands[1], value: '<key>' };
  return { ...tree, operands };
}
