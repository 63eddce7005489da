import {
  type ClientId,
  encodeModel,
  type RunConfig,
  type Scores,
  type Scoring,
  type ScoringSchedule,
  type Speeds,
  scoresFrom,
  type Totals,
} from '@tabflock/core';
import { FORWARD_SHARE } from './devices/device.ts';
import type { TabTraffic } from './tab-traffic.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { type Traffic, VirtualLink } from './virtual-link.ts';
import type { WorkerPool } from './worker-pool.ts';

export interface ScoringSetup {
  config: Pick<RunConfig, 'deadlineSeconds' | 'guard'>;
  clock: VirtualClock;
  online: Map<ClientId, Speeds>;
  traffic: Traffic;
  tabs: TabTraffic;
  pool: WorkerPool;
  schedule: ScoringSchedule;
  /** A client's held-back examples, as indices into the test set. */
  heldBackBy(client: ClientId): Uint32Array;
  leftOut: ReadonlySet<ClientId>;
}

interface OpenScoring extends Scoring {
  weights: Float32Array;
  done(scores?: Scores): void;
}

/** Runs the scoring phase with virtual clients. It has links of its own, so that it does not change the training. */
export class VirtualScoring {
  private open?: OpenScoring;
  private underWay: Promise<() => void>[] = [];

  constructor(private readonly setup: ScoringSetup) {}

  get isOpen(): boolean {
    return this.open !== undefined;
  }

  /** Opens the phase for a model that has just been committed. */
  evaluate(version: number, weights: Float32Array): Promise<Scores | undefined> {
    const { config, clock, online, traffic, tabs, schedule } = this.setup;
    const scoring = schedule.open(version, clock.now, () => [...online.keys()]);
    if (!scoring) return Promise.resolve(undefined);
    return new Promise((done) => {
      const open = { ...scoring, weights, done };
      this.open = open;
      if (!scoring.asks) return;
      const modelBytes = encodeModel({ version, weights }).length;
      for (const [client, speeds] of online) {
        tabs.down('assess', version);
        const hasExamples = this.setup.heldBackBy(client).length > 0;
        if (hasExamples) tabs.get();
        const fetch = new VirtualLink(speeds, traffic).download(hasExamples ? modelBytes : 0, clock.now);
        clock.at(fetch.until, () => {
          fetch.end();
          if (this.open === open) this.score(client);
        });
      }
      clock.at(clock.now + config.deadlineSeconds, () => this.open === open && this.close());
      this.closeIfSettled();
    });
  }

  /** A client has downloaded a round's model. */
  onDownload(client: ClientId, version: number): void {
    if (this.open?.version === version && this.setup.heldBackBy(client).length > 0) this.score(client);
  }

  onLeft(client: ClientId): void {
    this.open?.phase.excuse(client);
    this.closeIfSettled();
  }

  /** Waits for the threads, then books their results in the order of asking. */
  async catchUp(): Promise<void> {
    for (const book of await Promise.all(this.underWay.splice(0))) book();
  }

  /** Makes do with the scores that have come. */
  close(): void {
    this.open?.done(scoresFrom(this.open, this.setup.leftOut, this.setup.config.guard));
    this.open = undefined;
  }

  private closeIfSettled(): void {
    if (this.open?.asks && this.open.phase.settled) this.close();
  }

  private score(client: ClientId): void {
    const { clock, online, tabs, pool, heldBackBy } = this.setup;
    const { open } = this;
    const speeds = online.get(client);
    if (!open || !speeds) return;
    const examples = heldBackBy(client);
    const arrival =
      clock.now + (FORWARD_SHARE * examples.length) / speeds.examplesPerSecond + speeds.latencyMs / 1000;
    const report = (totals: Totals | null): void => {
      if (!online.has(client)) return;
      tabs.up('score', { version: open.version, totals });
      open.phase.take(client, totals);
      this.closeIfSettled();
    };
    const scoring =
      examples.length > 0
        ? pool.run((worker) => worker.score(open.weights, examples))
        : Promise.resolve(null);
    this.underWay.push(scoring.then((totals) => () => clock.at(arrival, () => report(totals))));
  }
}
