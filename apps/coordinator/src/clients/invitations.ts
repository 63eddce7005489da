import { randomBytes } from 'node:crypto';
import type { RunConfig } from '@tabflock/core';
import { oneAtATime } from '../event-loop-budget.ts';
import { hashSecret } from '../http/auth.ts';
import { HttpError } from '../http/http-error.ts';
import type { StoredInvite } from '../store/store.ts';
import type { ClientEntry, ClientTable } from './client-table.ts';

export const REVOKED = 'the invitation to this run has been revoked';
export const REMOVED = 'the organiser has removed this client from the run';

export const newCode = (): string => randomBytes(16).toString('base64url');

/** Those of a new run. */
export function firstInvites({ access, sites }: RunConfig): StoredInvite[] {
  if (sites)
    return sites.map((label, invite) => ({ invite, label, code: newCode(), seats: 1, revoked: false }));
  return access === 'invite'
    ? [{ invite: 0, label: 'First link', code: newCode(), seats: null, revoked: false }]
    : [];
}

/** Who may take part in a run with `access: invite`. An open run admits anybody. */
export class Invitations {
  /** For the participants that the coordinator hosts. It is never stored or shown. */
  readonly ownCode = newCode();
  private readonly inTurn = oneAtATime();
  private readonly byDigest: Map<string, StoredInvite>;

  constructor(
    readonly all: StoredInvite[],
    private readonly needed: boolean,
    private readonly clients: Pick<ClientTable, 'invited'>,
    private readonly save: (invite: StoredInvite) => Promise<void>,
  ) {
    this.byDigest = new Map(all.map((invite) => [hashSecret(invite.code), invite]));
  }

  joinedBy({ invite }: StoredInvite): number {
    return this.clients.invited.get(invite) ?? 0;
  }

  /** Resolves with the new link's number. */
  issue({ label, seats }: { label: string; seats?: number }): Promise<number> {
    if (!this.needed)
      throw new HttpError(409, 'this run is open to anybody; create one with "access: invite"');
    return this.inTurn(async () => {
      const invite = this.all.length;
      await this.put({ invite, label, code: newCode(), seats: seats ?? null, revoked: false });
      return invite;
    });
  }

  async revoke(invite: number): Promise<void> {
    if (!this.all[invite]) throw new HttpError(404, 'there is no such invitation');
    await this.put({ ...this.all[invite], revoked: true });
  }

  /** Gives a link a new code, and forgets the old one. */
  async renew(invite: number): Promise<void> {
    const { code } = this.all[invite];
    await this.put({ ...this.all[invite], code: newCode() });
    this.byDigest.delete(hashSecret(code));
  }

  /** Null unless it came by a link for one. */
  nameOf({ stored: { client, site, invite } }: ClientEntry): string | null {
    const link = this.all[site ? client : (invite ?? -1)];
    return link?.seats === 1 ? link.label : null;
  }

  admits({ stored }: ClientEntry): boolean {
    return stored.invite === undefined || !this.all[stored.invite].revoked;
  }

  mustAdmit(entry: ClientEntry): void {
    if (entry.stored.removed) throw new HttpError(403, REMOVED);
    if (!this.admits(entry)) throw new HttpError(403, REVOKED);
  }

  /** The invitation that a code stands for. Nothing where none is needed. */
  check(code = ''): StoredInvite | undefined {
    const digest = hashSecret(code);
    if (!this.needed || digest === hashSecret(this.ownCode)) return undefined;
    const found = this.byDigest.get(digest);
    if (!found)
      throw new HttpError(
        403,
        code.length === this.ownCode.length
          ? 'this run is by invitation, and this link is wrong or has been replaced; ask the organiser for yours'
          : 'this run is by invitation; open the whole link that you were given',
      );
    if (found.revoked) throw new HttpError(403, REVOKED);
    return found;
  }

  /** Like `check`, for somebody who needs a seat. */
  seatFor(code?: string): number | undefined {
    const found = this.check(code);
    if (found?.seats && this.joinedBy(found) >= found.seats)
      throw new HttpError(403, 'every seat of this invitation is taken');
    return found?.invite;
  }

  private async put(invite: StoredInvite): Promise<void> {
    await this.save(invite);
    this.all[invite.invite] = invite;
    this.byDigest.set(hashSecret(invite.code), invite);
  }
}
