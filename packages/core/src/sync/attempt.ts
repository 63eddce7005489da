import type { RoundInvite, RoundMessage, Ticket } from '../api/messages.ts';
import type { Chart } from '../stages/charts.ts';
import type { ClientId, Draw, Invitee } from '../stages/stages.ts';
import type { ClosedRound } from './events.ts';
import { everyOneOf, type Group, Phase } from './phase.ts';
import type { PhaseOpener, RoundPhase } from './round-phases.ts';

export interface AttemptSetup {
  ticket: Ticket;
  draw: Draw;
  openers: PhaseOpener[];
  quorum: number;
  /** The last round in which each client was counted. */
  counted: ReadonlyMap<ClientId, number>;
  rollbacks?: number;
  /** As the client gave them. The draw may have had a bounded number. */
  examplesOf(client: ClientId): number;
}

/** One try at a round: a draw of clients, who go through the round's phases in order. */
export class Attempt {
  readonly ticket: Ticket;
  readonly invitees = new Map<ClientId, Invitee & { stratum: number }>();
  /** Those opened so far. */
  private readonly phases: { rules: RoundPhase; phase: Phase<unknown, RoundMessage> }[] = [];
  private readonly charts: Chart[] = [];

  constructor(private readonly setup: AttemptSetup) {
    const { strata } = setup.draw;
    this.ticket = setup.ticket;
    strata.forEach(({ invitees }, stratum) => {
      for (const invitee of invitees)
        this.invitees.set(invitee.client, {
          ...invitee,
          stratum,
          examples: setup.examplesOf(invitee.client),
        });
    });
    this.open(
      strata.map(({ invitees, quota }) => ({ clients: invitees.map(({ client }) => client), quota })),
    );
  }

  /** The open phase. */
  get phase(): Phase<unknown, RoundMessage> {
    return this.phases[this.phases.length - 1].phase;
  }

  get rules(): RoundPhase {
    return this.phases[this.phases.length - 1].rules;
  }

  get isInLastPhase(): boolean {
    return this.phases.length === this.setup.openers.length;
  }

  /** Clients that have answered the open phase, and wait to hear of the next. */
  get waiting(): ClientId[] {
    return this.isInLastPhase ? [] : [...this.phase.answers.keys()];
  }

  is({ round, attempt }: Ticket): boolean {
    return round === this.ticket.round && attempt === this.ticket.attempt;
  }

  /** The requests of every phase so far, for a client that is still in the round. */
  requestsFor(client: ClientId): RoundMessage[] {
    const isIn = this.phase.wants(client) || (!this.isInLastPhase && this.phase.answers.has(client));
    return isIn ? this.phases.flatMap(({ phase }) => phase.requestFor(client) ?? []) : [];
  }

  openNextPhase(): void {
    const answers = this.phase.inClientOrder;
    const passed = this.rules.passOn?.(answers);
    this.charts.push(...(passed?.charts ?? []));
    this.open(passed?.groups ?? everyOneOf(answers.map(([client]) => client)));
  }

  close(): ClosedRound {
    const { draw } = this.setup;
    const { answers } = this.phase;
    const strata = draw.strata.map(({ invitees }) => invitees.filter(({ client }) => answers.has(client)));
    const { weights, state, pictures = [] } = draw.close(strata);
    const counted = strata.flatMap((invitees, stratum) =>
      invitees.map(({ client }, index) => ({ client, weight: weights[stratum][index] })),
    );
    counted.sort((a, b) => a.client - b.client);
    return {
      ...this.ticket,
      counted,
      examples: counted.map(({ client }) => this.invitees.get(client)?.examples ?? 0),
      invited: this.invitees.size,
      trained: this.phases[0].phase.answers.size,
      samplerState: state,
      pictures: [...pictures, ...this.charts],
    };
  }

  private open(groups: Group[]): void {
    const { ticket, draw, openers, quorum } = this.setup;
    const rules = openers[this.phases.length]({
      ticket,
      groups,
      inviteFor: this.phases.length === 0 ? (client) => this.inviteFor(client) : undefined,
      examplesOf: (client) => this.invitees.get(client)?.examples ?? 0,
    });
    const phase = new Phase({ ...rules, groups, quorum: draw.unconditional ? undefined : quorum });
    this.phases.push({ rules, phase });
  }

  private inviteFor(client: ClientId): RoundInvite {
    const { weight = 0, stratum = 0 } = this.invitees.get(client) ?? {};
    const { counted, rollbacks } = this.setup;
    return { ...this.ticket, weight, stratum, counted: counted.get(client), ...(rollbacks && { rollbacks }) };
  }
}
