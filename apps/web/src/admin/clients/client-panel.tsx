import './clients.css';
import { type ClientView, formatCount, hasEnded, type RunSummary } from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { Users } from 'lucide-react';
import type { ReactElement } from 'react';
import { clientsQuery } from '../api/queries.ts';
import { Panel } from '../ui/panel.tsx';
import { Empty, NotLoaded } from '../ui/placeholders.tsx';
import { ClientTable } from './client-table.tsx';
import { STATES } from './columns.tsx';

function StateCounts({ clients }: { clients: ClientView[] }): ReactElement {
  return (
    <ul className="plain-list row caption state-counts">
      {STATES.map((state) => {
        const count = clients.filter((client) => client.state === state).length;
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
  const query = useQuery(clientsQuery(run.id));
  const clients = query.data;
  return (
    <Panel
      title="Clients"
      caption="Staleness is how many rounds have passed since the model that a client last downloaded."
      aside={clients && clients.length > 0 && <StateCounts clients={clients} />}
      className="clients"
    >
      {!clients && <NotLoaded query={query} what="the clients" />}
      {clients?.length === 0 && (
        <Empty
          icon={Users}
          title="No clients"
          text={
            hasEnded(run.status)
              ? 'Nobody took part in this run.'
              : 'Open the join link in a tab or on a phone, or add headless participants.'
          }
        />
      )}
      {clients && clients.length > 0 && <ClientTable clients={clients} />}
    </Panel>
  );
}
