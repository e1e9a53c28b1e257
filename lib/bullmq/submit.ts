import type { FlowProducer, JobNode, JobsOptions } from 'bullmq';
import * as check from '../base/arguments.js';
import { forShard } from '../data/step.js';
import type { ReadOptions } from '../query/read-options.js';
import { scan } from '../query/scan.js';
import { prepareFolder } from '../query/write.js';
import { checkWriting } from '../query/write-options.js';
import { Inputs } from '../storage/inputs.js';
import { toAddress, withStore } from '../storage/places.js';
import type { PlaceOptions } from '../storage/remote/options.js';
import { stores } from '../storage/store.js';
import { checkSchema } from '../types/schema.js';
import { type Addition, checkAddition, isTable, pendingFolder } from './adding.js';
import {
  ADD_JOB,
  type Conversion,
  EXCHANGE_JOB,
  FINISH_JOB,
  type FinishData,
  JOB_VERSION,
  SHARD_JOB,
  type ShardData,
  WRITE_OPTIONS,
  type WriteData,
  withPlan,
  withSteps,
} from './conversion.js';
import { checkInput } from './input.js';
import { forReading, forWriting, leavePlaces } from './places.js';
import { intoRounds } from './rounds.js';
import { type ExchangeData, planShuffle, shuffleFolder } from './shuffle.js';
import { settle, snapshotsIn, withSnapshots } from './snapshots.js';

const MAX_SHARDS = 100_000;

type JobOptions = Omit<JobsOptions, 'jobId' | 'parent' | 'repeat' | 'deduplication'>;

function checkJobOptions(options: JobOptions | undefined): void {
  for (const [name, value] of Object.entries(options ?? {})) {
    if (value && ['jobId', 'deduplication', 'debounce'].includes(name)) {
      throw new TypeError(
        `jobOptions.${name} would make one job of a conversion's many; leave it out, or submit from a job of your own that has it`,
      );
    }
  }
}

/**
 * Adds a job per shard, under a last job that writes `_SUCCESS` and returns `{ rows, bytes }`. The
 * files and their schema are settled here, so a wrong path, step or option fails before any job exists.
 */
export async function submitConversion(
  flows: Pick<FlowProducer, 'add'>,
  queueName: string,
  conversion: Conversion,
  jobOptions?: JobOptions,
): Promise<JobNode> {
  const { input, output, shards, transform, read, write, ...steps } = check.options(conversion, [
    ...(['input', 'output', 'shards', 'read', 'write', 'transform'] as const),
    ...(['select', 'explode', 'dropEmpty', 'flatten'] as const),
  ]);
  checkJobOptions(jobOptions);
  const count = check.integer('shards', shards, 1, MAX_SHARDS);
  const places: PlaceOptions = {};
  const writeOptions = leavePlaces(check.options(write, [...WRITE_OPTIONS, 's3', 'store']), places);
  const { paths, plan: givenPlan, read: readOptions } = checkInput({ input, read }, places);
  const inputs = new Inputs();
  const plan = await withSnapshots(count > 1 ? givenPlan.map(forShard) : givenPlan, places, inputs);
  const rounds = count > 1 ? intoRounds(plan) : undefined;
  const destination = toAddress('output', output, { store: write?.store });
  const { schema: given, types, ...reading } = readOptions;
  const { ifExists, deleteWhen, replaceWhere } = writeOptions;
  const adds =
    replaceWhere !== undefined || (ifExists !== undefined && ifExists !== 'replace' && ifExists !== 'error');
  const part = adds ? undefined : { index: 0, count };
  const writing = checkWriting(destination, { ...forWriting(writeOptions, places), part });
  check.list('explode', steps.explode ?? []);

  const rowsOf = (typing: Pick<ReadOptions, 'schema' | 'types'>, files?: string) =>
    withSteps(
      withPlan(scan(paths, { ...forReading(reading, places, files), ...typing }), plan, places),
      steps,
    );
  const { files, shares, ...source } = await settle(
    rowsOf({ schema: given, types }),
    rounds ? 0 : count,
    inputs,
  );
  // The jobs carry this schema, which has the stated types in it.
  const schema = given ?? source.schema;
  const stepped = await rowsOf({ schema }, files).schema();
  const result = checkSchema(transform?.schema ?? stepped).toJSON();
  const toTable = await isTable(destination, writing, result);
  const name = writing.native.appendName as string;
  const written: WriteData = {
    ...writeOptions,
    deleteWhen: deleteWhen?.toJSON(),
    replaceWhere: replaceWhere?.toJSON(),
    // By it a last job that runs again knows that it has committed.
    transaction: toTable
      ? (writeOptions.transaction ?? { app: `nested-arrow:${name}`, version: 0 })
      : undefined,
  };
  const mayUndo = toTable || writing.native.adding === 'replacePartitions';
  const addition: Addition | undefined =
    adds || toTable
      ? {
          folder: destination,
          name,
          schema: result,
          write: written,
          inputs: mayUndo ? await snapshotsIn(writing.access, inputs) : undefined,
          shards: toTable ? count : undefined,
        }
      : undefined;
  const hasUntypedPartitions = addition && !toTable && (await checkAddition(addition, places));
  const folder = addition ? pendingFolder(addition) : destination;
  // The pending folder's name does not imply them, as the destination's may.
  const { format, compression, delimiter } = addition
    ? (writing.native as Pick<WriteData, 'format' | 'compression' | 'delimiter'>)
    : written;
  const common = {
    input: paths,
    output: folder,
    schema: schema.toJSON(),
    read: reading,
    plan,
    steps,
    transform: transform && {
      name: check.text('transform.name', transform.name),
      schema: result,
    },
    // A shard that is tried again must be able to replace its own part.
    write: toTable
      ? written
      : { ...written, format, compression, delimiter, ifExists: undefined, replaceWhere: undefined },
    hasUntypedPartitions,
    table: toTable ? destination : undefined,
  };
  const shuffle =
    rounds &&
    (await planShuffle(
      { paths, read: reading, schema: common.schema, plan: [], files },
      rounds,
      common,
      count,
      places,
    ));
  await withStore(folder, writing.access, async (store) => {
    if (toTable) return;
    await prepareFolder({
      ...writing.native,
      path: folder,
      store,
      part: { index: 0, count },
      inputs: () => inputs.sharing(writing.access),
    });
    // What a conversion that failed left there may be of another plan.
    if (shuffle) await stores.removeFolder({ path: shuffleFolder(folder), store });
  });

  const opts = { attempts: 3, ...jobOptions };
  const childOptions = { failParentOnFailure: true, ...opts };
  const child = (name: string, data: object) => ({
    name,
    queueName,
    data: { ...data, version: JOB_VERSION },
    opts: childOptions,
  });
  const last = { name: addition ? ADD_JOB : FINISH_JOB, queueName: check.text('queueName', queueName), opts };
  const finishing = {
    version: JOB_VERSION,
    output: folder,
    shards: count,
    inStore: written.inStore,
    addition,
  };
  if (!rounds || !shuffle) {
    return flows.add({
      ...last,
      data: finishing,
      children: Array.from({ length: count }, (_, index) =>
        child(SHARD_JOB, {
          ...common,
          files: shares[index],
          shard: { index, count },
        } satisfies ShardData),
      ),
    });
  }

  const { input: _, schema: __, ...rest } = common;
  const exchange: ExchangeData = {
    buckets: count,
    shards: shuffle.shards.length,
    sides: shuffle.sides,
    second: { ...rest, plan: rounds.second },
    options: childOptions,
  };
  return flows.add({
    ...last,
    data: { ...finishing, shuffle: shuffleFolder(folder) } satisfies FinishData,
    children: [
      {
        ...child(EXCHANGE_JOB, exchange),
        children: shuffle.shards.map((data) => child(SHARD_JOB, data)),
      },
    ],
  });
}
