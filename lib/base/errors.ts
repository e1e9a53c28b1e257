import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';

export type ErrorCode =
  | 'ERR_INVALID_DATA'
  | 'ERR_TYPE_MISMATCH'
  | 'ERR_NO_SUCH_FIELD'
  | 'ERR_UNSUPPORTED'
  | 'ERR_LIMIT'
  | 'ERR_CONFLICT'
  | 'ERR_DISPOSED';

/** Any failure other than a wrong argument, a file-system error or an abort. */
export class NestedArrowError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
NestedArrowError.prototype.name = 'NestedArrowError';

// Copies of this module, as bundlers and jest.resetModules make them, share an addon and so its errors.
const BRAND = Symbol.for('nested-arrow.error');
Object.defineProperty(NestedArrowError.prototype, BRAND, { value: true });
Object.defineProperty(NestedArrowError, Symbol.hasInstance, {
  value(this: typeof Error, value: unknown) {
    return this === (NestedArrowError as unknown)
      ? BRAND in Object(value)
      : Object.prototype.isPrototypeOf.call(this.prototype, value as object);
  },
});

export function abortError(cause?: unknown): Error {
  const error = new Error('The operation was aborted', { cause });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}

export function systemError(code: string, message: string): NodeJS.ErrnoException {
  return Object.assign(new Error(`${code}: ${message}`), { code });
}

/** The error for a failure that the addon reports. */
export function nativeError(code: ErrorCode | 'range' | 'abort', message: string, errno: number): Error {
  if (errno !== 0) {
    const unknown = errno === constants.errno.ESTALE ? ['ESTALE'] : ['UNKNOWN', `error ${errno}`];
    const [name, meaning] = getSystemErrorMap().get(-errno) ?? unknown;
    return Object.assign(systemError(name, meaning ? `${meaning}, ${message}` : message), { errno: -errno });
  }
  if (code === 'range') return new RangeError(message);
  return code === 'abort' ? abortError() : new NestedArrowError(code, message);
}
