// A shuffle. Shards write their rows into buckets by the hash of a key, and then a job for each
// bucket runs the step that needs all the rows of a key.

import { type Step, stepFromJSON, stepToJSON } from '../data/step.js';
import { col, type Expr, struct } from '../expr/index.js';
import type { Scan } from '../query/scan.js';
import { below } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import type { Schema, SchemaJSON } from '../types/schema.js';
import type { DataType } from '../types/type.js';
import { type ScanJSON, type ShardData, scanFromJSON, withPlan } from './conversion.js';
import { type Rounds, runsOnShards } from './rounds.js';
import { settle } from './snapshots.js';

export const BUCKET_COLUMN = '__bucket';
/** Readers pass over a name that starts with an underscore. */
export const shuffleFolder = (output: string): string => below(output, '_shuffle');

/** The rows of the left, or of the right of a join, in their buckets. */
export interface Side {
  folder: string;
  schema: SchemaJSON;
}

export type SecondRound = Omit<ShardData, 'input' | 'files' | 'shard' | 'schema'>;

export interface ExchangeData {
  buckets: number;
  /** The jobs of the first round. */
  shards: number;
  sides: Side[];
  second: SecondRound;
  options: object;
}

export interface BucketData extends SecondRound {
  shard: ShardData['shard'];
  /** A side has no folder if it has no rows in this bucket. */
  sides: (Omit<Side, 'folder'> & { folder?: string })[];
}

async function typesOf(rows: Scan<unknown>, keys: Expr[]): Promise<DataType[]> {
  const named = keys.map((key, i) => [`${BUCKET_COLUMN}${i}`, key] as const);
  const { fields } = await rows.withColumns(named).schema();
  return fields.slice(-keys.length).map(({ type }) => type);
}

/** Any part of a key serves, since rows with equal keys agree on it. */
async function leftKeys(step: Step, rows: Scan<unknown>, schema: Schema<unknown>): Promise<Expr[]> {
  const named = step.leftKeys ?? step.keys ?? step.on;
  if (named) return named as Expr[];
  const after = (await rows.withStep(step).schema()).fields;
  const kept = schema.fields.filter(({ name, type }) =>
    after.some((other) => other.name === name && other.type.equals(type)),
  );
  return kept.map(({ name }) => col([name]));
}

/** The keys of the right in the types of the left, since equal values of two types may hash apart. */
async function rightKeys(step: Step, left: Scan<unknown>, right: Scan<unknown>): Promise<Expr[]> {
  const keys = step.rightKeys as Expr[];
  const [wanted, own] = [await typesOf(left, step.leftKeys as Expr[]), await typesOf(right, keys)];
  const plain = (type: DataType) => (type.kind === 'dictionary' ? (type.valueType as DataType) : type);
  return keys.map((key, i) =>
    wanted[i].equals(own[i]) || wanted[i].kind === 'null' ? key : key.tryCast(plain(wanted[i])),
  );
}

/** The jobs of the first round, and where they put their rows. */
export async function planShuffle(
  source: ScanJSON,
  { first, keyed }: Rounds,
  { output, write: { inStore } }: Pick<ShardData, 'output' | 'write'>,
  buckets: number,
  places: PlaceOptions,
): Promise<{ shards: ShardData[]; sides: Side[] }> {
  const shards: ShardData[] = [];
  const sides: Side[] = [];
  async function addSide(name: string, side: ScanJSON, keys: Expr[]): Promise<void> {
    const rows = scanFromJSON(side, places);
    const folder = below(shuffleFolder(output), name);
    const bucket = struct(keys.map((key, i) => [String(i), key] as const))
      .hash()
      .mod(buckets);
    const bucketing = stepToJSON<ScanJSON>(
      { op: 'withColumns', needs: 'row', paths: [BUCKET_COLUMN], values: [bucket] },
      [],
    );
    const count = runsOnShards(side.plan) ? buckets : 1;
    const settled = await settle(rows, count);
    const schema = side.schema ?? settled.schema.toJSON();
    for (let index = 0; index < count; index++) {
      shards.push({
        input: side.paths,
        files: settled.shares[index],
        output: folder,
        shard: { index, count },
        schema,
        read: side.read,
        plan: [...side.plan, bucketing],
        steps: {},
        write: { format: 'arrow-stream', compression: 'lz4', partitionBy: BUCKET_COLUMN, inStore },
      });
    }
    sides.push({ folder, schema: (await rows.schema()).toJSON() });
  }

  const step = stepFromJSON(keyed, []);
  const left = withPlan(scanFromJSON({ ...source, plan: [] }, places), first, places);
  await addSide('left', { ...source, plan: first }, await leftKeys(step, left, await left.schema()));
  const right = keyed.inputs?.[0];
  if (right) await addSide('right', right, await rightKeys(step, left, scanFromJSON(right, places)));
  return { shards, sides };
}
