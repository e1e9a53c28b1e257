// The Avro files of apache/arrow-testing, in the avro/ folder of NESTED_ARROW_CORPUS.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { scan } from 'nested-arrow';
import { expect, test } from 'vitest';
import { spellBoth } from '../support/avro.js';
import { scratch } from '../support/index.js';

const corpus = process.env.NESTED_ARROW_CORPUS;
const path = scratch();

test.skipIf(!corpus)('public Avro files read as fastavro reads them', { timeout: 0 }, async () => {
  const names = readdirSync(join(corpus, 'avro'));
  expect(names.length).toBeGreaterThan(0);
  for (const name of names) {
    const [avro, arrow] = [join(corpus, 'avro', name), path('rows.arrow')];
    await scan(avro).write(arrow);
    const [expected, found] = spellBoth(avro, arrow);
    expect(found, name).toEqual(expected);
  }
});
