import { type Evaluation, isEvaluated, type Picture, type RoundRecord } from '@tabflock/core';
import type { DriverHost } from './driver.ts';
import { tell } from './members.ts';
import { ScoreSheet } from './score-sheet.ts';

/** Scores each committed model beside the next round: on the test set, or else by what the clients held back. */
export class Evaluator {
  /** Open while clients may report. */
  sheet?: ScoreSheet;

  constructor(private readonly host: DriverHost) {}

  async evaluate(record: RoundRecord, weights: Float32Array, pictures: Picture[] = []): Promise<void> {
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

  /** A round's clients score the model that they download anyway. Only the last has to be fetched for it. */
  private async collect(version: number): Promise<Evaluation | undefined> {
    const { config, members } = this.host;
    const { rounds, deadlineSeconds } = config;
    const sheet = new ScoreSheet(version);
    this.sheet = sheet;
    if (version < rounds) {
      await sheet.waitFor();
    } else {
      for (const member of members.ready) tell(member, 'assess');
      const timer = setTimeout(() => sheet.giveUp(), deadlineSeconds * 1000);
      await sheet.waitFor([...members.ready].map(({ stored }) => stored.client));
      clearTimeout(timer);
    }
    return sheet.evaluation;
  }
}
