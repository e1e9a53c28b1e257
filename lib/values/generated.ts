// Code generated for one type is several times faster than closures, but costs more to make than a
// few rows do to convert. So a type gets it once it has been used for enough rows.

import type { DataType } from '../types/type.js';

export const generation = {
  afterRows: 512,
  // V8 does not optimise very long functions, so closures do as well there.
  maxFields: 1000,
  allowed: true,
};

/** The only way for a name to enter generated code. */
export const literal = (name: string): string => JSON.stringify(name);

// V8 pools what it learns about functions with the same source, so each source is made unique.
let serial = 0;

export class GeneratedCode<Factory> {
  readonly #byType = new WeakMap<DataType, number | Factory>();
  readonly #parameters: string[];
  readonly #source: (type: DataType) => string;

  constructor(parameters: string[], source: (type: DataType) => string) {
    this.#parameters = parameters;
    this.#source = source;
  }

  /** The function for a type that is about to be used for `rows` rows, if it should have one. */
  for(type: DataType, rows: number): Factory | undefined {
    const known = this.#byType.get(type) ?? 0;
    if (typeof known !== 'number') return known;
    if (!generation.allowed || type.fields.length > generation.maxFields) return undefined;
    if (known + rows < generation.afterRows) {
      this.#byType.set(type, known + rows);
      return undefined;
    }
    try {
      const source = `'use strict';/*${serial++}*/${this.#source(type)}`;
      const factory = new Function(...this.#parameters, source) as Factory;
      this.#byType.set(type, factory);
      return factory;
    } catch (error) {
      if (!(error instanceof EvalError)) throw error;
      generation.allowed = false;
      return undefined;
    }
  }
}
