// What a mistyped word may have been meant as.

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { likelyWord, suggesting } from '../base/nearest.js';
import type { Arguments } from './command.js';

const PATH_FLAGS = ['schema', 'join', 'temp-dir'];

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

const stemOf = (name: string) => name.replace(/(?<=.)\..*/s, '');

/** A long extension in common does not make two names alike. */
function likelyName(name: string, names: string[]): string | undefined {
  const stem = stemOf(name);
  const alike = names.filter((other) => likelyWord(stem, [stemOf(other), other]));
  return likelyWord(name, alike);
}

/** An existing local path that differs from this one by slips in any of its names. */
function likelyPath(path: string): string | undefined {
  if (existsSync(path)) return path;
  const folder = dirname(path) === path ? undefined : likelyPath(dirname(path));
  const name = folder && likelyName(basename(path), namesIn(folder));
  return folder && name && join(folder, name);
}

/** Adds a suggestion to the failure to find one of the command's files. */
export function withLikelyPath(error: NodeJS.ErrnoException, args: Arguments): Error {
  if (!error.message.includes('ENOENT')) return error;
  const named = args.given.filter(({ name }) => PATH_FLAGS.includes(name)).map(({ value }) => value);
  const missing = [...args.positionals, ...named].find(
    (path) => !existsSync(path) && [path, resolve(path)].some((form) => error.message.includes(`'${form}'`)),
  );
  const likely = missing && likelyPath(missing);
  return likely ? new Error(error.message + suggesting(JSON.stringify(likely))) : error;
}
