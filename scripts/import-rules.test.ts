// The linter holds the source to these rules. This shows that each can fail.

import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../tests/support/scratch.ts';
import { root } from './run-step.js';

test('every kind of forbidden import is found, also where only a type is imported', () => {
  const { path: cwd, remove } = scratchFolder();
  onTestFinished(remove);
  for (const [file, source] of Object.entries({
    'apps/web/src/a.tsx': "import type { B } from './b.ts'; export type A = B; export const a = <p />;",
    'apps/web/src/b.ts': "import type { A } from './a.tsx'; export type B = A[];",
    'packages/core/src/up.ts': "export * from '../../client/src/index.ts';",
    'packages/client/src/index.ts': "await import('node:fs'); import '@tensorflow/tfjs-core';",
  })) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    writeFileSync(join(cwd, file), source);
  }
  const command = join(root, 'node_modules/dependency-cruiser/bin/dependency-cruise.mjs');
  const args = [
    'apps',
    'packages',
    '--config',
    join(root, '.dependency-cruiser.js'),
    '--output-type',
    'json',
  ];
  const { stdout } = spawnSync(process.execPath, [command, ...args], { cwd, encoding: 'utf8' });
  expect(
    JSON.parse(stdout)
      .summary.violations.map(({ rule }) => rule.name)
      .sort(),
  ).toEqual([
    'no-circle',
    'no-missing-module',
    'no-node-in-browser-code',
    'only-downwards',
    'other-workspaces-by-name',
    'tensorflow-stays-in-training',
  ]);
});
