// The ADL benchmark, from adl/ in NESTED_ARROW_CORPUS: 1,000 events of the CMS experiment's open data of 2012,
// and the histograms that RumbleDB/iris-hep-benchmark-presto publishes for them.

import { join } from 'node:path';
import { read, scan } from 'nested-arrow';
import { describe, expect, test } from 'vitest';
import { q1, q2, q3, q4, q5, q6a, q6b, q7, q8 } from '../../examples/adl.js';

const corpus = process.env.NESTED_ARROW_CORPUS;
const file = (name) => join(corpus, 'adl', name);

// The published centres are rounded, and no bin is narrower than 0.01.
const counts = (rows) => Object.fromEntries(rows.map(({ x, y }) => [x.toFixed(3), Number(y)]));

describe.skipIf(!corpus)('the ADL benchmark (set NESTED_ARROW_CORPUS to run this)', () => {
  const queries = { q1, q2, q3, q4, q5, 'q6-1': q6a, 'q6-2': q6b, q7, q8 };

  test.each(Object.entries(queries))('%s gives the published histogram', async (name, query) => {
    const published = counts(await scan(file(`${name}.csv`)).toRows());
    expect(counts(await query(scan(file('events.parquet'))).toRows())).toEqual(published);
    expect(counts(query(await read(file('events.parquet'))).toRows())).toEqual(published);
  });
});
