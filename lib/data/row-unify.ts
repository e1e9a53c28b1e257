// The type of a column that holds the values of several.

import type { Row } from '../types/schema.js';
import type { Merged, OpenIf } from './row-edits.js';
import type { IsOpen, IsUnion, ItemOf, KindOf, Leaf, NamedFields, NullOf } from './row-paths.js';

type IsSame<A, B> = (<T>() => T extends A ? 0 : 1) extends <T>() => T extends B ? 0 : 1 ? true : false;

/** Boxes, as `[T]`, keep the types apart. A uint32 and a signed integer, which are both numbers, become an int64. */
export type Mixed<Boxes extends [unknown], T = Boxes[0]> = unknown extends T
  ? unknown
  : [T] extends [Leaf]
    ? T | NullOf<T> | (T extends number ? number | bigint : never)
    : true extends IsUnion<NonNullable<T>> | IsUnion<Boxes>
      ? unknown
      : T | NullOf<T>;

/** What a struct's column holds when the struct is unified with one that has this field. */
type FieldIn<T, K> = K extends keyof NamedFields<T>
  ? T[K & keyof T] | NullOf<T[K & keyof T]>
  : IsOpen<T> extends true
    ? unknown
    : null;

type UnifiedFields<A, B> = OpenIf<
  IsOpen<A> | IsOpen<B>,
  Merged<{ [K in keyof NamedFields<A> | keyof NamedFields<B>]: Unified<FieldIn<A, K>, FieldIn<B, K>> }>
>;

type Unified<A, B> =
  IsSame<A, B> extends true
    ? A
    : [A] extends [null]
      ? B | null
      : [B] extends [null]
        ? A | null
        : [KindOf<A>, KindOf<B>] extends ['leaf', 'leaf']
          ? A | B
          : [KindOf<A>, KindOf<B>] extends ['list', 'list']
            ? Unified<ItemOf<A>, ItemOf<B>>[] | NullOf<A | B>
            : [KindOf<A>, KindOf<B>] extends ['struct', 'struct']
              ? UnifiedFields<NonNullable<A>, NonNullable<B>> | NullOf<A | B>
              : IsSame<NonNullable<A>, NonNullable<B>> extends true
                ? A | B
                : unknown;

type UnifiedAll<R, Others> = Others extends readonly []
  ? R
  : Others extends readonly [infer First, ...infer Rest]
    ? UnifiedAll<Unified<R, First>, Rest>
    : Others extends readonly (infer Each)[]
      ? R | Unified<R, Each>
      : Row;

/** `Others` has the row type of each further input. */
export type Concatenated<R, Others extends readonly unknown[]> = [R, Others[number]] extends [
  unknown,
  unknown,
]
  ? UnifiedAll<R, Others>
  : Row;
