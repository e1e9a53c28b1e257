import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { listFiles, scan, Table, write } from 'nested-arrow';
import { describe, expect, test, vi } from 'vitest';
import { MapStore } from '../../examples/map-store.js';
import { python, scratch } from '../support/index.js';
import { hasMinio, useS3 } from '../support/s3.js';
import { serve, serveFile } from '../support/servers.js';
import { counted } from '../support/stores.js';
import { fill } from './support.js';

const path = scratch();
const rows = [{ id: 1 }];
const NAMES = ['k=a/part-2.ndjson', 'k=a/part-10.ndjson', 'k=b/part-1.ndjson'];
const FILES = Object.fromEntries([...NAMES, '_skipped.ndjson'].map((name, id) => [name, [{ id }]]));
const pathsOf = async (source, options?) => (await listFiles(source, options)).map((file) => file.path);

function stated(file) {
  const { size, mtimeMs } = statSync(file, { bigint: true });
  return { path: file, size: Number(size), modified: new Date(Number(mtimeMs)) };
}

test('gives what a scan reads, in its order, and reads none of it', async () => {
  const folder = await fill(path('hive'), FILES);
  writeFileSync(join(folder, 'empty.ndjson'), '');
  const files = NAMES.map((name) => join(folder, name));
  const { result, reads } = await counted((options) => listFiles(folder, options));
  expect([result, reads.paths]).toEqual([files.map(stated), []]);
  expect(await listFiles(pathToFileURL(files[0]))).toEqual([stated(files[0])]);
  expect(await listFiles([files[2], join(folder, 'k=a')])).toEqual([2, 0, 1].map((i) => stated(files[i])));
  expect(await pathsOf(join(folder, '*/part-1*'))).toEqual(files.slice(1));
  for (const shard of [undefined, { index: 2, count: 3 }]) {
    const read = await scan(folder, { shard, fileColumn: 'file' }).toRows();
    expect(await pathsOf(folder, { shard })).toEqual(read.map(({ file }) => file));
  }
});

test('an empty match is an empty list, if its folder exists', async () => {
  const folder = path('empty');
  mkdirSync(folder);
  expect(await listFiles(folder)).toEqual([]);
  await write(join(folder, 'a.csv'), rows);
  expect(await listFiles(join(folder, '*.json'))).toEqual([]);
  expect(await pathsOf([join(folder, '*.json'), folder])).toEqual([join(folder, 'a.csv')]);
  symlinkSync('nowhere', join(folder, 'b.json'));
  for (const missing of ['none', 'none/*.json', '*.json'])
    await expect(listFiles(join(folder, missing))).rejects.toMatchObject({ code: 'ENOENT' });
});

test('a Lance dataset is one item', async () => {
  const dataset = path('rows.lance');
  await write(dataset, rows);
  const files = readdirSync(dataset, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => stated(join(entry.parentPath, entry.name)));
  expect(await listFiles(dataset)).toEqual([
    {
      path: dataset,
      size: files.reduce((sum, { size }) => sum + size, 0),
      modified: new Date(Math.max(...files.map(({ modified }) => +modified))),
    },
  ]);
});

test('a Delta table gives its live files, as its log has them', async () => {
  const table = path('delta');
  const [[name, time]] = python(
    `import deltalake
for mode in ['error', 'overwrite']: deltalake.write_deltalake(args[0], pa.table({'id': [1]}), mode=mode)
adds = pa.table(deltalake.DeltaTable(args[0]).get_add_actions())
answer(list(zip(adds['path'].to_pylist(), adds['modification_time'].cast('int64').to_pylist())))`,
    table,
  );
  expect(await listFiles(table)).toEqual([{ ...stated(join(table, name)), modified: new Date(time) }]);
});

test("a user's store is not read, and need not tell times", async () => {
  const store = new MapStore();
  await fill('t', FILES, { store });
  const read = vi.spyOn(store, 'read');
  const expected = NAMES.map((name) => ({
    path: `t/${name}`,
    size: store.stat(`t/${name}`).size,
    modified: null,
  }));
  expect(await listFiles('t', { store })).toEqual(expected);
  expect(await listFiles(expected[0].path, { store })).toEqual([expected[0]]);
  expect(await listFiles('t/*.csv', { store })).toEqual([]);
  expect(read).not.toHaveBeenCalled();
  expect(await scan(await pathsOf('*/*', { store }), { store }).count()).toBe(3);
});

test('a URL keeps its query, and costs one byte', async () => {
  const modified = new Date('2026-01-02T03:04:05Z');
  const { url, requests } = await serveFile(Buffer.alloc(1000), (reply) => ({
    ...reply,
    headers: { ...reply.headers, 'last-modified': modified.toUTCString() },
  }));
  const urls = [`${url}/a.csv?v=1`, `${url}/a.csv?v=2`];
  expect(await listFiles(urls)).toEqual(urls.map((path) => ({ path, size: 1000, modified })));
  expect(requests.map(({ headers }) => headers.range)).toEqual(['bytes=-1', 'bytes=-1']);
});

test.each([false, true])('a server may give no ranges (chunked: %s)', async (chunked) => {
  const body = Buffer.alloc(100_000);
  const { url } = await serveFile(body, () => ({ status: 200, body, chunked }));
  expect(await listFiles(`${url}/a`)).toEqual([{ path: `${url}/a`, size: body.length, modified: null }]);
});

describe.skipIf(!hasMinio)('S3', () => {
  const s3 = useS3();
  test('gives a folder and a named file alike', async () => {
    const folder = s3.url();
    const file = `${folder}/a.csv`;
    await s3.put(file, 'a\n1\n');
    const { LastModified } = await s3.head(file);
    expect(await listFiles(file)).toEqual([{ path: file, size: 4, modified: LastModified }]);
    const listed = await listFiles(`${folder}/`);
    expect(listed).toMatchObject([{ path: file, size: 4 }]);
    expect(Math.abs(+listed[0].modified - LastModified)).toBeLessThan(1000);
  });
});

test('a signal stops it, before or meanwhile', async () => {
  const aborted = { name: 'AbortError' };
  await expect(listFiles(path(), { signal: AbortSignal.abort() })).rejects.toMatchObject(aborted);
  const stop = new AbortController();
  const { url } = await serve(() => stop.abort());
  await expect(listFiles(`${url}/a`, { signal: stop.signal })).rejects.toMatchObject(aborted);
});

test('what has no files is refused', async () => {
  for (const source of [Buffer.from('a\n1'), Readable.from([]), Table.fromRows(rows)])
    await expect(listFiles(source)).rejects.toThrow(/expected a path or a list of paths/);
  const pipe = path('pipe');
  execFileSync('mkfifo', [pipe]);
  await expect(listFiles(pipe)).rejects.toThrow(/a pipe or device has no files/);
});
