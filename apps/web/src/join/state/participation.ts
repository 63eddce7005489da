import { newSecret, REPORT_MS, reportFailure, type SessionPhase, type SessionView } from '@tabflock/client';
import { type Backend, type Dataset, messageOf, type OpenRun, within } from '@tabflock/core';
import { proxy, type Remote } from 'comlink';
import type { Given } from '../../shared/files/picked.ts';
import { moving } from '../../shared/files/transfer.ts';
import { pageBuild } from '../../shared/page-build.ts';
import { baseUrl } from '../../shared/root-path.ts';
import type { OwnExamples } from '../own/own-examples.ts';
import type { BackendChoice, JoinRequest, Prediction, TrainingWorker } from '../worker/contract.ts';
import { startWorker } from '../worker/start-worker.ts';
import { inviteCode } from './address.ts';
import { keepIdentity, recallIdentity } from './identity.ts';
import { type Rollback, RollbackWatch } from './rollback.ts';
import { hasData, type Seat, takeSeat } from './seats.ts';
import { advance, cutTo, EMPTY_TALLY, type Tally } from './tally.ts';

const SAMPLE_SIZE = 18;
const GPU_LOST = 'The GPU stopped working, so training has moved to the processor.';

/** Short rounds change the state hundreds of times a second. A render for each would freeze a slow page. */
const RENDER_GAP_MS = 50;

export interface ParticipationState {
  phase: SessionPhase;
  paused: boolean;
  /** False until the worker has loaded, has its examples and has checked the device. */
  checked: boolean;
  /** Null until the run's model has been tried on this device. */
  choice: BackendChoice | null;
  view: SessionView | null;
  tally: Tally;
  /** A few examples of its shard. */
  sample: Dataset | null;
  /** Whether it became a new client because a copy of the tab took its identity. */
  renewed: boolean;
  failure: string | null;
  rollback: Rollback | null;
}

/** This tab's part in one run, from the click until it leaves: the page's handle on the worker. */
export class Participation {
  private readonly listeners = new Set<() => void>();
  private readonly run: string;
  private readonly isSite: boolean;
  private readonly setting: Pick<JoinRequest, 'baseUrl' | 'backend' | 'plugins' | 'invite' | 'build'>;
  /** Stops the parsing of its files. */
  private readonly parsing = new AbortController();
  private readonly rollbacks = new RollbackWatch();
  private state: ParticipationState;
  /** Empty until it has a seat. */
  private secret: string;
  private seating?: Promise<void>;
  private gap?: { hasNews: boolean };
  private thread?: Worker;
  private worker?: Remote<TrainingWorker>;

  constructor(
    { id: run, plugins, study }: OpenRun,
    forced?: Backend,
    readonly own?: OwnExamples,
    /** A site has taken its seat already. */
    private seat?: Seat,
  ) {
    this.run = run;
    this.isSite = study !== undefined;
    this.setting = {
      baseUrl,
      backend: forced,
      plugins,
      invite: inviteCode(),
      build: pageBuild(),
    };
    const { secret = '', paused = false, tally = EMPTY_TALLY } = recallIdentity(run) ?? {};
    this.secret = seat?.secret ?? secret;
    const blank = { checked: false, choice: null, view: null, sample: null, renewed: false, failure: null };
    this.state = { ...blank, phase: 'connecting', paused, tally, rollback: null };
    this.update({});
    this.start().catch((error: unknown) => this.crash(error));
  }

  get given(): Given | undefined {
    return this.own?.given;
  }

  readonly snapshot = (): ParticipationState => this.state;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  readonly lab = (): Remote<TrainingWorker> => {
    if (!this.worker) throw new Error('This tab has left the run.');
    return this.worker;
  };

  readonly predict = async (features: Float32Array): Promise<Prediction> => this.lab().predict({ features });

  setPaused(paused: boolean): void {
    this.update({ paused });
    void this.worker?.setPaused(paused);
  }

  leave(): void {
    const { worker, thread } = this;
    this.worker = undefined;
    this.update({ phase: 'left' });
    this.parsing.abort();
    // An invitation's seat stays taken, so the browser keeps the way back to it.
    if (!this.setting.invite) this.seat?.forget();
    this.seat?.release();
    void worker?.leave().finally(() => thread?.terminate());
  }

  /** Ends the worker of a run that has ended, which had stayed for trying the model. */
  dispose(): void {
    if (this.state.phase !== 'ended') return;
    this.worker = undefined;
    this.seat?.release();
    this.thread?.terminate();
  }

  private async start(): Promise<void> {
    const { thread, worker, failure } = startWorker();
    failure.catch((error: unknown) => this.crash(error));
    this.thread = thread;
    this.worker = worker;
    await this.sitAndConnect();
  }

  private async sitAndConnect(): Promise<void> {
    this.seating = this.sit().catch((error: unknown) => this.fail(messageOf(error)));
    await this.seating;
    await this.connect();
  }

  private async sit(): Promise<void> {
    const wanted = {
      secret: this.secret,
      place: this.setting.invite,
      fingerprint: this.own?.summary?.fingerprint,
    };
    this.seat ??= await takeSeat(this.run, wanted);
    this.secret = this.seat.secret;
    this.update({});
    if (this.isOver) this.seat.release();
  }

  private async connect(): Promise<void> {
    const { run, secret, own, worker } = this;
    if (!worker) return;
    const onChange = (view: SessionView, choice: BackendChoice | null): void => {
      if (this.worker && secret === this.secret) this.follow(view, choice);
    };
    const ownExamples =
      own &&
      proxy(async (): Promise<Dataset> => {
        const data = await own.take(this.parsing.signal);
        return moving(data, data);
      });
    try {
      const request = { ...this.setting, run, secret, paused: this.state.paused };
      const { deviceFailure } = await worker.join(request, proxy(onChange), ownExamples);
      if (deviceFailure === undefined) this.update({ checked: true });
      else this.fail(deviceFailure);
    } catch (error) {
      // A reader's error may quote the files, so the organiser is not sent its text.
      this.report(own ? 'its files could not be read' : messageOf(error));
      this.fail(messageOf(error));
    }
  }

  private follow(reported: SessionView, chosen: BackendChoice | null): void {
    const { view, rollback, undoneAfter } = this.rollbacks.follow(reported);
    if (view.phase === 'replaced') {
      if (this.isSite || hasData(this.run, this.secret, this.own?.summary?.fingerprint)) {
        this.fail('another tab has taken over, and goes on in place of this one');
        return;
      }
      // The copy has its secret, and so it stays locked.
      [this.secret, this.seat] = [newSecret(), undefined];
      this.update({ phase: 'connecting', view: null, sample: null, tally: EMPTY_TALLY, renewed: true });
      void this.sitAndConnect();
      return;
    }
    const { backend } = view;
    const choice = backend && backend !== chosen?.backend ? { backend, reason: GPU_LOST } : chosen;
    const before = this.state.view;
    const { tally } = this.state;
    this.update({
      phase: view.phase,
      checked: true,
      view,
      choice,
      rollback,
      tally: advance(undoneAfter === undefined ? tally : cutTo(tally, undoneAfter), before, view),
    });
    if (view.phase === 'failed') this.fail(view.problem ?? 'The connection was lost');
    else if (view.examples !== null && view.examples !== before?.examples) {
      void this.worker?.examples(SAMPLE_SIZE).then((sample) => this.update({ sample }));
    }
  }

  private get isOver(): boolean {
    return this.state.phase === 'left' || this.state.phase === 'failed';
  }

  /** Tells the organiser of a failure outside the session, which reports its own. */
  private report(reason: string): void {
    const { run, setting } = this;
    if (this.isOver) return;
    void Promise.resolve(this.seating).then(() =>
      reportFailure(
        { endpoint: { baseUrl }, run, secret: this.secret || newSecret(), invite: setting.invite },
        reason,
      ),
    );
  }

  /** The worker did not load or has crashed, so nothing more is asked of it. */
  private crash(error: unknown): void {
    if (this.isOver) return;
    this.thread?.terminate();
    this.worker = undefined;
    this.report(messageOf(error));
    this.fail(messageOf(error));
  }

  private fail(failure: string): void {
    const { worker, own } = this;
    // The session's last view has set the phase already, so `isOver` would be true here.
    if (this.state.phase === 'left' || this.state.failure !== null) return;
    this.seat?.release();
    this.parsing.abort();
    if (worker)
      own?.putBack(
        within(REPORT_MS / 1000, 'the worker did not answer', worker.returnExamples()).catch(() => undefined),
      );
    setTimeout(() => this.thread?.terminate(), REPORT_MS);
    this.worker = undefined;
    this.update({ phase: 'failed', failure });
  }

  private update(change: Partial<ParticipationState>): void {
    // By now the stored identity may be that of a later participation.
    if (this.state.phase === 'left') return;
    this.state = { ...this.state, ...change };
    const { phase, paused, tally } = this.state;
    // It outlasts the run's end, so that the tab is the same client if rounds are added.
    keepIdentity(
      this.run,
      phase === 'left' ? null : { secret: this.secret, paused, tally, own: this.given !== undefined },
    );
    this.notify();
  }

  private notify(): void {
    if (this.gap) {
      this.gap.hasNews = true;
      return;
    }
    const gap = { hasNews: false };
    this.gap = gap;
    setTimeout(() => {
      this.gap = undefined;
      if (gap.hasNews) this.notify();
    }, RENDER_GAP_MS);
    for (const listener of this.listeners) listener();
  }
}
