import { reach, refusalOf } from '@tabflock/client';
import { countOf, formatCount, type OpenRun } from '@tabflock/core';
import { Flag } from 'lucide-react';
import type { ReactElement } from 'react';
import { saveAs } from '../../shared/files/picked.ts';
import { baseUrl } from '../../shared/root-path.ts';
import { TaskStatus } from '../../shared/task-status.tsx';
import { useTask } from '../../shared/use-task.ts';
import { RememberSwitch } from '../own/remember-switch.tsx';
import { Notice } from '../parts/notice.tsx';
import { recallIdentity } from '../state/identity.ts';
import { seatsIn } from '../state/seats.ts';
import { endingOf } from '../state/status.ts';
import { LazyOutcome } from '../study/lazy-outcome.tsx';
import { TermsCard } from '../study/study-cards.tsx';
import { OpenRunsLink } from './notices.tsx';

async function saveModel({ id, name }: OpenRun, secret: string): Promise<void> {
  const response = await reach({ baseUrl }, `/api/join/${id}/export`, secret);
  if (!response.ok)
    throw refusalOf({ baseUrl }, response.status, await response.json().catch(() => undefined));
  saveAs(name, 'zip', await response.blob());
}

/** A browser that took part can still fetch the model. */
export function EndedRun({ run }: { run: OpenRun }): ReactElement {
  const [task, start] = useTask<void>();
  const secret = recallIdentity(run.id)?.secret || seatsIn(run.id).at(-1)?.secret;
  const actions = (
    <>
      {secret && (
        <button type="button" className="button primary" onClick={() => void start(saveModel(run, secret))}>
          Download the model
        </button>
      )}
      <OpenRunsLink />
    </>
  );
  return (
    <main>
      <Notice icon={Flag} tone="done" title={endingOf(run.status)} actions={!run.study && actions}>
        <strong>{run.name}</strong> trained for {formatCount(run.round)} of {countOf(run.rounds, 'round')},
        and takes no more clients.
      </Notice>
      <TaskStatus task={task} doing="Fetching" />
      {run.study && <LazyOutcome run={run} />}
      {run.study && <TermsCard terms={run.study} />}
      {run.data.schema && <RememberSwitch run={run.id} />}
    </main>
  );
}
