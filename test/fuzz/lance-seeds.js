// node test/fuzz/lance-seeds.js DIR writes starting inputs for lance.cc: a small file for each column of
// the test tables, from Lance's writer and from ours, and the other files of a dataset.

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scan } from 'nested-arrow';

const MAX_SEED_BYTES = 40_000;
const KINDS = { lance: 'f', manifest: 'm', bin: 'b', arrow: 'a' };

const WRITE_SEEDS = `
import sys
for name, (make, rows, since) in TABLES.items():
    for size in [7, 1100] if rows else []:
        source = make(size)
        for column in source.column_names:
            for version in VERSIONS[VERSIONS.index(since) :]:
                write_file(f'{sys.argv[1]}/{name}-{size}-{column}-{version}.lance', source.select([column]), version, 1 + (size < 9))
dataset = lance.write_dataset(lists(12_000), sys.argv[1] + '/set', max_rows_per_file=11_000)
dataset.delete('_rowid % 3 > 0')
dataset.add_columns({'one': '1'})`;

const from = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const folder = process.argv[2];
const work = mkdtempSync(join(tmpdir(), 'nested-arrow-seeds-'));
const oracle = readFileSync(from('../formats/lance/oracle.py'), 'utf8');
execFileSync(from('../../.deps/python/bin/python'), ['-c', oracle + WRITE_SEEDS, work]);

for (const name of readdirSync(work).filter((each) => each.endsWith('.lance'))) {
  const [lanceVersion] = /2\.\d/.exec(name);
  await scan(join(work, name)).write(join(work, `ours-${name}`), { format: 'lance-file', lanceVersion });
}
mkdirSync(folder, { recursive: true });
for (const name of readdirSync(work, { recursive: true })) {
  const kind = KINDS[name.split('.').at(-1)];
  const bytes = kind && readFileSync(join(work, name));
  if (!bytes || bytes.length > MAX_SEED_BYTES) continue;
  writeFileSync(join(folder, `seed-${name.replaceAll('/', '-')}`), Buffer.concat([Buffer.from(kind), bytes]));
}
rmSync(work, { recursive: true });
