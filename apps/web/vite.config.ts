import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig, type Plugin } from 'vite';
import { BROWSER_TARGETS } from '../../scripts/browser-targets.js';
import { isolateWorkerEntries } from './build/isolate-worker-entries.ts';
import { pageShell } from './build/page-shell.ts';
import { precompress } from './build/precompress.ts';

const fromHere = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Where the installed packages really are, since node_modules may hold links. */
const LIBRARIES = dirname(realpathSync(fromHere('../../node_modules/react')));

/** The dev server finds `/admin` and `/try` by itself, and gives the join page for any other path. */
const dashboardRoutes: Plugin = {
  name: 'dashboard routes',
  configureServer({ middlewares }) {
    middlewares.use((request, _response, next) => {
      request.url = request.url?.replace(/^\/admin\/[^?]*/, '/admin').replace(/^\/try\//, '/try');
      next();
    });
  },
};

export default defineConfig({
  // Relative, so that one build works under any sub-path.
  base: './',
  plugins: [react(), pageShell(), precompress, dashboardRoutes],
  publicDir: fromHere('../../public'),
  // The scan does not follow workers, and a dependency that is found late reloads the page.
  optimizeDeps: { entries: ['*.html', 'src/**/*-worker.ts'] },
  server: {
    // The coordinator's --allow-origin decides.
    cors: false,
    // By default it would serve the whole checkout, with the state folders.
    fs: { allow: [fromHere('.'), fromHere('../../packages'), LIBRARIES] },
  },
  worker: {
    format: 'es',
    plugins: () => [isolateWorkerEntries()],
  },
  build: {
    target: BROWSER_TARGETS,
    outDir: fromHere('../../dist/web'),
    emptyOutDir: true,
    reportCompressedSize: false,
    rolldownOptions: { input: ['index.html', 'admin.html', 'try.html'].map(fromHere) },
  },
});
