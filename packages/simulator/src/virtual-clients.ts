import {
  type ClientId,
  type EngineEvent,
  examplesPerRound,
  type GlobalModel,
  type HeldModel,
  type LocalConfig,
  REPORTS,
  type RoundInvite,
  type RoundMessage,
  type Speeds,
  type Ticket,
} from '@tabflock/core';
import type { Remote } from '@tabflock/host/threads';
import type { ClientMemories } from './client-memories.ts';
import type { DownloadLog } from './download-log.ts';
import type { TabTraffic } from './tab-traffic.ts';
import type { Answer, TrainingWorker } from './training-worker.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { type Traffic, type Transfer, VirtualLink } from './virtual-link.ts';
import type { WorkerPool } from './worker-pool.ts';

export interface Surroundings {
  clock: VirtualClock;
  online: Map<ClientId, Speeds>;
  bytes: Traffic;
  tabs: TabTraffic;
  pool: WorkerPool;
  model(): GlobalModel;
  memories: ClientMemories;
  downloads: DownloadLog;
  /** The version that a client holds before its first download. */
  heldAtFirst: number | null;
  shardOf(client: ClientId): Uint32Array;
  local: LocalConfig;
  /** What a bad client multiplies its update by. */
  distortionOf(client: ClientId): number | undefined;
  dispatch(event: EngineEvent): void;
  onDownload(client: ClientId, version: number): void;
  upload(client: ClientId, ticket: Ticket, bytes: Uint8Array): void;
}

interface Job {
  id: number;
  ticket: Ticket;
  model: HeldModel;
  /** At the speeds of the moment of its invite, which hold to the job's end. */
  link: VirtualLink;
  trainedAt: number;
  /** Where its participant waits for a verdict, if it does. */
  worker?: Promise<Remote<TrainingWorker> | undefined>;
  transfer?: Transfer;
}

/** The network and the devices: it has the real work done in threads, and books it on the virtual clock. */
export class VirtualClients {
  /** Why a client last gave up on a round. */
  problem?: string;
  private readonly jobs = new Map<ClientId, Job>();
  private jobsBegun = 0;
  private underWay: Promise<() => void>[] = [];

  constructor(private readonly around: Surroundings) {}

  deliver(client: ClientId, message: RoundMessage): void {
    this.around.tabs.down(message.type, message.body);
    const speeds = this.around.online.get(client);
    if (message.type !== 'invite') this.conclude(client, message);
    else if (speeds) this.invite(client, message.body, speeds);
  }

  /** Its work on the round is lost, as when a tab is closed. */
  disconnect(client: ClientId): void {
    const job = this.jobs.get(client);
    if (job) this.conclude(client, { type: 'cancel', body: job.ticket });
  }

  /** Waits for the threads, then books their results in the order of asking, whichever finished first. */
  async catchUp(): Promise<void> {
    const underWay = this.underWay;
    this.underWay = [];
    for (const book of await Promise.all(underWay)) book();
  }

  private follow(work: Promise<() => void>): void {
    // Nobody waits for it if the simulation stops first.
    work.catch(() => {});
    this.underWay.push(work);
  }

  private invite(client: ClientId, invite: RoundInvite, speeds: Speeds): void {
    const { clock, pool, memories, shardOf, local, heldAtFirst, distortionOf } = this.around;
    const model = this.around.model();
    const held = memories.heldBy(client) ?? heldAtFirst;
    const download = model.download(held);
    this.around.tabs.download(client, invite.round, held, download);
    this.around.downloads.begin(client, invite.round, download.length);
    const link = new VirtualLink(speeds, this.around.bytes);
    const transfer = link.download(download.length, clock.now);
    const { until } = transfer;
    const job: Job = {
      id: this.jobsBegun++,
      ticket: { round: invite.round, attempt: invite.attempt },
      model: model.asHeld,
      link,
      trainedAt: until + examplesPerRound(shardOf(client).length, local) / speeds.examplesPerSecond,
      transfer,
    };
    this.jobs.set(client, job);
    clock.at(until, () => {
      this.endTransfer(job);
      if (this.jobs.get(client) !== job) return;
      this.around.downloads.complete(client, invite.round);
      this.around.onDownload(client, invite.round - 1);
    });
    const working = pool.run(async (worker) => {
      const task = {
        client,
        invite,
        download,
        shard: shardOf(client),
        memory: memories.load(client),
        distortion: distortionOf(client),
      };
      return { worker, answer: await worker.invite(job.id, task) };
    });
    job.worker = working.then(
      ({ worker, answer }) => answer.report && worker,
      // The failure itself surfaces in `catchUp`.
      () => undefined,
    );
    this.follow(
      working.then(
        ({ answer }) =>
          () =>
            this.book(client, job, answer, until, job.trainedAt),
      ),
    );
  }

  private endTransfer(job: Job): void {
    job.transfer?.end(this.around.clock.now);
    job.transfer = undefined;
  }

  private conclude(client: ClientId, message: RoundMessage): void {
    const job = this.jobs.get(client);
    if (!job) return;
    if (message.type !== 'verdict' || !message.body.upload) {
      this.jobs.delete(client);
      this.endTransfer(job);
    }
    const heard = Math.max(job.trainedAt, this.around.clock.now + job.link.latency);
    const working = job.worker?.then((worker) => worker?.conclude(job.id, message) ?? {});
    if (working) this.follow(working.then((answer) => () => this.book(client, job, answer, heard, heard)));
  }

  private book(client: ClientId, job: Job, answer: Answer, storedAt: number, sentAt: number): void {
    const { clock, memories, tabs, dispatch } = this.around;
    const { ticket, link } = job;
    const { stored, report, declined, upload } = answer;
    const unlessCalledOff = (time: number, action: () => void): void => {
      clock.at(time, () => this.jobs.get(client) === job && action());
    };
    const { latency } = link;
    if (stored) unlessCalledOff(storedAt, () => memories.save(client, stored, job.model));
    if (report) {
      unlessCalledOff(sentAt + latency, () => {
        tabs.up('report', { ...ticket, report });
        dispatch({ type: 'answer', phase: REPORTS, client, ticket, body: report });
      });
    }
    if (declined) {
      unlessCalledOff(sentAt + latency, () => {
        this.problem = declined;
        tabs.up('decline', { ...ticket, reason: declined });
        this.jobs.delete(client);
        dispatch({ type: 'declined', client, ticket, reason: declined });
      });
    }
    if (upload) {
      const transfer = link.send('bytesUp', upload.length, sentAt);
      unlessCalledOff(sentAt, () => {
        job.transfer = transfer;
        tabs.upload(ticket, upload);
      });
      unlessCalledOff(transfer.arrival, () => {
        this.endTransfer(job);
        this.jobs.delete(client);
        this.around.upload(client, ticket, upload);
      });
    }
  }
}
