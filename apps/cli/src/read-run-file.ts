import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { InputError, messageOf, parseRunConfig, type RunConfig } from '@tabflock/core';
import { BUILT_IN_SOURCES, decodeText } from '@tabflock/data';
import { resolveMethod } from '@tabflock/methods';
import { parseYaml } from './parse-yaml.ts';

export interface RunFile {
  config: RunConfig;
  /** As written, before defaults. */
  contents: Record<string, unknown>;
}

async function readText(file: string): Promise<string> {
  try {
    return decodeText(await readFile(file));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new InputError('there is no such file');
    throw code === 'EISDIR' ? new InputError('this is a folder, not a run file') : error;
  }
}

/** Paths in a run file are relative to the file. */
function locate(source: string, file: string): string {
  if (BUILT_IN_SOURCES.includes(source)) return source;
  return resolve(dirname(file), source.replace(/^~(?=[/\\]|$)/, homedir()));
}

export function configOf(file: string, contents: Record<string, unknown>): RunConfig {
  const config = parseRunConfig(contents);
  resolveMethod(config);
  return { ...config, data: { ...config.data, source: locate(config.data.source, file) } };
}

export async function readRunFile(file: string): Promise<RunFile> {
  try {
    const contents = parseYaml(await readText(file));
    if (typeof contents !== 'object' || contents === null || Array.isArray(contents)) {
      throw new InputError(
        'a run file is a set of keys, of which "data" is required, as in "data: { source: mnist }"',
      );
    }
    return { config: configOf(file, { ...contents }), contents: { ...contents } };
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error).trimEnd()}`);
  }
}
