import {
  type ClientId,
  controlBytes,
  type EngineEvent,
  type GlobalModel,
  type Invitation,
  type RoundMessage,
  type Ticket,
} from '@tabflock/core';
import type { Remote } from '@tabflock/node';
import type { ClientMemories } from './client-memories.ts';
import { DEVICE } from './device.ts';
import type { VirtualClock } from './virtual-clock.ts';
import type { Answer, Workshop } from './workshop.ts';
import type { WorkshopPool } from './workshop-pool.ts';

export interface Surroundings {
  clock: VirtualClock;
  pool: WorkshopPool;
  model: GlobalModel;
  memories: ClientMemories;
  shards: Uint32Array[];
  epochs: number;
  dispatch(event: EngineEvent): void;
  upload(client: ClientId, ticket: Ticket, bytes: Uint8Array): void;
}

interface Job {
  ticket: Ticket;
  weights: Float32Array;
  /** Where its participant waits for a verdict. */
  workshop?: Remote<Workshop>;
  sending?: { from: number; bytes: number };
}

/** The network and the devices: it has the real work done in threads, and books it on the virtual clock. */
export class VirtualClients {
  /** Why a client last gave up on a round. */
  problem?: string;
  private bytes = { bytesUp: 0, bytesDown: 0 };
  private readonly jobs = new Map<ClientId, Job>();
  private underWay: Promise<() => void>[] = [];

  constructor(private readonly around: Surroundings) {}

  count(up: number, down: number): void {
    this.bytes.bytesUp += up;
    this.bytes.bytesDown += down;
  }

  takeBytes(): { bytesUp: number; bytesDown: number } {
    const taken = this.bytes;
    this.bytes = { bytesUp: 0, bytesDown: 0 };
    return taken;
  }

  deliver(client: ClientId, message: RoundMessage): void {
    this.count(0, controlBytes(message.type, message.body));
    if (message.type === 'invite') this.invite(client, message.body);
    else this.conclude(client, message);
  }

  /** Waits for the threads, then books their results in the order of asking, whichever finished first. */
  async catchUp(): Promise<void> {
    const underWay = this.underWay;
    this.underWay = [];
    for (const book of await Promise.all(underWay)) book();
  }

  private invite(client: ClientId, invitation: Invitation): void {
    const { clock, pool, model, memories, shards, epochs } = this.around;
    const download = model.download(memories.heldBy(client));
    this.count(0, download.length);
    const ticket = { round: invitation.round, attempt: invitation.attempt };
    const job: Job = { ticket, weights: model.checkpoint.weights };
    this.jobs.set(client, job);
    // Three crossings: the invitation, the request for the download, and its first byte.
    const downloaded = clock.now + 3 * DEVICE.latencySeconds + download.length / DEVICE.bytesDownPerSecond;
    const trained = downloaded + (epochs * shards[client].length) / DEVICE.examplesPerSecond;
    const working = pool.run(async (workshop) => {
      const visit = { client, invitation, download, shard: shards[client], memory: memories.load(client) };
      const answer = await workshop.invite(visit);
      if (answer.report) job.workshop = workshop;
      return answer;
    });
    this.underWay.push(working.then((answer) => () => this.book(client, job, answer, downloaded, trained)));
  }

  private conclude(client: ClientId, message: RoundMessage): void {
    const job = this.jobs.get(client);
    if (!job) return;
    const { now } = this.around.clock;
    if (message.type !== 'verdict' || !message.body.upload) this.jobs.delete(client);
    if (job.sending) {
      // What had left the device when it was called off is wasted, but sent.
      this.count(
        Math.min(job.sending.bytes, Math.round((now - job.sending.from) * DEVICE.bytesUpPerSecond)),
        0,
      );
    }
    const heard = now + DEVICE.latencySeconds;
    const working = job.workshop?.conclude(client, message);
    if (working)
      this.underWay.push(working.then((answer) => () => this.book(client, job, answer, heard, heard)));
  }

  private book(client: ClientId, job: Job, answer: Answer, storedAt: number, sentAt: number): void {
    const { clock, memories, dispatch } = this.around;
    const { ticket } = job;
    const { stored, report, declined, upload } = answer;
    const unlessCalledOff = (time: number, action: () => void): void => {
      clock.at(time, () => this.jobs.get(client) === job && action());
    };
    const arrival = sentAt + DEVICE.latencySeconds;
    if (stored) unlessCalledOff(storedAt, () => memories.save(client, stored, job.weights));
    if (report) {
      unlessCalledOff(arrival, () => {
        this.count(controlBytes('report', { ...ticket, report }), 0);
        dispatch({ type: 'report', client, ticket, report });
      });
    }
    if (declined) {
      unlessCalledOff(arrival, () => {
        this.problem = declined;
        this.count(controlBytes('decline', { ...ticket, reason: declined }), 0);
        this.jobs.delete(client);
        dispatch({ type: 'declined', client, ticket });
      });
    }
    if (upload) {
      unlessCalledOff(sentAt, () => {
        job.sending = { from: sentAt, bytes: upload.length };
      });
      unlessCalledOff(arrival + upload.length / DEVICE.bytesUpPerSecond, () => {
        this.count(upload.length, 0);
        this.jobs.delete(client);
        this.around.upload(client, ticket, upload);
      });
    }
  }
}
