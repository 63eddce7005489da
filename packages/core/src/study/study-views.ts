// What the routes of a study take and give.

import { hasEnded, type RunStatus } from '../api/messages.ts';
import type { StudyConfig } from '../config/study-config.ts';
import type { ColumnProfile, SiteSummary } from './column-sums.ts';
import type { Difference } from './differences.ts';

/** What a participant is told before it agrees. */
export interface StudyTerms extends StudyConfig {
  minCount: number;
  /** Whether the sites send sums over their tables before training. */
  poolsSums: boolean;
}

export const SITE_TASKS = ['join', 'check', 'confirm', 'train', 'score'] as const;
export type SiteTask = (typeof SITE_TASKS)[number];

export const CONSENT_WAYS = ['page', 'command', 'sdk'] as const;

export interface Consent {
  /** ISO 8601. */
  at: string;
  by: (typeof CONSENT_WAYS)[number];
}

export interface SiteView {
  /** Also its number as a client. */
  site: number;
  name: string;
  /** What the study is waiting for it to do, if anything. */
  task: SiteTask | null;
  /** Whether it may train. */
  ready: boolean;
  online: boolean;
  removed: boolean;
  /** The study has finished without its score of the final model. */
  missedTest: boolean;
  /** The rounds that counted its update. */
  rounds: number;
  /** Null before it has joined, and below the study's `minCount`. */
  examples: number | null;
  consent: Consent | null;
  /** ISO 8601. */
  lastSeenAt: string | null;
  /** Only for the organiser and the site itself. */
  differences?: Difference[];
  problem?: string | null;
  /** Only for the organiser. */
  url?: string;
}

/** `GET /api/runs/:id/study`, and `GET /api/join/:id/study` */
export interface StudyView {
  status: RunStatus;
  round: number;
  rounds: number;
  /** Whether the scaling is final, so that sites can train. */
  isPrepared: boolean;
  /** How many sites a round needs. */
  needed: number;
  sites: SiteView[];
  /** The site whose link asked. */
  you?: number;
  /** Once enough sites have sent their sums: for each column, the other sites' profiles, in no site's order. */
  others?: ColumnProfile[][];
}

/** The body of `POST /api/join/:id/site`. Sending it is the site's consent. */
export interface SiteReport {
  invite: string;
  by: Consent['by'];
  summary?: SiteSummary;
  check?: { differences: Difference[]; confirmed: boolean };
}

export interface LogEntry {
  /** ISO 8601. */
  at: string;
  text: string;
}

const TASK_PHRASES: Record<SiteTask, string> = {
  join: 'join with its data',
  check: 'compare its columns with the others',
  confirm: 'confirm or correct its columns',
  train: 'train',
  score: 'test the final model',
};

const isUnderWay = ({ isPrepared, sites, needed }: StudyView): boolean =>
  isPrepared && sites.filter(({ ready, removed }) => ready && !removed).length >= needed;

/** Reads like "Has to train". */
export function describeSite(
  { task, ready, removed, consent, missedTest }: SiteView,
  study: StudyView,
): string {
  if (removed) return 'Removed';
  if (task) return `Has to ${TASK_PHRASES[task]}`;
  if (hasEnded(study.status)) {
    if (!consent) return 'Never joined';
    if (!ready) return 'Joined, but was not ready at the end';
    return missedTest ? 'Missed the final test' : 'Has done its part';
  }
  if (!ready) return 'Has sent its sums';
  return study.status === 'running' && isUnderWay(study) ? 'Has done its part' : 'Ready';
}

/** Whose turn it is, as a sentence. */
export function describeTurn(study: StudyView): string {
  const { status, round, rounds, sites, isPrepared, you } = study;
  if (status === 'paused') return 'The organiser has paused the study.';
  if (hasEnded(status)) return `The study has ${status}.`;
  const awaited = sites.filter(({ task }) => task);
  // With a quorum, a site that is not ready holds nobody up.
  if (awaited.length === 0 || (isUnderWay(study) && awaited.every(({ ready }) => !ready)))
    return status === 'created'
      ? 'The study waits for its organiser to start it.'
      : 'The study is moving on.';
  const names = new Intl.ListFormat('en-GB').format(
    awaited.map(({ site, name }) => (site === you ? 'you' : name)),
  );
  if (!isPrepared || status === 'created') return `The preparation waits for ${names}.`;
  return round < rounds
    ? `Round ${round + 1} of ${rounds} waits for ${names}.`
    : `The test of the final model waits for ${names}.`;
}

/** Why a run has no results. */
export const NOT_TESTED = 'no model has been tested since the start, or since the last rollback';
