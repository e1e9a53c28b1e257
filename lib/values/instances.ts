// Instances of classes, whose data need not be in their properties.

import { describe } from '../base/text.js';
import { Misfit } from './misfit.js';
import { isInheritedMethod, isRecord } from './objects.js';

type Properties = Record<string, unknown>;

export const isInstance = (value: unknown): value is Properties =>
  isRecord(value) && (value.constructor !== Object || typeof value.toJSON === 'function');

export const hasToJSON = (value: unknown): value is Properties & { toJSON(): unknown } =>
  isInstance(value) && typeof value.toJSON === 'function';

function hasOwnKeys(object: Properties): boolean {
  // Own properties come first.
  for (const name in object) return Object.hasOwn(object, name);
  return false;
}

/** Whether it shows no property, although it or its class has a way to keep data out of sight. */
function isOpaque(object: Properties): boolean {
  // Methods that were assigned to a prototype hide nothing: pg's interval of zero has only those.
  const harmless = new Set<PropertyKey>(['constructor']);
  for (const name in object) {
    if (!isInheritedMethod(object, name)) return false;
    harmless.add(name);
  }
  // The last prototype is that of all objects, in whichever realm.
  for (let owner = object; Object.getPrototypeOf(owner); owner = Object.getPrototypeOf(owner)) {
    if (Reflect.ownKeys(owner).some((key) => !harmless.has(key))) return true;
  }
  return false;
}

/** The data of an instance: its properties and what `toJSON` adds, or that result if it is no object. */
export function contentOf(instance: Properties): unknown {
  const shown = hasToJSON(instance) ? instance.toJSON() : instance;
  if (!isRecord(shown)) return shown;
  // Properties keep their places, and their values, which toJSON may have turned into text.
  const content = shown === instance ? shown : { ...instance, ...shown, ...instance };
  if (content !== instance && typeof content.toJSON === 'function') delete content.toJSON;
  if (!hasOwnKeys(content) && isOpaque(shown)) {
    throw new Misfit(
      'ERR_TYPE_MISMATCH',
      `${describe(shown)} has no enumerable properties; give its class toJSON(), or pass a schema that names its getters`,
    );
  }
  return content;
}

/** Whether reading this name gives data, from a property or a getter. */
const offers = (instance: Properties, name: string) =>
  name in instance && typeof instance[name] !== 'function';

/** What to read the fields of a given schema from. Getters come before `toJSON`. */
export function contentFor(instance: Properties, names: readonly string[]): unknown {
  if (!hasToJSON(instance) && names.some((name) => name in instance)) return instance;
  const offered = names.filter((name) => offers(instance, name));
  if (offered.length === names.length) return instance;
  const content = contentOf(instance);
  if (!isRecord(content) || content === instance) return offered.length > 0 ? instance : content;
  if (!names.some((name) => Object.hasOwn(content, name) && !offered.includes(name)) && offered.length > 0)
    return instance;
  return { ...content, ...Object.fromEntries(offered.map((name) => [name, instance[name]])) };
}
