import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

const fromHere = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  plugins: [react()],
  publicDir: fromHere('../../public'),
  worker: { format: 'es' },
  build: {
    outDir: fromHere('../../dist/web'),
    emptyOutDir: true,
    rolldownOptions: { input: [fromHere('index.html'), fromHere('admin.html')] },
  },
});
