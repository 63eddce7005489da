// When a run needs its driver, and when it may release it.

import { isEvaluated } from '@tabflock/core';
import type { Driver } from '../drivers/driver.ts';
import type { RunContext } from './run-context.ts';

export const IDLE_SECONDS = 5;
/** A hub may hold updates for a round that nobody is left to finish. They wait this long for a client. */
const OPEN_HUB_SECONDS = 30;
const CHECK_MS = 1000;

type Watched = Pick<RunContext, 'definition' | 'config' | 'state' | 'history' | 'clients' | 'study'>;

/** Whether a driver would open a round, or end the run. */
export function hasWork({ config, state, history, clients, study }: Watched): boolean {
  const canTrain = study
    ? study.isPrepared &&
      study.readySites.length >= study.needed &&
      (clients.ready.size > 0 || study.hasQuorum)
    : clients.ready.size >= config.minClients;
  return state.status === 'running' && (canTrain || history.round >= config.rounds);
}

export function awaitsEvaluation({ config, history: { last } }: Watched): boolean {
  return last?.accuracy === null && isEvaluated(config, last.round);
}

/** How long things must stay as they are before the driver is released. */
function secondsToIdle(run: Watched, driver: Driver): number {
  const { definition, config, state, clients } = run;
  const hasClients = clients.ready.size > 0;
  if (hasWork(run) || (driver.busy && (hasClients || !driver.hub))) return Number.POSITIVE_INFINITY;
  const areClientsScoring = hasClients && definition.sourcePath === null && awaitsEvaluation(run);
  return Math.max(
    driver.busy ? OPEN_HUB_SECONDS : IDLE_SECONDS,
    areClientsScoring ? config.deadlineSeconds : 0,
    // A new driver would not know that it has to rest.
    state.status === 'running' && run.history.round > 0 ? config.intervalSeconds : 0,
  );
}

/** Watches a driver, and calls `onIdle` for as long as it has had nothing to do for a while. */
export class IdleWatch {
  private readonly timer: NodeJS.Timeout;
  private activeAt = performance.now();
  private round: number;

  constructor(
    private readonly run: Watched,
    private readonly driver: Driver,
    onIdle: () => void,
  ) {
    this.round = run.history.round;
    this.timer = setInterval(() => this.isIdle() && onIdle(), CHECK_MS).unref();
  }

  isIdle(): boolean {
    const seconds = secondsToIdle(this.run, this.driver);
    const { round } = this.run.history;
    if (seconds === Number.POSITIVE_INFINITY || round !== this.round) this.activeAt = performance.now();
    this.round = round;
    return performance.now() - this.activeAt >= seconds * 1000;
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
