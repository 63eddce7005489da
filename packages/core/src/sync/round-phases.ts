// The phases of a round, in order. The engine runs whichever list it is given, and names none of them.

import type { RoundInvite, RoundMessage, Ticket } from '../api/messages.ts';
import type { Chart } from '../stages/charts.ts';
import type { Assignment, ClientId, Gate, Report, RoundStages } from '../stages/stages.ts';
import { everyOneOf, type Group, type PhaseSpec } from './phase.ts';

/** The names of the phases, as answers give them. */
export const REPORTS = 'reports';
export const UPLOADS = 'uploads';

/** What a phase knows as it opens. */
export interface PhaseContext {
  ticket: Ticket;
  /** Whom to ask: those that the sampler drew, or those that the phase before passed on. */
  groups: Group[];
  /** Only for the first phase, whose request invites the client to the round. */
  inviteFor?(client: ClientId): RoundInvite;
  examplesOf(client: ClientId): number;
}

export interface RoundPhase<Answer = unknown>
  extends Pick<PhaseSpec<Answer, RoundMessage>, 'name' | 'check'> {
  /** What a client is doing while its answer is awaited. */
  task: 'training' | 'uploading';
  /** A later phase's also goes to those who answered the phase before and were not passed on. */
  request(client: ClientId): RoundMessage;
  /** What a client's answer is decoded with. */
  assignmentOf?(client: ClientId): Assignment | undefined;
  /** Whom the next phase asks, given the answers in client order. By default, all who answered. */
  passOn?(answers: [ClientId, Answer][]): { groups: Group[]; charts?: Chart[] };
}

export type PhaseOpener = (context: PhaseContext) => RoundPhase;

/** Clients train and report a few numbers, from which the gate selects those that upload. */
function gatePhase(gate: Gate, { ticket, inviteFor, examplesOf }: PhaseContext): RoundPhase<Report> {
  if (!inviteFor) throw new Error(`the gate must be the first phase of round ${ticket.round}`);
  return {
    name: REPORTS,
    task: 'training',
    request: (client) => ({ type: 'invite', body: inviteFor(client) }),
    check: (report, client) => gate.fault(report, examplesOf(client)),
    passOn(answers) {
      const { selected, pictures } = gate.select(answers.map(([client, report]) => ({ client, report })));
      return { groups: everyOneOf(selected), charts: pictures };
    },
  };
}

/** Clients upload their updates. The global model checks and holds those, so an answer here has no body. */
function uploadPhase(upload: RoundStages['upload'], { ticket, groups, inviteFor }: PhaseContext): RoundPhase {
  const clients = groups.flatMap((group) => group.clients).sort((a, b) => a - b);
  const given = upload.assign?.(ticket.round, clients);
  const assignments = new Map(clients.map((client, index) => [client, given?.[index]]));
  return {
    name: UPLOADS,
    task: inviteFor ? 'training' : 'uploading',
    assignmentOf: (client) => assignments.get(client),
    request(client) {
      const assignment = assignments.get(client);
      return inviteFor
        ? { type: 'invite', body: { ...inviteFor(client), assignment } }
        : { type: 'verdict', body: { ...ticket, upload: assignments.has(client), assignment } };
    },
  };
}

/** The clients that answer the last phase are the ones that the round counts. */
export function phasesOf({ gate, upload }: Pick<RoundStages, 'gate' | 'upload'>): PhaseOpener[] {
  const uploading: PhaseOpener = (context) => uploadPhase(upload, context);
  return gate ? [(context) => gatePhase(gate, context), uploading] : [uploading];
}
