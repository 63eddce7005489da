import type { Dirent } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { InputError, messageOf } from '@tabflock/core';

export async function listFolder(folder: string, adviceIfMissing = ''): Promise<Dirent[]> {
  try {
    // Names that start with a dot are what macOS leaves beside each file.
    return (await readdir(folder, { withFileTypes: true })).filter(({ name }) => !name.startsWith('.'));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new InputError(`there is no folder ${folder}${adviceIfMissing}`);
    if (code === 'ENOTDIR')
      throw new InputError(`${folder} is a file; give the folder that holds the IDX files`);
    throw new InputError(`${folder} cannot be read: ${messageOf(error)}`);
  }
}

export async function readUnpacked(file: string): Promise<Uint8Array> {
  try {
    let bytes = await readFile(file);
    // By content, since browsers unpack a download without renaming it, and servers pack one twice.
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
