// Runs the tests on an addon built with AddressSanitizer and UBSan. Arguments go to vitest.

import { execFileSync } from 'node:child_process';
import { buildAddon, buildLibrary } from './lib/build.js';
import { installPythonTools } from './lib/dependencies.js';
import { run, tool } from './lib/run.js';

const addon = buildAddon('sanitize', { NESTED_ARROW_SANITIZE: 'ON', NESTED_ARROW_WERROR: 'OFF' });
buildLibrary();
installPythonTools();

const library = (name) =>
  execFileSync(process.env.CXX ?? 'c++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();
run(tool('vitest'), ['run', '--typecheck.enabled=false', ...process.argv.slice(2)], {
  env: {
    ...process.env,
    NESTED_ARROW_ADDON: addon,
    NESTED_ARROW_SANITIZED: '1',
    // Node is not built with ASan, whose run time must come first and must find the C++ one.
    LD_PRELOAD: `${library('libasan.so')} ${library('libstdc++.so')}`,
    // Node leaves its own memory to the system at exit. The tests count ours by memoryUsage().
    ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1',
    UBSAN_OPTIONS: 'print_stacktrace=1',
    // ASan sees into Arrow's buffers only when they come from malloc.
    ARROW_DEFAULT_MEMORY_POOL: 'system',
  },
});
