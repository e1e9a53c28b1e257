// The AWS SDK, which is optional, and its failures in this library's terms.

import type * as Sdk from '@aws-sdk/client-s3';
import { systemError } from '../../base/errors.js';
import { abridged } from '../../base/text.js';
import { alreadyExists, cannot, changed, Refusal, unsupported } from './backend.js';
import type { S3Options } from './options.js';
import { type Attempt, isBusyStatus, networkSetback, Retries, Setback } from './retry.js';

const PACKAGE = '@aws-sdk/client-s3';

async function loadSdk(path: string): Promise<typeof Sdk> {
  try {
    // In a `try`, a bundler includes the package if it is there, and does without it if not.
    const loaded = await import('@aws-sdk/client-s3');
    return loaded.S3Client ? loaded : (loaded as unknown as { default: typeof Sdk }).default;
  } catch (cause) {
    const reason = `S3 needs the package ${PACKAGE} beside this one; run: npm install ${PACKAGE}`;
    throw Object.assign(unsupported('reach', path, reason), { cause });
  }
}

let loaded: typeof Sdk | undefined;
let shared: { settings: string; client: Promise<Sdk.S3Client> } | undefined;

async function makeClient({ S3Client }: typeof Sdk): Promise<Sdk.S3Client> {
  const agent = { keepAlive: true, maxSockets: 128 };
  const settings = {
    followRegionRedirects: true,
    // A server of one's own seldom has a host name for each bucket.
    ...((process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL) && { forcePathStyle: true }),
    requestHandler: { httpAgent: agent, httpsAgent: agent },
    expectContinueHeader: false,
  };
  const client = new S3Client(settings);
  return client.config.region().then(
    () => client,
    () => new S3Client({ ...settings, region: 'us-east-1' }),
  );
}

/** One client serves all runs, with its connections and credentials, until the environment changes. */
function defaultClient(sdk: typeof Sdk): Promise<Sdk.S3Client> {
  const settings = JSON.stringify(Object.entries(process.env).filter(([name]) => name.startsWith('AWS_')));
  if (shared?.settings !== settings) shared = { settings, client: makeClient(sdk) };
  return shared.client;
}

/** Tells servers apart. Nothing for a client that does not say. */
export async function endpointOf(options: S3Options | undefined): Promise<string | undefined> {
  const client = options?.client as Sdk.S3Client | undefined;
  if (client && !client.config) return undefined;
  const given = await client?.config.endpoint?.();
  const inEnvironment = process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL;
  if (given) return given.hostname + (given.port ? `:${given.port}` : '');
  return inEnvironment && URL.canParse(inEnvironment) ? new URL(inEnvironment).host : 'aws';
}

export function splitKey(path: string): { Bucket: string; Key: string } {
  const [, Bucket, Key] = /^s3:\/\/([^/]*)\/?(.*)$/s.exec(path) as string[];
  return { Bucket, Key };
}

export type Action = 'read' | 'list' | 'write' | 'remove';

const PERMISSIONS = {
  read: 's3:GetObject, and s3:ListBucket to tell a missing key or a folder',
  list: 's3:ListBucket',
  write: 's3:PutObject',
  remove: 's3:DeleteObject',
};
const PASSING_ERRORS = [
  'ConditionalRequestConflict',
  'InternalError',
  'RequestTimeout',
  'SlowDown',
  'TimeoutError',
];
const BAD_CREDENTIALS =
  /^(ExpiredToken|InvalidAccessKeyId|InvalidToken|SignatureDoesNotMatch|TokenRefreshRequired)$/;

interface SdkError extends Error {
  code?: unknown;
  $metadata?: { httpStatusCode?: number };
  $response?: { headers?: Record<string, string> };
}

export const statusOf = (error: unknown): number | undefined =>
  (error as SdkError)?.$metadata?.httpStatusCode;

/**
 * S3 may send an error, or break off, under the status of a success, and the SDK does not always notice.
 * `proof` is a member that any true reply has.
 */
export function whole<T>(reply: T, proof: unknown): T {
  if (proof === undefined) throw { name: 'InternalError', message: "S3's reply was incomplete" };
  return reply;
}

/** The SDK's error is no `cause`, since it may hold the signed request and a session's token. */
export function fromSdk(error: unknown, action: Action, path: string): Error {
  const { name, code, message, $response } = error as SdkError;
  const status = statusOf(error);
  const broken = networkSetback(code);
  if (broken) return broken;
  if (name === 'CredentialsProviderError') {
    const wayOut = 'set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or pass the option s3: { client }';
    return systemError('EACCES', cannot(action, path, `the AWS SDK found no credentials; ${wayOut}`));
  }
  const reason = status ? `S3 answered ${status} ${abridged(name)}` : abridged(message);
  if (status === 412) return action === 'read' ? changed(path) : alreadyExists(path);
  if (isBusyStatus(status ?? 0) || PASSING_ERRORS.includes(name))
    return new Setback('EIO', reason, $response?.headers?.['retry-after']);
  if (BAD_CREDENTIALS.test(name))
    return systemError('EACCES', cannot(action, path, `${reason}; check the credentials`));
  if (name === 'NoSuchBucket') return systemError('ENOENT', cannot(action, path, 'there is no such bucket'));
  if (status === 404) return new Refusal('ENOENT', action, path, reason);
  if (status === 403 && name !== 'InvalidObjectState')
    return new Refusal('EACCES', action, path, `${reason}; it takes ${PERMISSIONS[action]}`);
  const detail = status ? `: ${abridged(message)}` : '';
  return systemError(typeof code === 'string' ? code : 'EIO', cannot(action, path, reason + detail));
}

type Send<T> = (client: Sdk.S3Client, sdk: typeof Sdk, options: { abortSignal: AbortSignal }) => Promise<T>;

export class S3Requests {
  readonly #options: S3Options;
  #client: Promise<Sdk.S3Client> | undefined;

  constructor(options: S3Options) {
    this.#options = options;
  }

  /** The SDK retries a request that fails, but neither one that stalls nor a body that breaks. */
  async retrying<T>(
    action: Action,
    path: string,
    signal: AbortSignal,
    request: (attempt: Attempt, client: Sdk.S3Client, sdk: typeof Sdk) => Promise<T>,
  ): Promise<T> {
    loaded ??= await loadSdk(path);
    const sdk = loaded;
    this.#client ??= this.#options.client
      ? Promise.resolve(this.#options.client as Sdk.S3Client)
      : defaultClient(sdk);
    const client = await this.#client;
    return new Retries(this.#options, action, path, signal).run((attempt) => request(attempt, client, sdk));
  }

  /** `extraMs` is how long the server may need for it, beyond the timeout. */
  send<T>(action: Action, path: string, signal: AbortSignal, send: Send<T>, extraMs = 0): Promise<T> {
    return this.retrying(action, path, signal, (attempt, client, sdk) => {
      const sent = send(client, sdk, { abortSignal: attempt.signal });
      return attempt.wait(
        sent.catch((error) => Promise.reject(fromSdk(error, action, path))),
        extraMs,
      );
    });
  }
}
