// What the tab is doing, in plain words.

import type { RoundOutcome, SessionView } from '@tabflock/client';
import { countOf, type OpenRun, type RunStatus, type StudyView } from '@tabflock/core';
import type { ParticipationState } from './participation.ts';

export type Tone = 'starting' | 'working' | 'waiting' | 'paused' | 'trouble' | 'done';

export interface Status {
  tone: Tone;
  /** Names no round, since a screen reader announces each change of it. */
  headline: string;
  detail: string;
}

/** What is known once the tab has been idle for longer than the gap between two rounds. */
export interface IdleState {
  presence?: Pick<OpenRun, 'online' | 'minClients'>;
  /** Another tab would then only bring the same examples again. */
  needsOwnData?: boolean;
  study?: StudyView;
}

const status = (tone: Tone, headline: string, detail: string): Status => ({ tone, headline, detail });

/** Messages from elsewhere come as phrases. */
export function asSentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? '' : '.');
}

export function endingOf(run: RunStatus | undefined): string {
  if (run === 'finished') return 'The run has finished';
  return run === 'stopped' ? 'The run was stopped' : 'The run has failed';
}

/** The round in progress. A commit is announced only after its evaluation, so the tab's own work can be ahead. */
export function currentRound({ run, round, lastRound }: SessionView): number {
  return Math.max((run?.round ?? 0) + 1, round ?? 0, lastRound?.round ?? 0);
}

/** Why an update that it sent was left out. The tab trains on meanwhile, so its status does not say so. */
export function refusalOf({ phase, problem, uploads, lastRound }: SessionView): string | null {
  const isRefusal = uploads > 0 && lastRound?.outcome !== 'failed' && phase !== 'reconnecting';
  return problem && isRefusal ? asSentence(problem) : null;
}

function afterOwnPart({ round, outcome }: RoundOutcome, problem: string | null): Status {
  switch (outcome) {
    case 'uploaded':
      return status('waiting', 'Update sent', `Waiting for round ${round} to close.`);
    case 'not-selected':
      return status(
        'waiting',
        'Not selected this round',
        `This tab trained, but other updates were selected for round ${round}, so it uploads nothing.`,
      );
    case 'late':
      return status('waiting', 'The round closed first', `Round ${round} went on without this tab's update.`);
    case 'failed':
      return status(
        'trouble',
        'This tab could not finish the round',
        asSentence(problem ?? 'no reason was given'),
      );
  }
}

function whileIdle(view: SessionView, idle: IdleState | null): Status {
  const { run, lastRound, problem } = view;
  if (problem && !lastRound && view.uploads === 0)
    return status('trouble', 'This tab cannot take part yet', asSentence(problem));
  if (run?.status === 'created') {
    return status(
      'waiting',
      'The run has not started',
      'This tab is ready, and will begin when the run does.',
    );
  }
  if (run?.status === 'paused') {
    return status('paused', 'The run is paused', 'This tab will carry on when the organiser resumes it.');
  }
  const round = currentRound(view);
  if (lastRound?.outcome === 'failed' && lastRound.round === round) return afterOwnPart(lastRound, problem);

  const { presence, study } = idle ?? {};
  if (study && !study.sites[study.you ?? 0].task)
    return status(
      'done',
      'Your part is done for now',
      'Leave this tab open and it goes on by itself, or close it and open your link again later.',
    );
  if (presence && presence.online < presence.minClients) {
    return status(
      'waiting',
      `Waiting for ${countOf(presence.minClients - presence.online, 'more client')}`,
      `A round needs ${presence.minClients}. ${idle?.needsOwnData ? 'Pass the link on to the other participants.' : 'Open this page in another tab, or pass the link on.'}`,
    );
  }
  // A lone tab is in every round, so it can only be between two.
  if (!presence || presence.online === 1) {
    return status('working', 'Training with the flock', 'Getting ready for the next round.');
  }
  if (lastRound?.round === round) return afterOwnPart(lastRound, problem);
  return status(
    'waiting',
    'Waiting for its turn',
    'Each round samples some of the clients. This tab trains when it is picked.',
  );
}

type Situation = Pick<ParticipationState, 'phase' | 'checked' | 'view' | 'tally'>;

export function statusOf({ phase, checked, view, tally }: Situation, idle: IdleState | null): Status {
  if (!checked)
    return status('starting', 'Checking this device', 'Loading the trainer and testing its arithmetic.');
  if (!view || phase === 'connecting') {
    if (!view?.problem) return status('starting', 'Connecting', 'Joining the run.');
    const [cause, advice] = view.problem.split('; ');
    return status(
      'trouble',
      asSentence(cause).slice(0, -1),
      `${advice ? `${asSentence(advice)} ` : ''}This tab keeps trying by itself.`,
    );
  }
  const working = (detail: string): Status => status('working', 'Training with the flock', detail);
  switch (phase) {
    case 'loading':
      return status(
        'starting',
        'Getting ready',
        'Preparing the examples, and finding the fastest way to train the model.',
      );
    case 'downloading':
      return working('Downloading the shared model.');
    case 'training':
      return working(`Learning from this tab's ${countOf(view.examples ?? 0, 'example')}.`);
    case 'reporting':
      return working('Asking the coordinator whether to upload.');
    case 'uploading':
      return working("Uploading this tab's update.");
    case 'paused':
      return status('paused', 'Paused', 'This tab keeps its place, and trains nothing until you resume.');
    case 'reconnecting':
      return status(
        'trouble',
        'Reconnecting',
        `${asSentence(view.problem ?? 'the connection was lost')} This tab keeps its place and keeps trying.`,
      );
    case 'ended':
      return status(
        view.run?.status === 'failed' ? 'trouble' : 'done',
        endingOf(view.run?.status),
        `This tab sent ${countOf(tally.uploads, 'update')}. Thank you for taking part.`,
      );
    default:
      return whileIdle(view, idle);
  }
}
