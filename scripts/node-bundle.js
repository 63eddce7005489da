import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root } from './run-step.js';

const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Third-party packages that go into the bundle. */
const isBundled = (name) =>
  // The build that Node would load is compiled down to ES5, and is several times slower.
  name.startsWith('@tensorflow/') ||
  // It asks for a content-disposition that needs Node 22, and our override does not reach an installed package.
  name === '@fastify/static';

/** esbuild's options for code that runs in Node. Workspace packages go in, and most others stay imports. */
export const NODE_BUNDLE = {
  absWorkingDir: root,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  external: [
    ...Object.keys({ ...dependencies, ...devDependencies }).filter((name) => !isBundled(name)),
    // TensorFlow.js asks for it only where there is no global fetch.
    'node-fetch',
  ],
  // TensorFlow.js and Emscripten expect these two of a CommonJS module.
  banner: {
    js: `import { createRequire as __createRequire } from 'node:module';
const require = __createRequire(import.meta.url);
const __dirname = require('node:url').fileURLToPath(new URL('.', import.meta.url));`,
  },
  logLevel: 'warning',
};

/** An entry point for each worker thread. */
export const THREADS = ['apps', 'packages'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((file) => file.endsWith('.thread.ts'))
    .map((file) => ({ in: join(folder, file), out: basename(file, '.ts') })),
);
