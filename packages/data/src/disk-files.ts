import { readFile, realpath } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { InputFile } from '@tabflock/core';
import { type Listing, listFolder, lookUp } from './listing.ts';
import type { DecodedImage } from './own/images/fit-image.ts';
import { checkPixels } from './own/images/image-header.ts';
import { checkLimit, LIMITS } from './own/limits.ts';

export interface DiskFile extends Pick<InputFile, 'path' | 'size'> {
  /** Where it is on disk. `path` starts at the source's own name. */
  location: string;
}

export const inputFileOf = ({ path, size, location }: DiskFile): InputFile => ({
  path,
  size,
  bytes: () => readFile(location),
});

/** The file at `root`, or all the files below that folder. */
export async function walk(listing: Listing, root: string): Promise<DiskFile[]> {
  const files: DiskFile[] = [];
  const visited = new Set<string>();
  async function visit(location: string, path: string): Promise<void> {
    const { type, size } = await lookUp(listing, location);
    if (type === 'file') checkLimit('files', files.push({ path, size, location }), `files in ${root}`);
    // Symbolic links may form a cycle.
    if (type !== 'folder' || visited.size === visited.add(await realpath(location)).size) return;
    for (const { name } of await listFolder(listing, location))
      await visit(join(location, name), `${path}/${name}`);
  }
  await visit(root, basename(root));
  return files;
}

/** sharp has no BMP decoder. */
async function decodeBmp(bytes: Uint8Array): Promise<DecodedImage> {
  checkPixels(bytes, 'pixels');
  const { decode } = await import('bmp-ts');
  const { width, height, data: rgba } = decode(Buffer.from(bytes), { toRGBA: true });
  // Most have no transparency, and leave it at 0.
  if (rgba.every((value, at) => at % 4 < 3 || value === 0))
    for (let at = 3; at < rgba.length; at += 4) rgba[at] = 255;
  return { width, height: Math.abs(height), rgba };
}

export async function decodeImage(bytes: Uint8Array): Promise<DecodedImage> {
  if (String.fromCharCode(bytes[0], bytes[1]) === 'BM') return decodeBmp(bytes);
  const { default: sharp } = await import('sharp');
  const { data, info } = await sharp(bytes, { limitInputPixels: LIMITS.pixels, failOn: 'error' })
    .autoOrient()
    .toColourspace('srgb')
    .ensureAlpha()
    .raw({ depth: 'uchar' })
    .toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, rgba: data };
}
