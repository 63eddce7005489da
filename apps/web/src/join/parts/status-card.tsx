import { formatCount, type OpenRun, type StudyView } from '@tabflock/core';
import { Activity, Flag, Hourglass, LoaderCircle, type LucideIcon, Pause, TriangleAlert } from 'lucide-react';
import type { ReactElement } from 'react';
import { SLOW_MS, useLasting } from '../../shared/use-lasting.ts';
import type { ParticipationState } from '../state/participation.ts';
import { currentRound, refusalOf, statusOf, type Tone } from '../state/status.ts';
import { Meter } from './meter.tsx';

/** Longer than the usual gap between a client's upload and its next round. */
const IDLE_MS = 700;

const ICONS: Record<Tone, LucideIcon> = {
  starting: LoaderCircle,
  working: Activity,
  waiting: Hourglass,
  paused: Pause,
  trouble: TriangleAlert,
  done: Flag,
};

export function StatusCard({
  run,
  state,
  study,
}: {
  run: OpenRun;
  state: ParticipationState;
  study?: StudyView;
}): ReactElement {
  const { phase, view } = state;
  const idle = useLasting(phase === 'waiting', IDLE_MS);
  const online = view?.run?.status === 'running' && !run.study ? view.run.online : undefined;
  const presence = online === undefined ? undefined : { online, minClients: run.minClients };
  const { tone, headline, detail } = statusOf(
    state,
    idle ? { presence, study, needsOwnData: run.data.own } : null,
  );
  const isStuck = useLasting(
    tone === 'starting' || phase === 'downloading' || phase === 'uploading',
    SLOW_MS,
  );
  const refusal = view && refusalOf(view);
  const Icon = ICONS[tone];
  const committed = view?.run?.round ?? run.round;
  const rounds = view?.run?.rounds ?? run.rounds;
  const round =
    phase === 'ended' ? committed : Math.min(rounds, view?.run ? currentRound(view) : committed + 1);
  const trained = view?.trained ?? 0;

  return (
    <>
      <section className="card status">
        <span className="emblem" data-tone={tone}>
          <Icon size={24} />
        </span>
        <div className="status-words">
          <h2 aria-live="polite">{headline}</h2>
          <p className="muted">
            {detail}
            {isStuck &&
              ' This is taking long, as it can on a slow connection. If nothing changes, reload the page.'}
          </p>
        </div>
        <div className="status-meters small">
          <p>
            <strong>
              Round {formatCount(round)} of {formatCount(rounds)}
            </strong>
          </p>
          <Meter share={committed / rounds} />
          <p className="muted">This tab's training</p>
          <Meter share={trained} />
        </div>
      </section>
      {refusal && (
        <p className="banner" data-tone="trouble" role="status">
          {refusal}
        </p>
      )}
    </>
  );
}
