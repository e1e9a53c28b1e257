/** Marks the objects that are expressions, which no literal can hold. */
export const TREE: unique symbol = Symbol('tree');
