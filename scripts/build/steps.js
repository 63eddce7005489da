// The parts of the build, in order: the command of each, and the files that it reads and writes.

import { filesAt } from './files.js';
import { sourcesOf } from './sources.js';

const SETTINGS = [
  'package.json',
  'package-lock.json',
  'node_modules/.package-lock.json',
  'tsconfig.json',
  'tsconfig.base.json',
];

export const STEPS = [
  {
    name: 'kernels',
    command: 'node packages/kernels/build.js',
    inputs: (base) => filesAt(base, ...SETTINGS, 'packages/kernels/build.js', 'packages/kernels/assembly'),
    outputs: (base) => filesAt(base, 'packages/kernels/generated'),
  },
  {
    name: 'node',
    command: 'node scripts/build-node.js',
    inputs: (base) => [
      ...filesAt(base, ...SETTINGS, 'scripts/build-node.js', 'scripts/node-bundle.js'),
      ...sourcesOf(base, 'apps/cli', 'packages/sdk'),
    ],
    outputs: (base) => filesAt(base, 'dist').filter((file) => /^dist\/[^/]+$/.test(file)),
  },
  {
    name: 'web',
    command: 'npx vite build apps/web --logLevel error',
    inputs: (base) => [
      ...filesAt(base, ...SETTINGS, 'public', 'scripts/browser-targets.js'),
      ...sourcesOf(base, 'apps/web'),
    ],
    outputs: (base) => filesAt(base, 'dist/web').filter((file) => !file.startsWith('dist/web/sdk/')),
  },
  {
    // After `web`, which empties dist/web.
    name: 'sdk',
    command: 'node scripts/build-sdk.js',
    inputs: (base) => [
      ...filesAt(base, ...SETTINGS, 'scripts/build-sdk.js', 'scripts/browser-targets.js'),
      ...sourcesOf(base, 'packages/sdk'),
    ],
    outputs: (base) => filesAt(base, 'dist/web/sdk', 'dist/types'),
  },
];

/** The steps of these names, or all without any. Every bundle holds the kernels, so they always come first. */
export function stepsNamed(names = []) {
  const unknown = names.find((name) => !STEPS.some((step) => step.name === name));
  if (unknown) throw new Error(`The build has no step "${unknown}".`);
  return STEPS.filter(({ name }) => names.length === 0 || name === 'kernels' || names.includes(name));
}
