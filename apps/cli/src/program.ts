import { Command, Option } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { addServe, addUpkeep } from './coordinator-commands.ts';
import { listOf, positive, roundOrBest, share, wholeNumber } from './option-parsers.ts';
import { printJson } from './output.ts';
import { pairs, withReadOptions } from './read-options.ts';
import { addRuns } from './run-commands.ts';
import { examples, redisOption, withPlugins } from './shared-options.ts';

const threadsOption = (): Option =>
  new Option('--threads <n>', 'threads to train on (default: one for each core)').argParser(
    wholeNumber(1, 256),
  );

function withSimulationOptions(command: Command): Command {
  return withPlugins(command)
    .argument('<file>', 'a run file, in YAML or JSON')
    .option('--json', 'print the result as one JSON value')
    .option('--out <dir>', 'write the results into this folder, as JSON, CSV and an HTML report')
    .option('--data <path>', "use this data in place of the file's data.source")
    .addOption(threadsOption());
}

function withExperimentOptions(command: Command): Command {
  return withSimulationOptions(command)
    .option(
      '--seeds <a,b,c>',
      'repeat each run with these seeds, and report medians',
      listOf(wholeNumber(0, 0xffffffff)),
    )
    .option('--target <share>', 'report the cost to reach this score', share)
    .option(
      '--window <n>',
      'the number of evaluations whose mean must reach the target (default: 5)',
      wholeNumber(1, 1_000_000),
    )
    .addOption(
      new Option('--metric <name>', 'the metric that --target applies to').choices([
        'accuracy',
        'classAccuracy',
      ]),
    )
    .option('--stop-at-target', 'end each run when it reaches the target')
    .option('--no-stop-at-target', 'run every round, whatever the run file says');
}

// Each command is imported when it is used, so that --help does not wait for a server or TensorFlow.js.
export function buildProgram(): Command {
  const program = new Command('tabflock')
    .description(manifest.description)
    .version(manifest.version)
    .showHelpAfterError('(add --help for the options)');

  addServe(program);

  withReadOptions(withPlugins(program.command('join')))
    .description('take part in a run without a browser, until it ends')
    .argument('<url>', "a run's join link, or a coordinator's address for its newest open run")
    .option('--count <n>', 'number of participants to start', wholeNumber(1, 10_000), 1)
    .option(
      '--data <path>',
      'a file or folder to train on, split among the participants (default: shards from the coordinator)',
    )
    .option('--identity <dir>', 'where it keeps its identity (default: ~/.local/state/tabflock/clients)')
    .option('--once', "in a study: do this site's part, and end instead of waiting for the others")
    .option('--out <dir>', 'in a study: save the model and the report here once it has ended')
    .option('--template <file>', "write an empty CSV file with the run's columns, instead of joining")
    .option('--share-features', "agree to a run that uploads each example's label and features")
    .addHelpText('after', '\nIt follows HTTPS_PROXY, HTTP_PROXY and NO_PROXY.')
    .addHelpText('after', examples('join http://127.0.0.1:8080 --count 10'))
    .action(async (url, options) => (await import('./commands/join.ts')).join(url, options));

  withSimulationOptions(program.command('simulate'))
    .description('run a run file with virtual clients, reproducibly')
    .addHelpText('after', examples('simulate examples/gluefl.yaml --out results'))
    .action(async (file, options) => (await import('./commands/simulate.ts')).simulateFile(file, options));

  withExperimentOptions(program.command('compare'))
    .description('simulate one run file under several methods, side by side')
    .option(
      '--methods <a,b,c>',
      "methods, or variants that the file names (default: all its variants); the file's own method keeps its options",
    )
    .addOption(
      new Option(
        '--redis-url <url>',
        'queue the runs for "tabflock worker" processes on this Redis',
      ).conflicts(['threads']),
    )
    .option('--rates <a,b,c>', 'try each method at these learning rates', listOf(positive))
    .option('--baseline <name>', 'the variant that savings are measured against (default: the first)')
    .option(
      '--resume',
      'keep the runs that --out already holds with the same settings, and run only the rest',
    )
    .addHelpText(
      'after',
      examples(
        'compare examples/fedavg.yaml --methods fedavg,gluefl,qsfl,fedmrn',
        'compare examples/fedavg.yaml --methods fedavg,lean --seeds 1,2,3 --target 95% --out results',
      ),
    )
    .action(async (file, options) => (await import('./commands/compare.ts')).compare(file, options));

  withPlugins(program.command('worker'))
    .description('simulate the runs that "compare --redis-url" queues, until it is stopped')
    .addOption(redisOption().makeOptionMandatory())
    .addOption(threadsOption())
    .action(async (options) => (await import('./commands/worker.ts')).work(options));

  withExperimentOptions(program.command('tune'))
    .description('search for the settings of qsfl that upload least, by short simulations')
    .option('--accept-share <a,b,c>', 'values of acceptShare to consider', listOf(share), [0.5, 0.7, 0.9])
    .option(
      '--segments <a,b,c>',
      'values of segments to consider',
      listOf(wholeNumber(1, 10_000)),
      [1, 2, 3, 4, 6, 8, 12],
    )
    .option('--density <a,b,c>', 'values of density to consider', listOf(share), [0.1, 0.2, 0.4, 0.8])
    .option('--shortlist <n>', 'the maximum number of settings to simulate', wholeNumber(1, 1000), 6)
    .option(
      '--rounds <n>',
      "rounds in each simulation (default: the file's, at most 30)",
      wholeNumber(5, 1_000_000),
    )
    .addHelpText('after', examples('tune examples/qsfl.yaml --target 90%'))
    .action(async (file, options) => (await import('./commands/tune.ts')).tune(file, options));

  addRuns(program);

  program
    .command('export')
    .description("write a run's model, with its preprocessing and metrics")
    .argument(
      '[run]',
      "a run's link, or a coordinator's address for its newest run; with --state, a run's id",
    )
    .option('--out <dir>', 'folder to write into', 'model')
    .option('--round <n>', 'a kept round, or "best" (default: the latest)', roundOrBest)
    .option('--state <dir>', 'read the state folder of a coordinator that is not running')
    .addHelpText('after', '\nA running coordinator needs TABFLOCK_ADMIN_TOKEN.')
    .addHelpText('after', examples('export http://127.0.0.1:8080 --out heart', 'export --state .tabflock'))
    .action(async (run, options) => (await import('./commands/export.ts')).exportModel(run, options));

  withReadOptions(program.command('inspect'))
    .description('show how a data source is read')
    .argument('<path>', 'a table, images by class, text, IDX or LEAF files, or "mnist"')
    .option('--label <column>', 'the name or number of the column to predict (default: a guess)')
    .addOption(
      new Option('--task <task>', 'what to learn (default: a guess)').choices([
        'classification',
        'regression',
        'next-character',
      ]),
    )
    .option(
      '--columns <pairs>',
      "columns' types, such as zip=category,notes=text (default: guesses)",
      pairs('zip=category'),
    )
    .option('--json', 'print one JSON value')
    .action(async (path, options) => (await import('./commands/inspect.ts')).inspect(path, options));

  withPlugins(program.command('methods'))
    .description('list the methods and their options')
    .option('--json', 'print one JSON value')
    .action(async (options) => (await import('./commands/methods.ts')).methods(options));

  withPlugins(program.command('schema'))
    .description('print the JSON Schema of run files')
    .action(async () => printJson((await import('@tabflock/coordinator')).runFileJsonSchema()));

  addUpkeep(program);
  return program;
}
