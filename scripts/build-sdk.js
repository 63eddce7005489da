// Builds the SDK for browsers into dist/web/sdk, where the coordinator serves it, and its types into dist/types.

import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, relative } from 'node:path';
import { build } from 'esbuild';
import { BROWSER_TARGETS } from './browser-targets.js';
import { root, succeeds } from './run-step.js';

const [outdir, types] = ['dist/web/sdk', 'dist/types'].map((folder) => join(root, folder));
for (const folder of [outdir, types]) rmSync(folder, { recursive: true, force: true });

const assets = new Set();
/** Vite's `?url` imports, relative to the module, so that they work from a page on another origin. */
const urlImports = {
  name: 'url imports',
  setup(bundler) {
    bundler.onResolve({ filter: /\?url$/ }, ({ path }) => ({
      path: path.replace('?url', ''),
      namespace: 'url',
    }));
    bundler.onLoad({ filter: /./, namespace: 'url' }, ({ path }) => {
      assets.add(createRequire(import.meta.url).resolve(path));
      return { contents: `export default new URL('./${basename(path)}', import.meta.url).href;` };
    });
  },
};

await build({
  absWorkingDir: root,
  entryPoints: { tabflock: 'packages/sdk/src/browser.ts' },
  outdir,
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: BROWSER_TARGETS,
  plugins: [urlImports],
  logLevel: 'error',
});
for (const asset of assets) copyFileSync(asset, join(outdir, basename(asset)));

if (!succeeds('npx tsc -p packages/sdk')) process.exit(1);
// The workspaces are not published, so their names become paths.
for (const name of readdirSync(types, { recursive: true }).filter((file) => file.endsWith('.d.ts'))) {
  const file = join(types, name);
  const toPath = (_, workspace, part = '') =>
    `'./${relative(dirname(file), join(types, workspace, 'src', part, 'index.js')).replaceAll('\\', '/')}'`;
  const text = readFileSync(file, 'utf8').replace(/['"]@tabflock\/(\w+)(\/\w+)?['"]/g, toPath);
  writeFileSync(file, text.replace(/(['"]\.[^'"]*)\.ts(?=['"])/g, '$1.js'));
}
