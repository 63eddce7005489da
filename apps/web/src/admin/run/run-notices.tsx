import { countOf, formatCount, needsOwnData, type RunSummary } from '@tabflock/core';
import type { ReactElement } from 'react';
import { asSentence } from '../format.ts';
import { describeProblem, hasDiverged, lacksItsData } from '../problems.ts';
import { ToolButton } from '../tools/tools.tsx';
import { Notice } from '../ui/notice.tsx';
import { isWaiting } from '../ui/status-badge.tsx';

/** The tool that can mend what has paused the run. */
function remedyFor(run: RunSummary): ReactElement | undefined {
  if (hasDiverged(run))
    return <ToolButton run={run} tool="duplicate" className="small" label="Duplicate with a lower rate" />;
  return lacksItsData(run) ? <ToolButton run={run} tool="source" className="small" /> : undefined;
}

function problemTitle({ status, round }: RunSummary): string {
  if (status === 'running') return `Round ${formatCount(round + 1)} has to be tried again`;
  return status === 'paused' ? 'The run is paused' : `The run has ${status}`;
}

/** Says why no rounds are coming in, if none are, what was undone or refused, and the run's notes. */
export function RunNotices({ run }: { run: RunSummary }): ReactElement {
  const { status, online, problem } = run;
  const need = `A round needs ${countOf(run.config.minClients, 'client')} online`;
  const have = online === 0 ? 'none is' : `${formatCount(online)} ${online === 1 ? 'is' : 'are'}`;
  return (
    <>
      {status === 'created' && !run.archived && (
        <Notice tone="info" title="Ready to start">
          {run.config.sites
            ? 'Sites can join and compare their columns already. They train once you start.'
            : `Clients can join already. ${need}, and ${have}.`}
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
        <Notice tone="warning" title={problemTitle(run)} action={remedyFor(run)}>
          {describeProblem(problem)}
        </Notice>
      )}
      {run.notes?.map(({ level, text }) => (
        <Notice key={text} tone={level === 'warning' ? 'warning' : 'info'}>
          {text}
        </Notice>
      ))}
      {run.rollbacks > 0 && (
        <Notice
          tone="info"
          title={`${countOf(run.undoneRounds, 'round')} undone, in ${countOf(run.rollbacks, 'rollback')}`}
        >
          The charts leave undone rounds out. The totals of traffic{run.privacy && ' and privacy'} still count
          them.
        </Notice>
      )}
      {run.failures.map(({ reason, devices }) => (
        <Notice key={reason} tone="warning" title={`${countOf(devices, 'device')} could not train`}>
          {asSentence(reason)}
        </Notice>
      ))}
      {run.refusals > 0 && (
        <Notice tone="info" title={countOf(run.refusals, 'refusal')}>
          Uploads or messages that were malformed, late, not asked for or far out of line. None affected the
          model. The client table shows who sent them.
        </Notice>
      )}
    </>
  );
}
