import type { Reading } from '@tabflock/core';
import { decodeImage } from '../disk-files.ts';
import { inMemory } from '../own/gather.ts';
import { type OwnData, readOwnFiles } from '../own/read-own-files.ts';

export function read(files: Record<string, string | Uint8Array>, reading: Reading = {}): Promise<OwnData> {
  const given = Object.entries(files).map(([path, contents]) => inMemory(path, Buffer.from(contents)));
  return readOwnFiles(given, reading, decodeImage);
}
