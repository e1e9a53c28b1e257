import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scan, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { failure, scratch } from '../support/index.js';

const path = scratch();

async function tableWith(dataFiles, others) {
  const folder = path('table');
  const place = (name) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    return join(folder, name);
  };
  for (const [n, name] of dataFiles.entries()) await write(place(name), [{ n }]);
  for (const [name, text] of Object.entries(others)) writeFileSync(place(name), text);
  return folder;
}

describe.each([
  ['Delta Lake', '_delta_log/00000000000000000000.json', 'k=a/one.parquet'],
  ['Iceberg', 'metadata/v2.metadata.json', 'data/k=a/one.parquet'],
  ['Iceberg', 'metadata/00001-9c1d.gz.metadata.json', 'data/one.parquet'],
  ['Hudi', '.hoodie/hoodie.properties', '2026/01/one.parquet'],
])('a table of %s, with %s,', (name, log, data) => {
  const make = () => tableWith([data], { [log]: '{}' });

  test('is refused by name, from above, from within and through a link', async () => {
    const folder = await make();
    const linking = path();
    symlinkSync(dirname(join(folder, data)), join(linking, 'link'));
    const itself = name === 'Delta Lake' ? [] : [folder, `${folder}/`];
    for (const source of [...itself, dirname(folder), dirname(join(folder, data)), linking]) {
      await expect(scan(source).toRows()).rejects.toEqual(
        failure('ERR_UNSUPPORTED', new RegExp(`${name} table.*pass the live files as a list`)),
      );
    }
  });

  test('gives the files that are named', async () => {
    expect(await scan([join(await make(), data)]).toRows()).toEqual([{ n: 0 }]);
  });
});

test('a folder that is merely called metadata is data', async () => {
  const folder = await tableWith(['data/a.parquet', 'metadata/b.parquet'], {});
  expect(await scan(folder).toRows()).toEqual([{ n: 0 }, { n: 1 }]);
});

test("a Spark stream's output is read only if its log lists every file", async () => {
  const batch = (name) => `v1\n${JSON.stringify({ path: `s3a://bucket/out/${name}`, action: 'add' })}\n`;
  const files = ['a.parquet', 'b.parquet'];
  const first = { '_spark_metadata/0': batch('a.parquet') };
  await expect(scan(await tableWith(files, first)).toRows()).rejects.toEqual(
    failure('ERR_UNSUPPORTED', /b\.parquet.*_spark_metadata does not list it/),
  );
  const whole = await tableWith(files, { ...first, '_spark_metadata/1': batch('b.parquet') });
  expect(await scan(whole).toRows()).toEqual([{ n: 0 }, { n: 1 }]);
});
