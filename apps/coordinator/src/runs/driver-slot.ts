import { ThreadError } from '@tabflock/host/threads';
import type { Presence } from '../clients/presence.ts';
import type { Driver } from '../drivers/driver.ts';
import { startDriver } from '../drivers/start-driver.ts';
import { freeMemorySoon } from '../threads/free-memory.ts';
import { IdleWatch } from './idleness.ts';
import type { RunContext } from './run-context.ts';
import { SleepingDriver } from './sleeping-driver.ts';

interface Events {
  /** A client has become ready while the run sleeps. */
  onJoined(): void;
  onIdle(): void;
  onEnded(): Promise<void>;
  onBroken(error: unknown): void;
}

/** Holds a run's driver while the run is awake, and a stand-in while it sleeps. */
export class DriverSlot {
  private awake?: { driver: Driver; watch: IdleWatch };
  private readonly sleeping: SleepingDriver;
  private restartedAt?: number;

  constructor(
    private readonly run: RunContext & { presence: Presence },
    private readonly events: Events,
  ) {
    this.sleeping = new SleepingDriver(
      run.definition.recipe.stages.protocol.name !== 'rounds',
      events.onJoined,
    );
  }

  get driver(): Driver | undefined {
    const { status } = this.run.state;
    return this.awake?.driver ?? (status === 'running' || status === 'paused' ? this.sleeping : undefined);
  }

  get isAwake(): boolean {
    return this.awake !== undefined;
  }

  /** Starts a driver from the last committed round, unless there is one. */
  async wake(): Promise<void> {
    if (this.awake) return;
    const { run, events } = this;
    const { store } = run.services;
    const held = run.study ? await store.loadHeldUploads(run.definition.id) : [];
    const driver = startDriver(run, await store.loadState(run.definition.id), held);
    this.awake = { driver, watch: new IdleWatch(run, driver, events.onIdle) };
    driver.ended.then(events.onEnded).catch(events.onBroken);
    await this.sleeping.close();
  }

  async sleepIfIdle(): Promise<void> {
    if (this.awake?.watch.isIdle()) await this.drop();
  }

  /** Whether a new driver may help: its thread has died, and not for the second time at this round. */
  mayRestartAfter(error: unknown): boolean {
    const { round } = this.run.history;
    if (!(error instanceof ThreadError) || error.isOutOfMemory || this.restartedAt === round) return false;
    this.restartedAt = round;
    return true;
  }

  /** The driver stays in place while it closes, since it may still commit a round. */
  async drop(): Promise<void> {
    const { awake } = this;
    this.run.presence.onceReturned(undefined);
    if (!awake) return;
    awake.watch.stop();
    try {
      await awake.driver.close();
    } finally {
      this.awake = undefined;
      freeMemorySoon();
    }
  }
}
