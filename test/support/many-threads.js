// Preloaded under ThreadSanitizer, so that a machine with few cores shows the races of a large one.

import { setThreadCount } from '../../dist/index.js';

setThreadCount(16);
