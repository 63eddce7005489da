import { readFile, stat } from 'node:fs/promises';
import { decodeText, InputError } from '@tabflock/core';
import { checkLimit } from './own/limits.ts';

/** `noun` reads like "run file". The caller names the path in any error. */
export async function readTextFile(file: string, noun: string): Promise<string> {
  try {
    checkLimit(noun === 'run file' ? 'runFileBytes' : 'fileBytes', (await stat(file)).size, 'its size');
    return decodeText(await readFile(file));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new InputError('there is no such file');
    throw code === 'EISDIR' ? new InputError(`this is a folder, not a ${noun}`) : error;
  }
}
