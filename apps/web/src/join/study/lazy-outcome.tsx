import type { OpenRun } from '@tabflock/core';
import { lazy, type ReactElement, Suspense } from 'react';

const StudyOutcome = lazy(async () => ({ default: (await import('./study-outcome.tsx')).StudyOutcome }));

/** Its tables and plots are fetched only by those who come to see them. */
export function LazyOutcome({ run }: { run: OpenRun }): ReactElement {
  return (
    <Suspense fallback={<p className="muted delayed">Loading the results…</p>}>
      <StudyOutcome run={run} />
    </Suspense>
  );
}
