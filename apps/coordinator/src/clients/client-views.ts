import { CLIENT_STATES, type ClientState, type ClientView, type ClientWindow } from '@tabflock/core';
import type { Driver } from '../drivers/driver.ts';
import type { History } from '../runs/history.ts';
import type { ClientEntry, ClientTable } from './client-table.ts';
import type { Invitations } from './invitations.ts';

interface ViewedClients {
  clients: ClientTable;
  history: History;
  invitations: Pick<Invitations, 'nameOf'>;
  driver?: Pick<Driver, 'taskOf'>;
}

function stateOf({ driver }: ViewedClients, { stored, presence }: ClientEntry): ClientState {
  if (stored.removed) return 'removed';
  if (stored.left) return 'left';
  if (stored.failure && presence === 'offline') return 'failed';
  return presence === 'ready' ? (driver?.taskOf(stored.client) ?? 'idle') : presence;
}

function stalenessOf({ round }: History, held: number | null): number | null {
  return held === null ? null : round - held;
}

export function clientViewOf(run: ViewedClients, entry: ClientEntry): ClientView {
  const { client, backend, examples, held, uploads, bytesUp, bytesDown } = entry.stored;
  const [state, staleness] = [stateOf(run, entry), stalenessOf(run.history, held)];
  return {
    client,
    name: run.invitations.nameOf(entry),
    backend,
    state,
    examples,
    staleness,
    uploads,
    bytesUp,
    bytesDown,
    loss: entry.stored.loss ?? null,
    updateSize: entry.stored.updateSize ?? null,
    refusals: entry.stored.refusals ?? 0,
    problem: entry.stored.failure ?? entry.problem,
  };
}

export const clientsOf = (run: ViewedClients): ClientView[] =>
  run.clients.all.map((entry) => clientViewOf(run, entry));

/** Clients without a value go last, whichever way the column is sorted. */
export function windowOf(
  run: ViewedClients,
  {
    sort,
    order,
    offset,
    limit,
  }: { sort: keyof ClientView; order: 'asc' | 'desc'; offset: number; limit: number },
): ClientWindow {
  const all = clientsOf(run);
  const states: ClientWindow['states'] = {};
  for (const { state } of all) states[state] = (states[state] ?? 0) + 1;
  const keys = all.map((client) => (sort === 'state' ? CLIENT_STATES.indexOf(client.state) : client[sort]));
  all.sort((first, second) => {
    const [a, b] = [keys[first.client], keys[second.client]];
    if (a === b) return first.client - second.client;
    if (a === null || b === null) return a === null ? 1 : -1;
    return a < b === (order === 'desc') ? 1 : -1;
  });
  return { total: all.length, states, offset, clients: all.slice(offset, offset + limit) };
}
