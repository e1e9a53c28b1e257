// Prints the checksum of a contender's output or, with `expected`, of a case's right result.

import { scan } from '../../dist/index.js';
import { CASES } from '../cases/index.js';
import { Digest } from './digest.js';
import { SHAPES } from './shapes.js';

const [name, of, json] = process.argv.slice(2);
const context = JSON.parse(json);
const digest = new Digest(
  context.fields,
  of === 'expected' ? undefined : context.sortedBy,
  context.isOrdered,
);

if (of === 'expected') {
  const shape = SHAPES[context.shape];
  const rows = shape.rows(shape.count);
  for (const row of CASES[name].expected?.(rows, context) ?? rows) digest.add(row);
} else {
  for await (const batch of scan(context.output)) {
    for (const row of batch) digest.add(row);
    batch.dispose();
  }
}
console.log(String(digest));
