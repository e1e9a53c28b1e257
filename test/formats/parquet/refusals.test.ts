import { readFileSync, writeFileSync } from 'node:fs';
import { read, scan, schema, types, write } from 'nested-arrow';
import { beforeAll, expect, test } from 'vitest';
import { failure, python, scratch } from '../../support/index.js';

const folder = scratch()();
const at = (name) => `${folder}/${name}.parquet`;
const ids = (name) => scan(at(name)).select(['id']).toRows();

/** Replaces the last occurrence of some bytes, which is in the footer. */
function patch(name, from, to) {
  const bytes = readFileSync(at(name));
  const position = bytes.lastIndexOf(Buffer.from(from, 'latin1'));
  expect(position).toBeGreaterThan(0);
  bytes.write(to, position, 'latin1');
  writeFileSync(at(name), bytes);
}

beforeAll(() => {
  python(
    `import base64, datetime, polars as pl, pyarrow.parquet.encryption as pe
from decimal import Decimal
def save(name, columns, **options): pq.write_table(pa.table({'id': pa.array([1], pa.int32())} | columns), f'{args[0]}/{name}.parquet', **options)
latin = pa.array([b'R\\xc9UNION']).view(pa.utf8())
save('latin', {'s': pa.StructArray.from_arrays([pa.ListArray.from_arrays([0, 1], latin)], ['names']), 'd': pa.DictionaryArray.from_arrays([0], latin)})
save('wide', {'v': pa.array([Decimal(1)], pa.decimal256(76, 0))}, store_schema=False)
pl.DataFrame({'id': pl.Series([1], dtype=pl.Int32), 'v': pl.Series([[1]], dtype=pl.List(pl.Int128)), 'took': [datetime.timedelta(seconds=1)]}).write_parquet(args[0] + '/int128.parquet')

class Keys(pe.KmsClient):
    def wrap_key(self, key, name): return base64.b64encode(key)
    def unwrap_key(self, key, name): return base64.b64decode(key)
for name, plain in [('column-key', True), ('footer-key', False)]:
    config = pe.EncryptionConfiguration(footer_key='f', column_keys={'k': ['secret']}, plaintext_footer=plain)
    save(name, {'secret': ['x']}, encryption_properties=pe.CryptoFactory(lambda _: Keys()).file_encryption_properties(pe.KmsConnectionConfig(), config))

import duckdb
duckdb.sql(f"copy (select 1 id, 'x' z) to '{args[0]}/lzo.parquet' (compression gzip)")
for name, values in {'decimal': pa.array([Decimal(100000)], pa.decimal128(9)).view(pa.decimal128(3)), 'date': pa.array([1]).view(pa.date64())}.items():
    table = pa.table({'v': pa.ListArray.from_arrays([0, 1], values)})
    with pa.ipc.new_file(f'{args[0]}/{name}.arrow', table.schema) as out: out.write(table)`,
    folder,
  );
});

test('text that is not UTF-8 is named, and can be read as binary', async () => {
  await expect(read(at('latin'))).rejects.toEqual(
    failure('ERR_INVALID_DATA', /"s\.names\[\]".*UTF-?8.*binary/),
  );
  await expect(read(at('latin'), { columns: ['d'] })).rejects.toEqual(
    failure('ERR_INVALID_DATA', /"d".*UTF-?8/),
  );
  expect(await ids('latin')).toEqual([{ id: 1 }]);
  const bytes = new Uint8Array(Buffer.from('R\xc9UNION', 'latin1'));
  const given = schema({
    id: types.int32(),
    s: types.struct({ names: types.list(types.binary()) }),
    d: types.binary(),
  });
  expect(await scan(at('latin'), { schema: given }).toRows()).toEqual([
    { id: 1, s: { names: [bytes] }, d: bytes },
  ]);
});

test('an encrypted column is named, and blocks no other', async () => {
  await expect(read(at('column-key'))).rejects.toEqual(
    failure('ERR_UNSUPPORTED', /"secret" is encrypted.*select/),
  );
  expect(await ids('column-key')).toEqual([{ id: 1 }]);
  await expect(read(at('footer-key'), { format: 'parquet' })).rejects.toEqual(
    failure('ERR_UNSUPPORTED', /encrypted/),
  );
});

test('a type that Arrow lacks is named, and blocks no other column', async () => {
  await expect(read(at('int128'))).rejects.toEqual(failure('ERR_UNSUPPORTED', /"v\[\]".*select/));
  const others = await scan(at('int128')).select(['id', 'took']).toTable();
  expect(others.column('id').toArray()).toEqual([1]);
  expect(others.column('took').type.equals(types.duration('us'))).toBe(true);

  // A precision of 77, which 32 bytes nearly hold, with the width raised to match.
  patch('wide', '\x15\x98\x01', '\x15\x9a\x01');
  patch('wide', '\x15\x98\x01', '\x15\x9a\x01');
  patch('wide', '\x15\x0e\x15\x40', '\x15\x0e\x15\x42');
  await expect(read(at('wide'))).rejects.toEqual(failure('ERR_UNSUPPORTED', /"v" has no Arrow type.*select/));
  expect(await ids('wide')).toEqual([{ id: 1 }]);
});

test('a codec that is missing is named, and blocks no other column', async () => {
  patch('lzo', '\x01z\x15\x04', '\x01z\x15\x06');
  await expect(read(at('lzo'))).rejects.toEqual(failure('ERR_UNSUPPORTED', /"z".*LZO/));
  expect(await ids('lzo')).toEqual([{ id: 1 }]);
});

test('a map whose keys are declared optional is a map', async () => {
  const entries = [
    { key: 'a', value: 1 },
    { key: 'b', value: null },
  ];
  // No current writer makes one, so the schema of a list with the same levels is rewritten.
  python(
    `kind = pa.list_(pa.field('element', pa.struct({'key': pa.utf8(), 'value': pa.int32()}), False))
pq.write_table(pa.table({'m': pa.array(json.loads(args[1]), kind)}), args[0], store_schema=False)
data = open(args[0], 'rb').read()
size = int.from_bytes(data[-8:-4], 'little')
footer = data[-8 - size:-8]
start, end = footer.index(b'\\x19\\x6c'), footer.index(b'\\x03key') - 5
groups = b'\\x19\\x5c\\x48\\x01s\\x15\\x02\\x00' + b'\\x35\\x02\\x18\\x01m\\x15\\x02\\x15\\x02\\x00' + b'\\x35\\x04\\x18\\x03map\\x15\\x04\\x15\\x04\\x00'
footer = footer[:start] + groups + footer[end:]
open(args[0], 'wb').write(data[:-8 - size] + footer + len(footer).to_bytes(4, 'little') + b'PAR1')`,
    at('optional-keys'),
    JSON.stringify([entries, null, []]),
  );
  const table = await read(at('optional-keys'));
  expect(table.column('m').type.equals(types.map(types.utf8(), types.int32()))).toBe(true);
  expect(table.column('m').toArray()).toEqual([
    new Map([
      ['a', 1],
      ['b', null],
    ]),
    null,
    new Map(),
  ]);
});

test('a damaged page names its field, whose name plays no part in the code', async () => {
  const name = 'Out of memory; raise limits.';
  await write(at('page'), [{ id: 1, [name]: ['some text to find'] }], { compression: 'none' });
  const bytes = readFileSync(at('page'));
  bytes[bytes.indexOf('some text')] ^= 1;
  writeFileSync(at('page'), bytes);
  await expect(read(at('page'))).rejects.toEqual(
    failure('ERR_INVALID_DATA', /"Out of memory.*row group 0.*CRC/),
  );
});

test.each([1000, 100_000])('a limit of %i bytes is not taken for damage', async (maxAllocationBytes) => {
  await write(
    at(maxAllocationBytes),
    Array.from({ length: 50_000 }, (_, id) => ({ id })),
  );
  await expect(read(at(maxAllocationBytes), { limits: { maxAllocationBytes } })).rejects.toEqual(
    failure('ERR_LIMIT', /^(?!.*damaged).*maxAllocationBytes/),
  );
});

test('another format is not called damaged Parquet', async () => {
  await expect(read(Buffer.from('{"some":"longer text"}'), { format: 'parquet' })).rejects.toEqual(
    failure('ERR_INVALID_DATA', /^(?!.*damaged).*not Parquet/),
  );
});

test.each([
  ['decimal', /"v\[\]".*precision/],
  ['date', /"v\[\]".*timestamp/],
])('a %s that Parquet would cut short is refused', async (name, message) => {
  await expect(scan(`${folder}/${name}.arrow`).write(at('cut'))).rejects.toEqual(
    failure('ERR_UNSUPPORTED', message),
  );
});

test('decimals past their precision are copied if their bytes hold them', async () => {
  python(
    `from decimal import Decimal
values = pa.array(map(Decimal, [32767, -32768, 5]), pa.decimal128(9)).view(pa.decimal128(3))
pq.write_table(pa.table({'v': values}), args[0])`,
    at('past'),
  );
  await scan(at('past')).write(at('past-copy'));
  expect((await read(at('past-copy'))).column('v').toArray()).toEqual(['32767', '-32768', '5']);
});
