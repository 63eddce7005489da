import { formatCount, type OpenRun } from '@tabflock/core';
import { LogOut, Pause, Play } from 'lucide-react';
import { lazy, type ReactElement, Suspense } from 'react';
import { CrashGuard } from '../../shared/crash-guard.tsx';
import { imageSizeOf } from '../../shared/images.ts';
import { TakeHome } from '../lab/take-home.tsx';
import { RememberSwitch } from '../own/remember-switch.tsx';
import { Playground } from '../pad/playground.tsx';
import { BackendCard } from '../parts/backend-card.tsx';
import { Disclosure } from '../parts/disclosure.tsx';
import { Figures } from '../parts/figures.tsx';
import { PrivacyCard } from '../parts/privacy-card.tsx';
import { RunFacts } from '../parts/run-facts.tsx';
import { ShardCard } from '../parts/shard-card.tsx';
import { StatusCard } from '../parts/status-card.tsx';
import { Title } from '../parts/title.tsx';
import type { Participation, ParticipationState } from '../state/participation.ts';
import { useWakeLock } from '../state/use-wake-lock.ts';
import { LazyOutcome } from '../study/lazy-outcome.tsx';
import { TurnCard } from '../study/study-cards.tsx';
import { useStudy } from '../study/use-study.ts';
import { Crashed, OpenRunsLink } from './notices.tsx';

const LabCards = lazy(async () => ({ default: (await import('../lab/lab-cards.tsx')).LabCards }));

interface Props {
  run: OpenRun;
  state: ParticipationState;
  participation: Participation;
  onLeave(): void;
  /** Given once a run that had ended goes on. */
  onRejoin?(): void;
}

export function SessionScreen({ run, state, participation, onLeave, onRejoin }: Props): ReactElement {
  const { phase, paused, view, sample, rollback } = state;
  const client = view?.client ?? null;
  const { schema } = run.data;
  const { given, lab } = participation;
  const size = imageSizeOf(run.data.shape);
  const study = useStudy(run);
  const you = study?.sites[study.you ?? 0].name ?? `client ${client}`;
  useWakeLock(phase !== 'ended' && !paused);

  return (
    <main data-phase={phase} data-client={client}>
      <div className="session-head">
        <div>
          <Title>{run.name}</Title>
          <p className="muted">
            {client === null ? 'Joining' : `You are ${you}`} · {run.method.title}
          </p>
        </div>
        <div className="actions">
          {phase === 'ended' ? (
            <OpenRunsLink />
          ) : (
            <>
              <button
                type="button"
                className={paused ? 'button primary' : 'button'}
                onClick={() => participation.setPaused(!paused)}
              >
                {paused ? <Play size={16} /> : <Pause size={16} />}
                {paused ? 'Resume' : 'Pause'}
              </button>
              <button type="button" className="button danger" onClick={onLeave}>
                <LogOut size={16} />
                Leave
              </button>
            </>
          )}
        </div>
      </div>
      {state.renewed && (
        <p className="banner" data-tone="waiting" role="status">
          A copy of this tab took over its place, so this one goes on as a new client.
        </p>
      )}
      {onRejoin && (
        <div className="banner with-action" data-tone="working" role="status">
          The organiser has reopened this run.
          <button type="button" className="button primary" onClick={onRejoin}>
            Take part again
          </button>
        </div>
      )}
      {rollback && (
        <p className="banner" data-tone="waiting" role="status">
          The run was rolled back to round {formatCount(rollback.to)}. This tab follows by itself.
        </p>
      )}
      <StatusCard run={run} state={state} study={study} />
      {study && (phase === 'ended' ? <LazyOutcome run={run} /> : <TurnCard study={study} />)}
      <Figures tally={state.tally} data={run.data} />
      <div className="workbench">
        {schema && sample && (
          <CrashGuard fallback={<Crashed />}>
            <Suspense fallback={<p className="muted delayed">Loading the tools for trying the model…</p>}>
              <LabCards data={run.data} lab={lab} heldBack={given !== undefined} />
            </Suspense>
          </CrashGuard>
        )}
        {size && !schema && (
          <Playground
            data={run.data}
            size={size}
            sample={sample}
            edition={`${view?.run?.round} ${view?.lastRound?.round} ${view?.run?.status}`}
            predict={participation.predict}
          />
        )}
        <div className="sidebar">
          <BackendCard choice={state.choice} />
          <ShardCard sample={sample} examples={view?.examples ?? null} size={size} own={given !== undefined}>
            {given && <RememberSwitch run={run.id} given={given} />}
          </ShardCard>
          {sample && !(study && phase === 'ended') && <TakeHome name={run.name} lab={lab} />}
        </div>
      </div>
      {run.privacy && (
        <PrivacyCard privacy={{ ...run.privacy, epsilon: view?.run?.epsilon ?? run.privacy.epsilon }} />
      )}
      <Disclosure run={run} own={given !== undefined} />
      <RunFacts run={run} />
    </main>
  );
}
