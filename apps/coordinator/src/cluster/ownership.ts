// Each run has one owner: the node whose PostgreSQL session holds its advisory lock. The lock goes with the
// session, and taking a run begins a new epoch, so the store refuses whatever an earlier owner still writes.

import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '@tabflock/core';
import pg from 'pg';
import { oneAtATime } from '../event-loop-budget.ts';
import { HttpError } from '../http/http-error.ts';
import type { Registry } from '../runs/registry.ts';
import { mustKeepSessions } from '../store/pool-mode.ts';
import { connectionSettings, SILENCE_MS } from '../store/postgres.ts';
import type { RunEntry } from '../store/store.ts';

const LOOK_MS = 1000;
const KEY = "hashtextextended('tabflock run ' || $1, 0)";

export interface Node {
  node: string;
  url: string;
}

export class Ownership {
  /** Every run, with the node that took it last. That node may have died since. */
  owners = new Map<string, Node | undefined>();
  problem: string | undefined = 'this node is starting';
  private session?: pg.Client;
  private readonly held = new Set<string>();
  /** A run is not taken again before the last copy of it here has been cleared away. */
  private readonly changes = new Map<string, Promise<void>>();
  private readonly inTurn = oneAtATime();
  private nextLook?: Promise<void>;
  private readonly stopping = new AbortController();

  constructor(
    private readonly databaseUrl: string,
    private readonly self: Node,
    private readonly registry: Registry,
    private readonly onLooked: () => void,
  ) {}

  async start(): Promise<void> {
    await this.look();
    if (this.problem) throw new InputError(this.problem);
    const { signal } = this.stopping;
    const watch = async (): Promise<void> => {
      for (;;) await sleep(LOOK_MS, null, { signal }).then(() => this.look());
    };
    watch().catch(() => {});
    await Promise.all(this.changes.values());
  }

  /** Reads each run's owner, and claims the runs that have none. Concurrent callers share one query. */
  look(): Promise<void> {
    this.nextLook ??= this.inSession(async (session) => {
      this.nextLook = undefined;
      const { rows } = await session.query<RunEntry & Partial<Node>>(
        'select id, status, file_key as "fileKey", node, url from runs left join owners on run_id = id',
      );
      this.owners = new Map(rows.map(({ id, node, url }) => [id, node && url ? { node, url } : undefined]));
      for (const entry of this.registry.draining ? [] : rows) {
        if (!this.held.has(entry.id) && (await this.lock(session, entry.id))) this.take(entry);
      }
      this.onLooked();
    }).catch(() => {
      this.nextLook = undefined;
    });
    return this.nextLook;
  }

  reserve(id: string): Promise<void> {
    return this.inSession(async (session) => void (await this.lock(session, id)));
  }

  release(id: string): void {
    const { session } = this;
    if (!this.held.has(id)) return;
    this.drop(id);
    const unlock = async (current: pg.Client): Promise<void> => {
      if (current !== session || !this.held.delete(id)) return;
      await current.query(
        'delete from owners where run_id = $1 and not exists (select from runs where id = $1)',
        [id],
      );
      await current.query(`select pg_advisory_unlock(${KEY})`, [id]);
    };
    this.inSession(unlock).catch(() => {});
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await this.inTurn(async () => {
      const { session } = this;
      this.session = undefined;
      await session?.end();
    });
  }

  private async lock(session: pg.Client, id: string): Promise<boolean> {
    const { rows } = await session.query(`select pg_try_advisory_lock(${KEY}) as locked`, [id]);
    if (!rows[0].locked) return false;
    await session.query(
      'insert into owners values ($1, $2, $3) on conflict (run_id) do update set node = $2, url = $3',
      [id, this.self.node, this.self.url],
    );
    this.held.add(id);
    this.owners.set(id, this.self);
    return true;
  }

  private take(entry: RunEntry): void {
    const { registry, session } = this;
    const { log } = registry.services;
    this.change(entry.id, async () => {
      try {
        if (session === this.session) await registry.take(entry);
        log.info({ run: entry.id }, `This node now owns run ${entry.id}.`);
      } catch (error) {
        log.error({ run: entry.id }, `Run ${entry.id} could not be taken: ${messageOf(error)}`);
        this.release(entry.id);
      }
    });
  }

  private drop(id: string): void {
    this.registry.services.log.warn({ run: id }, `This node lets go of run ${id}.`);
    // At once, and again behind a take that may be under way.
    const dropped = this.registry.drop(id).catch(() => {});
    this.change(id, () => dropped.then(() => this.registry.drop(id)));
  }

  private change(id: string, work: () => Promise<void>): void {
    this.changes.set(
      id,
      (this.changes.get(id) ?? Promise.resolve()).then(work).catch(() => {}),
    );
  }

  private inSession(work: (session: pg.Client) => Promise<void>): Promise<void> {
    return this.inTurn(async () => {
      this.stopping.signal.throwIfAborted();
      const isNew = !this.session;
      const settings = connectionSettings(this.databaseUrl);
      const session = this.session ?? new pg.Client(settings);
      this.session = session;
      try {
        if (isNew) {
          // A pooler may have come back in another mode.
          await mustKeepSessions(settings);
          await session.on('error', (error) => this.lose(session, error)).connect();
          await session.query(`set idle_session_timeout = ${SILENCE_MS}`);
        }
        await work(session);
        this.problem = undefined;
      } catch (error) {
        this.lose(session, error);
        throw new HttpError(503, this.problem ?? messageOf(error));
      }
    });
  }

  private lose(session: pg.Client, error: unknown): void {
    if (session !== this.session) return;
    const problem = `the session with PostgreSQL is lost: ${messageOf(error)}`;
    if (!this.problem) this.registry.services.log.warn(problem);
    [this.session, this.problem] = [undefined, problem];
    for (const id of this.held) this.drop(id);
    this.held.clear();
    session.end().catch(() => {});
  }
}
