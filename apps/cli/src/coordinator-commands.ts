import { USUAL_HEARTBEAT_SECONDS } from '@tabflock/core';
import { type Command, Option } from 'commander';
import { origin, origins, publicUrl, repeatable, wholeNumber } from './option-parsers.ts';
import { databaseOption, examples, redisOption, withPlugins } from './shared-options.ts';

export function addServe(program: Command): void {
  withPlugins(program.command('serve'))
    .description('start the coordinator, with its join page and dashboard')
    .option('--port <n>', 'port to listen on; 0 takes any free one', wholeNumber(0, 65535), 8080)
    .option('--host <host>', 'address to listen on; 0.0.0.0 lets other devices join', '127.0.0.1')
    .option('--state <dir>', 'folder in which runs are kept', '.tabflock')
    .option('--run <file>', 'a run file to start at once, or to resume')
    .option('--data <path>', 'data that new runs may serve or test on; repeatable', repeatable)
    .option('--https', 'serve HTTPS, which phones need for WebGPU; self-signed without --cert')
    .option('--cert <file>', 'a certificate in PEM, for HTTPS')
    .option('--key <file>', 'its private key')
    .option('--allow-origin <url>', 'let pages on this origin join through the SDK; repeatable', origins)
    .addOption(databaseOption().conflicts(['state', 'https', 'cert', 'key']))
    .addOption(redisOption())
    .option(
      '--node-url <url>',
      'in a cluster: the address at which other nodes reach this one (default: its own address)',
      origin,
    )
    .option(
      '--public-url <url>',
      "the coordinator's public address behind a proxy; it may have a path",
      publicUrl,
    )
    .option('--trust-proxy', "take a request's address from X-Forwarded-For", false)
    .option('--max-clients <n>', 'maximum number of connections', wholeNumber(1, 1_000_000), 20_000)
    .option(
      '--max-per-address <n>',
      'maximum connections from one address; its rate limits scale with this',
      wholeNumber(1, 1_000_000),
      1000,
    )
    .option(
      '--heartbeat-seconds <n>',
      'interval between pings, and the timeout for a reply',
      wholeNumber(1, 3600),
      USUAL_HEARTBEAT_SECONDS,
    )
    .option(
      '--grace-seconds <n>',
      'how long a round waits for a client whose connection broke',
      wholeNumber(0, 3600),
      5,
    )
    .option(
      '--max-checkpoint-mb <n>',
      "what one run's checkpoints may take on disk; the latest is always kept",
      wholeNumber(0, 1_000_000),
      1000,
    )
    .option('--drain-seconds <n>', 'how long open rounds may continue after SIGTERM', wholeNumber(0, 3600), 8)
    .addOption(
      new Option('--log-format <format>', 'default: text on a terminal, else json').choices(['text', 'json']),
    )
    .addOption(
      new Option('--log-level <level>', 'debug adds rounds and requests')
        .choices(['debug', 'info', 'warn', 'error'])
        .default('info'),
    )
    .addHelpText('after', '\nThe admin token is TABFLOCK_ADMIN_TOKEN, or else generated and printed.')
    .addHelpText('after', examples('serve --run examples/demo.yaml', 'serve --host 0.0.0.0 --data ./fashion'))
    .action(async (options) => (await import('./commands/serve.ts')).serve(options));
}

/** The commands that back up, restore and migrate a coordinator's state. */
export function addUpkeep(program: Command): void {
  program
    .command('backup')
    .description("copy a coordinator's whole state into one file, even while it runs")
    .argument('[url]', "a running coordinator's address; it needs TABFLOCK_ADMIN_TOKEN")
    .requiredOption('--out <file>', 'a file that does not exist yet')
    .option('--state <dir>', 'read the state folder of a coordinator that is not running')
    .addHelpText('after', examples('backup http://127.0.0.1:8080 --out monday.db'))
    .action(async (url, options) => (await import('./commands/backup.ts')).backup(url, options));

  program
    .command('restore')
    .description('make a state folder from a backup')
    .argument('<file>', 'a file written by tabflock backup')
    .option('--state <dir>', 'a folder that holds no state yet', '.tabflock')
    .action(async (file, options) => (await import('./commands/backup.ts')).restore(file, options));

  program
    .command('move')
    .description("copy a stopped coordinator's runs into PostgreSQL")
    .option('--state <dir>', 'its state folder', '.tabflock')
    .addOption(databaseOption().makeOptionMandatory())
    .action(async (options) => (await import('./commands/backup.ts')).move(options));
}
