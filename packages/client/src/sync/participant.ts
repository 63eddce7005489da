import {
  type Assignment,
  messageOf,
  RoundClosedError,
  type RoundInvite,
  type RoundMessage,
  type Ticket,
} from '@tabflock/core';
import type { ClientSetup, Observer, RunClient } from '../run-client.ts';
import type { Activity, Outcome } from '../session-view.ts';
import { RoundWork, type Trained } from './round-work.ts';
import type { Transport } from './transport.ts';

interface Job {
  invite: RoundInvite;
  ticket: Ticket;
  abort: AbortController;
  training?: Promise<Trained>;
  loss: number | null;
  /** Counts the coordinator's messages about this job. Only the latest is acted on. */
  turn: number;
  upload?: Promise<void>;
  /** Its upload has begun to leave. */
  uploading: boolean;
  over: boolean;
}

/** One client's side of the rounds, over any transport. Any message may come twice, or not at all. */
export class Participant implements RunClient {
  readonly downloadsModel = true;
  private readonly work: RoundWork;
  private readonly transport: Transport;
  private job?: Job;
  /** Training whose upload did not arrive. Another attempt at that round would only repeat it. */
  private unsent?: Trained;
  private rollbacks?: number;

  constructor(
    setup: ClientSetup<Transport>,
    private readonly observer: Observer = {},
  ) {
    this.work = new RoundWork(setup);
    this.transport = setup.transport;
  }

  /** It acts only on the coordinator's messages. */
  start(): void {}

  /** Failures go to the coordinator and the observer. */
  async receive({ type, body }: RoundMessage): Promise<void> {
    if (type === 'invite') {
      const job = this.jobFor(body);
      return this.afterTraining(job, async (trained) => {
        const report = this.work.report(trained);
        if (!report) return this.upload(job, trained, body.assignment);
        this.show(job, 'reporting');
        this.transport.report(job.ticket, report);
      });
    }
    const { job } = this;
    if (job?.ticket.round !== body.round || job.ticket.attempt !== body.attempt) return;
    if (type === 'cancel') this.end(job, 'late');
    else if (body.upload)
      await this.afterTraining(job, (trained) => this.upload(job, trained, body.assignment));
    else this.end(job, 'not-selected');
  }

  abandon(): void {
    if (!this.job) return;
    this.job.over = true;
    this.job.abort.abort();
    this.job = undefined;
  }

  private jobFor(invite: RoundInvite): Job {
    // The same invite again, after a lost connection: the training done so far still stands.
    if (this.job && JSON.stringify(this.job.invite) === JSON.stringify(invite)) return this.job;
    // The next invite can overtake the answer to an upload, which is then left to arrive.
    if (this.job && !this.job.uploading) this.end(this.job, 'late');
    const ticket = { round: invite.round, attempt: invite.attempt };
    this.job = {
      invite,
      ticket,
      abort: new AbortController(),
      loss: null,
      turn: 0,
      uploading: false,
      over: false,
    };
    return this.job;
  }

  private async train(job: Job): Promise<Trained> {
    const { signal } = job.abort;
    const { rollbacks } = job.invite;
    if (this.unsent?.round.round !== job.ticket.round || rollbacks !== this.rollbacks)
      this.unsent = undefined;
    this.rollbacks = rollbacks;
    job.loss = this.unsent?.loss ?? null;
    if (this.unsent) return this.unsent;
    this.show(job, 'downloading');
    const downloaded = await this.work.download(job.invite, signal);
    this.observer.onModel?.(downloaded);
    this.show(job, 'training');
    const onProgress = (share: number): void => this.show(job, 'training', share);
    const trained = await this.work.train(downloaded, { signal, onProgress });
    job.loss = trained.loss;
    if (rollbacks === this.rollbacks) this.unsent = trained;
    return trained;
  }

  private async afterTraining(job: Job, act: (trained: Trained) => Promise<void>): Promise<void> {
    const turn = ++job.turn;
    const current = (): boolean => !job.over && job.turn === turn;
    try {
      job.training ??= this.train(job);
      const trained = await job.training;
      if (current()) await act(trained);
    } catch (error) {
      if (!current()) return;
      if (error instanceof RoundClosedError) return this.end(job, 'late');
      this.transport.decline(job.ticket, messageOf(error));
      this.end(job, 'failed', error);
    }
  }

  private async upload(job: Job, trained: Trained, assignment: Assignment = []): Promise<void> {
    this.show(job, 'uploading');
    // A message that comes again must not begin a long upload afresh.
    job.upload ??= this.work.encode(trained, job.invite, assignment).then((bytes) => {
      job.uploading = true;
      return this.transport.upload(job.ticket, bytes, job.abort.signal);
    });
    await job.upload;
    this.end(job, 'uploaded');
  }

  private show(job: Job, activity: Activity, trained = job.loss === null ? 0 : 1): void {
    if (this.job === job) this.observer.onActivity?.(activity, job.ticket.round, trained);
  }

  private end(job: Job, outcome: Outcome, error?: unknown): void {
    if (job.over) return;
    job.over = true;
    job.abort.abort();
    if (outcome !== 'late' && this.job === job) this.unsent = undefined;
    this.observer.onOutcome?.({ round: job.ticket.round, outcome, loss: job.loss }, error);
    if (this.job !== job) return;
    this.job = undefined;
    this.observer.onActivity?.('waiting', null, 0);
  }
}
