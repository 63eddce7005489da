import type { ClientId } from '@tabflock/core';
import type { ClientEntry } from '../clients/client-table.ts';
import { REMOVED } from '../clients/invitations.ts';
import type { Presence } from '../clients/presence.ts';
import type { Driver } from '../drivers/driver.ts';
import { HttpError } from '../http/http-error.ts';
import type { EditedRun } from './run-edits.ts';

interface RunWithClients
  extends Pick<EditedRun, 'state' | 'history' | 'clients' | 'reporter' | 'revise' | 'study'> {
  tickets: { lastAttempt: number };
  presence: Pick<Presence, 'set'>;
  driver?: Pick<Driver, 'dispatch' | 'taskOf' | 'hub'>;
  saveClients(): Promise<void>;
}

/** Sends a client away for good, and frees its seat. A round that may hold an update of its is begun again. */
export async function removeClient(run: RunWithClients, client: ClientId): Promise<void> {
  const { state, clients, driver, presence, reporter } = run;
  const entry: ClientEntry | undefined = clients.get(client);
  if (!entry) throw new HttpError(404, `the run has no client ${client}`);
  if (entry.stored.removed) return run.saveClients();
  // A hub takes in each update as it comes, and does not say whose it holds.
  const mayHaveUploaded = driver?.hub ? entry.stored.backend !== null : driver?.taskOf(client) === 'done';
  clients.update(entry, { removed: true, invite: undefined });
  clients.failures.forget(entry.stored.secretHash);
  // A round still takes an upload that is under way from a client that has only left.
  const ticket = { round: run.history.round + 1, attempt: run.tickets.lastAttempt };
  if (!driver?.hub) driver?.dispatch({ type: 'declined', client, ticket });
  presence.set(entry, 'offline');
  entry.link?.send('dismissed', REMOVED);
  entry.link?.close('for good');
  reporter.note(`client ${client} was removed`);
  // A study's round is drawn again, since it now needs fewer sites.
  if ((mayHaveUploaded || run.study) && state.status === 'running') await run.revise(async () => undefined);
  await run.saveClients();
}
