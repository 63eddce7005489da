import './clients.css';
import {
  CLIENT_STATES,
  type ClientWindow,
  formatCount,
  hasEnded,
  needsOwnData,
  type RunSummary,
} from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { Users } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { type ClientPage, clientsQuery } from '../api/queries.ts';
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
  return (
    <Panel
      title="Clients"
      caption="Staleness is how many rounds have passed since the model that a client last downloaded."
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
      {clients && clients.total > 0 && <ClientTable loaded={clients} page={page} onMove={setPage} />}
    </Panel>
  );
}
