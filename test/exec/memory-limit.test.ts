// Each job handles several hundred MB under a limit of 64 MiB, on more threads than that can feed.

import { col, scan } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { python, scratch, scriptAnswer } from '../support/index.js';

const folder = scratch()();
const LIMIT = 64 << 20;

beforeAll(() => {
  python(
    `import os
os.chdir(args[0])
def repeated(count): return pa.DictionaryArray.from_arrays(pa.array([0] * count, pa.int32()), ['x' * 20000])
pq.write_table(pa.table({'s': repeated(20000)}), 'repeated.parquet', store_schema=False)
inner = pa.StructArray.from_arrays([repeated(20000), pa.nulls(20000)], ['s', 'nothing'])
pq.write_table(pa.table({'o': inner}), 'beside-null.parquet', store_schema=False)
# As from an older writer, the footer does not say how long the text is: 400,000,000 as a Thrift integer becomes 0.
stored = open('beside-null.parquet', 'rb').read()
stated = bytes([0x80, 0x90, 0xBC, 0xFD, 0x02])
assert stated in stored
open('beside-null.parquet', 'wb').write(stored.replace(stated, bytes([0x80, 0x80, 0x80, 0x80, 0])))
words = pa.array([str(i) + 'x' * 1000 for i in range(4000)])
pq.write_table(pa.table({'k': range(2000000), 's': pa.DictionaryArray.from_arrays(pa.array([i % 4000 for i in range(2000000)], pa.int32()), words)}),
  'dictionary.parquet', dictionary_pagesize_limit=1 << 30)
with pq.ParquetWriter('groups.parquet', pa.schema({'k': pa.int64(), 's': pa.dictionary(pa.int32(), pa.string())})) as out:
    for g in range(80): out.write(pa.table({'k': range(4000), 's': pa.array([str(g) + w for w in words.to_pylist()]).dictionary_encode()}))
pq.write_table(pa.table({'k': range(200000), 's': [str(i) + 'x' * 1000 for i in range(200000)]}), 'texts.parquet', row_group_size=4000)
with open('sparse.jsonl', 'w') as out:
    for i in range(50000): out.write('{"k%d":1}\\n' % (i % 900))
with open('short.csv', 'w') as out:
    out.write(','.join('c%d' % i for i in range(300)) + '\\n' + '1,' * 299 + '1\\n' + '1\\n' * 200000)`,
    folder,
  );
});

const JOBS = {
  'text that repeats in Parquet': [`from('repeated.parquet')`, 20_000],
  'such text in a field that libparquet decodes': [`from('beside-null.parquet')`, 20_000],
  'JSON with many rare keys': [`from('sparse.jsonl')`, 50_000],
  'short lines of a wide CSV': [`from('short.csv', { padRows: true })`, 200_001],
  'a sort of dictionaries': [`from('groups.parquet').sort('k')`, 320_000],
  'a right side with one dictionary': [
    `of([{ k: 7n }]).join(from('dictionary.parquet').limit(600000), { on: 'k' })`,
    1,
  ],
  'a lookup of one large row': [`of(keys(20000)).lookup(of([{ k: 0, big }]), { on: 'k', as: 'x' })`, 20_000],
  'a join with one large right row': [
    `of(keys(20000)).join(of(ids(3000).map((k) => ({ k, s: k ? '' : big }))), { on: 'k' })`,
    20_000,
  ],
  'a join with one large left row': [
    `of(ids(60000).map((k) => ({ k, s: k ? '' : big.repeat(400) }))).join(of(keys(32)), { on: 'k' })`,
    32,
  ],
  'a choice of outer text': [
    `of([{ big, n: ids(20000) }]).withColumns({ e: when(col('n').items().eq(0), col('big')).otherwise('') })`,
    1,
  ],
  'a search of an outer list': [
    `of([{ a: ids(20000), b: ids(20000) }]).filterItems(col('a').items().isIn(col('b')))`,
    1,
  ],
  'a position in an outer list': [
    `of([{ a: ids(20000), b: ids(20000) }]).withColumns({ e: col('b').at(col('a').items().position()) })`,
    1,
  ],
  ...Object.fromEntries(
    Object.entries({
      'many keys': `{ by: 'k', orderBy: 's' }`,
      'one key with half of the rows': `{ by: col('k').mod(2).mul(col('k')), orderBy: 's' }`,
      'one key with all the rows': `{ by: col('k').mul(0), orderBy: 'k' }`,
      'no keys': '{}',
    }).map(([name, window]) => [
      `windows with ${name}`,
      [
        `from('texts.parquet').withColumns({ before: col('s').lag().over(${window}), least: col('s').min().over(${window}) })`,
        200_000,
      ],
    ]),
  ),
  'a rank of all the rows': [`from('texts.parquet').withColumns({ rank: col('s').rank() })`, 200_000],
  'running functions': [
    `from('texts.parquet').withColumns({ a: col('s').lead(3000), b: col('s').cumMax() })`,
    200_000,
  ],
  'one long text that is filled forward': [
    `of(ids(20000).map((k) => ({ s: k ? null : big }))).withColumns({ s: col('s').fillForward() })`,
    20_000,
  ],
  'one long text for each row of its window': [
    `of(ids(20000).map((k) => ({ k: k % 100, s: k < 100 ? big : '' }))).withColumns({ s: col('s').max().over({ by: 'k' }) })`,
    20_000,
  ],
  ...Object.fromEntries(
    [1, 4, 100].flatMap((count) =>
      ['fillForward()', 'cumMax()', `fillNull(col('s').max())`].map((value) => [
        `one long text, by ${value} in each of ${count} windows`,
        [
          `of(ids(20000).map((k) => ({ k: k % ${count}, s: k < ${count} ? big : null }))).withColumns({ s: col('s').${value}.over({ by: 'k' }) })`,
          20_000,
        ],
      ]),
    ),
  ),
  'a window by a dictionary': [
    `from('dictionary.parquet').limit(200000).withColumns({ n: col('k').sum().over({ by: 's' }) })`,
    200_000,
  ],
  'a running function of a dictionary': [
    `from('dictionary.parquet').limit(200000).withColumns({ s: col('s').lag() })`,
    200_000,
  ],
  'a large sample': [`from('texts.parquet').sample({ rows: 150000, seed: 1 })`, 150_000],
  ...Object.fromEntries(
    Object.entries({
      combinations: [`col('l').combinations('x', 'y')`, `field('x').sum()`],
      cross: [`cross({ x: col('l'), y: col('l') })`, `field('y').sum()`],
      range: [`range(0, col('l').length().mul(300))`, 'sum()'],
    }).flatMap(([name, [made, fold]]) => [
      [`${name}, stored`, [`lists().withColumns({ e: ${made} })`, 1000]],
      [`${name}, folded`, [`lists().withColumns({ e: ${made}.${fold} })`, 1000]],
    ]),
  ),
  'combinations of items with a large field that is not used': [
    `of([{ items: ids(300).map((n) => ({ n, big })) }]).withColumns({ e: col('items').combinations('x', 'y') }).select(['e.x.n'])`,
    1,
  ],
  'the least of such combinations': [
    `of([{ items: ids(300).map((n) => ({ n, big })) }]).withColumns({ e: pairs.minBy(pairs.field('x.n')).field('y.n') })`,
    1,
  ],
  'a wide pivot': [
    `of(ids(20000).map((k) => ({ k, on: k % 2000 }))).groupBy('k').pivot('on', col('k').sum())`,
    20_000,
  ],
  'an unpivot beside long text': [
    `of(ids(100).map(() => ({ big, ...Object.fromEntries(ids(200).map((n) => ['c' + n, n])) }))).unpivot(['c*'])`,
    20_000,
  ],
  'an as-of join with one large right row': [
    `of(keys(20000).map((row) => ({ ...row, at: 0 }))).joinAsof(of(ids(3000).map((at) => ({ k: 0, at, s: at ? '' : big }))), { on: 'at', by: 'k' })`,
    20_000,
  ],
};

test.each(Object.entries(JOBS))('%s stays within the limit', (_, [plan, count]) => {
  const code = `import { col, cross, memoryUsage, range, scan, setThreadCount, Table, when } from 'nested-arrow';
    setThreadCount(32);
    const options = { memoryLimit: ${LIMIT} };
    const from = (name, more) => scan(process.argv[1] + '/' + name, { ...options, ...more });
    const of = (rows) => scan(Table.fromRows(rows), options);
    const ids = (length) => Array.from({ length }, (_, i) => i);
    const keys = (length) => ids(length).map(() => ({ k: 0 }));
    const big = 'x'.repeat(20000);
    const lists = () => of(ids(1000).map(() => ({ l: ids(160) })));
    const pairs = col('items').combinations('x', 'y');
    let rows = 0;
    for await (const batch of ${plan}) {
      rows += batch.numRows;
      batch.dispose();
    }
    console.log(JSON.stringify([rows, memoryUsage().peak]));`;
  const [rows, peak] = scriptAnswer(code, { args: [folder] });
  expect(rows).toBe(count);
  expect(peak).toBeLessThan(1.25 * LIMIT);
});

test('the default limit follows ulimit, so a sort spills', () => {
  const code = `import { spawnSync } from 'node:child_process';
    const job = \`import { scan, setThreadCount } from 'nested-arrow';
      setThreadCount(2);
      const rows = scan(process.argv[1] + '/repeated.parquet').withRowIndex('n');
      for await (const batch of rows.concat(rows, rows).sort('n')) batch.dispose();\`;
    const args = ['-c', 'ulimit -d 1000000; exec "$@"', 'sh', process.execPath, '--input-type=module', '-e', job, process.argv[1]];
    console.log(spawnSync('sh', args, { stdio: 'inherit' }).status);`;
  expect(scriptAnswer(code, { args: [folder] })).toBe(0);
});

test('large streamed rows do not fill a small heap', () => {
  const code = `import { write } from 'nested-arrow';
    function* pages() { for (let n = 0; n < 20000; n++) yield { html: Buffer.alloc(20000, String(n)).toString() }; }
    console.log((await write(process.argv[1] + '/pages.parquet', pages())).rows);`;
  expect(scriptAnswer(code, { args: [folder], flags: ['--max-old-space-size=160'] })).toBe(20_000);
});

test.each([
  ['by itself', ''],
  [
    'beside a field that libparquet decodes',
    ", 'o': pa.StructArray.from_arrays([lists, pa.nulls(len(sizes))], ['l', 'n'])",
  ],
])('a row group is read whole around rows that are too large for a batch, %s', async (_, other) => {
  const file = `${folder}/uneven.parquet`;
  python(
    `import itertools
sizes = [400000 if i % 9000 == 4500 else i % 3 for i in range(40000)]
offsets = [0, *itertools.accumulate(sizes)]
lists = pa.ListArray.from_arrays(offsets, pa.array(range(offsets[-1]), pa.int64()))
pq.write_table(pa.table({'id': range(len(sizes)), 'l': lists${other}}), args[0], data_page_size=4096)`,
    file,
  );
  let next = 0;
  const expected = Array.from({ length: 40_000 }, (_, i) => {
    const size = i % 9000 === 4500 ? 400_000 : i % 3;
    next += size;
    return { id: BigInt(i), last: size ? BigInt(next - 1) : null };
  });
  const rows = scan(file, { memoryLimit: 32 << 20 });
  const lasts = (some) =>
    some
      .withColumns({ last: col(other ? 'o.l' : 'l').at(-1) })
      .map((batch) => batch.select(['id', 'last']))
      .toRows();
  expect(await lasts(rows)).toEqual(expected);
  expect(await lasts(rows.filter(col('id').mod(10).eq(0)))).toEqual(expected.filter((_, i) => i % 10 === 0));
});

test('a sort that spills keeps a dictionary that all its rows share', async () => {
  const file = `${folder}/shared.arrows`;
  python(
    `words = pa.array([str(i) + 'x' * 300 for i in range(1000)])
rows = pa.table({'k': range(0, -300000, -1), 's': pa.DictionaryArray.from_arrays(pa.array([i % 1000 for i in range(300000)], pa.int32()), words)})
with pa.ipc.new_stream(args[0], rows.schema) as out: out.write_table(rows, max_chunksize=10000)`,
    file,
  );
  const sorted = await scan(file, { memoryLimit: 4 << 20 })
    .sort('k')
    .toTable();
  expect(
    sorted
      .column('s')
      .toArray()
      .every((text, i) => text === ((299_999 - i) % 1000) + 'x'.repeat(300)),
  ).toBe(true);
});
