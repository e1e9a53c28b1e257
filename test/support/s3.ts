import * as sdk from '@aws-sdk/client-s3';
import { afterAll, beforeAll } from 'vitest';
import { credentials, hasMinio, s3Environment, startMinio } from './minio.js';

export { hasMinio };

/** The SDK's own retries are off, so that tests see ours. */
export const clientFor = (endpoint, settings = {}) =>
  new sdk.S3Client({
    endpoint,
    credentials,
    region: 'us-east-1',
    forcePathStyle: true,
    maxAttempts: 1,
    ...settings,
  });

/** Credentials from MinIO's token service, under a policy. */
async function assumeRole(client, endpoint, policy) {
  const body = String(
    new URLSearchParams({ Action: 'AssumeRole', Version: '2011-06-15', Policy: JSON.stringify(policy) }),
  );
  const { host, hostname, protocol } = new URL(endpoint);
  const headers = { host, 'content-type': 'application/x-www-form-urlencoded' };
  const signer = await client.config.signer();
  const signed = await signer.sign(
    { method: 'POST', protocol, hostname, path: '/', headers, body },
    { signingService: 'sts' },
  );
  const reply = await (await fetch(endpoint, { method: 'POST', headers: signed.headers, body })).text();
  const member = (name) => new RegExp(`<${name}>(.*?)</`).exec(reply)[1];
  return {
    accessKeyId: member('AccessKeyId'),
    secretAccessKey: member('SecretAccessKey'),
    sessionToken: member('SessionToken'),
  };
}

/** Call in a test file or a `describe`. Starts MinIO with the bucket `lake`, and points the environment at it. */
export function useS3() {
  let [server, client, folders] = [undefined, undefined, 0];
  if (!hasMinio)
    console.warn('The S3 tests are skipped without .deps/minio; CONTRIBUTING.md says how to install it.');
  beforeAll(async () => {
    if (!hasMinio) return;
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
    server = await startMinio(['lake']);
    client = clientFor(server.endpoint);
    Object.assign(process.env, s3Environment(server.endpoint));
  });
  afterAll(() => server?.stop());

  const keyOf = (url) => url.slice('s3://lake/'.length);
  const send = (Command, input) => client.send(new Command({ Bucket: 'lake', ...input }));
  return {
    get endpoint() {
      return server.endpoint;
    },
    /** The URL of a name in a new empty folder. */
    url: (name) => `s3://lake/t${++folders}${name ? `/${name}` : ''}`,
    put: (url, text) => send(sdk.PutObjectCommand, { Key: keyOf(url), Body: Buffer.from(text) }),
    get: async (url) =>
      Buffer.from(await (await send(sdk.GetObjectCommand, { Key: keyOf(url) })).Body.transformToByteArray()),
    head: (url) => send(sdk.HeadObjectCommand, { Key: keyOf(url) }),
    /** What any other tool sees in a folder. */
    async keys(url) {
      const Prefix = `${keyOf(url)}/`;
      return ((await send(sdk.ListObjectsV2Command, { Prefix })).Contents ?? []).map(({ Key }) =>
        Key.slice(Prefix.length),
      );
    },
    /** A client that has just the permissions that docs/places.md lists for a folder. */
    async clientForFolder(url) {
      const Statement = [
        {
          Effect: 'Allow',
          Action: ['s3:GetObject', 's3:PutObject', 's3:DeleteObject', 's3:AbortMultipartUpload'],
          Resource: `arn:aws:s3:::lake/${keyOf(url)}/*`,
        },
        {
          Effect: 'Allow',
          Action: 's3:ListBucket',
          Resource: 'arn:aws:s3:::lake',
          Condition: { StringLike: { 's3:prefix': `${keyOf(url)}/*` } },
        },
      ];
      const limited = await assumeRole(client, server.endpoint, { Version: '2012-10-17', Statement });
      return clientFor(server.endpoint, { credentials: limited });
    },
    uploads: async (url) =>
      (await send(sdk.ListMultipartUploadsCommand, { Prefix: keyOf(url) })).Uploads ?? [],
  };
}
