import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';
import { precompress } from './precompress.ts';

const fromHere = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  plugins: [react(), precompress],
  publicDir: fromHere('../../public'),
  worker: { format: 'es' },
  build: {
    outDir: fromHere('../../dist/web'),
    emptyOutDir: true,
    reportCompressedSize: false,
    rolldownOptions: { input: ['index.html', 'admin.html', 'try.html'].map(fromHere) },
  },
});
