import { countOf, type OpenRun } from '@tabflock/core';
import { ArrowRight } from 'lucide-react';
import type { ReactElement } from 'react';
import { RunBadge } from '../parts/run-badge.tsx';
import { Title } from '../parts/title.tsx';
import { joinPath, linkTo } from '../state/address.ts';

export function RunChooser({ runs }: { runs: OpenRun[] }): ReactElement {
  return (
    <main className="chooser">
      <Title>Choose a run</Title>
      <p className="lede">Pick one to read what it does. Nothing starts until you join.</p>
      <ul>
        {runs.map((run) => (
          <li key={run.id}>
            <a className="card" href={linkTo(joinPath(run.id))}>
              <RunBadge run={run} />
              <h2>{run.name}</h2>
              <p className="muted">
                {run.method.title} · {run.model} · {countOf(run.online, 'client')} online
              </p>
              <ArrowRight size={20} />
            </a>
          </li>
        ))}
      </ul>
    </main>
  );
}
