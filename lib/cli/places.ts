import type { PlaceOptions } from '../storage/remote/options.js';
import { type Arguments, type Flags, UsageError } from './command.js';

export const PATIENCE_FLAGS: Flags = {
  retries: { value: 'N', help: 'how often a failed HTTP or S3 request is tried again (default 5)' },
  timeout: { value: 'MS', help: 'the silence after which a request has failed (default 10000)' },
};

export const PLACE_FLAGS: Flags = {
  'http-header': { value: "'NAME: VALUE'", multiple: true, help: 'send this with requests for an input URL' },
  ...PATIENCE_FLAGS,
};

export function placeOptions(args: Arguments): PlaceOptions {
  const headers = args.all('http-header').map((header) => {
    const [, name, value] = /^([^:]+):(.*)$/s.exec(header) ?? [];
    if (name === undefined) throw new UsageError("expected 'NAME: VALUE' for --http-header");
    return [name, value] as const;
  });
  const patience = { retries: args.count('retries'), timeout: args.count('timeout') };
  return { http: { headers, ...patience }, s3: patience };
}
