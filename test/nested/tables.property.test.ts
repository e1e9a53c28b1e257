import { deepStrictEqual, ok } from 'node:assert';
import { Writable } from 'node:stream';
import fc from 'fast-check';
import { RecordBatch, read, scan, Table, types, write } from 'nested-arrow';
import { test } from 'vitest';
import { anyType, cases, fieldsOf, holds, isList, isUnion, runs, sample } from '../support/generate.js';
import * as model from '../support/model.js';

const { same } = model;
const rowTypes = (type) => fieldsOf(type).map((fields) => types.struct(fields));

function property(name, type, check) {
  const onTable = async ([rowType, length, seed]) => {
    const parts = [length, 0, seed % 7].map((rows, i) => sample(rowType, rows, seed + i, false));
    const table = Table.fromBatches(parts.map((part) => RecordBatch.fromStructArray(part.array)));
    await check({ ...parts[0], table, rows: parts.flatMap((part) => part.values) });
  };
  test(name, { timeout: 0 }, () => fc.assert(fc.asyncProperty(cases(rowTypes(type)), onTable), runs(300)));
}

property('select, column, flatten and explode', anyType(3), ({ type, table, rows, below }) => {
  same(table, rows);
  const [path, keep] = model.anySelection(type, below);
  same(table.select([path]), rows.map(keep));
  const flat = table.flatten();
  same(flat, model.flatten(rows, type));
  same(flat.unflatten().flatten(), model.flatten(rows, type));

  for (const [path, child] of model.structPaths(type)) {
    same(
      table.column(path),
      rows.map((row) => model.valueAt(row, path)),
    );
    for (const dropEmpty of isList(child) ? [false, true] : []) {
      const exploded = table.explode(path, { dropEmpty, position: 'at' });
      same(exploded, model.explode(rows, path, child, dropEmpty));
      deepStrictEqual(table.slice(0, 0).explode(path, { dropEmpty, position: 'at' }).schema, exploded.schema);
    }
  }
});

property('IPC round trips', anyType(3), ({ table, rows, below }) => {
  for (const format of ['stream', 'file']) {
    const back = Table.fromIPC(table.toIPC({ format, compression: ['none', 'lz4', 'zstd'][below(3)] }));
    same(back, rows);
    deepStrictEqual(back.schema.toJSON(), table.schema.toJSON());
    ok(back.equals(table));
  }
});

const beyondParquet = (type) =>
  isUnion(type) || type.kind === 'interval' || (type.kind === 'struct' && type.fields.length === 0);

property(
  'Parquet round trips',
  anyType(3).filter((type) => !holds(type, beyondParquet)),
  async ({ type, table, rows, below }) => {
    const pieces = [];
    const sink = new Writable({ write: (piece, _, done) => done(null, pieces.push(piece)) });
    await write(sink, table, { format: 'parquet', rowGroupSize: 1 + below(20) });
    const bytes = Buffer.concat(pieces);
    const back = await read(bytes);
    same(back, rows);
    // A run's values have no field of their own in which to record a list size of zero.
    if (!holds(type, ({ kind, fields }) => kind === 'runEndEncoded' && fields[1].type.size === 0)) {
      deepStrictEqual(back.schema.toJSON(), table.schema.toJSON());
    }
    const [path, keep] = model.anySelection(type, below);
    same(await scan(bytes).select([path]).toTable(), rows.map(keep));
  },
);
