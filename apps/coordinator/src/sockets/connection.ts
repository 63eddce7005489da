import {
  BACKENDS,
  briefingFor,
  InputError,
  isPossible,
  MOST_HELD_BACK,
  messageOf,
  type ParticipantMessages,
  parseOrExplain,
  type Readiness,
} from '@tabflock/core';
import { z } from 'zod';
import type { Member, ParticipantSocket } from '../runs/members.ts';
import type { Run } from '../runs/run.ts';
import { Meter } from '../runs/traffic.ts';

const MAX_EXAMPLES = 100_000_000;
const MAX_REASON_LENGTH = 300;

const ticketSchema = z.object({ round: z.int(), attempt: z.int() });
const readySchema = z.object({
  backend: z.enum(BACKENDS),
  examples: z.int().min(1).max(MAX_EXAMPLES).optional(),
});
const reportSchema = ticketSchema.extend({ report: z.record(z.string(), z.number()) });
const declineSchema = ticketSchema.extend({ reason: z.string() });
const scoreSchema = z.object({
  version: z.int(),
  totals: z
    .object({
      examples: z.int().min(1).max(MOST_HELD_BACK),
      loss: z.number().min(0),
      tallies: z.array(z.tuple([z.number(), z.number()])),
    })
    .nullable(),
});

/** One socket of one member: it turns what the client says into the engine's events. */
export class Connection {
  /** Counts changes of presence, so that a slow one cannot undo a later one. */
  private turn = 0;
  private readonly handlers = new Map<string, (body: unknown) => void | Promise<void>>();

  constructor(
    private readonly socket: ParticipantSocket,
    private readonly run: Run,
    private readonly member: Member,
    private readonly watch: boolean,
  ) {}

  open(): void {
    const { socket, run, member } = this;
    const { client } = member.stored;
    const earlier = member.socket;
    member.socket = socket;
    earlier?.emit('replaced');
    earlier?.disconnect();
    run.members.update(member, { left: false });
    if (this.watch) run.members.watching.add(member);
    else run.members.watching.delete(member);
    this.setPresence('loading');
    this.meter();

    this.on('ready', readySchema, (readiness) => this.ready(readiness));
    this.on('pause', z.unknown(), () => this.setPresence('paused'));
    this.on('leave', z.unknown(), () => {
      run.members.update(member, { left: true });
      this.setPresence('offline');
    });
    this.on('report', reportSchema, ({ report, ...ticket }) => {
      run.driver?.dispatch({ type: 'report', client, ticket, report });
    });
    this.on('decline', declineSchema, ({ reason, ...ticket }) => {
      member.problem = reason.slice(0, MAX_REASON_LENGTH);
      run.driver?.dispatch({ type: 'declined', client, ticket });
    });
    this.on('score', scoreSchema, ({ version, totals }) => {
      if (totals && !isPossible(totals, run.definition.model.classes.length))
        throw new InputError('the totals of the score do not add up');
      const sheet = run.driver?.evaluator.sheet;
      if (sheet?.version === version) sheet.add(client, totals);
    });
    // Named listeners run a tick later, and so miss a "leave" that arrives together with the disconnection.
    socket.onAny((type, body) => void this.receive(String(type), body));
    socket.on('disconnect', () => {
      if (member.socket !== socket) return;
      member.socket = undefined;
      run.members.watching.delete(member);
      this.setPresence('offline');
    });
    socket.emit('welcome', { client, briefing: briefingFor(run.definition), progress: run.progress });
  }

  private on<Schema extends z.ZodType>(
    type: keyof ParticipantMessages,
    schema: Schema,
    handle: (body: z.output<Schema>) => void | Promise<void>,
  ): void {
    this.handlers.set(type, (body) => handle(parseOrExplain(schema, body, `the "${type}" message`)));
  }

  private async receive(type: string, body: unknown): Promise<void> {
    const { socket, member } = this;
    if (member.socket !== socket) return;
    try {
      const handle = this.handlers.get(type);
      if (!handle) throw new InputError(`there is no message "${type}"`);
      await handle(body);
    } catch (error) {
      member.problem = messageOf(error).slice(0, MAX_REASON_LENGTH);
      socket.emit('refused', member.problem);
    }
  }

  private async ready({ backend, examples }: Readiness): Promise<void> {
    const { run, member } = this;
    run.mustBeOpen();
    const turn = ++this.turn;
    const shardSizes = await run.openData();
    if (turn !== this.turn || member.socket !== this.socket) return;
    if (examples === undefined) run.mustServeShards();
    run.members.update(member, {
      backend,
      examples: examples ?? shardSizes[member.stored.client % shardSizes.length],
    });
    this.setPresence('ready');
  }

  private setPresence(presence: Member['presence']): void {
    const { run, member } = this;
    const { client, examples } = member.stored;
    this.turn++;
    member.presence = presence;
    if (presence === 'ready') run.members.ready.add(member);
    else run.members.ready.delete(member);
    run.driver?.dispatch(
      presence === 'ready' ? { type: 'joined', client, examples } : { type: 'left', client },
    );
    run.announce();
  }

  private meter(): void {
    const meter = Meter.of(this.socket.request.socket);
    meter.account = this.run.members.accountOf(this.member);
    for (const event of ['packet', 'drain']) this.socket.conn.on(event, () => meter.settle());
  }
}
