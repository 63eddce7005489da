import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { basename, extname } from 'node:path';
import { build } from 'esbuild';

const TYPES = { '.js': 'text/javascript', '.wasm': 'application/wasm' };

/** Lets esbuild follow Vite's `?url` imports. */
const urlImports = {
  name: 'url imports',
  setup(bundler) {
    bundler.onResolve({ filter: /\?url$/ }, ({ path }) => ({
      path: createRequire(import.meta.url).resolve(path.replace('?url', '')),
    }));
  },
};

/** Serves a module on loopback, and opens a blank page in which its exports are `globalThis.subject`. */
export async function openWithModule(page, entry) {
  const { outputFiles } = await build({
    entryPoints: { subject: entry },
    outdir: 'unwritten',
    write: false,
    bundle: true,
    splitting: true,
    format: 'esm',
    loader: { '.wasm': 'file' },
    plugins: [urlImports],
    logLevel: 'error',
  });
  const files = new Map(outputFiles.map(({ path, contents }) => [`/${basename(path)}`, contents]));
  const server = createServer(({ url }, response) => {
    response.setHeader('content-type', TYPES[extname(url)] ?? 'text/html');
    response.end(files.get(url) ?? '<!doctype html>');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  page.once('close', () => server.close().closeAllConnections());
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await page.evaluate('import("/subject.js").then((module) => { globalThis.subject = module; })');
}
