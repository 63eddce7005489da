import './runs.css';
import { countOf, type RunSummary } from '@tabflock/core';
import { useQuery } from '@tanstack/react-query';
import { Archive, Bird, FileChartLine, Plus } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import { Link } from 'wouter';
import { runsQuery } from '../api/queries.ts';
import { PageTitle } from '../ui/page-title.tsx';
import { EmptyPage, PageNotLoaded } from '../ui/placeholders.tsx';
import { RunCard } from './run-card.tsx';

function RunList({ label, runs }: { label: string; runs: RunSummary[] }): ReactElement | null {
  if (runs.length === 0) return null;
  return (
    <ul className="card plain-list run-list" aria-label={label}>
      {runs.map((run) => (
        <RunCard key={run.id} run={run} />
      ))}
    </ul>
  );
}

export function RunListPage(): ReactElement {
  const query = useQuery(runsQuery);
  const [showsArchived, setShowsArchived] = useState(false);
  const runs = query.data;
  if (!runs) return <PageNotLoaded query={query} what="the runs" />;

  const actions = (
    <div className="row">
      <Link className="button primary" href="/new">
        <Plus /> New run
      </Link>
      <Link className="button" href="/results">
        <FileChartLine /> Open results
      </Link>
    </div>
  );
  if (runs.length === 0) {
    return (
      <EmptyPage
        icon={Bird}
        title="No runs yet"
        text="A run trains one model with one method. Create one, share its link, and every tab that opens the link joins in."
      >
        {actions}
      </EmptyPage>
    );
  }

  const current = runs.filter((run) => !run.archived);
  const archived = runs.filter((run) => run.archived);
  const running = runs.filter((run) => run.status === 'running').length;
  return (
    <>
      <header className="page-header">
        <div>
          <PageTitle>Runs</PageTitle>
          <p className="muted">
            {countOf(current.length, 'run')}, {running || 'none'} running
          </p>
        </div>
        {actions}
      </header>
      <RunList label="Runs" runs={current} />
      {archived.length > 0 && (
        <div className="row">
          <button
            type="button"
            className="toggle"
            aria-pressed={showsArchived}
            onClick={() => setShowsArchived(!showsArchived)}
          >
            <Archive /> Show {countOf(archived.length, 'archived run')}
          </button>
        </div>
      )}
      {showsArchived && <RunList label="Archived runs" runs={archived} />}
    </>
  );
}
