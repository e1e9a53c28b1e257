import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { NestedArrowError } from '../base/errors.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
const platform = `${process.platform}-${process.arch}`;

function cannotLoad(reason: string, cause?: unknown): Error {
  const script = join(root, 'scripts', 'build.js').replaceAll("'", `'\\''`);
  return new NestedArrowError(
    'ERR_UNSUPPORTED',
    `nested-arrow cannot load its native addon: ${reason}.\nTo build it from source, run: node '${script}'`,
    { cause },
  );
}

function diagnose(message: string): string {
  const missing = /version `((GLIBC|GLIBCXX|CXXABI)_[\d.]+)' not found/.exec(message);
  if (missing) {
    return `this system's ${missing[2] === 'GLIBC' ? 'C' : 'C++'} library is too old: it lacks ${missing[1]}`;
  }
  return /ld-linux|Error relocating/.test(message)
    ? `it needs glibc, which this system lacks (${message})`
    : message;
}

/** Loads the addon. One that was built here comes before one that was shipped. */
export function loadAddon(): unknown {
  const path =
    process.env.NESTED_ARROW_ADDON ??
    [join('build', 'cmake', 'Release'), join('prebuilds', platform)]
      .map((folder) => join(root, folder, 'nested_arrow.node'))
      .find((candidate) => existsSync(candidate));
  if (path === undefined) throw cannotLoad(`the package has no binary for ${platform}`);
  try {
    return createRequire(import.meta.url)(path);
  } catch (error) {
    throw cannotLoad(diagnose((error as Error).message), error);
  }
}
