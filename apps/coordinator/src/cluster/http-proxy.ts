import { Agent, type ClientRequest, type IncomingMessage, request } from 'node:http';
import { pipeline } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { HttpError } from '../http/http-error.ts';
import { drainAfter } from '../http/unread-bodies.ts';
import type { Node } from './ownership.ts';

export const PEER_HEADER = 'x-tabflock-peer';

/** Where a request is going. A long poll belongs to no run. */
export interface Route {
  run?: string;
  owner: string;
}

/** Streams a request to another node, and the answer back. Nothing model-sized is held on the way. */
export class HttpProxy {
  private readonly agent = new Agent({ keepAlive: true, timeout: 60_000 });
  private readonly underWay = new Map<ClientRequest, Route>();

  constructor(private readonly peerKey: string) {}

  async forward(
    { raw }: FastifyRequest,
    reply: FastifyReply,
    { node, url }: Node,
    run?: string,
  ): Promise<void> {
    const headers = { ...raw.headers, connection: 'keep-alive', [PEER_HEADER]: this.peerKey };
    const onward = request(url, { path: raw.url, method: raw.method, headers, agent: this.agent });
    this.underWay.set(onward, { run, owner: node });
    onward.once('close', () => this.underWay.delete(onward));
    reply.raw.once('close', () => reply.raw.writableFinished || onward.destroy());
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      raw.pipe(onward).once('response', resolve);
      onward.on('error', () => reject(new HttpError(503, "the run's node cannot be reached")));
    });
    const { connection, 'keep-alive': _, ...passed } = answer.headers;
    drainAfter(reply.raw);
    reply.hijack().raw.writeHead(answer.statusCode ?? 502, passed);
    // The owner refuses an upload without reading it, and the rest need not travel.
    pipeline(answer, reply.raw, () => {
      if (raw.complete) return;
      raw.unpipe(onward).resume();
      onward.destroy();
    });
  }

  /** Ends the matching requests in flight, which a frozen node would never answer. */
  cut(isAffected: (route: Route) => boolean): void {
    for (const [onward, route] of this.underWay) if (isAffected(route)) onward.destroy(new Error('cut'));
  }

  close(): void {
    this.agent.destroy();
  }
}
