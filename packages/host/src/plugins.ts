// Stages of the user's own. Their files are listed in the environment, which every new thread inherits.

import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError, messageOf } from '@tabflock/core';
import { registerPlugin } from '@tabflock/methods';

const VARIABLE = 'TABFLOCK_PLUGIN_FILES';

export function offeredPlugins(): string[] {
  return JSON.parse(process.env[VARIABLE] ?? '[]');
}

/** For the start of a thread. */
export async function loadPlugins(): Promise<void> {
  for (const file of offeredPlugins()) {
    try {
      registerPlugin((await import(pathToFileURL(file).href)).default);
    } catch (error) {
      throw new InputError(`the plugin ${file} cannot be used: ${messageOf(error)}`);
    }
  }
}

export function usePlugins(files: string[]): Promise<void> {
  process.env[VARIABLE] = JSON.stringify(files.map((file) => resolve(file)));
  return loadPlugins();
}
