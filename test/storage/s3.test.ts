import { randomBytes } from 'node:crypto';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import * as sdk from '@aws-sdk/client-s3';
import { open, scan, Table, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { partBytes, S3Upload } from '../../dist/storage/remote/s3-upload.js';
import { cli, failure, python, READABLE, root, scratch, script, until } from '../support/index.js';
import { s3Environment } from '../support/minio.js';
import { clientFor, hasMinio, useS3 } from '../support/s3.js';
import { proxy, serveFile } from '../support/servers.js';

const temporary = scratch();
const s3 = useS3();
const MIB = 2 ** 20;
const rows = Array.from({ length: 30 }, (_, i) => ({
  score: i + 0.5,
  items: Array.from({ length: i % 3 }, (_, j) => ({ sku: `s${i}-${j}` })),
  day: `d${Math.floor(i / 10)}`,
}));
const blobs = Array.from({ length: 18 }, () => ({ blob: randomBytes(MIB) }));
const sameBlobs = (found) =>
  found.length === blobs.length && found.every(({ blob }, i) => blobs[i].blob.equals(blob));

/** Options under which requests pass `intercept`. */
async function through(intercept, patience = {}) {
  const { url, requests } = await proxy(s3.endpoint, intercept);
  return { options: { s3: { client: clientFor(url), ...patience } }, requests };
}

const s3Error = (status, code) => ({
  status,
  body: Buffer.from(`<Error><Code>${code}</Code><Message>m</Message></Error>`),
});

const withPyarrow = (code, ...urls) =>
  python(
    `import os, pyarrow.fs, pyarrow.dataset as ds
s3 = pa.fs.S3FileSystem(endpoint_override=os.environ['AWS_ENDPOINT_URL'], region='us-east-1',
    access_key=os.environ['AWS_ACCESS_KEY_ID'], secret_key=os.environ['AWS_SECRET_ACCESS_KEY'])
${code}`,
    ...urls.map((url) => url.slice('s3://'.length)),
  );

test("parts stay within S3's limits, and 10,000 of them hold 5 TiB", () => {
  const sizes = Array.from({ length: 10_000 }, (_, i) => partBytes(i + 1));
  expect(Math.min(...sizes)).toBeGreaterThanOrEqual(5 * MIB);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(5 * 2 ** 30);
  expect(sizes.reduce((sum, size) => sum + size)).toBeGreaterThan(5 * 2 ** 40);
});

test('a file too large for CopyObject is copied in parts that cover it', async () => {
  const sent = [];
  const client = {
    send: async ({ input }) =>
      sent.push(input) && { UploadId: 'u', ETag: 'e', CopyPartResult: { ETag: 'e' } },
  };
  const requests = { send: (_, __, ___, send) => send(client, sdk, {}) };
  const size = 5 * 2 ** 30 + 1;
  await new S3Upload(requests, 's3://lake/to', true, new AbortController().signal).copy({
    path: 's3://lake/a b',
    size,
  });
  const parts = sent.filter(({ PartNumber }) => PartNumber).sort((a, b) => a.PartNumber - b.PartNumber);
  const bounds = parts.map(({ CopySourceRange }) => CopySourceRange.match(/\d+/g).map(Number));
  expect([...bounds.map(([first]) => first), size]).toEqual([0, ...bounds.map(([, last]) => last + 1)]);
  expect(parts[0].CopySource).toBe('lake/a%20b');
  expect(sent.at(-1).MultipartUpload.Parts).toHaveLength(parts.length);
});

test('without the SDK, the error says how to install it', async () => {
  const env = { ...process.env, ...s3Environment((await serveFile(Buffer.alloc(0))).url), NODE_PATH: '' };
  const cwd = temporary();
  const copy = join(cwd, 'node_modules', 'nested-arrow');
  mkdirSync(copy, { recursive: true });
  for (const name of ['dist', 'package.json'])
    cpSync(join(root, name), join(copy, name), { recursive: true });
  symlinkSync(join(root, 'build'), join(copy, 'build'));
  const code =
    "await (await import('nested-arrow')).scan('s3://lake/a').count().catch((e) => console.log(e.code, e.message))";
  const { stdout, stderr } = script(code, { cwd, env, timeout: 20_000 });
  expect(stdout, stderr).toMatch(/^ERR_UNSUPPORTED .*run: npm install @aws-sdk\/client-s3\n$/);
});

describe.skipIf(!hasMinio)('on a real server', () => {
  test.each(READABLE)('%s is written, read and replaced', async (format) => {
    const url = s3.url('out');
    await write(url, rows, { format });
    expect(await scan(url).toRows()).toEqual(rows);
    await expect(write(url, rows, { format, ifExists: 'error' })).rejects.toEqual(failure('EEXIST'));
    await write(url, rows.slice(0, 2), { format, ifExists: 'replace' });
    expect(await scan(url).toRows()).toEqual(rows.slice(0, 2));
  });

  test.each(['parquet', 'arrow', 'lance'])('open() takes rows of %s', async (format) => {
    const url = s3.url('out');
    await write(url, rows, { format });
    const reader = await open(url);
    expect((await reader.take([29, 4])).toRows()).toEqual([rows[29], rows[4]]);
    await reader.close();
  });

  test('pyarrow reads what we write, and we read what it writes', async () => {
    const [file, folder, theirFile, theirFolder] = ['a.parquet', 'a', 'b.parquet', 'b'].map(s3.url);
    await write(file, rows);
    await write(folder, rows, { partitionBy: 'day' });
    const found = withPyarrow(
      `table = pq.read_table(args[0], filesystem=s3)
pq.write_table(table, args[2], filesystem=s3)
ds.write_dataset(table, args[3], filesystem=s3, format='parquet', partitioning=['day'], partitioning_flavor='hive')
answer([table.to_pylist(), ds.dataset(args[1], filesystem=s3, partitioning='hive').to_table().to_pylist()])`,
      ...[file, folder, theirFile, theirFolder],
    );
    expect(found).toEqual([rows, rows]);
    for (const url of [theirFile, theirFolder, `${theirFolder}/`])
      expect(await scan(url).toRows()).toEqual(rows);
    expect(await s3.keys(folder)).toEqual([
      '_SUCCESS',
      ...['d0', 'd1', 'd2'].map((day) => expect.stringMatching(`^day=${day}/part-`)),
    ]);
  });

  test('appends at once lose nothing, a conflicting one is refused, and partitions are replaced', async () => {
    const folder = s3.url();
    const add = (data, ifExists = 'append') => write(folder, data, { partitionBy: 'day', ifExists });
    await Promise.all([0, 1, 2, 3].map((turn) => add(rows.filter((_, i) => i % 4 === turn))));
    const before = await s3.keys(folder);
    await expect(add([{ score: 'high', day: 'd0' }])).rejects.toEqual(failure('ERR_TYPE_MISMATCH', /score/));
    expect(await s3.keys(folder)).toEqual(before);
    await add([rows[10]], 'replacePartitions');
    const expected = [...rows.slice(0, 11), ...rows.slice(20)];
    expect(await scan(folder).sort('score').toRows()).toEqual(expected);
    const theirs =
      "answer(ds.dataset(args[0], filesystem=s3, partitioning='hive').to_table().sort_by('score').to_pylist())";
    expect(withPyarrow(theirs, folder)).toEqual(expected);
  });

  test('the command line converts from a bucket to a bucket', async () => {
    const [input, output] = [s3.url('a.jsonl.gz'), s3.url('b.csv')];
    await write(input, rows);
    expect(cli(['convert', input, '-o', output, '--select', 'score', '--limit', '2'])).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(String(await s3.get(output))).toMatch(/^"?score"?\r?\n0\.5\r?\n1\.5\r?\n$/);
  });

  test('a listing goes past 1,000 keys', async () => {
    const folder = s3.url();
    // A scan skips those of no bytes, so only the listing is long.
    const names = Array.from({ length: 1005 }, (_, i) => `part-${i}.json`);
    const contentOf = (name) => (/-(0|9|999|1004)\./.test(name) ? JSON.stringify({ name }) : '');
    for (let at = 0; at < names.length; at += 15)
      await Promise.all(names.slice(at, at + 15).map((name) => s3.put(`${folder}/${name}`, contentOf(name))));
    expect(await scan(folder).toRows()).toEqual(names.filter(contentOf).map((name) => ({ name })));
  });

  test('keys may hold odd characters', async () => {
    const names = ['a b', 'a+b', 'a%20b', 'a?b#c', 'a&<b>"\'', 'é😀', 'a*{b}', 'a\\b;=', 'a\u0001b'];
    const folder = s3.url('x +%y');
    for (const name of names) {
      await write(`${folder}/${name}.json`, [{ name }]);
      expect(JSON.parse(await s3.get(`${folder}/${name}.json`))).toEqual([{ name }]);
      expect(await scan(`${folder}/${name}.json`).toRows()).toEqual([{ name }]);
    }
    const sorted = async (url) => (await scan(url).toRows()).map(({ name }) => name).sort();
    expect(await sorted(folder)).toEqual(names.toSorted());
    expect(await sorted(new URL(encodeURI(`${folder}/a b.json`)))).toEqual(['a b']);
    const parts = s3.url('x +%y');
    const named = names.map((name) => ({ one: 1, name }));
    await write(parts, named, { partitionBy: 'name' });
    expect(await sorted(parts)).toEqual(names.toSorted());
    await write(parts, named.slice(0, 1), { partitionBy: 'name', ifExists: 'replace' });
    expect(await s3.keys(parts)).toHaveLength(2);
  });

  test('markers of folders are no data, and no earlier output', async () => {
    const folder = s3.url();
    for (const marker of ['/', '/day=d9/', '/day=d0_$folder$', '/new/']) await s3.put(folder + marker, '');
    await write(`${folder}/day=d0/a.json`, [{ a: 'x' }]);
    expect(await scan(folder).toRows()).toEqual([{ a: 'x', day: 'd0' }]);
    await write(`${folder}/new`, rows, { partitionBy: 'day' });
    expect(await scan(`${folder}/new`).toRows()).toEqual(rows);
  });

  test('an empty object has no rows', async () => {
    const url = s3.url('a.jsonl');
    await s3.put(url, '');
    expect(await scan(url).count()).toBe(0);
  });

  test('failures say what is wrong, and show no secret', async () => {
    await expect(scan(s3.url('absent')).count()).rejects.toEqual(
      failure('ENOENT', /s3:\/\/lake\/t\d+\/absent'/),
    );
    await expect(scan('s3://absent/a').count()).rejects.toEqual(failure('ENOENT', /no such bucket/));
    await expect(write('s3://absent/a.json', rows)).rejects.toEqual(failure('ENOENT', /no such bucket/));
    const credentials = { accessKeyId: 'test-key', secretAccessKey: 'SECRET', sessionToken: 'SECRET' };
    const refused = await scan(s3.url('a'), { s3: { client: clientFor(s3.endpoint, { credentials }) } })
      .count()
      .catch((error) => error);
    expect(refused.code).toBe('EACCES');
    expect(inspect(refused, { depth: null })).not.toContain('SECRET');
    const { options } = await through(() => s3Error(403, 'AccessDenied'));
    await expect(scan(s3.url('a'), options).count()).rejects.toEqual(failure('EACCES', /s3:GetObject/));
    await expect(write(s3.url('a.json'), rows, options)).rejects.toEqual(failure('EACCES', /s3:PutObject/));
  });

  test('a file takes no permission but to put it, or to get it', async () => {
    const url = s3.url('a.parquet');
    const only = async (allowed) =>
      (
        await through(({ method, url }, pass) =>
          method === allowed && !url.includes('list-type') ? pass() : s3Error(403, 'AccessDenied'),
        )
      ).options;
    await write(url, rows, await only('PUT'));
    expect(await scan(url, await only('GET')).toRows()).toEqual(rows);
  });

  describe('a large file', () => {
    const isPart = ({ url }) => url.includes('partNumber');
    const isCompletion = ({ method, url }) => method === 'POST' && url.includes('uploadId');

    test('goes up in parts and comes down in ranges, through faults', async () => {
      const url = s3.url('a.arrow');
      let [parts, reads] = [0, 0];
      const { options } = await through(
        async (request, pass) => {
          if (isPart(request)) return [s3Error(503, 'SlowDown'), { fault: 'reset' }][parts++] ?? pass();
          if (!request.headers.range) return pass();
          const faults = [
            s3Error(500, 'InternalError'),
            { fault: 'reset', after: 99 },
            { fault: 'stall', after: 99 },
          ];
          return { ...(await pass()), ...faults[reads++] };
        },
        { timeout: 1000 },
      );
      await write(url, blobs, options);
      expect((await s3.head(url)).ETag).toMatch(/-3"$/);
      expect(sameBlobs(await scan(url, options).toRows())).toBe(true);
    });

    test('is whole if its parts end before the next begin', async () => {
      const url = s3.url('a.arrow');
      const { options, requests } = await through();
      async function* slowly() {
        for (const half of [blobs.slice(0, 12), blobs.slice(12)]) {
          for (const row of half) yield Table.fromRows([row]);
          await until(() => requests.some((request) => isPart(request) && !request.open));
        }
      }
      await write(url, slowly(), options);
      expect(sameBlobs(await scan(url).toRows())).toBe(true);
    });

    test.each(['the source fails', 'a part is refused', 'it is aborted'])(
      'leaves the old object and no upload if %s',
      async (fault) => {
        const url = s3.url('a.arrow');
        await s3.put(url, 'old');
        const stop = new AbortController();
        let [underWay, overtook] = [0, false];
        const { options, requests } = await through((request, pass) => {
          if (!isPart(request)) {
            overtook ||= request.method === 'DELETE' && underWay > 0;
            return pass();
          }
          if (fault === 'the source fails') {
            underWay++;
            return sleep(50)
              .then(pass)
              .finally(() => underWay--);
          }
          return fault === 'a part is refused' ? s3Error(403, 'AccessDenied') : { fault: 'stall' };
        });
        async function* batches() {
          const piece = Table.fromRows(blobs.slice(0, 5));
          for (let i = 0; i < 4; i++) yield piece;
          await until(() => requests.some(isPart));
          if (fault === 'the source fails') throw new Error('broken source');
          if (fault === 'it is aborted') stop.abort();
        }
        await expect(write(url, batches(), { ...options, signal: stop.signal })).rejects.toThrow(
          {
            'the source fails': /broken source/,
            'a part is refused': /s3:PutObject/,
            'it is aborted': /aborted/,
          }[fault],
        );
        expect([String(await s3.get(url)), await s3.uploads(url), overtook]).toEqual(['old', [], false]);
      },
    );

    describe.each([
      ['in parts', blobs.slice(0, 9), isCompletion],
      ['in one', rows, ({ method }) => method === 'PUT'],
    ])("with ifExists: 'error', %s,", (_, data, isLast) => {
      test('loses to an object that appears at the last moment', async () => {
        const url = s3.url('a.arrow');
        const { options } = await through(async (request, pass) => {
          if (isLast(request)) await s3.put(url, 'theirs');
          return pass();
        });
        await expect(write(url, data, { ...options, ifExists: 'error' })).rejects.toEqual(failure('EEXIST'));
        expect([String(await s3.get(url)), await s3.uploads(url)]).toEqual(['theirs', []]);
      });

      test('does not lose to itself when a reply is lost', async () => {
        const url = s3.url('a.arrow');
        let tries = 0;
        const { options } = await through(async (request, pass) => ({
          ...(await pass()),
          ...(isLast(request) && tries++ === 0 && { fault: 'reset' }),
        }));
        await write(url, data, { ...options, ifExists: 'error' });
        expect([tries, await scan(url).count()]).toEqual([2, data.length]);
      });
    });

    test('that is replaced in mid-read is an error', async () => {
      const url = s3.url('a.arrow');
      await write(url, blobs.slice(0, 2));
      const reader = await open(url);
      await write(url, blobs.slice(2, 4));
      await expect(reader.take([0])).rejects.toEqual(failure('ESTALE'));
      await reader.close();
    });
  });

  describe('a commit that falls into a listing', () => {
    /** Options under which pages are short, and `meanwhile` runs before the first request that `picks` accepts. */
    function interrupted(MaxKeys, picks, meanwhile) {
      const client = clientFor(s3.endpoint);
      let happening;
      async function send(command, options) {
        if (command.input.Prefix) command.input.MaxKeys = MaxKeys;
        if (picks(command.input)) happening ??= meanwhile();
        await happening;
        return client.send(command, options);
      }
      return { s3: { client: { send } } };
    }
    const replace = (folder, data, partitionBy) => write(folder, data, { partitionBy, ifExists: 'replace' });

    test('makes it start over', async () => {
      const folder = s3.url();
      const renewed = rows.map((row) => ({ ...row, day: row.day.replace('d', 'c') }));
      await replace(folder, rows, 'day');
      const options = interrupted(
        2,
        (input) => input.ContinuationToken,
        () => replace(folder, renewed, 'day'),
      );
      expect(await scan(folder, options).toRows()).toEqual(renewed);
    });

    test('of large partitions, which are listed apart, makes it start over too', async () => {
      const folder = s3.url();
      const many = Array.from({ length: 20 }, (_, i) => ({ x: 1, a: `${i >> 2}`, b: `${i}` }));
      await replace(folder, many, ['a', 'b']);
      const entersPartition = ({ Prefix }) => Prefix?.includes('=');
      let entered = false;
      expect(
        await scan(
          folder,
          interrupted(16, entersPartition, () => (entered = true)),
        ).toRows(),
      ).toEqual(many);
      expect(entered).toBe(true);
      const renewed = [many[0], { x: 2, a: 'new', b: 'new' }];
      const renew = () => replace(folder, renewed, ['a', 'b']);
      expect(await scan(folder, interrupted(16, entersPartition, renew)).toRows()).toEqual(renewed);
    });
  });

  test('a glob lists its folder, and Delta tables are read', async () => {
    const folder = s3.url();
    for (const name of ['a1', 'a2', 'b1']) await write(`${folder}/${name}.parquet`, [{ name }]);
    expect(await scan(`${folder}/a?.parquet`, { fileColumn: 'file' }).toRows()).toEqual(
      ['a1', 'a2'].map((name) => ({ name, file: `${folder}/${name}.parquet` })),
    );
    withPyarrow(
      `import deltalake
for mode, name in [('error', 'gone'), ('overwrite', 'x y'), ('append', 'z')]:
    deltalake.write_deltalake('s3://' + args[0], pa.table({'v': ['v'], 'name': [name]}), mode=mode, partition_by=['name'],
        storage_options={'AWS_ALLOW_HTTP': 'true'})`,
      `${folder}/delta`,
    );
    expect(await scan(`${folder}/delta`).sort('name').toRows()).toEqual(
      ['x y', 'z'].map((name) => ({ v: 'v', name })),
    );
  });
});
