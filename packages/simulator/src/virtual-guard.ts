import {
  type ClientId,
  type DataSchema,
  guessingLossOf,
  InputError,
  LossWatch,
  type Privacy,
  type RunConfig,
  type ScreenedUpdate,
  type ScreenSetup,
  screensUpdates,
  type Undo,
  UndoPolicy,
  type WatchedLoss,
  watchesLoss,
} from '@tabflock/core';

/** Puts a simulation back to where it was after some round. */
export type Restorer = () => void;

/** The guard of a simulation. In place of stored checkpoints, it keeps the way back to the last sound round. */
export class VirtualGuard {
  /** Absent where the guard leaves nothing out. */
  readonly screenSetup?: ScreenSetup;
  /** The clients whose last update was left out, or whose last training diverged. */
  readonly leftOut = new Set<ClientId>();
  private readonly sizeLimits = new Map<ClientId, number>();
  private readonly restorers = new Map<number, Restorer>();
  private readonly policy = new UndoPolicy();
  private readonly guessingLoss: number;
  private watch?: LossWatch;

  constructor(config: RunConfig, privacy: Privacy | undefined, model: DataSchema) {
    const isRegression = model.classes.length === 0;
    this.guessingLoss = guessingLossOf(model);
    if (screensUpdates(config, privacy))
      this.screenSetup = { enforced: true, isRegression, sizeLimits: this.sizeLimits };
    if (watchesLoss(config, privacy)) this.watch = new LossWatch(this.guessingLoss);
  }

  get watchesLoss(): boolean {
    return this.watch !== undefined;
  }

  keep(round: number, save: () => Restorer): void {
    if (!this.watch) return;
    for (const kept of this.restorers.keys()) if (kept !== this.watch.sound) this.restorers.delete(kept);
    this.restorers.set(round, save());
  }

  noteUpdates(round: number, updates: ScreenedUpdate[]): void {
    this.watch?.noteUpdates(round, updates);
    for (const { client, leftOut } of updates) {
      if (leftOut) this.leftOut.add(client);
      else this.leftOut.delete(client);
    }
  }

  forget(client: ClientId): void {
    this.leftOut.delete(client);
    this.sizeLimits.delete(client);
  }

  check(round: number, loss: WatchedLoss): Undo | undefined {
    return this.watch?.see(round, loss);
  }

  explainStall(round: number): Undo | undefined {
    return this.watch?.explainStall(round);
  }

  /** `earlier` are the rounds that stay. Throws where a live run would pause. */
  carryOut(undo: Undo, earlier: { round: number; loss: number | null }[]): void {
    const reason = this.policy.whyStop(undo);
    if (reason) throw new InputError(reason);
    if (undo.suspect) this.sizeLimits.set(undo.suspect.client, undo.suspect.sizeLimit);
    this.watch = new LossWatch(this.guessingLoss, earlier);
    this.restorers.get(undo.restore)?.();
  }
}
