import type { Command } from 'commander';
import { positive, roundOrBest, share, wholeNumber } from './option-parsers.ts';
import { examples } from './shared-options.ts';

const lists = () => import('./commands/list-runs.ts');
const changes = () => import('./commands/change-run.ts');

const studies = () => import('./commands/study.ts');

const CONTROLS = {
  start: 'start or resume a run',
  pause: 'pause a run, and cancel its open round',
  stop: 'end a run',
} as const;

const withUrl = (command: Command): Command =>
  command.option('--url <url>', "the coordinator's address, where no link gives it", 'http://127.0.0.1:8080');

function addLists(runs: Command): void {
  withUrl(runs.command('list', { isDefault: true }))
    .description('list the runs, newest first (the default)')
    .argument('[url]', "a coordinator's address")
    .option('--json', 'print one JSON value')
    .action(async (url, options) => (await lists()).listRuns(url, options));

  const list = (name: string, description: string): Command =>
    withUrl(runs.command(name))
      .description(description)
      .argument('<run>', "a run's link or id, or a coordinator's address for its newest run")
      .option('--json', 'print one JSON value');
  list('checkpoints', 'list the models that are kept, with their scores').action(async (run, options) =>
    (await lists()).listCheckpoints(run, options),
  );
  list('clients', "list the clients, with each one's loss and update size").action(async (run, options) =>
    (await lists()).listClients(run, options),
  );
  list('sites', "list a study's sites, with each one's state and link").action(async (run, options) =>
    (await studies()).listSites(run, options),
  );
  list('results', 'show how well the latest model does, with intervals')
    .option(
      '--positive <class>',
      'the class to look for (default: the one that is not named like "no", or the rarest)',
    )
    .option(
      '--threshold <probability>',
      'from which on an example is called that class (default: 0.5)',
      share,
    )
    .action(async (run, options) => (await studies()).showResults(run, options));
  withUrl(runs.command('report'))
    .description('save a printable report of a run')
    .argument('<run>', "a run's link or id, or a coordinator's address for its newest run")
    .argument('<file>', 'the HTML file to write')
    .action(async (run, file, options) => (await studies()).saveReport(run, file, options));
}

function addChanges(runs: Command): void {
  const change = (name: string, description: string): Command =>
    withUrl(runs.command(name)).description(description).argument('<run>', "a run's link or id");

  for (const action of ['start', 'pause', 'stop'] as const)
    change(action, CONTROLS[action]).action(async (run, options) =>
      (await changes()).control(action, run, options),
    );
  change('rollback', 'go back to a kept round, and remove the later ones')
    .argument('<round>', 'a kept round, or "best"', roundOrBest)
    .option('--force', 'even if the privacy budget cannot pay for the undone rounds again')
    .action(async (run, round, options) => (await changes()).rollBack(run, round, options));
  change('remove-client', 'send a client away for good')
    .argument('<client>', "the client's number", wholeNumber(0, 1_000_000_000))
    .action(async (run, client, options) => (await changes()).removeClient(run, client, options));
  change('move-site', 'give a site a new link, for another device')
    .argument('<site>', "the site's name")
    .action(async (run, site, options) => (await studies()).moveSite(run, site, options));
  change('add-rounds', 'plan more rounds; a finished run goes on')
    .argument('<count>', 'how many more', wholeNumber(1, 1_000_000_000))
    .action(async (run, count, options) => (await changes()).addRounds(run, count, options));
  change('rename', 'give a run another name')
    .argument('<name>', 'the new name')
    .action(async (run, name, options) => (await changes()).edit(run, { name }, options));
  change('duplicate', 'create an unstarted run with the same settings, and print its join link')
    .option('--name <name>', "the new run's name")
    .option('--learning-rate <rate>', "the new run's learning rate", positive)
    .action(async (run, options) => (await changes()).duplicate(run, options));
  change('relocate', 'point a run at data that have moved')
    .argument('<source>', 'the name of a path given to "serve --data"')
    .option('--accept-changed', "go on even if the examples differ from the run's")
    .action(async (run, source, options) => (await changes()).relocate(run, source, options));
  change('archive', 'pause a run, and take it off the join page').action(async (run, options) =>
    (await changes()).edit(run, { archived: true }, options),
  );
  change('unarchive', 'bring an archived run back').action(async (run, options) =>
    (await changes()).edit(run, { archived: false }, options),
  );
  change('delete', 'delete a run with its models and rounds, for good').action(async (run, options) =>
    (await changes()).deleteRun(run, options),
  );
}

export function addRuns(program: Command): void {
  const runs = program
    .command('runs')
    .description("list and manage a running coordinator's runs")
    .addHelpText('after', '\nIt needs TABFLOCK_ADMIN_TOKEN, or a dashboard link with its token.')
    .addHelpText(
      'after',
      examples(
        'runs http://127.0.0.1:8080',
        'runs checkpoints 3fa2c19b04',
        'runs rollback 3fa2c19b04 best',
        'runs add-rounds https://example.org/join/3fa2c19b04 50',
      ),
    );
  addLists(runs);
  addChanges(runs);
}
