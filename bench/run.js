// Node cannot run TypeScript in every version that we support, so the benchmarks are bundled first.

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { prepareTestBuild } from '../scripts/build/test-build.js';
import { NODE_BUNDLE } from '../scripts/node-bundle.js';
import { root } from '../scripts/run-step.js';

prepareTestBuild();

const outdir = join(root, 'node_modules/.cache/bench');

await build({
  ...NODE_BUNDLE,
  entryPoints: {
    main: 'bench/main.ts',
    contender: 'bench/step/contender-thread.ts',
    probe: 'bench/load/probe-thread.ts',
  },
  outdir,
  outExtension: { '.js': '.mjs' },
});
await import(pathToFileURL(join(outdir, 'main.mjs')).href);
