import { hasEnded, UndoPolicy } from '@tabflock/core';
import { tell } from '../clients/client-table.ts';
import type { UndoRequest } from '../drivers/run-guard.ts';
import { type EditedRun, rollBack } from './run-edits.ts';

/** Carries out the guard's requests to undo rounds. */
export class Undoer {
  private readonly policy = new UndoPolicy();

  constructor(private readonly run: EditedRun & { settled(): Promise<void> }) {}

  /** Rejects with the reason if the run should then pause. */
  async undo({ undo, rollbacks }: UndoRequest): Promise<void> {
    const { definition, state, clients, reporter, services } = this.run;
    // The organiser may be stopping the run, or rolling it back.
    await this.run.settled();
    if (hasEnded(state.status) || rollbacks !== (state.rollbacks ?? 0)) return;
    const { restore, reason, suspect } = undo;
    const kept = (await services.store.listCheckpoints(definition.id)).findLast(
      ({ round }) => round <= restore,
    );
    if (!kept) throw new Error(`${reason}, and no earlier checkpoint is kept`);
    reporter.note(`${reason}, so the guard undoes it`);
    if (suspect) {
      const entry = clients.get(suspect.client);
      const blame = `${reason}, after an unusually large update of this client's; such updates are now left out`;
      clients.update(entry, { sizeLimit: suspect.sizeLimit });
      reporter.refused(entry, blame);
      tell(entry, 'refused', blame);
    }
    await rollBack(this.run, kept.round);
    const whyStop = this.policy.whyStop(undo);
    if (whyStop) throw new Error(`${whyStop}. The run is back at round ${kept.round}`);
  }
}
