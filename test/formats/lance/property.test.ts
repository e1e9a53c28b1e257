// Random types, sliced at every level and with hidden values, through our reader and Lance's.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { RecordBatch, read, Table, types } from 'nested-arrow';
import { openLance } from 'nested-arrow/lance';
import { describe, expect, test } from 'vitest';
import { anyType, cases, fieldsOf, holds, isUnion, runs, sample } from '../../support/generate.js';
import { scratch } from '../../support/index.js';
import { anySelection, same } from '../../support/model.js';
import { bytesSource, lanceBytes, oracle, rangesTable, rowsOfRanges, VERSIONS } from './support.js';

const path = scratch();

const neverStored = (type) =>
  isUnion(type) || type.kind === 'interval' || (type.kind === 'struct' && type.fields.length === 0);
const rowTypes = fieldsOf(anyType(3).filter((type) => !holds(type, neverStored))).map((fields) =>
  types.struct(fields),
);

/** Undefined if the version refuses the table, as only those before 2.2 may. */
async function written([type, length, seed], lanceVersion) {
  // The long part reaches the encodings that pay only on many values.
  const parts = [length, seed % 5 ? 0 : 1100, seed % 7].map((rows, i) => sample(type, rows, seed + i, false));
  const table = Table.fromBatches(parts.map((part) => RecordBatch.fromStructArray(part.array)));
  const { below } = parts[0];
  try {
    const bytes = await lanceBytes(table, { lanceVersion, rowGroupSize: 1 + below(2 * table.numRows + 1) });
    return { type, bytes, below, rows: parts.flatMap((part) => part.values) };
  } catch (error) {
    if (lanceVersion === '2.2' || !/Lance 2\.[01] cannot store.*lanceVersion/.test(error.message))
      throw error;
  }
}

describe.each(VERSIONS)('%s', (version) => {
  test('our own round trip, by scan, range and take', { timeout: 0 }, async () => {
    const check = async (args) => {
      const file = await written(args, version);
      fc.pre(file !== undefined);
      const { type, bytes, below, rows } = file;
      same(await read(bytes), rows);

      const [column, keep] = anySelection(type, below);
      const reader = await openLance(bytesSource(bytes), { columns: [column] });
      const at = (indices) => indices.map((row) => keep(rows[row]));
      const picks = Array.from({ length: rows.length && below(6) }, () => below(rows.length));
      same(await reader.take(picks), at(picks));
      const ranges = picks.map((start) => [start, start + below(rows.length - start + 1)]);
      same(await rangesTable(reader, ranges), at(rowsOfRanges(ranges)));
      await reader.close();
    };
    await fc.assert(fc.asyncProperty(cases(rowTypes), check), runs(100));
  });

  test('Lance finds in our files what we do', { timeout: 0 }, async () => {
    const folder = path();
    const { numRuns, seed } = runs(60);
    const described = {};
    for (const [i, args] of fc
      .sample(cases(rowTypes), { numRuns: Math.min(numRuns, 3000), seed })
      .entries()) {
      const file = await written(args, version);
      if (!file) continue;
      const stem = join(folder, String(i));
      writeFileSync(`${stem}.lance`, file.bytes);
      writeFileSync(`${stem}.arrow`, (await read(file.bytes)).toIPC({ format: 'file' }));
      described[stem] = args.join(', ');
    }
    writeFileSync(join(folder, 'cases.json'), JSON.stringify(described));
    const code = `
found = {text: differences(stem + '.lance', stem + '.arrow') for stem, text in json.load(open(args[0])).items()}
answer({text: ways for text, ways in found.items() if ways})`;
    expect(Object.keys(described).length).toBeGreaterThan(10);
    expect(oracle(code, join(folder, 'cases.json'))).toEqual({});
  });
});
