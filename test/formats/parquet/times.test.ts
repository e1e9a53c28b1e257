import { read, scan, schema, types } from 'nested-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { failure, python, scratch } from '../../support/index.js';

const folder = scratch()();
const at = (name) => `${folder}/${name}.parquet`;
const iso = (value) => JSON.parse(JSON.stringify(value));

describe("Spark's legacy calendar", () => {
  // The last two are the same in both calendars.
  const days = [
    '0001-01-01',
    '0100-02-28',
    '0100-03-01',
    '1000-12-31',
    '1500-03-01',
    '1582-10-04',
    '1582-10-15',
    '2020-02-29',
  ];
  const expected = days.map((day) => ({
    d: `${day}T00:00:00.000Z`,
    s: { t: [`${day}T23:59:59.000Z`, null] },
  }));

  beforeAll(() => {
    python(
      `def hybrid(text):
    y, m, d = map(int, text.split('-'))
    y, m = y + 4800 - (m < 3), (m + 9) % 12
    julian = d + (153 * m + 2) // 5 + 365 * y + y // 4 - 32083 - 2440588
    return julian if text < '1582-10-15' else julian - y // 100 + y // 400 + 38
days = [hybrid(text) for text in args[1:]]
def save(name, keys, kind=pa.timestamp('us', 'UTC'), **options):
    scale = 1000 if kind.unit == 'ms' else 1000000
    times = pa.array([{'t': [(day * 86400 + 86399) * scale, None]} for day in days], pa.struct({'t': pa.list_(kind)}))
    table = pa.table({'d': pa.array(days, pa.date32()), 's': times})
    with pq.ParquetWriter(f'{args[0]}/{name}.parquet', table.schema, store_schema=False, **options) as out:
        out.write(table)
        out.add_key_value_metadata({'org.apache.spark.' + key: value for key, value in keys.items()})
legacy = {'version': '3.5.1', 'legacyDateTime': '', 'legacyINT96': '', 'timeZone': 'Etc/UTC'}
int96 = {'use_deprecated_int96_timestamps': True}
save('micros', legacy)
save('millis', legacy, pa.timestamp('ms', 'UTC'))
save('int96', legacy, **int96)
save('spark2', {'version': '2.4.8'}, **int96)
save('spark3.0', {'version': '3.0.3'}, **int96)
save('corrected', {'version': '3.5.1'})
save('local', legacy, pa.timestamp('us'))
save('tokyo', legacy | {'timeZone': 'Asia/Tokyo'})`,
      folder,
      ...days,
    );
  });

  test.each([
    ['micros', { 'org.apache.spark.version': '3.5.1' }],
    ['millis', { 'org.apache.spark.version': '3.5.1' }],
    ['int96', { 'org.apache.spark.version': '3.5.1' }],
    ['spark2', {}],
  ])('is converted once: %s', async (name, keys) => {
    await scan(at(name)).write(at(`${name}-copy`));
    for (const table of [await read(at(name)), await read(at(`${name}-copy`))]) {
      expect([iso(table.toRows()), table.schema.metadata]).toEqual([expected, keys]);
    }
  });

  test('applies only to the columns that Spark would convert', async () => {
    const first = async (name) => {
      const [{ d, s }] = iso(await scan(at(name)).toRows());
      return [d.slice(0, 10), s.t[0].slice(0, 10)];
    };
    expect(await first('spark3.0')).toEqual(['0000-12-30', '0001-01-01']);
    expect(await first('corrected')).toEqual(['0000-12-30', '0000-12-30']);
    expect(await first('local')).toEqual(['0001-01-01', '0000-12-30']);
  });

  test('is refused by name for old timestamps in another zone', async () => {
    await expect(read(at('tokyo'))).rejects.toEqual(
      failure('ERR_UNSUPPORTED', /"s\.t\[\]".*Asia\/Tokyo.*CORRECTED/),
    );
    expect(iso(await scan(at('tokyo')).select(['d']).toRows())).toEqual(expected.map(({ d }) => ({ d })));
  });
});

describe('each INT96 column has a unit of its own', () => {
  beforeAll(() => {
    python(
      `far = pa.array([253402214400000000] * 9000, pa.timestamp('us'))
fine = pa.array([[0]] * 8999 + [[1]], pa.list_(pa.timestamp('ns')))
pq.write_table(pa.table({'far': far, 'fine': fine}), args[0], use_deprecated_int96_timestamps=True, store_schema=False, row_group_size=5000)`,
      at('two'),
    );
  });
  const last = { far: 253402214400000000n, fine: [1n] };
  const lastRow = async (options) => (await scan(at('two'), options).toRows({ timestamp: 'bigint' })).at(-1);

  test('from its values', async () => {
    expect(await lastRow({})).toEqual(last);
  });

  test('or from a schema', async () => {
    const units = (far, fine) =>
      schema({ far: types.timestamp(far), fine: types.list(types.timestamp(fine)) });
    expect(await lastRow({ schema: units('us', 'ns') })).toEqual(last);
    await expect(lastRow({ schema: units('us', 'us') })).rejects.toEqual(
      failure('ERR_LIMIT', /"fine\[\]".*schema/),
    );
  });
});
