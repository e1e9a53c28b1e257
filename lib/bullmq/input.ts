import * as check from '../base/arguments.js';
import { toLimits } from '../base/limits.js';
import { stepToJSON } from '../data/step.js';
import { chainOf, checkSize, otherInputsOf, type Plan } from '../query/plan.js';
import { Scan } from '../query/scan.js';
import { checkAccess, toAddress, toPath } from '../storage/places.js';
import { PLACE_OPTIONS, type PlaceOptions } from '../storage/remote/options.js';
import { checkStatedTypes } from '../types/stated.js';
import { type Conversion, type PlanJSON, READ_OPTIONS, type ReadData, type ScanJSON } from './conversion.js';
import { leavePlaces } from './places.js';

type Read = ReadData & Pick<NonNullable<Conversion['read']>, 'schema' | 'types'>;

interface Input {
  paths: string[];
  read: Read;
  plan: PlanJSON;
}

function checkRead(options: Conversion['read'], places: PlaceOptions): Read {
  const read = leavePlaces(
    check.options(options, [...READ_OPTIONS, ...PLACE_OPTIONS, 'schema', 'types']),
    places,
  );
  const tempDir = check.optional(read.tempDir, (folder) => toPath('tempDir', folder as string));
  // JSON has no Infinity.
  const memoryLimit = check.optional(read.memoryLimit, (bytes) => check.bound('memoryLimit', bytes));
  return { ...read, tempDir, memoryLimit, limits: toLimits(read.limits) };
}

function planAsData(plan: Plan, places: PlaceOptions): Input {
  const { source, steps } = chainOf(plan);
  const origin = source.op === 'scan' && source.origin;
  if (!origin) {
    throw new TypeError(
      'a scan can go through a queue only if it reads paths, as must any right side, and runs no JS function; use expressions, or name a function of the workers as transform',
    );
  }
  const { columns: _, ...options } = origin.options;
  return {
    paths: origin.paths,
    read: checkRead(options, places),
    plan: steps.map((step) =>
      stepToJSON(
        step,
        otherInputsOf(step).map((input) => inputAsData(input, places)),
      ),
    ),
  };
}

function inputAsData(rows: Plan, places: PlaceOptions): ScanJSON {
  const {
    paths,
    plan,
    read: { schema, types, ...read },
  } = planAsData(rows, places);
  return {
    paths,
    read,
    schema: schema?.toJSON(),
    types: checkStatedTypes({ types, schema })?.toJSON(),
    plan,
  };
}

/** A conversion's input as plain data. What cannot travel is added to `places`. */
export function checkInput({ input, read }: Partial<Conversion>, places: PlaceOptions): Input {
  if (!(input instanceof Scan)) {
    const checked = checkRead(read, places);
    const access = checkAccess(read);
    return { paths: [input].flat().map((path) => toAddress('input', path, access)), read: checked, plan: [] };
  }
  if (read !== undefined) throw new TypeError('the input is a scan, so give the reading options to scan()');
  checkSize(input.plan, 0);
  return planAsData(input.plan, places);
}
