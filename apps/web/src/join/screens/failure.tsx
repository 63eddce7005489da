import type { Backend } from '@tabflock/core';
import { RefreshCw, TriangleAlert, UserX } from 'lucide-react';
import type { ReactElement } from 'react';
import { Notice } from '../parts/notice.tsx';
import { linkTo } from '../state/address.ts';
import type { ParticipationState } from '../state/participation.ts';
import { asSentence } from '../state/status.ts';
import { OpenRunsLink } from './notices.tsx';

interface Props {
  state: ParticipationState;
  forced?: Backend;
  onRetry(): void;
  onLeave(): void;
}

export function Failure({ state, forced, onRetry, onLeave }: Props): ReactElement {
  if (state.view?.outdated) {
    const reload = (
      <button type="button" className="button primary" onClick={() => location.reload()}>
        Reload
      </button>
    );
    return (
      <main data-phase={state.phase}>
        <Notice icon={RefreshCw} tone="waiting" title="This page is out of date" actions={reload}>
          The coordinator has been updated. Reload to go on; this tab keeps its place in the run.
        </Notice>
      </main>
    );
  }
  // The coordinator gives the cause only in words.
  if (state.failure?.includes('has removed this client')) {
    return (
      <main data-phase={state.phase}>
        <Notice
          icon={UserX}
          tone="paused"
          title="This tab was removed from the run"
          actions={<OpenRunsLink />}
        >
          The organiser removed it, so it has stopped training.
        </Notice>
      </main>
    );
  }
  const actions = (
    <>
      <button type="button" className="button primary" onClick={onRetry}>
        Try again
      </button>
      {forced && !state.choice && (
        <a className="button" href={linkTo(location.pathname, { backend: null })}>
          Use any backend
        </a>
      )}
      <button type="button" className="button" onClick={onLeave}>
        Leave
      </button>
    </>
  );
  return (
    <main data-phase={state.phase} data-client={state.view?.client}>
      <Notice icon={TriangleAlert} tone="trouble" title="This tab cannot train" actions={actions}>
        {asSentence(state.failure ?? 'no reason was given')}
      </Notice>
    </main>
  );
}
