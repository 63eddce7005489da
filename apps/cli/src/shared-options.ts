import { type Command, Option } from 'commander';
import { repeatable } from './option-parsers.ts';

export const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  tabflock ${line}`).join('\n')}`;

export function withPlugins(command: Command): Command {
  return command
    .option('--plugin <file>', 'a module with stages of your own; repeatable', repeatable)
    .hook('preAction', async (own) => {
      const { plugin } = own.opts();
      if (plugin) await (await import('@tabflock/host/plugins')).usePlugins(plugin);
    });
}

export const databaseOption = (): Option =>
  new Option('--database-url <url>', 'PostgreSQL, as postgres://user@host/database').env(
    'TABFLOCK_DATABASE_URL',
  );

export const redisOption = (): Option =>
  new Option('--redis-url <url>', 'Redis, as redis://host:6379').env('TABFLOCK_REDIS_URL');
