import {
  BACKENDS,
  checkExamples,
  faultOfScore,
  type Hello,
  InputError,
  MAX_HELD_BACK,
  MAX_SOCKET_BYTES,
  messageOf,
  type ParticipantMessages,
  parseOrExplain,
  REPORTS,
  type Readiness,
} from '@tabflock/core';
import { briefingAt } from '@tabflock/methods';
import { z } from 'zod';
import type { ClientEntry } from '../clients/client-table.ts';
import type { Run } from '../runs/run.ts';
import { withoutPaths } from '../without-paths.ts';
import type { Link } from './link.ts';
import { SocketTransfers } from './socket-transfers.ts';

const whole = z.int().min(0);
const ticketSchema = z.object({ round: z.int(), attempt: z.int() });
const readySchema = z.object({
  backend: z.enum(BACKENDS),
  examples: z.int().min(1).optional(),
});
const reportSchema = ticketSchema.extend({ report: z.record(z.string(), z.number()) });
const declineSchema = ticketSchema.extend({ reason: z.string() });
const scoreSchema = z.object({
  version: z.int(),
  totals: z
    .object({
      examples: z.int().min(1).max(MAX_HELD_BACK),
      loss: z.number().min(0),
      tallies: z.array(z.tuple([z.number(), z.number()])),
      absoluteError: z.number().min(0).optional(),
      confusion: z.array(z.array(whole)).optional(),
      histograms: z.array(z.array(z.tuple([whole, whole, whole]))).optional(),
    })
    .nullable(),
});

const MESSAGES = {
  ready: readySchema,
  pause: z.unknown(),
  leave: z.unknown(),
  fetch: z.tuple([whole, whole.nullable()]),
  upload: z.tuple([whole, whole, z.instanceof(Uint8Array)]),
  report: reportSchema,
  decline: declineSchema,
  score: scoreSchema,
} satisfies Record<keyof ParticipantMessages, z.ZodType>;

type Bodies = { [Type in keyof typeof MESSAGES]: z.output<(typeof MESSAGES)[Type]> };

/** One connection of one client. It turns what the client says into the engine's events. */
export class Connection {
  /** Counts changes of presence, so that a slow one cannot undo a later one. */
  private turn = 0;
  /** Repeats a `ready` that came while the run's data could not be read. */
  private readyAgain?: () => void;
  /** Absent unless the welcome has offered them. */
  private transfers?: SocketTransfers;

  constructor(
    private readonly link: Link,
    private readonly run: Run,
    private readonly entry: ClientEntry,
  ) {}

  open({ watch, revision = 0 }: Hello): void {
    const { link, run, entry } = this;
    // Its number may have been given up while it was being admitted.
    if (run.abandoned || entry.stored.vacant) {
      link.close('for now');
      return;
    }
    const earlier = entry.link;
    entry.link = link;
    earlier?.send('replaced');
    earlier?.close('for good');
    run.clients.update(entry, { left: false });
    if (watch) run.reporter.subscribers.clients.add(entry);
    else run.reporter.subscribers.clients.delete(entry);
    this.setPresence('loading', true);
    link.listen({
      onMessage: (type, body) => void this.receive(type, body),
      onTraffic: run.clients.accountOf(entry),
      onClose: (onPurpose) => {
        this.stopWaiting();
        if (entry.link !== link) return;
        entry.link = undefined;
        run.reporter.subscribers.clients.delete(entry);
        this.setPresence('offline', !onPurpose);
      },
    });
    if (link.carriesBytes && revision > 0) this.transfers = new SocketTransfers(link, { run, entry });
    link.send('welcome', {
      client: entry.stored.client,
      briefing: briefingAt(run.briefing, revision),
      progress: {
        ...run.reporter.progress,
        rounds: run.config.rounds,
        ...(watch && { online: run.clients.ready.size }),
      },
      socketBytes: this.transfers && MAX_SOCKET_BYTES,
    });
  }

  async ready({ backend, examples }: Readiness): Promise<void> {
    const { run, entry } = this;
    run.mustBeOpen();
    if (run.study?.poolsSums && !(run.study.isPrepared && run.study.isReady(entry)))
      throw new InputError('this site has not finished comparing its columns with the others');
    const turn = ++this.turn;
    if (examples === undefined) run.data.mustServeShards();
    const sizes = examples === undefined ? await run.data.sizes() : [examples];
    if (turn !== this.turn || entry.link !== this.link) return;
    if (!sizes) return this.awaitData({ backend });
    const count = sizes[entry.stored.client % sizes.length];
    checkExamples(run.config, count);
    run.clients.update(entry, { backend, examples: count, failure: undefined });
    entry.hasOwnData = examples !== undefined;
    run.clients.failures.forget(entry.stored.secretHash);
    this.setPresence('ready');
  }

  pause(): void {
    this.setPresence('paused');
  }

  leave(): void {
    this.run.clients.update(this.entry, { left: true });
    this.setPresence('offline');
  }

  fetch([round, held]: Bodies['fetch']): Promise<void> {
    return this.offeredTransfers().download(round, held);
  }

  upload([round, attempt, bytes]: Bodies['upload']): Promise<void> {
    return this.offeredTransfers().upload({ round, attempt }, bytes);
  }

  report({ report, ...ticket }: Bodies['report']): void {
    this.run.driver?.dispatch({
      type: 'answer',
      phase: REPORTS,
      client: this.entry.stored.client,
      ticket,
      body: report,
    });
  }

  decline({ reason, ...ticket }: Bodies['decline']): void {
    const { run, entry } = this;
    run.clients.note(entry, reason);
    run.driver?.dispatch({
      type: 'declined',
      client: entry.stored.client,
      ticket,
      reason: entry.problem ?? reason,
    });
  }

  async score({ version, totals }: Bodies['score']): Promise<void> {
    const { run, entry } = this;
    // Impossible totals are refused even when no scoring is open.
    const fault = faultOfScore(totals, run.definition.model.classes.length);
    if (fault) throw new InputError(fault);
    if (run.study && version === run.history.round) {
      run.study.update(entry, { score: { ...run.study.roundNumbered(version), totals } });
      await run.saveClients();
    }
    run.driver?.score(entry.stored.client, version, totals);
  }

  private async receive(name: string, given: unknown): Promise<void> {
    const { link, run, entry } = this;
    if (entry.link !== link) return;
    try {
      if (!Object.hasOwn(MESSAGES, name)) throw new InputError(`there is no message "${name}"`);
      const type = name as keyof Bodies;
      await Reflect.apply(this[type], this, [parseOrExplain(MESSAGES[type], given, `the "${type}" message`)]);
    } catch (error) {
      run.reporter.refused(entry, messageOf(error));
      link.send('refused', withoutPaths(entry.problem ?? ''));
    }
  }

  private offeredTransfers(): SocketTransfers {
    if (!this.transfers)
      throw new InputError('this connection carries no downloads or uploads; use the routes');
    return this.transfers;
  }

  /** A client says `ready` only once on a connection. */
  private awaitData(readiness: Readiness): void {
    this.stopWaiting();
    this.readyAgain = () => void this.receive('ready', readiness);
    this.run.data.waiters.add(this.readyAgain);
  }

  private stopWaiting(): void {
    if (this.readyAgain) this.run.data.waiters.delete(this.readyAgain);
  }

  private setPresence(presence: ClientEntry['presence'], expectedBack = false): void {
    this.turn++;
    this.stopWaiting();
    this.run.study?.update(this.entry, { lastSeenAt: new Date().toISOString() });
    this.run.presence.set(this.entry, presence, expectedBack);
  }
}
