// What watching browser tabs send and receive beside the payloads: messages, framing, headers and heartbeats.

import {
  type ClientId,
  type CoordinatorMessages,
  isNewsOfPresence,
  MAX_PIECE_BYTES,
  MAX_SOCKET_BYTES,
  mayBeSmall,
  type ParticipantMessages,
  type Progress,
  packetsOf,
  progressSeconds,
  type Ticket,
  USUAL_HEARTBEAT_SECONDS,
} from '@tabflock/core';
import type { VirtualClock } from './virtual-clock.ts';
import type { Direction, Traffic } from './virtual-link.ts';

/** Measured between Chromium and a coordinator, over HTTP/1.1: see docs/benchmarks/live-traffic.md. */
const FIXED = {
  /** The WebSocket's upgrade, and socket.io's opening with the client's `Hello`. */
  handshake: { bytesUp: 700, bytesDown: 270 },
  get: { bytesUp: 480, bytesDown: 190 },
  post: { bytesUp: 580, bytesDown: 130 },
  /** A post whose answer has a body. */
  exchange: { bytesUp: 580, bytesDown: 190 },
  heartbeat: { bytesUp: 7, bytesDown: 3 },
} satisfies Record<string, Traffic>;

/** Stands in for the real one, which comes from another thread at no fixed time. */
const TYPICAL_ACCURACY = 0.8765;

/** With its WebSocket header. A client's frames also carry a mask. */
function framed(length: number, direction: Direction): number {
  return length + (length < 126 ? 2 : length < 65_536 ? 4 : 10) + (direction === 'bytesUp' ? 4 : 0);
}

interface Tab {
  nextHeartbeat: number;
  lastDownloadBytes: number;
}

/** Counts all but the payloads, which the links count. It takes no virtual time, and puts nothing on the clock. */
export class TabTraffic {
  private readonly tabs = new Map<ClientId, Tab>();
  private round = 0;
  private toldAt = Number.NEGATIVE_INFINITY;
  /** When the next `progress` goes out, if there is news. */
  private dueAt?: number;

  constructor(
    private readonly traffic: Traffic,
    private readonly clock: VirtualClock,
    private readonly run: { parameters: number; minClients: number },
  ) {}

  get progress(): Progress {
    const accuracy = this.round > 0 ? TYPICAL_ACCURACY : null;
    return { status: 'running', round: this.round, accuracy, online: this.tabs.size };
  }

  up<Type extends keyof ParticipantMessages>(
    type: Type,
    ...body: Parameters<ParticipantMessages[Type]>
  ): void {
    this.countMessage('bytesUp', packetsOf(type, ...body));
  }

  down<Type extends keyof CoordinatorMessages>(
    type: Type,
    ...body: Parameters<CoordinatorMessages[Type]>
  ): void {
    this.countMessage('bytesDown', packetsOf(type, ...body));
  }

  connect(client: ClientId): void {
    this.count(FIXED.handshake);
    const nextHeartbeat = this.clock.now + USUAL_HEARTBEAT_SECONDS;
    this.changePresence(() => this.tabs.set(client, { nextHeartbeat, lastDownloadBytes: 0 }));
  }

  disconnect(client: ClientId): void {
    const tab = this.tabs.get(client);
    if (tab) this.countHeartbeats(tab);
    this.changePresence(() => this.tabs.delete(client));
  }

  /** Counts what has fallen due, for the record of a round that is being committed. */
  commit(round: number): void {
    this.countProgress();
    for (const tab of this.tabs.values()) this.countHeartbeats(tab);
    this.round = round;
    this.noteNews();
  }

  download(client: ClientId, round: number, held: number | null, bytes: Uint8Array): void {
    const tab = this.tabs.get(client);
    if (!tab) return;
    const { parameters } = this.run;
    const asks = mayBeSmall({ parameters, isPatch: held !== null, lastBytes: tab.lastDownloadBytes });
    tab.lastDownloadBytes = bytes.length;
    if (asks) this.up('fetch', [round, held]);
    if (asks && bytes.length <= MAX_SOCKET_BYTES) {
      this.down('frame', [round, bytes]);
      return;
    }
    if (asks) this.down('frame', [round]);
    this.get();
  }

  upload({ round, attempt }: Ticket, bytes: Uint8Array): void {
    if (bytes.length > MAX_SOCKET_BYTES) {
      this.count(FIXED.post, Math.ceil(bytes.length / MAX_PIECE_BYTES));
      return;
    }
    this.up('upload', [round, attempt, bytes]);
    this.down('taken', [attempt]);
  }

  /** A file that is always fetched over HTTP. */
  get(): void {
    this.count(FIXED.get);
  }

  /** A message of so many bytes to a protocol's hub. */
  exchange(length: number): void {
    this.count(FIXED.post, Math.max(0, Math.ceil(length / MAX_PIECE_BYTES) - 1));
    this.count(FIXED.exchange);
  }

  private count({ bytesUp, bytesDown }: Traffic, times = 1): void {
    this.traffic.bytesUp += times * bytesUp;
    this.traffic.bytesDown += times * bytesDown;
  }

  private countMessage(direction: Direction, [text, ...payloads]: number[], times = 1): void {
    const framing = payloads.reduce((sum, length) => sum + framed(length, direction) - length, 0);
    this.traffic[direction] += times * (framed(text, direction) + framing);
  }

  private countHeartbeats(tab: Tab): void {
    const beats = Math.floor((this.clock.now - tab.nextHeartbeat) / USUAL_HEARTBEAT_SECONDS) + 1;
    tab.nextHeartbeat += beats * USUAL_HEARTBEAT_SECONDS;
    this.count(FIXED.heartbeat, beats);
  }

  private changePresence(change: () => void): void {
    const before = this.tabs.size;
    this.countProgress();
    change();
    if (isNewsOfPresence(before, this.tabs.size, this.run.minClients)) this.noteNews();
  }

  private noteNews(): void {
    this.dueAt ??= Math.max(this.clock.now, this.toldAt + progressSeconds(this.tabs.size));
  }

  private countProgress(): void {
    if (this.dueAt === undefined || this.dueAt > this.clock.now) return;
    this.countMessage('bytesDown', packetsOf('progress', this.progress), this.tabs.size);
    [this.toldAt, this.dueAt] = [this.dueAt, undefined];
  }
}
