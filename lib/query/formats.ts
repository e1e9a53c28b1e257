// What the library knows of each format comes from native/formats/registry.cc.

import { basename } from 'node:path';
import { native } from '../native/addon.js';

export type Format =
  'parquet' | 'arrow' | 'arrow-stream' | 'ndjson' | 'json' | 'csv' | 'lance' | 'lance-file' | 'avro';
export type Compression = 'none' | 'snappy' | 'gzip' | 'brotli' | 'zstd' | 'lz4';

interface FormatFacts {
  /** The first is the one given to new files. */
  extensions: readonly string[];
  compressions: readonly Compression[];
  /** Whether compression wraps the whole file, which then has a second extension. */
  text: boolean;
  writable: boolean;
  /** What a read can spare itself: other fields, the rows before a slice, all but metadata for a count. */
  pushdown: { fields: boolean; rows: boolean; count: boolean };
}

const registry = native.describeFormats();

export const FORMATS = registry.formats as Record<Format, FormatFacts>;
export const FORMAT_NAMES = Object.keys(FORMATS) as Format[];
export const WRITABLE_FORMATS = FORMAT_NAMES.filter((name) => FORMATS[name].writable);

const WRAPPERS = Object.entries(registry.wrappers) as [ending: string, Compression][];

export function formatOfPath(path: string): {
  format?: Format;
  compression?: Compression;
  delimiter?: string;
} {
  const name = basename(path).toLowerCase();
  const [wrapper = '', compression] = WRAPPERS.find(([ending]) => name.endsWith(ending)) ?? [];
  const matches = (format: Format) =>
    FORMATS[format].extensions.some((ending) => name.endsWith(ending + wrapper));
  const delimiter = name.endsWith(`.tsv${wrapper}`) ? '\t' : undefined;
  return { format: FORMAT_NAMES.find(matches), compression, delimiter };
}

export function extensionOf(format: Format, compression: string | undefined, delimiter?: string): string {
  const { extensions, text } = FORMATS[format];
  const own = format === 'csv' && delimiter === '\t' ? '.tsv' : extensions[0];
  return own + ((text && WRAPPERS.find(([, name]) => name === compression)?.[0]) || '');
}
