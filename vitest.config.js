import { defineConfig } from 'vitest/config';

const timeout = process.env.NESTED_ARROW_EMULATED ? 1_800_000 : 120_000;
// Tests import the built package by its name, as users do.
const shared = {
  testTimeout: timeout,
  hookTimeout: timeout,
  server: { deps: { external: [/\/dist\//] } },
  execArgv: ['--expose-gc'],
};
const conversions = ['test/values/*.test.ts', 'test/nested/arrays.property.test.ts'];

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...shared,
          name: 'default',
          include: ['test/**/*.test.ts'],
          exclude: conversions,
          setupFiles: 'test/support/seed.ts',
          typecheck: { enabled: true, include: ['test/**/*.test-d.ts'], tsconfig: 'test/tsconfig.json' },
        },
      },
      {
        test: {
          ...shared,
          name: 'generated',
          include: conversions,
          setupFiles: ['test/support/seed.ts', 'test/support/always-generate.ts'],
        },
      },
      {
        test: {
          ...shared,
          name: 'closures',
          include: conversions,
          setupFiles: ['test/support/seed.ts', 'test/support/always-generate.ts'],
          execArgv: [...shared.execArgv, '--disallow-code-generation-from-strings'],
        },
      },
    ],
  },
});
