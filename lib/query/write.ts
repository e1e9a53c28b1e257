// Runs plans into their destinations.

import { mkdir } from 'node:fs/promises';
import { systemError } from '../base/errors.js';
import { castPathsStep } from '../data/steps.js';
import { type Counts, type NativeDestination, native } from '../native/addon.js';
import { writeDevice } from '../storage/devices.js';
import { Inputs, prefixOf, type Watch } from '../storage/inputs.js';
import { Link } from '../storage/link.js';
import { partName } from '../storage/parts.js';
import { type Access, below, isRemote, shown, withStore } from '../storage/places.js';
import { type StoreHandle, stores } from '../storage/store.js';
import { writeToStream } from '../storage/stream-sink.js';
import { chainOf, type Plan, summaryOf, withStep } from './plan.js';
import { Run, type Wanted } from './run.js';
import { isForTable } from './table-options.js';
import type { WriteResult, Writing } from './write-options.js';

export interface PlannedWrite extends Writing {
  plan: Plan;
}

/** Makes a folder for shards, or checks that it may take these parts. */
export async function prepareFolder(folder: NativeDestination & { path: string }): Promise<void> {
  if (!folder.store) await mkdir(folder.path, { recursive: true });
  await stores.reopenShardFolder(folder);
}

async function placeAtPath(
  path: string,
  write: PlannedWrite,
  store?: StoreHandle,
): Promise<NativeDestination> {
  const { part, isQueued, plan } = write;
  const options = { ...write.native, path, store };
  const leavesReceipt = !isQueued && summaryOf(plan).scan.native.shard !== undefined;
  if (isForTable(options.table)) return { ...options, leavesReceipt };
  if (!part || options.adding) return options;
  // One file takes its place in one step, so a queue's many shards need not take turns.
  if (isQueued && !options.partitionBy?.length) {
    await prepareFolder({ ...options, part });
    return { ...options, path: below(path, partName(part) + options.extension) };
  }
  if (!store) await mkdir(path, { recursive: true });
  return { ...options, part, leavesReceipt };
}

/** A folder may be converted onto itself, but not replaced by what was made of a piece of it. */
function checkSparesInput(plan: Plan, folder: string, access: Access): void {
  const { source } = chainOf(plan);
  if (source.op !== 'scan' || !source.origin || source.origin.options.store !== access.store) return;
  const whole = prefixOf(folder, access);
  for (const path of source.origin.paths) {
    const start = prefixOf(path, access);
    if (start === whole || !start.startsWith(whole)) continue;
    throw systemError(
      'EEXIST',
      `cannot replace '${folder}': it holds the input '${path}'; write to another folder, or read all of this one`,
    );
  }
}

function wantedBy(write: PlannedWrite): Wanted {
  const { plan, types, emptyObjectsAsMaps, mixedAsVariants, lateFields, unknownFields, signal, onProgress } =
    write;
  // After a step, the paths of `types` are no longer those of the source's rows, and fields cannot come late.
  const exact = plan.op !== 'step' && {
    types,
    lateFields,
    unknownFields: write.schema ? undefined : unknownFields,
  };
  return {
    plan: types ? withStep(plan, castPathsStep(types)) : plan,
    inferring: { emptyObjectsAsMaps, mixedAsVariants, ...exact },
    signal,
    onProgress,
  };
}

/** A stream is listened to at once, and a pipe is opened even if the run fails to start, or its reader would wait for good. */
async function toDestination(
  write: PlannedWrite,
  { link, started, watch }: { link: Link; started: Promise<Run>; watch?: Watch },
  perform: (destination: NativeDestination) => Promise<Counts>,
): Promise<Counts> {
  const { target, access, plan } = write;
  // A pipe or device is written to, since replacing it by a file is never what is meant.
  const isDevice = async (path: string) =>
    !access.handle && !isRemote(path, access) && native.isDevice(path, true);
  if (typeof target !== 'string' || (await isDevice(target))) {
    if (
      write.native.format === 'lance' ||
      write.native.partitionBy?.length ||
      write.native.adding ||
      write.native.table
    ) {
      throw new TypeError(
        `a folder cannot be written to the pipe or device '${target}'; give a folder's path (or, for Lance, format: 'lance-file')`,
      );
    }
    const [stream, options] =
      typeof target === 'string'
        ? [writeDevice(target), { end: true, isOwn: true }]
        : [target, { end: write.end }];
    return writeToStream(stream, { ...options, link }, (push) => perform({ ...write.native, push }));
  }
  const ofOthers = (await started).inputsBeside(plan);
  if (write.native.replace && !write.part) checkSparesInput(plan, target, access);
  const { inputs } = link;
  const toStore = async (store: StoreHandle | undefined) =>
    perform({
      ...(await placeAtPath(target, write, store)),
      inputs: async (inOwnStore) =>
        inOwnStore
          ? inputs.sharing(access, ofOthers, watch)
          : inputs.own(ofOthers).map(({ handle }) => ({ handle })),
    });
  return withStore(target, access, toStore, link);
}

/** Each call resolves once `count` calls have been made. Then it starts anew. */
function barrier(count: number): () => Promise<void> {
  const waiting: (() => void)[] = [];
  return () =>
    new Promise((resolve) => {
      if (waiting.push(resolve) === count) for (const release of waiting.splice(0)) release();
    });
}

const placeOf = ({ target, access }: PlannedWrite) =>
  typeof target === 'string' ? prefixOf(target, access) : target;

export function checkTargetsDiffer(writes: readonly PlannedWrite[]): void {
  if (writes.length < 2) return;
  const places = writes.map(placeOf);
  for (const [i, one] of writes.entries()) {
    for (const [k, other] of writes.slice(0, i).entries()) {
      const [a, b] = [places[i], places[k]];
      const overlap =
        typeof a === 'string' && typeof b === 'string'
          ? one.access.store === other.access.store && (a.startsWith(b) || b.startsWith(a))
          : a === b;
      const bothAppend = [one, other].every(
        ({ native: { adding, table } }) => adding === 'append' && !isForTable(table),
      );
      const areOtherParts = one.part && other.part && partName(one.part) !== partName(other.part);
      if (!overlap || (a === b && (bothAppend || areOtherParts))) continue;
      const name = typeof one.target === 'string' ? `'${shown(one.target)}'` : 'one stream';
      const what = a === b ? `two outputs go to ${name}` : `the output ${name} overlaps another`;
      throw new TypeError(`${what}; give each its own destination, or join them with concat()`);
    }
  }
}

/** Every output has all its rows before any is committed. `inputs` are those of a job that began earlier. */
export async function writePlans(
  writes: readonly PlannedWrite[],
  inputs = new Inputs(),
): Promise<WriteResult[]> {
  const watches = writes.map(({ plan, target, access, native: { replace, adding, table } }) => {
    const mayRewrite =
      summaryOf(plan).drivenByJs && (replace || adding === 'replacePartitions' || table?.key);
    return mayRewrite && typeof target === 'string' ? inputs.watch(target, access) : undefined;
  });
  try {
    const link = new Link(inputs);
    const started = Run.start(writes.map(wantedBy), { link });
    const meet = barrier(writes.length);
    const meetOthers = writes.length > 1 ? () => link.call(meet) : undefined;
    // Two commits to a table could not be made as one, so there they are refused as by a plain folder.
    const isAlone = (one: PlannedWrite) =>
      writes.every(
        (other) =>
          other === one || other.access.store !== one.access.store || placeOf(other) !== placeOf(one),
      );
    const written = writes.map((write, i) =>
      toDestination(write, { link, started, watch: watches[i] }, async (destination) =>
        (await started).outputs[i].call((cursor) =>
          native.cursorWrite(cursor, {
            ...destination,
            meetOthers,
            table: isAlone(write) || write.part ? destination.table : undefined,
          }),
        ),
      ).catch((error) => {
        link.fail(error);
        throw link.signal.reason;
      }),
    );
    await Promise.allSettled([started, ...written]);
    const run = await started;
    await run.close();
    return (await Promise.all(written)).map((counts, i) => {
      run.outputs[i].report(counts);
      const [rows, bytes, version] = counts;
      return version === undefined ? { rows, bytes } : { rows, bytes, version };
    });
  } finally {
    for (const watch of watches) watch?.stop();
  }
}
