// What tests of written tables share. deltalake is the other reader.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scan } from 'nested-arrow';
import { expect } from 'vitest';
import { python } from '../../support/index.js';
import { sorted, version } from './logs.js';

export const [CREATE, APPEND] = [{ format: 'delta' }, { format: 'delta', ifExists: 'append' }];
export const withIds = (...numbers) => numbers.map((id) => ({ id: BigInt(id) }));
export const storedFiles = (folder) =>
  readdirSync(folder, { recursive: true }).filter(
    (name) => name.endsWith('.parquet') && !name.includes('_delta_log'),
  );
export const actionsOf = (folder, number, kind) =>
  readFileSync(join(folder, '_delta_log', `${version(number)}.json`), 'utf8')
    .trim()
    .split('\n')
    .flatMap((line) => JSON.parse(line)[kind] ?? []);

/** As deltalake reads them, by id. */
export function theirs(folder, where = 'true') {
  const file = `${folder}.theirs.arrow`;
  python(
    `from deltalake import DeltaTable, QueryBuilder
rows = pa.table(QueryBuilder().register('t', DeltaTable(args[0])).execute(f'select * from t where {args[2]} order by id').read_all())
with pa.ipc.new_file(args[1], rows.schema) as out: out.write(rows)`,
    folder,
    file,
    where,
  );
  return scan(file).toRows();
}

export async function expectRows(folder, rows) {
  expect(await sorted(scan(folder))).toEqual(rows);
  expect(await theirs(folder)).toEqual(rows);
}

export const order = (n, day = `d${n % 2}`) => ({
  id: BigInt(n),
  user: n === 3 ? null : { name: `é${n}`, geo: { zone: BigInt(10 * n) } },
  items: [{ sku: `s${n}`, tags: new Map([['k', n / 2]]) }],
  day,
});
