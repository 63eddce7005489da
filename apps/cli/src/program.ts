import { Command, InvalidArgumentError } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  tabflock ${line}`).join('\n')}`;

function withSimulationOptions(command: Command): Command {
  return command
    .argument('<file>', 'a run file, in YAML or JSON')
    .option('--json', 'print the result as one JSON value')
    .option('--out <dir>', 'write the result as JSON, and the rounds as CSV, into this folder')
    .option('--threads <n>', 'threads to train on (default: one for each core)', wholeNumber(1, 256));
}

// Each command is imported when it is used, so that --help does not wait for a server or TensorFlow.js.
export function buildProgram(): Command {
  const program = new Command('tabflock')
    .description(manifest.description)
    .version(manifest.version)
    .showHelpAfterError('(add --help for the options)');

  program
    .command('serve')
    .description('start the coordinator, with its join page and dashboard')
    .option('--port <n>', 'port to listen on; 0 takes any free one', wholeNumber(0, 65535), 8080)
    .option('--host <host>', 'address to listen on; 0.0.0.0 lets other devices join', '127.0.0.1')
    .option('--state <dir>', 'folder in which runs are kept', '.tabflock')
    .option('--run <file>', 'a run file to start at once, or to resume')
    .option('--data <dir>', 'a folder of IDX files that new runs may use; repeatable', repeatable)
    .addHelpText('after', '\nThe admin token is TABFLOCK_ADMIN_TOKEN, or else generated and printed.')
    .addHelpText('after', examples('serve --run examples/demo.yaml', 'serve --host 0.0.0.0 --data ./fashion'))
    .action(async (options) => (await import('./commands/serve.ts')).serve(options));

  program
    .command('join')
    .description('take part in a run without a browser, until it ends')
    .argument('<url>', "a run's join link, or a coordinator's address for its newest open run")
    .option('--count <n>', 'participants to run', wholeNumber(1, 10_000), 1)
    .option(
      '--data <path>',
      'a folder of IDX files to train on, shared out among them (default: served shards)',
    )
    .addHelpText('after', examples('join http://127.0.0.1:8080 --count 10'))
    .action(async (url, options) => (await import('./commands/join.ts')).join(url, options));

  withSimulationOptions(program.command('simulate'))
    .description('run a run file with virtual clients, reproducibly')
    .addHelpText('after', examples('simulate examples/gluefl.yaml --out results'))
    .action(async (file, options) => (await import('./commands/simulate.ts')).simulateFile(file, options));

  withSimulationOptions(program.command('compare'))
    .description('simulate one run file under several methods, side by side')
    .requiredOption('--methods <a,b,c>', "the methods; the file's own method keeps its options")
    .addHelpText('after', examples('compare examples/fedavg.yaml --methods fedavg,gluefl,qsfl,fedmrn'))
    .action(async (file, options) => (await import('./commands/compare.ts')).compare(file, options));

  program
    .command('inspect')
    .description('show how a data source is read')
    .argument('<path>', 'a folder of IDX files, or "mnist"')
    .option('--json', 'print one JSON value')
    .action(async (path, options) => (await import('./commands/inspect.ts')).inspect(path, options));

  program
    .command('methods')
    .description('list the methods and their options')
    .option('--json', 'print one JSON value')
    .action(async (options) => (await import('./commands/methods.ts')).methods(options));

  return program;
}
