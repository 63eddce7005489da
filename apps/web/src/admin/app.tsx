import { QueryClientProvider } from '@tanstack/react-query';
import { Compass } from 'lucide-react';
import { lazy, type ReactElement, Suspense, useState } from 'react';
import { Link, Route, Router, Switch, useLocation } from 'wouter';
import { CrashGuard } from '../shared/crash-guard.tsx';
import { rootPath } from '../shared/root-path.ts';
import { ConnectionContext } from './api/connection.ts';
import { useLiveFeed } from './api/live-feed.ts';
import { createQueryClient } from './api/queries.ts';
import { useCredentials } from './api/token.ts';
import { NewRunPage } from './create/new-run-page.tsx';
import { asSentence } from './format.ts';
import { RunListPage } from './runs/run-list-page.tsx';
import { CrashedPage } from './shell/crashed-page.tsx';
import { OverdueNotice } from './shell/overdue-notice.tsx';
import { SignIn } from './shell/sign-in.tsx';
import { SessionControls, TopBar } from './shell/top-bar.tsx';
import { Notice } from './ui/notice.tsx';
import { EmptyPage, Skeleton } from './ui/placeholders.tsx';

// The charts are most of the code. They load at once, but the first page does not wait for them.
const runPage = import('./run/run-page.tsx');
const RunPage = lazy(async () => ({ default: (await runPage).RunPage }));
const ResultsPage = lazy(async () => ({ default: (await import('./results/results-page.tsx')).ResultsPage }));

export function App(): ReactElement {
  const { token, refused } = useCredentials();
  return (
    <Router base={`${rootPath}/admin`}>
      {token === null ? <SignIn refused={refused} /> : <SignedIn key={token} token={token} />}
      <OverdueNotice />
    </Router>
  );
}

/** Owns the cache, so that nothing fetched outlives a sign-out. */
function SignedIn({ token }: { token: string }): ReactElement {
  const [cache] = useState(createQueryClient);
  const { connection, obstacle, outdated } = useLiveFeed(cache, token);
  return (
    <QueryClientProvider client={cache}>
      <TopBar>
        <SessionControls connection={connection} />
      </TopBar>
      <main className="page">
        {connection === 'down' && (
          <Notice tone="warning" title="The connection to the coordinator is down">
            {obstacle && `${asSentence(obstacle)} `}What you see may be out of date. The dashboard keeps
            trying, and catches up by itself.
          </Notice>
        )}
        {outdated && (
          <Notice tone="warning" title="This page is out of date">
            The coordinator has been updated. Reload the page to use the new dashboard.
          </Notice>
        )}
        <ConnectionContext value={connection}>
          <Pages />
        </ConnectionContext>
      </main>
    </QueryClientProvider>
  );
}

function Pages(): ReactElement {
  const [path] = useLocation();
  return (
    <CrashGuard key={path} fallback={<CrashedPage />}>
      <Suspense
        fallback={
          <div className="card">
            <Skeleton what="the page" />
          </div>
        }
      >
        <Switch>
          <Route path="/" component={RunListPage} />
          <Route path="/new" component={NewRunPage} />
          <Route path="/results" component={ResultsPage} />
          <Route path="/runs/:id">{({ id }) => <RunPage id={id} />}</Route>
          <Route>
            <EmptyPage icon={Compass} title="No such page" text="The dashboard has nothing at this address.">
              <Link className="button" href="/">
                All runs
              </Link>
            </EmptyPage>
          </Route>
        </Switch>
      </Suspense>
    </CrashGuard>
  );
}
