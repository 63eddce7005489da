import {
  countOf,
  formatShare,
  hasEnded,
  isEvaluated,
  messageOf,
  needsOwnData,
  type Picture,
  type Progress,
  type RoundRecord,
  type RunStatus,
} from '@tabflock/core';
import { HttpError } from '../http-error.ts';
import type { RunDefinition, RunStanding, StoredRun } from '../store/store.ts';
import { Headless } from './headless.ts';
import { History } from './history.ts';
import { Members, tell } from './members.ts';
import { type DriverHost, RoundDriver } from './round-driver.ts';
import { summaryOf } from './run-views.ts';
import type { Services } from './services.ts';

const ANNOUNCE_DELAY_MS = 100;

/** One run through its life: created, running, paused, over. */
export class Run implements DriverHost {
  readonly definition: RunDefinition;
  readonly standing: RunStanding;
  readonly history: History;
  readonly members: Members;
  readonly headless: Headless;
  /** There from the first start until the run ends or breaks. */
  driver?: RoundDriver;
  private shardSizes?: Promise<number[]>;
  private transitions: Promise<unknown> = Promise.resolve();
  private announcement?: NodeJS.Timeout;

  constructor(
    { definition, standing, rounds, clients }: StoredRun,
    readonly services: Services,
  ) {
    this.definition = definition;
    this.standing = standing;
    this.history = new History(rounds);
    this.members = new Members(clients);
    this.headless = new Headless(definition.id, services);
  }

  get progress(): Progress {
    return {
      status: this.standing.status,
      round: this.history.rounds.length,
      accuracy: this.history.accuracy,
    };
  }

  /** Opens the run's data if need be, and gives the size of each shard. */
  openData(): Promise<number[]> {
    this.shardSizes ??= this.base()
      .then((base) => this.services.data.open(this.definition, base))
      .catch((error: unknown) => {
        this.shardSizes = undefined;
        throw error;
      });
    return this.shardSizes;
  }

  base(): Promise<Uint8Array | undefined> {
    return this.services.store.loadBase(this.definition.id);
  }

  /** The latest model and its metrics, as a zip file. */
  async exported(): Promise<Uint8Array> {
    const { store, data } = this.services;
    const latest = await store.loadModel(this.definition.id);
    return data.zipExport(this.definition, latest, this.history.rounds, await this.base());
  }

  start(): Promise<void> {
    return this.inTurn(async () => {
      this.mustBeOpen();
      await this.openData();
      this.driver ??= new RoundDriver(this, await this.services.store.loadState(this.definition.id));
      await this.setStatus('running');
      this.driver.dispatch({ type: 'start' });
    });
  }

  pause(): Promise<void> {
    return this.inTurn(async () => {
      this.mustBeOpen();
      if (this.standing.status !== 'running') return;
      await this.setStatus('paused');
      this.driver?.dispatch({ type: 'halt' });
    });
  }

  stop(): Promise<void> {
    return this.inTurn(async () => {
      if (this.standing.status === 'stopped') return;
      this.mustBeOpen();
      await this.end('stopped');
    });
  }

  /** For a shutdown. The status stays as it is, so that a restart goes on from here. */
  close(): Promise<void> {
    return this.inTurn(async () => {
      await this.dropDriver();
      await this.headless.dismiss();
      clearTimeout(this.announcement);
      await this.saveMembers();
      await this.services.store.updateRun(this.definition.id, { dataBytes: this.standing.dataBytes });
    });
  }

  mustBeOpen(): void {
    if (hasEnded(this.standing.status)) throw new HttpError(409, `the run has ${this.standing.status}`);
  }

  mustServeShards(): void {
    if (needsOwnData(this.definition.config.data))
      throw new HttpError(400, 'this run serves no data: each participant brings its own files');
  }

  saveMembers(): Promise<void> {
    return this.members.save((clients) => this.services.store.saveClients(this.definition.id, clients));
  }

  /** Tells the dashboards of a change, once for a burst of them. */
  announce(): void {
    this.announcement ??= setTimeout(() => {
      this.announcement = undefined;
      this.services.dashboard.run(summaryOf(this));
    }, ANNOUNCE_DELAY_MS).unref();
  }

  onRound(record: RoundRecord, pictures: Picture[], modelHash = this.standing.modelHash): void {
    this.history.put(record);
    this.standing.modelHash = modelHash;
    if (this.standing.status === 'running') this.standing.problem = null;
    this.services.dashboard.round({ runId: this.definition.id, record, pictures });
    this.announce();
    // The coordinator's own evaluation follows at once, and the news can wait for it.
    const { config, sourcePath } = this.definition;
    if (record.accuracy === null && sourcePath !== null && isEvaluated(config, record.round)) return;
    for (const member of this.members.watching) tell(member, 'progress', this.progress);
  }

  onMissed(reason: string): void {
    this.standing.problem = reason;
    this.announce();
  }

  onFinished(): void {
    this.inTurn(async () => {
      if (!hasEnded(this.standing.status)) await this.end('finished');
    }).catch((error: unknown) => this.onBroken(messageOf(error), false));
  }

  /** The last committed round is safe in the store, so a run that broke can be started again from it. */
  onBroken(reason: string, fatal: boolean): void {
    this.inTurn(async () => {
      if (hasEnded(this.standing.status)) return;
      await this.dropDriver();
      await (fatal ? this.end('failed', reason) : this.setStatus('paused', reason));
    }).catch(() => this.showStatus('paused', reason));
  }

  private inTurn(transition: () => Promise<void>): Promise<void> {
    const result = this.transitions.then(transition);
    this.transitions = result.catch(() => {});
    return result;
  }

  private async dropDriver(): Promise<void> {
    await this.driver?.close();
    this.driver = undefined;
  }

  private async end(status: RunStatus, problem: string | null = null): Promise<void> {
    await this.dropDriver();
    await this.saveMembers();
    await this.setStatus(status, problem);
    await this.headless.dismiss();
    await this.shardSizes?.catch(() => {});
    await this.services.data.close(this.definition.id);
  }

  private async setStatus(status: RunStatus, problem: string | null = null): Promise<void> {
    await this.services.store.updateRun(this.definition.id, {
      status,
      problem,
      dataBytes: this.standing.dataBytes,
    });
    this.showStatus(status, problem);
  }

  private showStatus(status: RunStatus, problem: string | null): void {
    const changed = status !== this.standing.status;
    Object.assign(this.standing, { status, problem });
    this.announce();
    if (!changed) return;
    const { round, accuracy } = this.progress;
    const score = accuracy === null ? '' : `, at ${formatShare(accuracy)}`;
    const progress = round > 0 ? ` after ${countOf(round, 'round')}${score}` : '';
    this.services.log(`${this.definition.config.name}: ${status}${progress}${problem ? `: ${problem}` : ''}`);
    for (const member of this.members.all) tell(member, 'progress', this.progress);
  }
}
