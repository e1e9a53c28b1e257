// A trait measures this package against itself or a yardstick, in a process of its own. It has a
// `title`, `columns`, and a generator `rows()` of one text for each column.

import * as allRows from './all-rows.js';
import * as cores from './cores.js';
import * as csv from './csv.js';
import * as delta from './delta.js';
import * as disk from './disk.js';
import * as files from './files.js';
import { hugeGroup } from './huge-group.js';
import * as kernels from './kernels.js';
import * as memoryLimit from './memory-limit.js';
import * as partitions from './partitions.js';
import * as places from './places.js';
import * as process from './process.js';
import * as recordPath from './record-path.js';
import * as workers from './workers.js';

export const TRAITS = {
  ...disk,
  ...kernels,
  ...files,
  hugeGroup,
  ...partitions,
  ...places,
  ...process,
  ...allRows,
  ...cores,
  ...memoryLimit,
  ...recordPath,
  ...csv,
  ...delta,
  ...workers,
};
