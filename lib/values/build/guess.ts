// Building under a type guessed from the first rows spares a pass over the rest. That is right only
// if builders refuse whatever would have changed the type, and most take several forms of a value.

import type { TypeKind } from '../../types/type.js';
import { Misfit } from '../misfit.js';
import { isInheritedMethod } from '../objects.js';
import type { Builder } from './builder.js';
import { StructBuilder } from './nested.js';

const ONE_FORM_ONLY: TypeKind[] = ['null', 'bool', 'float64', 'utf8', 'binary', 'variant'];

const isBigInt = (value: unknown) => typeof value === 'bigint';
const INFERRED_FROM: Partial<Record<TypeKind, (value: unknown) => boolean>> = {
  int64: isBigInt,
  uint64: isBigInt,
  timestamp: (value) => value instanceof Date,
  list: Array.isArray,
  map: (value) => value instanceof Map,
};

const wrongGuess = (value?: unknown) =>
  new Misfit('ERR_TYPE_MISMATCH', 'the guessed type does not hold', value);

export function holdToGuess(builder: Builder): void {
  const { kind, fields } = builder.type;
  if (builder instanceof StructBuilder) {
    // Even a key whose value is undefined makes a field.
    const names = new Set(fields.map(({ name }) => name));
    builder.checkKey = (object, key) => {
      if (!names.has(key) && !isInheritedMethod(object, key)) throw wrongGuess();
    };
  } else if (!ONE_FORM_ONLY.includes(kind)) {
    const [suits, append] = [INFERRED_FROM[kind], builder.append];
    builder.append = (value) => {
      if (value != null && !suits?.(value)) throw wrongGuess(value);
      append.call(builder, value);
    };
  }
}
