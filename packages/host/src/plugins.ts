// Loads plugin files. Their paths are kept in an environment variable, so that every new thread inherits them.

import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError, messageOf } from '@tabflock/core';
import { registerPlugin } from '@tabflock/methods';

const VARIABLE = 'TABFLOCK_PLUGIN_FILES';

export function offeredPlugins(): string[] {
  return JSON.parse(process.env[VARIABLE] ?? '[]');
}

/** Registers the process's plugins in this thread. Each thread calls it as it starts. */
export async function loadPlugins(): Promise<void> {
  for (const file of offeredPlugins()) {
    try {
      registerPlugin((await import(pathToFileURL(file).href)).default);
    } catch (error) {
      throw new InputError(`the plugin ${file} cannot be used: ${messageOf(error)}`);
    }
  }
}

/** Sets the plugins of the process, and registers them in this thread. */
export function usePlugins(files: string[]): Promise<void> {
  process.env[VARIABLE] = JSON.stringify(files.map((file) => resolve(file)));
  return loadPlugins();
}
