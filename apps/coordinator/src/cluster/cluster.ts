// What makes a coordinator one of several identical nodes. A run lives on its owner, just as on a single
// machine, and the other nodes pass its requests and its sockets' messages on.

import { randomBytes } from 'node:crypto';
import type { Hello } from '@tabflock/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Server, Socket } from 'socket.io';
import { isToken, sign } from '../http/auth.ts';
import { HttpError } from '../http/http-error.ts';
import type { Limits } from '../http/limits.ts';
import type { Registry } from '../runs/registry.ts';
import { Run } from '../runs/run.ts';
import { viewsOf } from '../runs/run-views.ts';
import type { Peers, RunViews } from '../runs/services.ts';
import { admit } from '../sockets/admit.ts';
import type { SocketLink } from '../sockets/link.ts';
import { SOCKET_PATH, sessionOf } from '../sockets/socket-server.ts';
import { HttpProxy, PEER_HEADER, type Route } from './http-proxy.ts';
import { NodeBus } from './node-bus.ts';
import { type Node, Ownership } from './ownership.ts';
import { RedisChannels } from './redis-channels.ts';
import type { Post, RelayMessage } from './relay-messages.ts';
import { RelayedSockets } from './relayed-sockets.ts';
import { RemoteLinks } from './remote-links.ts';

const VIEWS_PATH = '/api/node/runs';
const FRESH_MS = 1000;
const moving = (): HttpError => new HttpError(503, 'the run is moving to another node');

export interface SharedServers {
  databaseUrl: string;
  redisUrl: string;
  /** Where the other nodes reach this one, if not at the address on which it listens. */
  nodeUrl?: string;
}

interface Parts {
  app: FastifyInstance;
  io: Server;
  limits: Limits;
}

export class Cluster implements Peers {
  private readonly self: Node = { node: randomBytes(6).toString('hex'), url: '' };
  private readonly peerKey: string;
  private readonly ownership: Ownership;
  private readonly httpProxy: HttpProxy;
  private readonly relayed: RelayedSockets;
  private readonly bus: NodeBus<RelayMessage>;
  private recent?: { at: number; views: Promise<RunViews[]> };

  static async join(
    registry: Registry,
    parts: Parts,
    { databaseUrl, redisUrl }: SharedServers,
  ): Promise<Cluster> {
    const { settings, log } = registry.services;
    const key = `tabflock-${sign(settings.token, 'channel')}`;
    const redis = await RedisChannels.open(redisUrl, parts.io, key, log);
    const cluster = new Cluster(registry, parts, databaseUrl, redis);
    registry.services.peers = cluster;
    return cluster;
  }

  private constructor(
    private readonly registry: Registry,
    { app, io, limits }: Parts,
    databaseUrl: string,
    private readonly redis: RedisChannels,
  ) {
    const post: Post = (to, message) => this.bus.send(to, message);
    const remote = new RemoteLinks(post, async (hello, address) => {
      if (!registry.has(hello.run)) throw moving();
      return admit(registry.get(hello.run), hello, { address, newClients: limits.newClients });
    });
    this.peerKey = sign(registry.services.settings.token, 'peer');
    this.relayed = new RelayedSockets(post);
    this.httpProxy = new HttpProxy(this.peerKey);
    this.ownership = new Ownership(databaseUrl, this.self, registry, () =>
      this.cut(({ run, owner }) => {
        // A deleted run has not moved: its owner still has to answer, and to tell its clients.
        const { owners } = this.ownership;
        return run !== undefined && owners.has(run) && owners.get(run)?.node !== owner;
      }),
    );
    this.bus = new NodeBus<RelayMessage>(io, this.self, {
      onMessage: (from, message) =>
        'inbound' in message
          ? remote.receive(from, message.link, message.inbound)
          : this.relayed.receive(message.link, message.outbound),
      onBreak: (node) => {
        remote.cut(node);
        this.relayed.cut(({ owner }) => owner === node);
        this.httpProxy.cut(({ run, owner }) => run === undefined && owner === node);
      },
    });
    // A long poll may come to any node, so its session id names the one that holds the session.
    io.engine.generateId = () => `${this.self.node}.${randomBytes(15).toString('base64url')}`;
    app.get(VIEWS_PATH, (request) => {
      if (!this.isPeer(request)) throw new HttpError(401, 'this is for the nodes of the cluster');
      return registry.newestFirst().map(viewsOf);
    });
  }

  /** `url` is where the other nodes reach this one. */
  start(url: string): Promise<void> {
    this.self.url = url;
    return this.ownership.start();
  }

  isPeer({ headers }: FastifyRequest): boolean {
    return isToken(headers[PEER_HEADER], this.peerKey);
  }

  /** Answers a request about a run or a polling session that is elsewhere, and leaves any other alone. */
  async route(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (request.routeOptions.url === SOCKET_PATH) {
      const holder = this.bus.find(sessionOf(request).split('.')[0]);
      if (holder && !this.isPeer(request)) await this.httpProxy.forward(request, reply, holder);
      return;
    }
    const { id } = request.params as { id?: string };
    if (id === undefined || !request.routeOptions.url?.startsWith('/api/') || this.registry.has(id)) return;
    // The other node may not know yet that the run has been deleted.
    if (this.isPeer(request)) await this.ownership.look();
    const owner = await this.ownerOf(id);
    if (owner && this.isPeer(request)) throw moving();
    if (owner) await this.httpProxy.forward(request, reply, owner, id);
  }

  /** Nothing unless the run is owned elsewhere. */
  async relay(
    socket: Socket,
    hello: Hello,
    address: string,
  ): Promise<((link: SocketLink) => void) | undefined> {
    const owner = this.registry.has(hello.run) ? undefined : await this.ownerOf(hello.run);
    if (owner && this.redis.problem) throw new HttpError(503, 'Redis cannot be reached');
    return owner && this.relayed.admit(socket, hello, address, owner.node);
  }

  reserve(runId: string): Promise<void> {
    return this.ownership.reserve(runId);
  }

  release(runId: string): void {
    this.ownership.release(runId);
  }

  whyNotReady(): string | undefined {
    return this.ownership.problem ?? this.redis.problem;
  }

  viewsElsewhere(mayBeStale: boolean): Promise<RunViews[]> {
    const at = performance.now();
    if (!mayBeStale || !this.recent || at > this.recent.at + FRESH_MS)
      this.recent = { at, views: this.askOwners() };
    return this.recent.views;
  }

  async close(): Promise<void> {
    this.bus.close();
    this.httpProxy.close();
    await this.ownership.close();
    this.redis.close();
  }

  private cut(isAffected: (route: Route) => boolean): void {
    this.relayed.cut(isAffected);
    this.httpProxy.cut(isAffected);
  }

  /** Nothing if there is no such run. */
  private async ownerOf(id: string): Promise<Node | undefined> {
    const { ownership } = this;
    if (!this.self.url) throw moving();
    // The run may have been claimed or deleted since the last look.
    if ((ownership.owners.get(id) ?? this.self).node === this.self.node) await ownership.look();
    if (ownership.problem) throw new HttpError(503, ownership.problem);
    const owner = ownership.owners.get(id);
    if (ownership.owners.has(id) && (!owner || owner.node === this.self.node)) throw moving();
    return owner;
  }

  /** A run whose owner does not answer is shown as the store has it. */
  private async askOwners(): Promise<RunViews[]> {
    const { ownership, registry } = this;
    if (!this.self.url) throw new HttpError(503, 'this node is starting');
    await ownership.look();
    if (ownership.problem) throw new HttpError(503, ownership.problem);
    const others = [...ownership.owners].filter(([id]) => !registry.has(id));
    const ask = (url: string): Promise<RunViews[]> =>
      fetch(url + VIEWS_PATH, { headers: { [PEER_HEADER]: this.peerKey }, signal: AbortSignal.timeout(2000) })
        .then((response) => (response.ok ? response.json() : []))
        .catch(() => []);
    const urls = new Set(others.flatMap(([, owner]) => owner?.url ?? []));
    const answers = (await Promise.all([...urls].map(ask))).flat();
    const told = new Map(answers.map((views) => [views.summary.id, views]));
    const views = await Promise.all(others.map(([id]) => told.get(id) ?? this.storedViews(id)));
    return views.flat();
  }

  /** None if the run has just been deleted. */
  private async storedViews(id: string): Promise<RunViews[]> {
    const { services } = this.registry;
    try {
      return [viewsOf(new Run(await services.store.loadRun(id), services))];
    } catch (error) {
      if ((await services.store.listRuns()).some((entry) => entry.id === id)) throw error;
      return [];
    }
  }
}
