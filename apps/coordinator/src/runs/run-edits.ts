// What an organiser may change in a run that exists.

import { countOf, formatCount, hasEnded, type Progress } from '@tabflock/core';
import { tell } from '../clients/client-table.ts';
import { HttpError } from '../http/http-error.ts';
import { keptRound } from '../store/retention.ts';
import type { RunContext } from './run-context.ts';

export interface EditedRun extends Omit<RunContext, 'tickets'> {
  revise(change: () => Promise<'running' | 'paused' | undefined>): Promise<void>;
}

export interface RunChange {
  name?: string;
  /** The new total. */
  rounds?: number;
  archived?: boolean;
}

/** Revises the run, and then tells its clients how it stands. */
async function reviseAndTell(run: EditedRun, change: Parameters<EditedRun['revise']>[0]): Promise<void> {
  const planned = run.config.rounds;
  // A watcher notices a rollback by its round going down.
  run.reporter.subscribers.flush();
  await run.revise(change);
  const { rounds } = run.config;
  const progress: Progress = { ...run.reporter.progress, ...(rounds !== planned && { rounds }) };
  for (const entry of run.clients.all) tell(entry, 'progress', progress);
}

/**
 * Goes back to a kept round, in one transaction with whatever has changed in the clients. A running run goes on
 * running, and any other is paused. The privacy and the traffic of the undone rounds stay spent.
 */
export async function rollBack(run: EditedRun, round: number): Promise<void> {
  const { definition, lease, state, history, clients, reporter, services } = run;
  const mustUndoSomething = (): void => {
    if (round === history.round)
      throw new HttpError(409, `round ${round} is the latest, so there is nothing to undo`);
  };
  // Checked before the open round is given up, and again once no round can be committed.
  keptRound(await services.store.listCheckpoints(definition.id), round);
  mustUndoSomething();
  await reviseAndTell(run, async () => {
    mustUndoSomething();
    const from = history.round;
    const status = state.status === 'running' ? 'running' : 'paused';
    const left = await clients.rewind(round, (changed) =>
      services.store.rollBack(lease, { round, status, clients: changed }),
    );
    const { modelHash, rollbacks, undoneRounds, problem } = left.state;
    Object.assign(state, { modelHash, rollbacks, undoneRounds, problem });
    history.cutTo(left);
    reporter.note(`rolled back from round ${from} to round ${round}`);
    return status;
  });
}

function checkRounds({ state, history, privacy }: EditedRun, rounds: number, archived: boolean): void {
  if (rounds < history.round) {
    throw new HttpError(
      409,
      `the run has committed ${countOf(history.round, 'round')}, and "rounds" is the new total; roll back to have fewer`,
    );
  }
  if (privacy && rounds > privacy.rounds) {
    const undone = state.undoneRounds ? `, beside the ${formatCount(state.undoneRounds)} undone` : '';
    throw new HttpError(
      409,
      `the privacy budget of ε = ${privacy.budget} pays for ${countOf(privacy.rounds, 'round')}${undone}`,
    );
  }
  if (hasEnded(state.status) && state.status !== 'finished')
    throw new HttpError(409, `the run has ${state.status}; roll it back or duplicate it to go on`);
  if (state.status === 'finished' && archived) throw new HttpError(409, ARCHIVED);
}

export const ARCHIVED = 'the run is archived; unarchive it first';

/** Makes all of the change or none of it. Only new rounds and archiving give up an open round. */
export async function changeRun(run: EditedRun, change: RunChange): Promise<void> {
  const { definition, lease, state, reporter, services } = run;
  const { name, archived } = change;
  const rounds = change.rounds === definition.config.rounds ? undefined : change.rounds;
  const check = (): void => {
    if (rounds !== undefined) checkRounds(run, rounds, archived ?? state.archived ?? false);
  };
  const save = async (status?: 'running' | 'paused'): Promise<void> => {
    const config = { ...(name !== undefined && { name }), ...(rounds !== undefined && { rounds }) };
    await services.store.changeConfig(lease, config, { archived, status });
    Object.assign(definition.config, config);
    run.config.name = definition.config.name;
    state.archived = archived ?? state.archived;
    reporter.announce();
  };
  check();
  if (rounds === undefined && !archived) return save();
  await reviseAndTell(run, async () => {
    check();
    const resumes = rounds !== undefined && state.status === 'finished';
    const pauses = archived && state.status === 'running';
    const status = resumes ? 'running' : pauses ? 'paused' : undefined;
    await save(status);
    // It is no longer finished, even if it then cannot go on.
    if (resumes) state.status = 'paused';
    return status;
  });
}
