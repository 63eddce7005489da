import { pathToFileURL } from 'node:url';
import type { CoordinatorOptions } from '@tabflock/coordinator';
import { offeredPlugins } from '@tabflock/host/plugins';

/** Logs an error from a plugin's own timer or promise, which has cut off none of the coordinator's work. */
export function outlivePluginErrors(log: CoordinatorOptions['log']): void {
  if (offeredPlugins().length === 0) return;
  process.on('uncaughtException', (error) => {
    const stack = error?.stack ?? '';
    const plugin = offeredPlugins().find(
      (file) => stack.includes(file) || stack.includes(pathToFileURL(file).href),
    );
    if (!plugin) throw error;
    log.error({ plugin }, `The plugin ${plugin} threw an error that nothing caught: ${error.message}`);
  });
}
