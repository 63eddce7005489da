import './create.css';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useLocation, useSearchParams } from 'wouter';
import { catalogQuery, runPath, runsQuery } from '../api/queries.ts';
import { OVERLAY_PARAMETER } from '../charts/overlay.ts';
import { BackLink } from '../ui/back-link.tsx';
import { PageTitle } from '../ui/page-title.tsx';
import { PageNotLoaded } from '../ui/placeholders.tsx';
import { RunForm } from './run-form.tsx';

export function NewRunPage(): ReactElement {
  const catalog = useQuery(catalogQuery);
  const runs = useQuery(runsQuery);
  const [, navigate] = useLocation();
  const [search] = useSearchParams();
  if (!catalog.data) return <PageNotLoaded query={catalog} what="the methods" />;
  if (!runs.data) return <PageNotLoaded query={runs} what="the runs" />;

  const like = runs.data.find((run) => run.id === search.get('like'));
  const overlay = like ? `?${new URLSearchParams({ [OVERLAY_PARAMETER]: like.id })}` : '';
  return (
    <div className="new-run">
      <header>
        <BackLink />
        <PageTitle>New run</PageTitle>
        <p className="muted">
          {like
            ? `The data and training settings are those of “${like.name}”, so that the two runs compare fairly.`
            : 'Nothing trains until you start it.'}
        </p>
      </header>
      <RunForm
        catalog={catalog.data}
        like={like?.config}
        onCreated={(run) => navigate(runPath(run.id) + overlay)}
      />
    </div>
  );
}
