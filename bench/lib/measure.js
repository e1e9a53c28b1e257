import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CASES } from '../cases/index.js';
import { dataFolder, memoryFile } from './paths.js';
import { checksum, runAlone, startContender } from './processes.js';
import { inputFile, SHAPES } from './shapes.js';
import { median } from './statistics.js';

export const OURS = 'nested-arrow';

// A peer whose warm-up takes this long, and this many times the fastest peer's, is timed by that run alone.
const FAR_BEHIND = { ms: 2000, times: 2.5 };

export async function contextFor(name, shapeName) {
  const { input, output = 'out', inMemory, prepare } = CASES[name];
  const shape = SHAPES[shapeName];
  const context = {
    shape: shapeName,
    kind: shape.kind,
    list: shape.list,
    schema: shape.schema.toJSON(),
    fields: shape.schema.toJSON().fields,
    input: input && (await inputFile(shapeName, input)),
    output: inMemory ? memoryFile(`.${output}`) : join(dataFolder, `result.${output}`),
  };
  return { ...context, ...(await prepare?.(context, shape)) };
}

function summary(runs) {
  const times = runs.map(({ ms }) => ms);
  return {
    median: median(times),
    min: Math.min(...times),
    max: Math.max(...times),
    cores: median(runs.map(({ cpu, ms }) => cpu / ms)),
    peakBytes: runs.at(-1).peakBytes,
  };
}

/** One contender by itself, after a run to warm up. Its result is not checked. */
export const time = (name, label, context, runs) =>
  summary(runAlone(name, label, context, runs + 1).slice(1));

/** A peer that fails is listed as such, and takes no further part. */
async function attempt(entrant, work) {
  if (entrant.failure) return;
  try {
    await work(entrant);
  } catch (error) {
    if (entrant.label === OURS) throw error;
    entrant.failure = error.message.trim().slice(0, 160);
  }
}

async function race(entrants, rounds) {
  const run = async ({ process, runs }) => runs.push(await process.ask('run'));
  for (const entrant of entrants) await attempt(entrant, run);

  const peers = entrants.filter(({ label, failure }) => label !== OURS && !failure);
  const limit = Math.max(FAR_BEHIND.ms, FAR_BEHIND.times * Math.min(...peers.map(({ runs }) => runs[0].ms)));
  const close = entrants.filter((entrant) => !peers.includes(entrant) || entrant.runs[0].ms < limit);
  for (const entrant of close) entrant.runs = [];
  for (let round = 0; round < rounds; round++) {
    // Each round starts one contender later, so that none always follows the same one.
    for (const i of close.keys()) await attempt(close[(i + round) % close.length], run);
  }
}

const expectedChecksums = {};

function check(name, context, entrants) {
  const { copyOf = context.shape } = SHAPES[context.shape];
  const { expected, reference } = CASES[name];
  const { output: right } = entrants.find(({ label }) => label === reference) ?? context;
  const checkOne = async (entrant) => {
    const { label, process, output } = entrant;
    // Only a peer may round.
    const isExact = reference && label === OURS;
    const fields = context.fields.map((field) =>
      isExact && field.type === 'rounded' ? { ...field, type: 'exact' } : field,
    );
    const key = expected || reference ? `${copyOf}/${name}/${isExact}` : copyOf;
    expectedChecksums[key] ??= checksum(name, reference ? 'output' : 'expected', {
      ...context,
      fields,
      output: right,
    });
    const written = statSync(output, { throwIfNoEntry: false });
    entrant.bytes = written?.isFile() ? written.size : undefined;
    const { digest } = await process.ask('check');
    const found = digest ?? (await checksum(name, 'output', { ...context, fields, output }));
    const wanted = await expectedChecksums[key];
    if (found !== wanted) throw new Error(`its result differs: ${found}, expected ${wanted}`);
  };
  return Promise.all(entrants.map((entrant) => attempt(entrant, checkOne)));
}

/** Times the contenders turn by turn, then checks the last result of each against plain JS or the reference. */
export async function measure(name, shapeName, { runs, only, quick }) {
  const { contenders, slow = [], reference, runs: rounds = runs } = CASES[name];
  const context = await contextFor(name, shapeName);
  const isTwin = (label) => label.endsWith(' for Node') && label.replace(/Node$/, 'Python') in contenders;
  const entrants = Object.keys(contenders)
    .filter(
      (label) =>
        (label === reference || (only?.test(label) ?? true)) &&
        !(quick && (slow.includes(label) || isTwin(label))),
    )
    .map((label, i) => ({ label, output: context.output.replace(/\.\w+$/, `-${i}$&`), runs: [] }));
  const start = async (entrant) => {
    entrant.process = await startContender(name, entrant.label, { ...context, output: entrant.output });
  };
  try {
    await Promise.all(entrants.map((entrant) => attempt(entrant, start)));
    await race(entrants, rounds);
    await check(name, context, entrants);
  } finally {
    for (const { process, output } of entrants) {
      await process?.stop();
      rmSync(output, { force: true, recursive: true });
    }
  }
  return entrants.map(({ label, failure, runs, bytes }) =>
    failure ? { label, failure } : { label, ...summary(runs), bytes },
  );
}
