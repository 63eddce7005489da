// Bundles the command and its threads into dist/. Workspace packages go in; third-party ones stay imports.

import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';

import { build } from 'esbuild';
import { root } from './run-step.js';

const dist = join(root, 'dist');
const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

const threads = ['apps', 'packages'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((file) => file.endsWith('.thread.ts'))
    .map((file) => ({ in: join(folder, file), out: basename(file, '.ts') })),
);

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: [{ in: 'apps/cli/src/main.ts', out: 'cli' }, ...threads],
  outdir: dist,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(dependencies),
  metafile: true,
  logLevel: 'warning',
});

const written = new Set(Object.keys(metafile.outputs).map((output) => basename(output)));
for (const file of readdirSync(dist)) {
  if (file.endsWith('.js') && !written.has(file)) rmSync(join(dist, file));
}
