// Node cannot run TypeScript in every version that we support, so the file is bundled first.

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { prepareTestBuild } from './build/test-build.js';
import { NODE_BUNDLE } from './node-bundle.js';
import { root } from './run-step.js';

prepareTestBuild();

const [main] = process.argv.splice(2, 1);
const outdir = join(root, 'node_modules/.cache/scripts');
await build({ ...NODE_BUNDLE, entryPoints: { main }, outdir, outExtension: { '.js': '.mjs' } });
await import(pathToFileURL(join(outdir, 'main.mjs')).href);
