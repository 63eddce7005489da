// Bundles the command, its threads and the SDK for Node into dist/.

import { readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { NODE_BUNDLE, THREADS } from './node-bundle.js';
import { root } from './run-step.js';

const dist = join(root, 'dist');

const { metafile } = await build({
  ...NODE_BUNDLE,
  entryPoints: [
    { in: 'apps/cli/src/main.ts', out: 'cli' },
    { in: 'packages/sdk/src/node.ts', out: 'sdk' },
    ...THREADS,
  ],
  outdir: dist,
  metafile: true,
});

const written = new Set(Object.keys(metafile.outputs).map((output) => basename(output)));
for (const file of readdirSync(dist)) {
  if (file.endsWith('.js') && !written.has(file)) rmSync(join(dist, file));
}
