import {
  type Chart,
  type ClientId,
  DIVERGED,
  type EngineEvent,
  evaluationOf,
  InputError,
  isEvaluated,
  type RoundRecord,
  type Scores,
  type Scoring,
  ScoringSchedule,
  scoresFrom,
  scoresOnTestSet,
  type Totals,
  targetOf,
} from '@tabflock/core';
import { tell } from '../clients/client-table.ts';
import type { RunContext } from '../runs/run-context.ts';
import { SiteScoring } from '../study/site-scoring.ts';
import type { RunGuard, UndoRequest } from './run-guard.ts';

/** Scores each committed model beside the next round: on the test set, or else in a scoring phase on the clients. */
export class Evaluator {
  private readonly schedule: ScoringSchedule;
  private readonly sites?: SiteScoring;
  private scoring?: Scoring & { end(): void };

  constructor(
    private readonly run: Omit<RunContext, 'state' | 'history'>,
    private readonly guard: RunGuard,
    downloadsEachModel: boolean,
  ) {
    this.schedule = new ScoringSchedule(run.config, run.definition.model.classes.length, downloadsEachModel);
    this.sites = run.study && new SiteScoring(run, run.study);
  }

  /** Resolves with a request to undo the round if its loss has exploded, and then stores nothing. */
  async evaluate(
    record: RoundRecord,
    weights: Float32Array,
    charts: Chart[],
  ): Promise<UndoRequest | undefined> {
    const { definition, config, privacy, lease, reporter, services } = this.run;
    // Clients' scores carry no noise, so a private run asks for none.
    if (!isEvaluated(config, record.round) || (privacy && definition.sourcePath === null)) return undefined;
    const scores = await (definition.sourcePath === null
      ? this.scoreOnClients(record.round)
      : services.data.evaluate(definition.id, weights).then(scoresOnTestSet));
    const undo = scores && this.guard.check(record.round, scores.watched);
    if (!scores || undo) return undo;
    const evaluated = { ...record, ...evaluationOf([scores.totals], targetOf(definition.model.schema)) };
    await services.store.updateRound(lease, evaluated, {
      round: record.round,
      totals: scores.totals,
      parts: scores.parts,
    });
    reporter.round(evaluated, charts);
    return undefined;
  }

  takeScore(client: ClientId, version: number, totals: Totals | null): void {
    const fault = this.scoring?.version === version && this.scoring.phase.take(client, totals);
    this.endIfSettled();
    if (fault) throw new InputError(fault);
  }

  /** Stops waiting for the score of a client that has left, and does not count that of one that diverges. */
  follow(event: EngineEvent): void {
    if (event.type === 'declined' && event.reason?.startsWith(DIVERGED))
      this.guard.noteDiverged(event.client, event.reason);
    if (event.type === 'joined') this.sites?.remind(event.client);
    if (event.type !== 'left' || event.expectedBack) return;
    this.scoring?.phase.excuse(event.client);
    this.endIfSettled();
  }

  /** Makes do with the scores that have come. */
  endScoring(): void {
    this.scoring?.end();
    this.sites?.end(true);
  }

  /** Likewise, but a study's scores stay in the store for the next driver. */
  close(): void {
    this.sites?.end(false);
    this.endScoring();
  }

  private endIfSettled(): void {
    this.sites?.check();
    if (this.scoring?.asks && this.scoring.phase.settled) this.scoring.end();
  }

  private async scoreOnClients(version: number): Promise<Scores | undefined> {
    const scores = await (this.sites?.collect(version, this.guard.leftOut) ?? this.askOnline(version));
    for (const { client, reason } of scores?.leftOut ?? []) this.guard.refuse(client, reason);
    return scores;
  }

  private async askOnline(version: number): Promise<Scores | undefined> {
    const { config, clients } = this.run;
    const online = (): ClientId[] => [...clients.ready].map(({ stored }) => stored.client);
    const scoring = this.schedule.open(version, performance.now() / 1000, online);
    if (!scoring) return undefined;
    let deadline: NodeJS.Timeout | undefined;
    await new Promise<void>((end) => {
      this.scoring = { ...scoring, end };
      for (const client of scoring.phase.pending) tell(clients.get(client), 'assess', version);
      if (scoring.asks) deadline = setTimeout(end, config.deadlineSeconds * 1000);
      this.endIfSettled();
    });
    clearTimeout(deadline);
    return scoresFrom(scoring, this.guard.leftOut, Boolean(config.guard));
  }
}
