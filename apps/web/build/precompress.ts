import { createHash, randomUUID } from 'node:crypto';
import { copyFile, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { brotliCompress, gzip } from 'node:zlib';
import type { Plugin } from 'vite';

// Browsers ask for Brotli only over HTTPS or on localhost, so a classroom needs gzip too.
const CODERS = { br: promisify(brotliCompress), gz: (bytes: Buffer) => promisify(gzip)(bytes, { level: 9 }) };

/** The last build's compressed files, by content. Brotli is most of the build's time, and few assets change. */
const CACHE = fileURLToPath(new URL('../../../.build/compressed', import.meta.url));

/** Returns the names that it used in the cache. */
async function compressFile(file: string, cached: string[]): Promise<string[]> {
  const bytes = await readFile(file);
  const hash = createHash('sha256').update(bytes).digest('hex');
  return Promise.all(
    Object.entries(CODERS).map(async ([extension, compress]) => {
      const [name, output] = [`${hash}.${extension}`, `${file}.${extension}`];
      if (cached.includes(name)) {
        await copyFile(join(CACHE, name), output);
      } else {
        await writeFile(output, await compress(bytes));
        // Under another name first, so that an interrupted build leaves no partial entry.
        const partial = join(CACHE, randomUUID());
        await copyFile(output, partial);
        await rename(partial, join(CACHE, name));
      }
      return name;
    }),
  );
}

/** Writes compressed copies beside the built assets, so that the coordinator never compresses anything. */
export const precompress: Plugin = {
  name: 'precompress',
  async writeBundle({ dir = '' }) {
    await mkdir(CACHE, { recursive: true });
    const cached = await readdir(CACHE);
    const files = (await readdir(dir, { recursive: true })).filter((file) =>
      /\.(js|css|wasm|html|svg)$/.test(file),
    );
    const used = (await Promise.all(files.map((file) => compressFile(join(dir, file), cached)))).flat();
    for (const name of cached) if (!used.includes(name)) await rm(join(CACHE, name));
  },
};
