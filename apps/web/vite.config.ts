import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';
import { BROWSER_TARGETS } from '../../scripts/browser-targets.js';
import { isolateWorkerEntries } from './build/isolate-worker-entries.ts';
import { pageShell } from './build/page-shell.ts';
import { precompress } from './build/precompress.ts';

const fromHere = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  // Relative, so that one build works under any sub-path.
  base: './',
  plugins: [react(), pageShell(), precompress],
  publicDir: fromHere('../../public'),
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
