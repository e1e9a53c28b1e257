import { col, scan, write } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { hasMinio, useS3 } from '../support/s3.js';

describe.skipIf(!hasMinio)('in a bucket', () => {
  const s3 = useS3();
  const ids = async (rows) => (await rows.toRows()).map(({ id }) => Number(id)).sort();

  test('appends at once, replacePartitions and globs', async () => {
    const folder = s3.url('out');
    const put = (day, id, ifExists) => write(folder, [{ day, id }], { partitionBy: 'day', ifExists });
    await Promise.all([put('a b', 1, 'append'), put('a b', 2, 'append'), put('c', 3, 'append')]);
    await put('c', 4, 'replacePartitions');
    await expect(put('c', 'text', 'append')).rejects.toThrow(/conflict/);
    expect(await ids(scan(folder))).toEqual([1, 2, 4]);
    expect(await s3.keys(folder)).toHaveLength(4);
    const rows = await scan(`${folder}/day=?/*.parquet`, { fileColumn: 'file' }).toRows();
    expect(rows).toEqual([{ day: 'c', id: 4, file: expect.stringContaining(`${folder}/day=c/part-`) }]);
  });

  test('a Delta table, whose log cannot lead to a local file', async () => {
    const table = s3.url('table');
    const commit = (version, ...actions) =>
      s3.put(
        `${table}/_delta_log/${String(version).padStart(20, '0')}.json`,
        actions.map((action) => JSON.stringify(action)).join('\n'),
      );
    const add = (path) => ({ add: { path, size: 1, partitionValues: {} } });
    for (const id of [1, 2, 3]) await write(`${table}/${id}.parquet`, [{ id }]);
    const schemaString = JSON.stringify({
      type: 'struct',
      fields: [{ name: 'id', type: 'long', nullable: true }],
    });
    await commit(0, { protocol: { minReaderVersion: 1 } }, { metaData: { schemaString } }, add('1.parquet'));
    await commit(1, add(`${table.replace('s3:', 's3a:')}/3.parquet`));
    expect(await ids(scan(table).filter(col('id').gt(0)))).toEqual([1, 3]);
    await commit(2, add('/data/1.parquet'));
    await expect(scan(table).toRows()).rejects.toThrow(/another kind of store/);
  });
});
