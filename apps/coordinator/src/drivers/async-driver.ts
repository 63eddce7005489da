import type { Readable } from 'node:stream';
import {
  type ClientId,
  type EngineEvent,
  MAX_OPEN_MESSAGES,
  type MessageId,
  type Protocol,
  RoundClosedError,
  turnoutOf,
} from '@tabflock/core';
import { handOver, startThread, type Thread } from '@tabflock/host/threads';
import { eventLoopBudget } from '../event-loop-budget.ts';
import { HttpError } from '../http/http-error.ts';
import type { SavedState } from '../store/store.ts';
import type { HubService } from '../threads/hub-service.ts';
import type { ModelSetup } from '../threads/model-service.ts';
import { Driver, type DriverHost, MethodError } from './driver.ts';

/** Below what proxies and clients take for a dead connection. */
const HOLD_MS = 20_000;
const MAX_GREETING_BYTES = 1000;

/** Passes letters to a protocol's hub, and commits the rounds that it closes. */
export class AsyncDriver extends Driver {
  private readonly hub: Thread<HubService>;
  /** Clients whose greeting the hub has answered. No other may send anything large. */
  private readonly welcomed = new Set<ClientId>();
  private readonly requests = new Map<ClientId, number>();
  private isBusy = false;

  constructor(
    host: DriverHost,
    private readonly protocol: Protocol,
    private readonly saved: SavedState,
  ) {
    super(host, saved.checkpoint, { downloadsEachModel: false });
    this.hub = startThread('hub', {
      definition: host.definition,
      checkpoint: saved.checkpoint,
    } satisfies ModelSetup);
    void this.guard(this.follow());
  }

  taskOf(client: ClientId): ReturnType<Driver['taskOf']> {
    return this.welcomed.has(client) ? 'training' : undefined;
  }

  /** The answer, or nothing if the client should ask again. */
  async exchange(
    client: ClientId,
    id: MessageId,
    body: Readable,
    length: number,
  ): Promise<Uint8Array | undefined> {
    const limit = id.number === 0 ? MAX_GREETING_BYTES : this.protocol.mostBytes;
    if (length > limit)
      throw new HttpError(413, `the letter has ${length} bytes; this run's limit is ${limit}`);
    if (id.number > 0 && !this.welcomed.has(client)) throw new RoundClosedError('the visit is over');
    // Twice, since the requests of a visit that has been given up may not have ended yet.
    if (this.count(client, 0) >= 2 * MAX_OPEN_MESSAGES) throw new HttpError(429, 'too many letters at once');
    let timer: NodeJS.Timeout | undefined;
    this.count(client, 1);
    try {
      const bytes = await readWhole(body, length);
      if (id.number === 0 && length > 0) this.welcomed.delete(client);
      const held = new Promise<undefined>((resolve) => {
        timer = setTimeout(resolve, HOLD_MS, undefined);
      });
      const answer = await Promise.race([this.hub.call.post(client, id, handOver(bytes)), held]);
      if (answer) this.welcomed.add(client);
      return answer;
    } catch (error) {
      throw this.hub.alive ? error : new RoundClosedError('the visit is over');
    } finally {
      clearTimeout(timer);
      this.count(client, -1);
    }
  }

  protected get busy(): boolean {
    return this.isBusy;
  }

  protected handle(event: EngineEvent): void {
    if (event.type === 'start' || event.type === 'committed') this.openedAt = performance.now();
    if (event.type === 'halt') this.welcomed.clear();
    if (event.type === 'left' && !event.expectedBack) this.welcomed.delete(event.client);
    // Not known until the thread has answered.
    this.isBusy = true;
    this.hub.call.handle(event).then(
      (isBusy) => {
        this.isBusy = isBusy;
        this.checkDrained();
      },
      () => {},
    );
  }

  protected stop(): Promise<void> {
    return this.hub.stop();
  }

  private count(client: ClientId, change: number): number {
    const count = (this.requests.get(client) ?? 0) + change;
    this.requests.set(client, count);
    return count;
  }

  private async follow(): Promise<void> {
    for (;;) {
      const news = await this.hub.call.next().catch((error: unknown) => {
        if (this.active) throw error;
      });
      if (!news || !this.active) return;
      if (news.type === 'failure') throw new MethodError(news.reason);
      if (news.type === 'finished') this.finish();
      else this.commit(turnoutOf(news), Promise.resolve(news.aggregated), this.saved.samplerState);
    }
  }
}

async function readWhole(body: Readable, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(length);
  let at = 0;
  try {
    for await (const chunk of body) {
      bytes.set(chunk, at);
      at += chunk.length;
      await eventLoopBudget(chunk.length);
    }
  } catch {
    throw new HttpError(400, `the letter broke off after ${at} of ${length} bytes`);
  }
  return bytes;
}
