import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress, gzip } from 'node:zlib';
import type { Plugin } from 'vite';

// Browsers ask for Brotli only over HTTPS or on localhost, so a classroom needs gzip too.
const CODERS = { br: promisify(brotliCompress), gz: (bytes: Buffer) => promisify(gzip)(bytes, { level: 9 }) };

/** Writes compressed copies beside the built assets, so that the coordinator never compresses anything. */
export const precompress: Plugin = {
  name: 'precompress',
  async writeBundle({ dir = '' }) {
    const files = (await readdir(dir, { recursive: true })).filter((file) =>
      /\.(js|css|wasm|html|svg)$/.test(file),
    );
    await Promise.all(
      files.flatMap((file) =>
        Object.entries(CODERS).map(async ([extension, compress]) =>
          writeFile(join(dir, `${file}.${extension}`), await compress(await readFile(join(dir, file)))),
        ),
      ),
    );
  },
};
