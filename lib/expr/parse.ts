// The text form, by precedence climbing.

import type { Path } from '../base/arguments.js';
import { TREE } from '../base/tree-mark.js';
import type { DataType } from '../types/type.js';
import { setOwn } from '../values/objects.js';
import { type DurationParts, durationTree } from './duration.js';
import { noSuchFunction, OPERATORS, Precedence, SIGNATURES } from './functions.js';
import { keyTree, overTree, sortByTree } from './keys.js';
import { MAX_DEPTH, MAX_LITERAL_DEPTH, MAX_PARTS, tooDeep, tooLarge } from './limits.js';
import { bytesFrom, dateFrom, decodeValue } from './literal.js';
import { constantOf, isReserved, type Token, Tokens } from './tokens.js';
import {
  arrowCallTree,
  callTree,
  checkPath,
  columnTree,
  isOpen,
  isPlainLiteral,
  literalTree,
  type Tree,
} from './tree.js';
import { readType } from './type-text.js';

const BY_SIGN = new Map(
  Object.entries(OPERATORS).flatMap(([fn, [precedence, ...signs]]) =>
    signs.map((sign) => [sign, { fn, precedence }] as const),
  ),
);

// A level of the tree takes two of the text at most, as in list([x]) and -(x).
const MAX_NESTING = 2 * (MAX_DEPTH + MAX_LITERAL_DEPTH) + 8;

/** Functions of the text form alone. */
const MAKERS = ['col', 'lit', 'date', 'duration', 'bytes', 'map', 'otherwise'];

/** What stood in brackets or braces, kept until it is known whether that is a literal. */
interface Group {
  items: Tree[];
  names?: string[];
}

function numberFrom(text: string): number | bigint {
  if (!text.endsWith('n') && (/\D/.test(text) || Number.isSafeInteger(Number(text)))) return Number(text);
  if (text.length > 77) throw new RangeError('an integer cannot have more than 76 digits');
  return BigInt(text.replace('n', ''));
}

function literalOf(tree: Tree | undefined, what: string): unknown {
  if (!tree || !isPlainLiteral(tree)) throw new TypeError(`${what} must be a literal`);
  return decodeValue(tree.value);
}

function textOf(tree: Tree | undefined, what: string): string {
  const value = literalOf(tree, what);
  if (typeof value !== 'string') throw new TypeError(`${what} must be text`);
  return value;
}

class Parser {
  readonly #tokens: Tokens;
  readonly #interpolate: (value: unknown) => Tree;
  readonly #groups = new WeakMap<Tree, Group>();
  #nesting = 0;

  constructor(tokens: Tokens, interpolate: (value: unknown) => Tree) {
    this.#tokens = tokens;
    this.#interpolate = interpolate;
  }

  whole(): Tree {
    const tree = this.#expression();
    if (this.#tokens.next.kind !== 'end') throw this.#tokens.unexpected('an operator');
    return tree;
  }

  #expression(least = Precedence.Or): Tree {
    if (++this.#nesting > MAX_NESTING) throw tooDeep();
    const tokens = this.#tokens;
    let left = this.#prefixed();
    for (let compared = false; ; ) {
      const { kind, text, start } = tokens.next;
      const operator = kind === 'sign' || kind === 'word' ? BY_SIGN.get(text.toLowerCase()) : undefined;
      const worded = ['in', 'not', 'is', 'between'].some((word) => tokens.sees(word));
      const precedence = worded ? Precedence.Comparison : operator?.precedence;
      if (precedence === undefined || precedence < least) break;
      if (compared && precedence === Precedence.Comparison)
        throw tokens.error('comparisons do not chain; join them with and, or use between', start);
      compared = precedence === Precedence.Comparison;
      if (operator) tokens.take();
      left = operator ? callTree(operator.fn, [left, this.#expression(precedence + 1)]) : this.#worded(left);
    }
    this.#nesting--;
    return left;
  }

  // The spellings of SQL: is null, in, between, and their negations.
  #worded(left: Tree): Tree {
    const tokens = this.#tokens;
    if (tokens.accept('is')) {
      const fn = tokens.accept('not') ? 'isNotNull' : 'isNull';
      tokens.expect('null');
      return callTree(fn, [left]);
    }
    const negated = tokens.accept('not');
    const operands = [left];
    if (tokens.accept('between')) {
      operands.push(this.#expression(Precedence.Sum));
      tokens.expect('and');
      operands.push(this.#expression(Precedence.Sum));
    } else {
      tokens.expect('in', 'between');
      const opener = tokens.next;
      operands.push(tokens.accept('(') ? this.#group(opener, ')') : this.#expression(Precedence.Sum));
    }
    const tree = callTree(operands.length === 3 ? 'between' : 'isIn', operands);
    return negated ? callTree('not', [tree]) : tree;
  }

  #prefixed(): Tree {
    const tokens = this.#tokens;
    if (tokens.accept('not')) return callTree('not', [this.#expression(Precedence.Not)]);
    if (tokens.accept('!')) return callTree('not', [this.#expression(Precedence.Sign)]);
    if (!tokens.accept('-')) return this.#chained(this.#atom());
    const token = tokens.next;
    if (token.kind !== 'number' && !(token.kind === 'word' && token.text === 'Infinity'))
      return callTree('neg', [this.#expression(Precedence.Sign)]);
    tokens.take();
    return this.#chained(tokens.blaming(token, () => literalTree(-numberFrom(token.text))));
  }

  #atom(): Tree {
    const tokens = this.#tokens;
    const token = tokens.take();
    const { kind, text } = token;
    if (kind === 'value') return tokens.interpolated(token, this.#interpolate);
    if (kind === 'text' || kind === 'number')
      return tokens.blaming(token, () => literalTree(kind === 'text' ? text : numberFrom(text)));
    if (kind === 'word' && constantOf(text) !== undefined) return literalTree(constantOf(text));
    if (kind === 'word' && tokens.accept('(')) return this.#call(token, []);
    if (kind === 'name' || (kind === 'word' && !isReserved(text))) return this.#path(undefined, token);
    if (kind === 'sign' && (text === '[' || text === '{'))
      return this.#group(token, text === '[' ? ']' : '}');
    if (kind !== 'sign' || text !== '(') throw tokens.unexpected('a value, a field or a function', token);
    const inner = this.#expression();
    tokens.expect(')');
    return inner;
  }

  #chained(receiver: Tree): Tree {
    let tree = receiver;
    while (this.#tokens.accept('.')) tree = this.#path(tree, this.#tokens.take());
    return tree;
  }

  /** Names with dots between them, up to and with any method that is called on them. */
  #path(parent: Tree | undefined, first: Token): Tree {
    const tokens = this.#tokens;
    const parts: Token[] = [];
    let method: Token | undefined;
    for (let token = first; ; token = tokens.take()) {
      if (token.kind !== 'word' && token.kind !== 'name') throw tokens.unexpected('a name', token);
      if (token.kind === 'word' && tokens.accept('(')) method = token;
      else parts.push(token);
      if (method || !tokens.accept('.')) break;
    }
    const names = parts.map((part) => part.text);
    const exact = parts.every((part) => part.kind === 'name') || names.some((name) => name.includes('.'));
    const tree = tokens.blaming(first, () => {
      if (parent && names.length === 0) return parent;
      const path = checkPath(exact ? names : names.join('.'));
      return parent ? callTree('field', [parent], { path }) : columnTree(path);
    });
    return method ? this.#call(method, [tree], true) : tree;
  }

  #group(opener: Token, closer: string): Tree {
    const names: string[] | undefined = closer === '}' ? [] : undefined;
    let parts = 0;
    const items = this.#tokens.sequence(closer, () => {
      names?.push(this.#tokens.key());
      const item = this.#expression();
      if (!isPlainLiteral(item)) parts += item.parts;
      if (parts > MAX_PARTS) throw tooLarge();
      return item;
    });
    const tree = this.#tokens.blaming(opener, () => {
      if (parts > 0) return callTree(names ? 'struct' : 'listOf', items, { names });
      const values = items.map((item) => decodeValue(item.value));
      if (!names) return literalTree(values);
      const object = {};
      for (const [k, name] of names.entries()) setOwn(object, name, values[k]);
      return literalTree(object);
    });
    this.#groups.set(tree, { items, names });
    return tree;
  }

  #call(token: Token, operands: Tree[], isMethod = false): Tree {
    const tokens = this.#tokens;
    const fn = token.text;
    const signature = SIGNATURES.get(fn);
    if (signature ? fn === 'listOf' : !MAKERS.includes(fn))
      throw tokens.error(noSuchFunction(fn), token.start);
    const typeAt = fn === 'lit' ? 1 : signature?.extra?.endsWith('type') ? signature.most : -1;
    let type: DataType | undefined;
    let parts = 0;
    tokens.sequence(')', () => {
      if (type) throw tokens.unexpected('")"');
      if (operands.length === typeAt) type = readType(tokens);
      else parts += operands[operands.push(this.#expression()) - 1].parts;
      if (parts > MAX_PARTS + 2) throw tooLarge();
    });
    return tokens.blaming(token, () => this.#make(fn, operands, type, isMethod));
  }

  /** What a method would have been given for some keys, in which text is a path. */
  #asKeys(tree: Tree, name?: string): unknown {
    const group = this.#groups.get(tree);
    const items = group?.items.map((item, k) => this.#asKeys(item, group.names?.[k]));
    if (items) return group?.names ? Object.fromEntries(group.names.map((key, k) => [key, items[k]])) : items;
    const isValue = isPlainLiteral(tree) && (typeof tree.value === 'string' || name === 'descending');
    return isValue ? tree.value : { [TREE]: tree };
  }

  #make(fn: string, operands: Tree[], type: DataType | undefined, isMethod: boolean): Tree {
    const [first, second, third] = operands;
    const takes = (least: number, most = least) => {
      if (operands.length < least || operands.length > most)
        throw new TypeError(
          `${fn} takes ${least} argument${least > 1 ? 's' : ''}, and was given ${operands.length}`,
        );
    };
    if (MAKERS.includes(fn)) takes(fn === 'otherwise' ? 2 : 1);
    const group = operands.length === 1 && !isMethod ? this.#groups.get(first) : undefined;
    switch (fn) {
      case 'col':
        return columnTree(literalOf(first, 'a path') as Path);
      case 'lit':
        return literalTree(literalOf(first, 'the value'), type);
      case 'date':
        return literalTree(dateFrom(textOf(first, 'a date')));
      case 'duration':
        return durationTree(literalOf(first, 'the parts') as DurationParts);
      case 'bytes':
        return literalTree(bytesFrom(textOf(first, 'the digits')));
      case 'map':
        literalOf(first, 'the entries');
        return literalTree(decodeValue({ map: first.value }));
      case 'field':
        takes(2);
        return callTree(fn, [first], { path: checkPath(literalOf(second, 'a path') as Path) });
      case 'struct':
      case 'zip':
      case 'cross':
        if (!group?.names) throw new TypeError(`${fn} takes names and values, as in ${fn}({ a: b })`);
        return callTree(fn, group.items, { names: group.names });
      case 'combinations':
        return callTree(fn, operands.slice(0, 1), {
          names: operands.slice(1).map((name) => textOf(name, 'a name')),
        });
      case 'minBy':
      case 'maxBy':
        takes(2);
        return callTree(fn, [first, keyTree(this.#asKeys(second))]);
      case 'sortBy':
        takes(2, Infinity);
        return sortByTree(
          first,
          operands.slice(1).map((key) => this.#asKeys(key)),
        );
      case 'over':
        takes(1, 2);
        return overTree(first, second && this.#asKeys(second));
      case 'list':
        return group && !group.names ? callTree('listOf', group.items) : callTree(fn, operands);
      case 'call': {
        takes(2, 3);
        const given = this.#groups.get(second);
        if (!given || given.names) throw new TypeError('call takes its operands in brackets');
        return arrowCallTree(
          textOf(first, 'the name'),
          given.items,
          third && literalOf(third, 'the options'),
        );
      }
      case 'otherwise':
      case 'when': {
        const continues = fn === 'otherwise' || isMethod || (operands.length === 3 && isOpen(first));
        if (!continues) return callTree(fn, operands);
        takes(fn === 'when' ? 3 : 2);
        if (!isOpen(first)) throw new TypeError(`${fn} must follow a when that has no otherwise`);
        return callTree('when', [...first.operands, ...operands.slice(1)]);
      }
      default:
        return callTree(fn, operands, { type });
    }
  }
}

/** `values` stand between the `pieces`, and `interpolate` makes the tree of each. */
export function parse(
  pieces: readonly string[],
  values: readonly unknown[] = [],
  interpolate: (value: unknown) => Tree = literalTree,
): Tree {
  return new Parser(new Tokens(pieces, values), interpolate).whole();
}
