// The subcommands of `tabflock runs` that change a run. None guesses which run is meant.

import {
  type CheckpointList,
  countOf,
  formatCount,
  InputError,
  type RunSummary,
  type StudyView,
} from '@tabflock/core';
import type { Change } from '../admin-link.ts';
import { type NamedRun, namedRun } from '../named-run.ts';
import { inert } from '../output.ts';

interface Options {
  url: string;
}

const summaryOf = (run: NamedRun): Promise<RunSummary> => run.ask('?points=1');

/** Makes the change, and says how the run then stands. */
async function change(run: NamedRun, path: string, request: Change): Promise<void> {
  const { name, status, archived, round, config, problem } = await run.ask<RunSummary>(path, request);
  const where = `round ${formatCount(round)} of ${formatCount(config.rounds)}`;
  console.error(
    `"${name}": ${status}${archived ? ' and archived' : ''}, at ${where}${problem ? `: ${problem}` : '.'}`,
  );
}

export async function control(
  action: 'start' | 'pause' | 'stop',
  name: string,
  { url }: Options,
): Promise<void> {
  await change(await namedRun(name, url), `/${action}`, { method: 'POST' });
}

export async function edit(
  name: string,
  body: { name: string } | { archived: boolean },
  { url }: Options,
): Promise<void> {
  await change(await namedRun(name, url), '', { method: 'PATCH', body });
}

export async function addRounds(name: string, count: number, { url }: Options): Promise<void> {
  const run = await namedRun(name, url);
  const { config } = await summaryOf(run);
  await change(run, '', { method: 'PATCH', body: { rounds: config.rounds + count } });
}

async function bestRound(run: NamedRun): Promise<number> {
  const found = (await run.ask<CheckpointList>('/checkpoints')).checkpoints.find(({ best }) => best);
  if (!found) throw new InputError('no kept round has a held-back score, so none is the best');
  return found.round;
}

export async function rollBack(
  name: string,
  wanted: number | 'best',
  { url, force }: Options & { force?: boolean },
): Promise<void> {
  const run = await namedRun(name, url);
  const round = wanted === 'best' ? await bestRound(run) : wanted;
  const { privacy, round: latest } = await summaryOf(run);
  if (privacy && !force && privacy.rounds - latest < latest - round) {
    throw new InputError(
      `this would undo ${countOf(latest - round, 'round')}, and the privacy budget pays for only ${formatCount(privacy.rounds - latest)} more; ` +
        `get that model with "tabflock export --round ${round}", or add --force`,
    );
  }
  await change(run, '/rollback', { method: 'POST', body: { round } });
}

export async function relocate(
  name: string,
  source: string,
  { url, acceptChanged }: Options & { acceptChanged?: boolean },
): Promise<void> {
  const run = await namedRun(name, url);
  await change(run, '/source', { method: 'PUT', body: { source, acceptChanged } }).catch((error: Error) => {
    throw new InputError(error.message.replace('set acceptChanged', 'add --accept-changed'));
  });
}

export async function removeClient(name: string, client: number, { url }: Options): Promise<void> {
  const run = await namedRun(name, url);
  await run.ask(`/clients/${client}`, { method: 'DELETE' });
  console.error(`Removed client ${client} from run ${run.id}.`);
}

export async function duplicate(
  name: string,
  { url, ...body }: Options & { name?: string; learningRate?: number },
): Promise<void> {
  const run = await namedRun(name, url);
  const copy = await run.ask<RunSummary>('/duplicate', { method: 'POST', body });
  console.error(`Created "${copy.name}" as run ${copy.id}. It has not been started.`);
  if (!copy.config.sites) return console.log(copy.joinUrl);
  const { sites } = await run.other(copy.id).ask<StudyView>('/study');
  for (const site of sites) console.log(`${inert(site.name)}: ${site.url}`);
}

export async function deleteRun(name: string, { url }: Options): Promise<void> {
  const run = await namedRun(name, url);
  const summary = await summaryOf(run);
  await run.ask('', { method: 'DELETE' });
  console.error(`Deleted "${summary.name}".`);
}
