// Messages between nodes, over socket.io's Redis adapter. Redis may lose any, so they are numbered, and a node
// that has missed one or hears nothing knows to start afresh with the sender.

import type { Server } from 'socket.io';
import type { Node } from './ownership.ts';

const EVENT = 'mail';
const BEAT_MS = 1000;
const SILENT_BEATS = 6;

interface Batch<Message> {
  from: string;
  url?: string;
  /** For each receiving node: how many messages it was sent before, and the new ones. */
  bundles: Record<string, { before: number; letters: Message[] }>;
}

export interface Recipient<Message> {
  onMessage(from: string, message: Message): void;
  onBreak(node: string): void;
}

export class NodeBus<Message> {
  private readonly peers = new Map<
    string,
    { sent: number; received: number; silence: number; outbox: Message[]; url?: string }
  >();
  private readonly beating = setInterval(() => this.beat(), BEAT_MS).unref();
  private isDue = false;

  constructor(
    private readonly io: Server,
    private readonly self: Node,
    private readonly recipient: Recipient<Message>,
  ) {
    io.on(EVENT, (batch: Batch<Message>) => this.receive(batch));
  }

  send(to: string, message: Message): void {
    this.peer(to).outbox.push(message);
    if (!this.isDue) setImmediate(() => this.flush());
    this.isDue = true;
  }

  /** Another node that has been heard from lately. */
  find(node: string): Node | undefined {
    const url = this.peers.get(node)?.url;
    return url ? { node, url } : undefined;
  }

  close(): void {
    clearInterval(this.beating);
  }

  private peer(node: string) {
    const peer = this.peers.get(node) ?? { sent: 0, received: 0, silence: 0, outbox: [] };
    this.peers.set(node, peer);
    return peer;
  }

  private flush(): void {
    this.isDue = false;
    const batch: Batch<Message> = { from: this.self.node, url: this.self.url, bundles: {} };
    for (const [node, peer] of this.peers) {
      batch.bundles[node] = { before: peer.sent, letters: peer.outbox };
      peer.sent += peer.outbox.length;
      peer.outbox = [];
    }
    this.io.serverSideEmit(EVENT, batch);
  }

  private beat(): void {
    for (const [node, peer] of this.peers) {
      if (++peer.silence < SILENT_BEATS) continue;
      this.recipient.onBreak(node);
      this.peers.delete(node);
    }
    this.flush();
  }

  private receive({ from, url, bundles }: Batch<Message>): void {
    const peer = this.peer(from);
    const { before = 0, letters = [] } = bundles[this.self.node] ?? {};
    if (before !== peer.received) this.recipient.onBreak(from);
    Object.assign(peer, { url, silence: 0, received: before + letters.length });
    for (const message of letters) this.recipient.onMessage(from, message);
  }
}
