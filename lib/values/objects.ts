/** Sets an own property, also one named `__proto__`. */
export function setOwn(object: Record<string, unknown>, name: string, value: unknown): void {
  if (name in Object.prototype) {
    Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
  } else {
    object[name] = value;
  }
}

/** Whether an object that lacks this property would still seem to have it. */
export const isInherited = (name: string): boolean => name in Object.prototype;

export function getOwn(object: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(object, name) ? object[name] : undefined;
}

/** Whether a value is an object whose properties are its content: not a Date, a Map or the like. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]';
}

/** Whether `for…in` gave this name for a method that was assigned to a prototype, which is not data. */
export const isInheritedMethod = (object: Record<string, unknown>, name: string): boolean =>
  !Object.hasOwn(object, name) && typeof object[name] === 'function';
