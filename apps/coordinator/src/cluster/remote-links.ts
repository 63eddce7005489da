import { type Hello, messageOf } from '@tabflock/core';
import { rejectionOf } from '../sockets/admit.ts';
import type { Link, LinkListener } from '../sockets/link.ts';
import type { Inbound, Outbound, Post } from './relay-messages.ts';

interface RemoteLink {
  node: string;
  listener?: LinkListener;
}

/** The links of this node's runs whose sockets are on other nodes. */
export class RemoteLinks {
  private readonly links = new Map<string, RemoteLink>();

  constructor(
    private readonly post: Post,
    private readonly admit: (hello: Hello, address: string) => Promise<(link: Link) => void>,
  ) {}

  receive(node: string, id: string, message: Inbound): void {
    const listener = this.links.get(id)?.listener;
    if (message.kind === 'open') void this.open(node, id, message);
    if (message.kind === 'message') listener?.onMessage(message.type, message.body);
    if (message.kind === 'traffic') listener?.onTraffic(message.up, message.down);
    if (message.kind !== 'closed') return;
    this.links.delete(id);
    listener?.onClose(message.onPurpose);
  }

  cut(node: string): void {
    for (const [id, link] of this.links) if (link.node === node) this.close(id, 'for now');
  }

  private async open(
    node: string,
    id: string,
    { hello, address }: { hello: Hello; address: string },
  ): Promise<void> {
    const remote: RemoteLink = { node };
    this.links.set(id, remote);
    try {
      const connect = await this.admit(hello, address);
      if (!this.links.has(id)) return;
      this.tell(id, { kind: 'admitted' });
      connect({
        carriesBytes: false,
        listen(listener) {
          remote.listener = listener;
        },
        send: (type, ...body) => this.tell(id, { kind: 'send', type, body }),
        close: (how) => this.close(id, how),
      });
    } catch (error) {
      this.tell(id, { kind: 'rejected', reason: messageOf(error), rejection: rejectionOf(error) });
      this.links.delete(id);
    }
  }

  private close(id: string, how: 'for good' | 'for now'): void {
    const listener = this.links.get(id)?.listener;
    this.tell(id, { kind: 'close', how });
    this.links.delete(id);
    listener?.onClose(how === 'for good');
  }

  private tell(id: string, outbound: Outbound): void {
    const link = this.links.get(id);
    if (link) this.post(link.node, { link: id, outbound });
  }
}
