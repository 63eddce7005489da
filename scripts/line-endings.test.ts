import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../tests/support/scratch.ts';
import { root } from './run-step.js';

const git = (...args) => execFileSync('git', args, { cwd: root, encoding: 'utf8' });

test.runIf(existsSync(join(root, '.git')))('a checkout with autocrlf has the same bytes as any other', () => {
  const scratch = scratchFolder();
  onTestFinished(scratch.remove);
  for (const setting of ['true', 'false'])
    git('-c', `core.autocrlf=${setting}`, 'checkout-index', '--all', `--prefix=${scratch.path}/${setting}/`);
  const read = (setting, file) => readFileSync(join(scratch.path, setting, file));
  const files = git('ls-files', '-z').split('\0').filter(Boolean);
  expect(files).toContain('bin/tabflock.js');
  expect(files.filter((file) => !read('true', file).equals(read('false', file)))).toEqual([]);
});
