import { readFile, stat } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { formatBytes, InputError, messageOf } from '@tabflock/core';

/** A file's bytes, decompressed if it is gzipped. `advice` is for one of over `maxBytes`, packed or unpacked. */
export async function readUnpacked(file: string, maxBytes: number, advice = ''): Promise<Uint8Array> {
  const tooLarge = new InputError(`${file} holds more than the limit of ${formatBytes(maxBytes)}${advice}`);
  try {
    if ((await stat(file)).size > maxBytes) throw tooLarge;
    let bytes = await readFile(file);
    // Detected by content: browsers decompress a download without renaming it, and servers may gzip one twice.
    for (let layer = 0; layer < 2 && bytes[0] === 0x1f && bytes[1] === 0x8b; layer++) {
      bytes = await promisify(gunzip)(bytes, { maxOutputLength: maxBytes, chunkSize: 2 ** 20 });
    }
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (error === tooLarge || code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge;
    throw new InputError(
      code === 'ENOENT' ? `there is no file ${file}` : `${file} cannot be read: ${messageOf(error)}`,
    );
  }
}
