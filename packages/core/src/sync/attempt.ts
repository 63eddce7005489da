import type { RoundMessage, Ticket } from '../api/messages.ts';
import type { Chart } from '../stages/charts.ts';
import type { Assignment, ClientId, Draw, Invitee, Pipeline, Report } from '../stages/stages.ts';
import type { ClosedRound } from './events.ts';
import { Exchange } from './phase.ts';

const ascending = (a: number, b: number): number => a - b;

/** One try at a round: an exchange of uploads, after an exchange of reports if the method has a gate. */
export class Attempt {
  awaiting: 'reports' | 'uploads';
  exchange: Exchange;
  readonly invitees = new Map<ClientId, Invitee & { stratum: number }>();
  readonly reports = new Map<ClientId, Report>();
  private readonly assignments = new Map<ClientId, Assignment>();
  private pictures: Chart[] = [];

  constructor(
    readonly ticket: Ticket,
    private readonly draw: Draw,
    private readonly pipeline: Pick<Pipeline, 'gate' | 'upload'>,
  ) {
    draw.strata.forEach(({ invitees }, stratum) => {
      for (const invitee of invitees) this.invitees.set(invitee.client, { ...invitee, stratum });
    });
    this.awaiting = pipeline.gate ? 'reports' : 'uploads';
    this.exchange = new Exchange(
      draw.strata.map(({ invitees, quota }) => ({ clients: invitees.map(({ client }) => client), quota })),
    );
    if (!pipeline.gate) this.assign([...this.invitees.keys()]);
  }

  get needsQuorum(): boolean {
    return !this.draw.unconditional;
  }

  is({ round, attempt }: Ticket): boolean {
    return round === this.ticket.round && attempt === this.ticket.attempt;
  }

  assignmentOf(client: ClientId): Assignment {
    return this.assignments.get(client) ?? [];
  }

  invite(client: ClientId, counted: number | undefined): RoundMessage {
    const { weight = 0, stratum = 0 } = this.invitees.get(client) ?? {};
    const assignment = this.pipeline.gate ? undefined : this.assignments.get(client);
    return { type: 'invite', body: { ...this.ticket, weight, stratum, assignment, counted } };
  }

  /** What the gate decided about a client that reported, once it has. */
  verdict(client: ClientId): RoundMessage | undefined {
    if (this.awaiting === 'reports' || !this.reports.has(client)) return undefined;
    const upload = this.exchange.wants(client);
    return { type: 'verdict', body: { ...this.ticket, upload, assignment: this.assignments.get(client) } };
  }

  /** Ends the exchange of reports, and begins that of uploads. */
  judge(): void {
    const reports = [...this.reports].map(([client, report]) => ({ client, report }));
    const judged = this.pipeline.gate?.select(reports.sort((a, b) => a.client - b.client));
    const selected = judged?.selected ?? [];
    this.pictures = judged?.pictures ?? [];
    this.assign(selected);
    this.awaiting = 'uploads';
    this.exchange = new Exchange([{ clients: selected, quota: selected.length }]);
  }

  close(): ClosedRound {
    const { answered } = this.exchange;
    const strata = this.draw.strata.map(({ invitees }) =>
      invitees.filter(({ client }) => answered.has(client)),
    );
    const { weights, state, pictures = [] } = this.draw.close(strata);
    const counted = strata.flatMap((invitees, stratum) =>
      invitees.map(({ client }, index) => ({ client, weight: weights[stratum][index] })),
    );
    return {
      ...this.ticket,
      counted: counted.sort((a, b) => a.client - b.client),
      invited: this.invitees.size,
      trained: Math.max(this.reports.size, answered.size),
      samplerState: state,
      pictures: [...pictures, ...this.pictures],
    };
  }

  private assign(clients: ClientId[]): void {
    const ordered = clients.toSorted(ascending);
    this.pipeline.upload.assign?.(this.ticket.round, ordered).forEach((assignment, index) => {
      this.assignments.set(ordered[index], assignment);
    });
  }
}
