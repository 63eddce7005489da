import { type Chart, type Evaluation, isEvaluated, type RoundRecord } from '@tabflock/core';
import { tell } from '../clients/client-table.ts';
import type { DriverHost } from './driver.ts';
import { ScoreSheet } from './score-sheet.ts';

/** Keeps a fast run's clients within their limit on fetching models. */
const MIN_MS_BETWEEN_FETCHES = 1000;

/** Scores each committed model beside the next round: on the test set, or else by what the clients held back. */
export class Evaluator {
  /** Open while clients may report. */
  sheet?: ScoreSheet;

  private askedAt = Number.NEGATIVE_INFINITY;

  /** `downloadsEachModel`: whether the next round's clients fetch a committed model anyway. */
  constructor(
    private readonly host: DriverHost,
    readonly downloadsEachModel: boolean,
  ) {}

  async evaluate(record: RoundRecord, weights: Float32Array, pictures: Chart[] = []): Promise<void> {
    const { definition, config, privacy, lease, services } = this.host;
    // Clients' scores carry no noise, so a private run asks for none.
    if (!isEvaluated(config, record.round) || (privacy && definition.sourcePath === null)) return;
    const scores = await (definition.sourcePath === null
      ? this.collect(record.round)
      : services.data.evaluate(definition.id, weights));
    if (!scores) return;
    const evaluated = { ...record, ...scores };
    await services.store.updateRound(lease, evaluated);
    this.host.onRound(evaluated, pictures);
  }

  /** Makes do with the reports that have come. */
  cutShort(): void {
    this.sheet?.giveUp();
  }

  /** A round's clients score the model that they download anyway. Any other has to be fetched for it. */
  private async collect(version: number): Promise<Evaluation | undefined> {
    const { config, clients } = this.host;
    const { rounds, deadlineSeconds } = config;
    const isLast = version === rounds;
    if (!isLast && performance.now() - this.askedAt < MIN_MS_BETWEEN_FETCHES) return undefined;
    const sheet = new ScoreSheet(version);
    this.sheet = sheet;
    if (!isLast && this.downloadsEachModel) {
      await sheet.waitFor();
    } else {
      this.askedAt = performance.now();
      for (const entry of clients.ready) tell(entry, 'assess', version);
      const timer = setTimeout(() => sheet.giveUp(), deadlineSeconds * 1000);
      await sheet.waitFor([...clients.ready].map(({ stored }) => stored.client));
      clearTimeout(timer);
    }
    return sheet.evaluation;
  }
}
