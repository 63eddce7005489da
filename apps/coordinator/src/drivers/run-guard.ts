import {
  type ClientId,
  guessingLossOf,
  LossWatch,
  type ScreenedUpdate,
  type ScreenSetup,
  screensUpdates,
  type Undo,
  type WatchedLoss,
  watchesLoss,
} from '@tabflock/core';
import { tell } from '../clients/client-table.ts';
import type { RunContext } from '../runs/run-context.ts';

/** Ends a driver whose latest rounds have to be undone. */
export class UndoRequest extends Error {
  constructor(
    readonly undo: Undo,
    /** The run's count of rollbacks when it was made. After another, it is out of date. */
    readonly rollbacks = 0,
  ) {
    super(undo.reason);
  }
}

export function screenSetupOf({ config, privacy, clients, definition }: RunContext): ScreenSetup {
  const sizeLimits = new Map<ClientId, number>();
  for (const { stored } of clients.all) if (stored.sizeLimit) sizeLimits.set(stored.client, stored.sizeLimit);
  return {
    enforced: screensUpdates(config, privacy),
    isRegression: definition.model.classes.length === 0,
    sizeLimits,
  };
}

/** The guard's part on the main thread: it records what was found of each update, and watches the loss. */
export class RunGuard {
  /** The clients whose last update was left out, or whose last training diverged. */
  readonly leftOut = new Set<ClientId>();
  private readonly watch?: LossWatch;

  constructor(private readonly run: RunContext) {
    const { config, privacy, definition, history } = run;
    if (watchesLoss(config, privacy))
      this.watch = new LossWatch(guessingLossOf(definition.model), history.recent);
  }

  noteUpdates(round: number, updates: ScreenedUpdate[]): void {
    this.watch?.noteUpdates(round, updates);
    for (const update of updates) this.record(update);
  }

  reportLeftOut(update: ScreenedUpdate): void {
    if (!update.leftOut) return;
    this.record(update);
    this.refuse(update.client, update.leftOut);
  }

  /** Gives the reason to the client and to the organiser. */
  refuse(client: ClientId, reason: string): void {
    const entry = this.run.clients.get(client);
    this.run.reporter.refused(entry, reason);
    tell(entry, 'refused', reason);
  }

  noteDiverged(client: ClientId, reason: string): void {
    if (!this.leftOut.has(client)) this.run.reporter.note(`client ${client}: ${JSON.stringify(reason)}`);
    this.leftOut.add(client);
  }

  /** Nothing if the model of that round may stay. */
  check(round: number, loss: WatchedLoss): UndoRequest | undefined {
    return this.requestFor(this.watch?.see(round, loss));
  }

  explainStall(): UndoRequest | undefined {
    return this.requestFor(this.watch?.explainStall(this.run.history.round));
  }

  private requestFor(undo?: Undo): UndoRequest | undefined {
    return undo && new UndoRequest(undo, this.run.state.rollbacks);
  }

  private record({ client, size, loss, leftOut }: ScreenedUpdate): void {
    const { clients, privacy } = this.run;
    if (leftOut) this.leftOut.add(client);
    else this.leftOut.delete(client);
    clients.update(clients.get(client), {
      updateSize: Math.min(size, Number.MAX_VALUE) || 0,
      // A private run's clients send none.
      loss: privacy ? undefined : loss,
    });
  }
}
