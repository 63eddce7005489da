import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { dependencies } from '../package.json';
import { scratchFolder } from '../tests/support/scratch.ts';
import { root } from './run-step.js';
import { compileExamples } from './sdk-examples.js';

test('the documented examples compile strictly against the built types', () => {
  const project = scratchFolder();
  onTestFinished(project.remove);
  writeFileSync(join(project.path, 'package.json'), '{ "type": "module" }');
  // A copy, so that the types cannot reach our development dependencies.
  for (const part of ['package.json', 'dist/types'])
    cpSync(join(process.env.TABFLOCK_TEST_BUILD, part), join(project.path, 'node_modules/tabflock', part), {
      recursive: true,
    });
  for (const name of [...Object.keys(dependencies), '@types/node']) {
    const link = join(project.path, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, 'node_modules', name), link, 'junction');
  }
  expect(compileExamples(project.path, join(root, 'node_modules/typescript/bin/tsc'))).toEqual([]);
});
