import { readFile, realpath, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { InputError, type InputFile, messageOf } from '@tabflock/core';
import { listFolder } from './files.ts';
import type { Picture } from './own/images.ts';
import { checkLimit, LIMITS } from './own/limits.ts';

/** A file, or all the files below a folder. Their paths start with its name. */
export async function filesAt(path: string): Promise<InputFile[]> {
  const files: InputFile[] = [];
  const visited = new Set<string>();
  async function visit(place: string, shown: string): Promise<void> {
    const facts = await stat(place).catch((error: NodeJS.ErrnoException) => {
      throw new InputError(
        error.code === 'ENOENT'
          ? `there is no file or folder ${place}`
          : `${place} cannot be read: ${messageOf(error)}`,
      );
    });
    if (facts.isFile())
      checkLimit(
        'files',
        files.push({ path: shown, size: facts.size, bytes: () => readFile(place) }),
        `files in ${path}`,
      );
    // A link may lead back up.
    if (!facts.isDirectory() || visited.size === visited.add(await realpath(place)).size) return;
    for (const { name } of await listFolder(place)) await visit(join(place, name), `${shown}/${name}`);
  }
  await visit(path, basename(path));
  return files;
}

export async function decodePicture(bytes: Uint8Array): Promise<Picture> {
  const { default: sharp } = await import('sharp');
  const { data, info } = await sharp(bytes, { limitInputPixels: LIMITS.pixels, failOn: 'error' })
    .autoOrient()
    .toColourspace('srgb')
    .ensureAlpha()
    .raw({ depth: 'uchar' })
    .toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, rgba: data };
}
