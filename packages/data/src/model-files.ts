import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { FileSet, InputFile } from '@tabflock/core';
import { inputFileOf, walk } from './disk-files.ts';
import { emptyListing } from './listing.ts';
import { filesIn } from './own/gather.ts';
import { checkLimit } from './own/limits.ts';

const filesAt = async (path: string): Promise<InputFile[]> =>
  (await walk(emptyListing(), path)).map(inputFileOf);

/** A zip file, a folder, or a model.json with the files beside it that belong to a model. */
export async function readModelFiles(path: string): Promise<FileSet> {
  const given = await filesAt(path);
  if (!/\.json$/i.test(path)) return filesIn(given);
  checkLimit('fileBytes', given[0].size, path);
  const json = await given[0].bytes();
  const text = Buffer.from(json.filter(Boolean)).toString('latin1');
  const beside = (await readdir(dirname(path))).filter(
    (name) => name === 'metadata.json' || (!name.endsWith('.json') && text.includes(`${name}"`)),
  );
  const files = await Promise.all(beside.map((name) => filesAt(join(dirname(path), name))));
  return { ...(await filesIn(files.flat())), 'model.json': json };
}
