import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { InputError, messageOf } from '@tabflock/core';

/** A file's bytes, decompressed if it is gzipped. */
export async function readUnpacked(file: string): Promise<Uint8Array> {
  try {
    let bytes = await readFile(file);
    // Detected by content: browsers decompress a download without renaming it, and servers may gzip one twice.
    for (let layer = 0; layer < 2 && bytes[0] === 0x1f && bytes[1] === 0x8b; layer++) {
      bytes = await promisify(gunzip)(bytes);
    }
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(
      code === 'ENOENT' ? `there is no file ${file}` : `${file} cannot be read: ${messageOf(error)}`,
    );
  }
}
