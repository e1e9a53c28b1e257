import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { RecordBatch, read, Table, types, write } from 'nested-arrow';
import { expect, test } from 'vitest';
import { orderSchema, orders } from '../../examples/orders.js';
import { anyType, fieldsOf, runs, sample } from '../support/generate.js';
import { failure, python, READABLE, root, sanitized, scratch } from '../support/index.js';

const path = scratch();
const { numRuns, seed } = runs(150);

/** Small files of many types, leaving out those that the format refuses. */
async function samplesOf(format) {
  const batches = fc
    .sample(fieldsOf(anyType(2), 2), { numRuns: 8, seed })
    .map((fields) => RecordBatch.fromStructArray(sample(types.struct(fields), 12, seed, false).array));
  const files = [];
  for (const [i, data] of [Table.fromRows(orders(20), { schema: orderSchema }), ...batches].entries()) {
    const file = path('sample');
    const compression = i % 3 === 2 && !format.startsWith('lance') ? 'zstd' : 'none';
    try {
      await write(file, data, { format, compression });
    } catch (error) {
      if (i > 0 && ['ERR_UNSUPPORTED', 'ERR_INVALID_DATA'].includes(error.code)) continue;
      throw error;
    }
    files.push(file);
  }
  // Without our checksums, damage reaches the page decoders.
  if (format === 'parquet')
    python('for file in args[::2]: pq.write_table(pq.read_table(file), file, compression="none")', ...files);
  return files;
}

test.each(READABLE.filter((format) => format !== 'lance'))(
  'a damaged %s file gives an error or usable data, in bounded memory and time',
  { timeout: 0 },
  async (format) => {
    const args = [join(root, 'test/faults/damage.js'), numRuns, seed, ...(await samplesOf(format))];
    const { status, signal, stdout, stderr } = spawnSync(process.execPath, args, {
      encoding: 'utf8',
      timeout: 600 * numRuns,
    });
    expect({ status, signal, stderr }).toEqual({ status: 0, signal: null, stderr: '' });
    const { outcomes, peak, rss } = JSON.parse(stdout);
    expect(outcomes.read).toBeGreaterThan(0);
    expect(outcomes.ERR_INVALID_DATA).toBeGreaterThan(0);
    expect(peak).toBeLessThan(2 ** 28);
    if (!sanitized) expect(rss).toBeLessThan(2 ** 30);
  },
);

test('a small file that declares a huge size is ERR_LIMIT', async () => {
  const values = new Float64Array(12_345);
  const bytes = Buffer.from(Table.fromColumns({ values }).toIPC({ compression: 'zstd' }));
  const declared = Buffer.from(BigInt64Array.of(BigInt(values.byteLength)).buffer);
  bytes.writeBigInt64LE(2n ** 40n, bytes.lastIndexOf(declared));
  await expect(read(bytes)).rejects.toEqual(failure('ERR_LIMIT', /maxAllocationBytes/));

  const nulls = path('nulls.arrow');
  python(
    `table = pa.table({'n': pa.Array.from_buffers(pa.null(), 2**50, [None])})
with pa.ipc.new_file(args[0], table.schema, options=pa.ipc.IpcWriteOptions(allow_64bit=True)) as out: out.write_table(table)`,
    nulls,
  );
  await expect(read(nulls)).rejects.toEqual(failure('ERR_LIMIT'));
});

test.each(['parquet', 'file', 'stream'])(
  'a small %s that declares a huge depth is ERR_LIMIT',
  async (format) => {
    const file = path('deep');
    python(
      `kind = pa.int8()
for _ in range(500): kind = pa.struct({'a': kind})
schema = pa.schema({'a': kind})
(pq.ParquetWriter(args[0], schema, store_schema=False) if args[1] == 'parquet' else getattr(pa.ipc, 'new_' + args[1])(args[0], schema)).close()`,
      file,
      format,
    );
    await expect(read(file)).rejects.toEqual(failure('ERR_LIMIT'));
  },
);
