// The subcommands of `tabflock runs` that only read.

import {
  type CheckpointList,
  type ClientView,
  formatBytes,
  formatCount,
  formatShare,
  InputError,
  type RunSummary,
} from '@tabflock/core';
import { adminLink } from '../admin-link.ts';
import { isAddress, namedRun } from '../named-run.ts';
import { formatTable, printJson } from '../output.ts';

interface Options {
  url: string;
  json?: boolean;
}

const scoreOf = (score: number | null): string => (score === null ? '-' : formatShare(score));
const figureOf = (value: number | null): string =>
  value === null ? '-' : String(Number(value.toPrecision(3)));
/** A client words its own problem, and must not be able to steer the terminal. */
const printable = (text: string | null): string => text?.replace(/\p{Cc}+/gu, ' ') ?? '';

export async function listRuns(address: string | undefined, { url, json }: Options): Promise<void> {
  if (address !== undefined && !isAddress(address))
    throw new InputError(`"${address}" is neither an address nor a command; see "tabflock runs --help"`);
  const { baseUrl, ask } = adminLink(address ?? url);
  const runs: RunSummary[] = await (await ask('/api/runs')).json();
  if (json) return printJson(runs);
  if (runs.length === 0) return console.error(`${baseUrl} has no run.`);
  const rows = runs.map((run) => [
    run.id,
    run.name,
    run.archived ? `${run.status}, archived` : run.status,
    `${formatCount(run.round)} of ${formatCount(run.config.rounds)}`,
    scoreOf(run.accuracy),
    formatCount(run.online),
    printable(run.problem),
  ]);
  console.log(
    formatTable([['Id', 'Name', 'Status', 'Round', 'Score', 'Online', 'Problem'], ...rows], [0, 1, 2, 6]),
  );
}

export async function listCheckpoints(name: string, { url, json }: Options): Promise<void> {
  const run = await namedRun(name, url, { orNewest: true });
  const list = await run.ask<CheckpointList>('/checkpoints');
  if (json) return printJson(list);
  const rows = list.checkpoints.map(({ round, accuracy, loss, bytes, best }) => [
    String(round),
    scoreOf(accuracy),
    figureOf(loss),
    formatBytes(bytes),
    best ? 'best' : '',
  ]);
  console.log(formatTable([['Round', 'Score', 'Loss', 'Size', ''], ...rows], [4]));
  console.log(`\nThey take ${formatBytes(list.bytes)} of at most ${formatBytes(list.maxBytes)}.`);
}

export async function listClients(name: string, { url, json }: Options): Promise<void> {
  const run = await namedRun(name, url, { orNewest: true });
  const clients = await run.ask<ClientView[]>('/clients');
  if (json) return printJson(clients);
  if (clients.length === 0) return console.error(`Nobody has joined run ${run.id}.`);
  const rows = clients.map(({ client, name, state, examples, uploads, loss, updateSize, problem }) => [
    name ? `${client} (${name})` : String(client),
    state,
    formatCount(examples),
    formatCount(uploads),
    figureOf(loss),
    figureOf(updateSize),
    printable(problem),
  ]);
  const header = ['Client', 'State', 'Examples', 'Uploads', 'Loss', 'Update size', 'Problem'];
  console.log(formatTable([header, ...rows], [1, 6]));
}
