// Source code that reads one struct or list type. Its call sites each see one kind of child, and
// its objects come from literals, which V8 can place straight in the old generation.

import { isList, isText, repeatedName } from '../../types/kinds.js';
import type { DataType } from '../../types/type.js';
import { GeneratedCode, literal } from '../generated.js';
import type { Buffers, Reader } from './block.js';
import { plainNumbers } from './leaves.js';
import { TextReader } from './text.js';

const SHORT_LIST = 8;

const isValid = (bits: string, row: string) => `(${bits}===null||(${bits}[${row}>>3]>>(${row}&7)&1)===1)`;

/** Statements that take child `n`'s buffers, and an expression for its value in a row. */
function childSource(type: DataType, n: number): [setUp: string, at: (row: string) => string] {
  const numbers = plainNumbers(type);
  if (!numbers && !isText(type)) {
    return [`const c${n}=bind(type.fields[${n}].type);`, (row) => `c${n}(${row})`];
  }
  const values = numbers ? `buffers.next(${numbers.name})` : 'new TextReader(buffers)';
  return [
    `const v${n}=buffers.validity(),c${n}=${values};`,
    (row) => `${isValid(`v${n}`, row)}?c${n}${numbers ? `[${row}]` : `.at(${row})`}:null`,
  ];
}

function structSource({ fields }: DataType): string {
  const children = fields.map((field, n) => childSource(field.type, n));
  // Only a computed key makes __proto__ an own property.
  const key = (name: string) => (name === '__proto__' ? `[${literal(name)}]` : literal(name));
  const properties = fields.map(({ name }, n) => `${key(name)}:${children[n][1]('row')}`);
  return `${children.map(([setUp]) => setUp).join('')}return (row)=>${isValid('valid', 'row')}?{${properties}}:null;`;
}

function listSource({ fields }: DataType): string {
  const [setUp, at] = childSource(fields[0].type, 0);
  const shortCases = Array.from({ length: SHORT_LIST + 1 }, (_, length) => {
    return `case ${length}:return [${Array.from({ length }, (_, i) => `item(start+${i})`)}];`;
  });
  return `const offsets=buffers.next(Int32Array);${setUp}const item=(i)=>${at('i')};
    return (row)=>{
      if(!${isValid('valid', 'row')})return null;
      const start=offsets[row],length=offsets[row+1]-start;
      switch(length){${shortCases.join('')}}
      const items=new Array(length);
      for(let i=0;i<length;i++)items[i]=item(start+i);
      return items;
    };`;
}

type Factory = (type: DataType, buffers: Buffers, bind: (type: DataType) => Reader, text: unknown) => Reader;

const code = new GeneratedCode<Factory>(
  ['type', 'buffers', 'bind', 'TextReader'],
  (type) =>
    `const valid=buffers.validity();${type.kind === 'struct' ? structSource(type) : listSource(type)}`,
);

export function generatedReader(
  type: DataType,
  buffers: Buffers,
  bind: (type: DataType) => Reader,
): Reader | undefined {
  const suits =
    type.kind === 'struct' ? repeatedName(type.fields) === undefined : isList(type) && type.kind !== 'map';
  return suits ? code.for(type, buffers.rows)?.(type, buffers, bind, TextReader) : undefined;
}
