import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../tests/support/scratch.ts';
import { root } from '../run-step.js';
import { filesAt } from './files.js';
import { freshCopy } from './private-copy.js';
import { refresh } from './refresh.js';
import { sourcesOf } from './sources.js';
import { STEPS } from './steps.js';

const STEP = {
  name: 'copy',
  command: 'node build.cjs',
  inputs: (base) => [...filesAt(base, 'package-lock.json'), ...sourcesOf(base, 'apps/app')],
  outputs: (base) => filesAt(base, 'dist'),
};

const FILES = {
  'build.cjs': `const fs = require('node:fs');
    fs.appendFileSync('builds', '.');
    fs.cpSync('packages/used/index.ts', 'dist/out.js');`,
  'package.json': '{}',
  'package-lock.json': '1',
  'bin/command.js': '',
  'apps/app/main.ts': `import '${'@tabflock'}/used';`,
  'packages/used/index.ts': 'first',
  'packages/used/other.ts': '',
  'packages/unused/index.ts': '',
};

/** A small checkout that has been built once. */
function checkout() {
  const { path: base, remove } = scratchFolder();
  onTestFinished(remove);
  const at = (file) => join(base, file);
  const write = (file, text) => {
    mkdirSync(dirname(at(file)), { recursive: true });
    writeFileSync(at(file), text);
  };
  for (const [file, text] of Object.entries(FILES)) write(file, text);
  const build = (step = STEP) => refresh(base, [step], () => readFileSync(at('builds')).length);
  expect(build()).toBe(1);
  return { base, at, write, build };
}

test.each([
  ['an edit in an imported workspace', ({ write }) => write('packages/used/index.ts', 'fresh')],
  ['a new file', ({ write }) => write('apps/app/new.ts', '')],
  ['a deleted file', ({ at }) => rmSync(at('packages/used/other.ts'))],
  ['a moved file', ({ at }) => renameSync(at('packages/used/other.ts'), at('packages/used/moved.ts'))],
  ['another lock file', ({ write }) => write('package-lock.json', '2')],
  ['a deleted output', ({ at }) => rmSync(at('dist/out.js'))],
  ['an overwritten output', ({ write }) => write('dist/out.js', 'other')],
])('%s leads to one more build', (_, change) => {
  const project = checkout();
  change(project);
  expect([project.build(), project.build()]).toEqual([2, 2]);
});

test('a newer date, a test and a workspace that is not imported lead to none', () => {
  const { at, write, build } = checkout();
  utimesSync(at('apps/app/main.ts'), 2e9, 2e9);
  write('apps/app/main.test.ts', '');
  write('packages/unused/index.ts', 'edited');
  expect(build()).toBe(1);
});

test('a failed build throws, and is tried again', () => {
  const { at, build } = checkout();
  const failing = { ...STEP, command: 'node build.cjs && exit 1' };
  for (let i = 0; i < 2; i++) expect(() => build(failing)).toThrow('failed in its step "copy"');
  expect(readFileSync(at('builds'))).toHaveLength(3);
});

test('a rebuild leaves the copy of a test run as it was', () => {
  const { base, at, write, build } = checkout();
  const built = join(freshCopy(base, [STEP]), 'dist/out.js');
  write('packages/used/index.ts', 'second');
  build();
  expect([built, at('dist/out.js')].map((file) => readFileSync(file, 'utf8'))).toEqual(['first', 'second']);
  freshCopy(base, [STEP]);
  expect(readFileSync(built, 'utf8')).toBe('second');
});

test('builds take turns, and the lock and the copy of a process that has gone are removed', async () => {
  const { base, at, write } = checkout();
  write(
    'turn.mjs',
    `import { appendFileSync } from 'node:fs';
    import { withLock } from '${new URL('./lock.js', import.meta.url)}';
    withLock('.build', () => {
      appendFileSync('turns', '(');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      appendFileSync('turns', ')');
    });`,
  );
  const turns = [0, 1].map(() => promisify(execFile)(process.execPath, ['turn.mjs'], { cwd: base }));
  await Promise.all(turns);
  expect(readFileSync(at('turns'), 'utf8')).toBe('()()');

  const { pid } = turns[0].child;
  write('.build/lock', String(pid));
  write(`.build/copy-${pid}/left`, '');
  freshCopy(base, [STEP]);
  expect(existsSync(at(`.build/copy-${pid}`))).toBe(false);
});

test('the real steps read the lock file, the kernels and every thread', () => {
  const inputs = Object.fromEntries(STEPS.map((step) => [step.name, step.inputs(root)]));
  const readers = (file) => Object.keys(inputs).filter((name) => inputs[name].includes(file));
  expect(readers('package-lock.json')).toEqual(['kernels', 'node', 'web', 'sdk']);
  expect(readers('packages/kernels/generated/modules.ts')).toEqual(['node', 'web', 'sdk']);
  expect(readers('apps/web/index.html')).toEqual(['web']);
  const threads = filesAt(root, 'apps', 'packages').filter((file) => file.endsWith('.thread.ts'));
  expect(threads).not.toEqual([]);
  expect(inputs.node).toEqual(expect.arrayContaining(threads));
});
