import { rmSync } from 'node:fs';
import { root } from '../run-step.js';
import { freshCopy } from './private-copy.js';
import { stepsNamed } from './steps.js';

/** Makes this process and its children run the current source. Without `names`, it builds every step. */
export function prepareTestBuild(names = []) {
  const copy = freshCopy(root, stepsNamed(names));
  if (process.env.TABFLOCK_TEST_BUILD === copy) return;
  process.env.TABFLOCK_TEST_BUILD = copy;
  process.once('exit', () => rmSync(copy, { recursive: true, force: true }));
}
