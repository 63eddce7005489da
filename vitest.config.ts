import { configDefaults, defineConfig } from 'vitest/config';

const SLOW = '{apps,packages,scripts,tests/integration}/**/*.slow.test.ts';
/** These lie beside their source, but train whole models or run compilers, and so count as integration tests. */
const WHOLE = [
  'packages/methods/src/every-method.test.ts',
  'packages/simulator/src/**/{simulate,async-simulation,every-preset,devices,faults,virtual-scoring}.test.ts',
  'packages/training/src/**/{create-trainer,layers-network,own-model}.test.ts',
  'scripts/**/{sdk-examples,refresh}.test.ts',
];
/** These change nothing global, so one process runs many of them and loads their modules once. */
const PURE = 'packages/{core,data,methods,report}/**/!(plugin*).test.ts';

/** Unit tests may start threads, but need no pages. */
const UNIT = { provide: { buildSteps: ['node'] } };

const project = (name: string, include: string[], exclude: string[] = [], options = {}) => ({
  extends: true as const,
  test: {
    name,
    include,
    exclude: [...configDefaults.exclude, ...exclude],
    globalSetup: 'tests/support/vitest-setup.ts',
    ...options,
  },
});

export default defineConfig({
  test: {
    // By default a core is kept free, which on two leaves one.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    projects: [
      project('unit', [PURE], [SLOW, ...WHOLE], { ...UNIT, isolate: false }),
      project('unit-isolated', ['{apps,packages,scripts}/**/*.test.ts'], [SLOW, PURE, ...WHOLE], UNIT),
      project('integration', ['tests/integration/**/*.test.ts', ...WHOLE], [SLOW]),
      project('slow', [SLOW, 'tests/compatibility/**/*.test.ts'], [], {
        testTimeout: 240_000,
        hookTimeout: 240_000,
      }),
    ],
  },
  // The copies of the build are no reason to run tests again.
  server: { watch: { ignored: ['**/.build/**'] } },
});
