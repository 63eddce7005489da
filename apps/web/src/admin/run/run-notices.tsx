import { countOf, formatCount, needsOwnData, type RunSummary } from '@tabflock/core';
import type { ReactElement } from 'react';
import { asSentence } from '../format.ts';
import { Notice } from '../ui/notice.tsx';
import { isWaiting } from '../ui/status-badge.tsx';

/** Says why no rounds are coming in, if none are. */
export function RunNotices({ run }: { run: RunSummary }): ReactElement {
  const { status, online, problem } = run;
  const need = `A round needs ${countOf(run.config.minClients, 'client')} online`;
  const have = online === 0 ? 'none is' : `${formatCount(online)} ${online === 1 ? 'is' : 'are'}`;
  return (
    <>
      {status === 'created' && (
        <Notice tone="info" title="Ready to start">
          Clients can join already. {need}, and {have}.
        </Notice>
      )}
      {isWaiting(run) && (
        <Notice tone="warning" title="Waiting for clients">
          {need}, and {have}. Share the join link
          {needsOwnData(run.config.data) ? '' : ', or add headless participants'}.
        </Notice>
      )}
      {problem && status === 'failed' && (
        <Notice tone="danger" title="The run failed">
          {asSentence(problem)}
        </Notice>
      )}
      {problem && status !== 'failed' && (
        <Notice
          tone="warning"
          title={
            status === 'running'
              ? `Round ${formatCount(run.round + 1)} has to be tried again`
              : `The run has ${status}`
          }
        >
          {asSentence(problem)}
        </Notice>
      )}
      {run.failures.map(({ reason, devices }) => (
        <Notice key={reason} tone="warning" title={`${countOf(devices, 'device')} could not train`}>
          {asSentence(reason)}
        </Notice>
      ))}
      {run.refusals > 0 && (
        <Notice tone="info" title={countOf(run.refusals, 'refusal')}>
          Uploads or messages that were malformed, late or not asked for. None affected the model. The client
          table shows who sent them.
        </Notice>
      )}
    </>
  );
}
