import {
  CLIENT_REVISION,
  type CoordinatorMessages,
  controlBytes,
  decodeModel,
  type Hello,
  hasEnded,
  messageOf,
  type ParticipantMessages,
  PROTOCOL_VERSION,
  type Progress,
  type Rejection,
  type Totals,
  type VersionedModel,
  type Welcome,
} from '@tabflock/core';
import type { Socket } from 'socket.io-client';
import { explainConnectError, openControlSocket } from './http/control-socket.ts';
import { HttpLink, type Identity } from './http/http-link.ts';
import { networkClient } from './http/network-client.ts';
import { reportFailure } from './http/report-failure.ts';
import { SocketTransfers } from './http/socket-transfers.ts';
import type { ClientStore } from './memory.ts';
import { DataMismatch } from './own-data.ts';
import { type PrepareOptions, prepare, type Resources } from './prepare.ts';
import type { Observer, RunClient } from './run-client.ts';
import { scoreModel, scoresDownload } from './scoring.ts';
import { FIRST_VIEW, type SessionPhase, type SessionView } from './session-view.ts';
import { TrainerError } from './training.ts';

export interface SessionOptions extends Identity, PrepareOptions, Pick<Hello, 'invite' | 'build'> {
  store?: ClientStore;
  /** Whether a person sees this session. It then is told of progress, and keeps the model. */
  watch?: boolean;
  onChange?(view: SessionView): void;
}

const RETRY_MS = 1500;
/** Consecutive failures. More retries would only hide that the user has to act. */
const MAX_TRIES = { blocked: 4, training: 3 };

interface Prepared extends Resources {
  runClient: RunClient;
}

/** A participant on a real network, from its first connection until it leaves or the run ends. */
export class Session {
  /** Resolves with the last view. It never rejects: a failure is a view too. */
  readonly done: Promise<SessionView>;
  private finish: (view: SessionView) => void = () => {};
  private readonly socket: Socket<CoordinatorMessages, ParticipantMessages>;
  private readonly http: HttpLink;
  private readonly transfers: SocketTransfers;
  private readonly lifetime = new AbortController();
  private state = FIRST_VIEW;
  private activity: SessionPhase = 'waiting';
  private ending?: SessionPhase;
  private paused = false;
  private retry?: ReturnType<typeof setTimeout>;
  private preparing?: Promise<void>;
  private prepared?: Prepared;
  private model?: VersionedModel;
  /** An update is refused after it was uploaded, so the reason stays on show until two rounds have passed without one. */
  private refusal?: { problem: string; outcomes: number };
  private readonly failedTries = { blocked: 0, training: 0 };

  constructor(private readonly options: SessionOptions) {
    this.done = new Promise((resolve) => {
      this.finish = resolve;
    });
    this.http = new HttpLink(options, (kind, bytes) => this.update({ [kind]: this.state[kind] + bytes }));
    const { endpoint, run, secret, watch = false, invite, build } = options;
    const versions = { protocol: PROTOCOL_VERSION, revision: CLIENT_REVISION, build };
    const auth: Hello = { ...versions, run, secret, watch, invite };
    this.socket = openControlSocket(endpoint, '/', auth);
    this.transfers = new SocketTransfers(this.socket, this.http);
    this.listen();
  }

  get view(): SessionView {
    return this.state;
  }

  pause(): void {
    this.paused = true;
    this.stopWork();
    this.announce();
  }

  resume(): void {
    this.paused = false;
    this.announce();
  }

  leave(): void {
    this.end('left');
  }

  /** Absent until it is ready to train. */
  get resources(): Resources | undefined {
    return this.prepared;
  }

  /** That of its last round, so that trying it out costs no traffic while the run goes on. */
  async sharedModel(): Promise<VersionedModel> {
    if (!this.prepared) throw new Error('The model is not ready yet.');
    const { run } = this.state;
    // A replica is not the shared model, so under such a protocol that is always fetched.
    const isFetched = run && (hasEnded(run.status) || !this.prepared.runClient.downloadsModel);
    if (!this.model || (isFetched && this.model.version < run.round)) {
      this.model = decodeModel(await this.http.latestModel(), this.prepared.trainer.layout.size);
    }
    return this.model;
  }

  /** The latest model and its metrics, as a zip file. */
  exported(): Promise<Uint8Array> {
    return this.http.exported();
  }

  private listen(): void {
    const { socket } = this;
    socket.onAny((type, ...body) =>
      this.update({ bytesDown: this.state.bytesDown + controlBytes(type, ...body) }),
    );
    socket.onAnyOutgoing((type, ...body) =>
      this.update({ bytesUp: this.state.bytesUp + controlBytes(type, ...body) }),
    );
    socket.on('connect_error', (error) => {
      if (socket.active) void this.notConnected(error);
      else this.turnedAway(error);
    });
    socket.on('disconnect', () => {
      if (socket.active) this.update({});
      else this.end('failed', 'the coordinator closed the connection');
    });
    socket.on('welcome', (welcome) => void this.welcome(welcome));
    socket.on('progress', (progress) => this.follow(progress));
    socket.on('assess', (version) => void this.score(version));
    socket.on('refused', (problem) => {
      this.refusal = { problem, outcomes: 0 };
      this.update({ problem });
    });
    socket.on('dismissed', (reason) => this.end('failed', reason));
    socket.on('replaced', () => this.end('replaced'));
    const working = (): RunClient | undefined => (this.paused ? undefined : this.prepared?.runClient);
    socket.on('invite', (body) => void working()?.receive({ type: 'invite', body }));
    socket.on('verdict', (body) => void working()?.receive({ type: 'verdict', body }));
    socket.on('cancel', (body) => void working()?.receive({ type: 'cancel', body }));
  }

  private async notConnected(error: Error): Promise<void> {
    const { problem, blocked } = await explainConnectError(this.options.endpoint, error);
    if (this.socket.connected || this.ending) return;
    this.failedTries.blocked = blocked ? this.failedTries.blocked + 1 : 0;
    // One that has been in the run keeps trying, since its network has worked before.
    if (this.state.client === null && this.failedTries.blocked >= MAX_TRIES.blocked) this.giveUp(problem);
    else this.update({ problem });
  }

  /** socket.io does not try again by itself after a refusal. */
  private turnedAway({ message, data }: Error & { data?: Rejection }): void {
    if (data?.outdated) this.state = { ...this.state, outdated: true };
    if (!data?.passing) {
      this.end('failed', message);
      return;
    }
    this.socket.disconnect();
    this.retry = setTimeout(() => this.socket.connect(), RETRY_MS * (1 + Math.random()));
    this.update({ problem: message });
  }

  private async welcome(welcome: Welcome): Promise<void> {
    this.update({ client: welcome.client, problem: null });
    this.follow(welcome.progress);
    if (this.ending) return;
    try {
      this.preparing ??= this.prepare(welcome);
      await this.preparing;
      this.announce();
    } catch (error) {
      const problem = messageOf(error);
      this.giveUp(problem, error instanceof DataMismatch ? 'its data does not fit the run' : problem);
    }
  }

  private async prepare({ client, briefing }: Welcome): Promise<void> {
    const { options, http, socket, transfers } = this;
    const resources = await prepare(briefing, options, http, this.lifetime.signal);
    const { trainer, train: data } = resources;
    const observer: Observer = {
      onActivity: (activity, round, trained) => {
        this.activity = activity;
        this.update({ round, trained });
      },
      onModel: (model) => {
        if (options.watch) this.model = model;
        void this.score(model.version, model);
      },
      onOutcome: (lastRound, error) => {
        if (this.refusal && ++this.refusal.outcomes > 2) this.refusal = undefined;
        const problem = error === undefined ? (this.refusal?.problem ?? null) : messageOf(error);
        if (lastRound.loss !== null) this.failedTries.training = 0;
        if (error instanceof TrainerError && ++this.failedTries.training >= MAX_TRIES.training)
          return this.giveUp(error.message);
        this.update({
          lastRound,
          problem,
          uploads: this.state.uploads + Number(lastRound.outcome === 'uploaded'),
        });
        // A trainer that has lost its GPU goes on with another backend.
        if (trainer.backend === this.state.backend) return;
        this.update({ backend: trainer.backend });
        this.announce();
      },
    };
    const setup = { client, briefing, data, trainer, store: options.store };
    this.prepared = { ...resources, runClient: networkClient(setup, { http, socket, transfers }, observer) };
    this.update({ backend: trainer.backend, examples: data.labels.length });
  }

  /** Reports totals over its held-back examples: for a round's model, or else for one that it fetches. */
  private async score(version: number, given?: VersionedModel): Promise<void> {
    if (!this.prepared) return;
    const { briefing, trainer, test } = this.prepared;
    if (given ? !(test && scoresDownload(briefing, version)) : !briefing.scoring) return;
    const answer = (totals: Totals | null): void => void this.socket.emit('score', { version, totals });
    if (!test) return answer(null);
    try {
      const model = given ?? decodeModel(await this.http.latestModel(), trainer.layout.size);
      if (this.options.watch) this.model = model;
      answer(model.version === version ? await scoreModel(trainer, model.weights, test) : null);
    } catch (error) {
      this.update({ problem: `the model could not be scored: ${messageOf(error)}` });
      answer(null);
    }
  }

  /** Tells the coordinator whether to draw this client. Repeated on every connection. */
  private announce(): void {
    if (this.socket.connected && this.paused) this.socket.emit('pause');
    else if (this.socket.connected && this.prepared) {
      this.socket.emit('ready', {
        backend: this.prepared.trainer.backend,
        examples: this.options.data && this.prepared.train.labels.length,
      });
      this.prepared.runClient.start();
    }
    this.update({});
  }

  private follow(run: Progress): void {
    // After a rollback, the model that it holds may be one that was undone.
    if (run.round < (this.state.run?.round ?? 0)) this.model = undefined;
    this.update({ run: { ...this.state.run, ...run } });
    if (hasEnded(run.status)) this.end('ended');
  }

  private stopWork(): void {
    this.prepared?.runClient.abandon();
    this.activity = 'waiting';
    this.state = { ...this.state, round: null, trained: 0 };
  }

  /** Ends because this device cannot take part, and gives the organiser `reason`. */
  private giveUp(problem: string, reason = problem): void {
    if (!this.ending) this.end('failed', problem, reportFailure(this.options, reason));
  }

  private end(ending: SessionPhase, problem: string | null = null, report?: Promise<void>): void {
    if (this.ending) return;
    this.ending = ending;
    // Only now, as sending calls `onChange`, which may itself ask to leave.
    if (ending === 'left' && this.socket.connected) this.socket.emit('leave');
    this.stopWork();
    clearTimeout(this.retry);
    this.lifetime.abort();
    this.socket.disconnect();
    this.update({ problem });
    void Promise.resolve(report).then(() => this.finish(this.state));
  }

  private update(change: Partial<SessionView>): void {
    this.state = { ...this.state, ...change };
    this.state.phase = this.phase();
    this.options.onChange?.(this.state);
  }

  private phase(): SessionPhase {
    if (this.ending) return this.ending;
    if (this.state.client === null) return 'connecting';
    if (!this.socket.connected) return 'reconnecting';
    if (this.paused) return 'paused';
    return this.prepared ? this.activity : 'loading';
  }
}
