// What stands in for content that is empty, on its way or lost.

import type { UseQueryResult } from '@tanstack/react-query';
import { CloudOff, type LucideIcon } from 'lucide-react';
import type { ReactElement, ReactNode } from 'react';
import { SLOW_MS, useLasting } from '../../shared/use-lasting.ts';
import { PageTitle } from './page-title.tsx';

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  text: string;
  children?: ReactNode;
}

export function Empty({ icon: Icon, title, text, children }: EmptyProps): ReactElement {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      <p className="muted">{text}</p>
      {children}
    </div>
  );
}

export function EmptyPage({ icon: Icon, title, text, children }: EmptyProps): ReactElement {
  return (
    <div className="card empty whole-page">
      <Icon />
      <PageTitle>{title}</PageTitle>
      <p className="muted">{text}</p>
      {children}
    </div>
  );
}

interface NotLoadedProps {
  query: Pick<UseQueryResult, 'error' | 'refetch'>;
  /** Such as "the runs". */
  what: string;
}

/** For a query that has no data: a skeleton while it loads, or its error. */
export function NotLoaded({ query, what }: NotLoadedProps): ReactElement {
  if (query.error) {
    return (
      <div role="alert">
        <Empty icon={CloudOff} title={`Could not load ${what}`} text={query.error.message}>
          <button type="button" className="button" onClick={() => query.refetch()}>
            Try again
          </button>
        </Empty>
      </div>
    );
  }
  return <Skeleton what={what} />;
}

export function Skeleton({ what }: { what: string }): ReactElement {
  const isSlow = useLasting(true, SLOW_MS);
  if (isSlow)
    return (
      <p className="muted" role="status">
        Still loading {what}. If this stays, check the connection and reload the page.
      </p>
    );
  return (
    <div className="skeleton" role="status" aria-label={`Loading ${what}`}>
      <span />
      <span />
      <span />
    </div>
  );
}

export function PageNotLoaded(props: NotLoadedProps): ReactElement {
  return (
    <div className="card">
      <NotLoaded {...props} />
    </div>
  );
}
