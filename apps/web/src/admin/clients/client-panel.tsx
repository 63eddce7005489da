import './clients.css';
import {
  CLIENT_STATES,
  type ClientId,
  type ClientWindow,
  formatCount,
  hasEnded,
  needsOwnData,
  type RunSummary,
} from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { Users } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { type ClientPage, clientsQuery, runPath } from '../api/queries.ts';
import { CommandDialog } from '../ui/command-dialog.tsx';
import { Panel } from '../ui/panel.tsx';
import { Empty, NotLoaded } from '../ui/placeholders.tsx';
import { ClientTable } from './client-table.tsx';

function StateCounts({ states }: Pick<ClientWindow, 'states'>): ReactElement {
  return (
    <ul className="plain-list row caption state-counts">
      {CLIENT_STATES.map((state) => {
        const count = states[state] ?? 0;
        return (
          count > 0 && (
            <li key={state}>
              <span className="dot" data-state={state} />
              {formatCount(count)} {state}
            </li>
          )
        );
      })}
    </ul>
  );
}

export function ClientPanel({ run }: { run: RunSummary }): ReactElement {
  const [page, setPage] = useState<ClientPage>({ sort: 'client', order: 'asc', offset: 0 });
  const query = useQuery(clientsQuery(run.id, page));
  const clients = query.data;
  // Held here, since a row may show another client by the time that the dialog is answered.
  const [removing, setRemoving] = useState<ClientId>();
  return (
    <Panel
      title="Clients"
      caption="Loss and update size (its L2 norm) are from a client’s last update. Staleness counts the rounds since its last download."
      aside={clients && clients.total > 0 && <StateCounts states={clients.states} />}
      className="clients"
    >
      {!clients && <NotLoaded query={query} what="the clients" />}
      {clients?.total === 0 && (
        <Empty
          icon={Users}
          title="No clients"
          text={
            hasEnded(run.status)
              ? 'Nobody took part in this run.'
              : `Open the join link in a tab or on a phone${needsOwnData(run.config.data) ? '' : ', or add headless participants'}.`
          }
        />
      )}
      {clients && clients.total > 0 && (
        <ClientTable loaded={clients} page={page} onMove={setPage} onRemove={setRemoving} />
      )}
      {removing !== undefined && (
        <CommandDialog
          title={`Remove client #${removing}?`}
          text={`It is sent away for good. Its past updates stay in the model, unless you roll back.${run.config.access === 'invite' ? ' Its invitation stays valid until you revoke it.' : ' Anybody with the join link can still join as a new client.'}`}
          action="Remove client"
          danger
          command={{ path: `${runPath(run.id)}/clients/${removing}`, method: 'DELETE' }}
          onDone={() => void query.refetch()}
          onClose={() => setRemoving(undefined)}
        />
      )}
    </Panel>
  );
}
