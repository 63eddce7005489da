import { type Hello, InputError, PROTOCOL_VERSION, parseOrExplain, type Rejection } from '@tabflock/core';
import { briefingAt } from '@tabflock/methods';
import { z } from 'zod';
import type { ClientEntry } from '../clients/client-table.ts';
import { eventLoopBudget, REQUEST_COST } from '../event-loop-budget.ts';
import { secretSchema } from '../http/auth.ts';
import { HttpError } from '../http/http-error.ts';
import type { Rate } from '../http/limits.ts';
import { isOtherBuild } from '../http/page-build.ts';
import type { Run } from '../runs/run.ts';
import { Connection } from './connection.ts';
import type { Link } from './link.ts';

const versionSchema = z.object({ protocol: z.int(), build: z.string().optional() });
const helloSchema = versionSchema.extend({
  revision: z.int().min(0).optional(),
  run: z.string().max(100),
  secret: secretSchema,
  watch: z.boolean(),
  invite: z.string().max(200).optional(),
});

export function readHello(auth: unknown): Hello {
  // The version first, as another one may have another handshake.
  const { protocol, build } = parseOrExplain(versionSchema, auth, 'the handshake');
  const outdated = (cause: string): HttpError => new HttpError(409, cause, { outdated: true });
  if (protocol !== PROTOCOL_VERSION) {
    throw outdated(
      `this client speaks protocol ${protocol} and the coordinator ${PROTOCOL_VERSION}; ` +
        'reload the page, or use the same version of tabflock',
    );
  }
  if (isOtherBuild(build))
    throw outdated('the coordinator has been updated since this page was opened; reload it');
  return parseOrExplain(helloSchema, auth, 'the handshake');
}

export function rejectionOf(error: unknown): Rejection {
  if (!(error instanceof HttpError)) return { passing: !(error instanceof InputError) };
  return { ...error.details, passing: error.statusCode >= 429 };
}

function newcomer({ clients, invitations, study }: Run, { secret, invite }: Hello): ClientEntry {
  if (!study) return clients.enrol(secret, invitations.seatFor(invite));
  const link = invitations.check(invite);
  if (!link || study.poolsSums)
    throw new HttpError(
      403,
      'a site of this study has to send its sums first; update tabflock, and join by its link',
    );
  return study.claim(link.invite, secret);
}

/** Finds or enrols the client, and returns the way to connect it. */
export async function admit(
  run: Run,
  hello: Hello,
  from: { address: string; newClients: Rate },
): Promise<(link: Link) => void> {
  const { clients, invitations } = run;
  // Before it takes a seat, as this refuses a client that is too old for the run.
  briefingAt(run.briefing, hello.revision);
  if (!clients.find(hello.secret)) {
    run.mustBeOpen();
    await from.newClients.spend(from.address);
  }
  const entry = clients.find(hello.secret) ?? newcomer(run, hello);
  if (!invitations.admits(entry)) clients.update(entry, { invite: invitations.seatFor(hello.invite) });
  if (!entry.known) {
    await run.saveClients();
    await eventLoopBudget(REQUEST_COST);
  }
  invitations.mustAdmit(entry);
  // One that is removed in the meantime is told so when it tries again.
  return (link) =>
    entry.stored.removed ? link.close('for now') : new Connection(link, run, entry).open(hello);
}
