// Runs the damage, property and fault tests on an addon built with AddressSanitizer and UBSan, then
// the tests of threads on one built with ThreadSanitizer. `--address` or `--thread` runs only that
// one. Other arguments go to vitest: `test/` selects all tests.

import { execFileSync } from 'node:child_process';
import { buildAddon, buildLibrary } from './lib/build.js';
import { installPythonTools } from './lib/dependencies.js';
import { run, tool, works } from './lib/run.js';

const LIFECYCLE_TESTS = [
  'test/faults/threads.test.ts',
  'test/faults/thread-lifecycle.test.ts',
  'test/faults/large-outputs.test.ts',
  'test/query/write-all.test.ts',
  'test/rows/property.test.ts',
  'test/storage/streams/devices.test.ts',
  'test/storage/streams/reading.test.ts',
  'test/storage/streams/writing.test.ts',
  'test/formats/lance/scheduling.test.ts',
];

const SANITIZERS = {
  address: {
    runtime: 'libasan.so',
    tests: ['test/faults/', 'property.test.ts'],
    launcher: [],
    settings: {
      // Node leaves its own memory to the system at exit. The tests count ours by memoryUsage().
      ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1',
      UBSAN_OPTIONS: 'print_stacktrace=1',
      // It sees into buffers only when they come from malloc.
      ARROW_DEFAULT_MEMORY_POOL: 'system',
    },
  },
  thread: {
    runtime: 'libtsan.so',
    tests: LIFECYCLE_TESTS,
    // GCC's run time cannot place its shadow memory among the random addresses of newer kernels.
    launcher: works('setarch', ['-R', 'true']) ? ['setarch', '-R'] : [],
    settings: {
      NODE_OPTIONS: `--import=${new URL('../test/support/many-threads.js', import.meta.url)}`,
      TSAN_OPTIONS: [
        'halt_on_error=1',
        'allocator_may_return_null=1',
        'atexit_sleep_ms=0',
        // TSan cannot see the atomics of Node and libarrow, so their calls to libc would seem to race.
        'ignore_interceptors_accesses=1',
        'report_thread_leaks=0',
        'report_signal_unsafe=0',
      ].join(':'),
    },
  },
};

const library = (name) =>
  execFileSync(process.env.CXX ?? 'c++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();

function testUnder(name, given) {
  const { runtime, tests, launcher, settings } = SANITIZERS[name];
  const addon = buildAddon(`sanitize-${name}`, { NESTED_ARROW_SANITIZE: name, NESTED_ARROW_WERROR: 'OFF' });
  const variables = {
    ...settings,
    NESTED_ARROW_ADDON: addon,
    NESTED_ARROW_SANITIZED: '1',
    // Node is not built with the sanitizer, whose run time must come first and must find the C++ one.
    LD_PRELOAD: `${library(runtime)} ${library('libstdc++.so')}`,
  };
  const namesTests = given.some((argument) => argument.startsWith('test/'));
  const [command, ...args] = [
    ...launcher,
    // Through env(1), so that the launcher itself runs without the sanitizer.
    ...['env', ...Object.entries(variables).map((pair) => pair.join('='))],
    ...[process.execPath, tool('vitest'), 'run', '--typecheck.enabled=false'],
    ...(namesTests ? [] : tests),
    ...given,
  ];
  run(command, args);
}

const names = Object.keys(SANITIZERS);
const given = process.argv.slice(2);
const chosen = names.filter((name) => given.includes(`--${name}`));
const forVitest = given.filter((argument) => !chosen.some((name) => argument === `--${name}`));

buildLibrary();
installPythonTools();
for (const name of chosen.length > 0 ? chosen : names) testUnder(name, forVitest);
