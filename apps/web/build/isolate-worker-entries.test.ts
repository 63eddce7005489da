import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { isolateWorkerEntries } from './isolate-worker-entries.ts';

/** A worker whose entry shares a module with a lazy chunk. */
function buildWorker(plugin) {
  const { path: root, remove } = scratchFolder();
  onTestFinished(remove);
  for (const [name, source] of Object.entries({
    'index.html': `<script type="module">new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })</script>`,
    'worker.js': `import { state } from './state.js'; state.push(1); import('./lazy.js');`,
    'lazy.js': `import { state } from './state.js'; postMessage(state);`,
    'state.js': 'export const state = [];',
  }))
    writeFileSync(join(root, name), source);
  const worker = { format: 'es', plugins: () => [plugin] };
  return build({ root, configFile: false, logLevel: 'silent', worker, build: { write: false } });
}

test('code that a worker shares with a lazy chunk leaves its entry file', async () => {
  const { output } = await buildWorker(isolateWorkerEntries());
  expect(String(output.find(({ fileName }) => fileName.includes('lazy')).source)).toContain('./state-');
});

test("the build fails if a chunk imports a worker's entry all the same", async () => {
  await expect(buildWorker({ ...isolateWorkerEntries(), options: undefined })).rejects.toThrow(
    'WebKit would run twice',
  );
});
