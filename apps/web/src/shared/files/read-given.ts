// For workers: the readers, with the browser's own image decoder.

import type { DataKind, Reading } from '@tabflock/core';
import { decodeInBrowser, type OwnData, readOwnFiles } from '@tabflock/data/own';
import { type Given, inputFiles } from './picked.ts';

export function readGiven({ files, read }: Given, reading: Reading, kind?: DataKind): Promise<OwnData> {
  return readOwnFiles(inputFiles(files), { ...reading, read }, decodeInBrowser, kind);
}
