import type { Run } from '../runs/run.ts';
import type { Member } from './client-table.ts';

/** Clients back off for up to five seconds between tries while the coordinator is down. */
const RETURN_SECONDS = 8;

/** Who can be drawn, and how long those who are missing are waited for. */
export class Attendance {
  private readonly graces = new Map<Member, NodeJS.Timeout>();
  /** Those who were there before a restart, and are not back yet. */
  private readonly missing: Set<Member>;
  private patience?: NodeJS.Timeout;
  private afterReturn?: () => void;
  private frozen = false;

  constructor(private readonly run: Run) {
    this.missing = new Set(run.members.all.filter(({ stored }) => stored.present));
  }

  set(member: Member, presence: Member['presence'], expectedBack = false): void {
    const { members, driver } = this.run;
    const { client, examples } = member.stored;
    const wasReady = member.presence === 'ready';
    member.presence = presence;
    if (presence === 'ready') members.ready.add(member);
    else members.ready.delete(member);
    if (this.frozen) return;
    members.update(member, { present: presence === 'ready' || presence === 'loading' });

    // Only one that a round was waiting for gets grace, so reconnecting over and over prolongs nothing.
    const task = driver?.taskOf(client);
    if (expectedBack && this.graces.has(member)) return;
    clearTimeout(this.graces.get(member));
    this.graces.delete(member);
    if (presence === 'ready') driver?.dispatch({ type: 'joined', client, examples });
    else if (expectedBack && task && wasReady) this.beginGrace(member);
    else driver?.dispatch({ type: 'left', client });
    if (presence !== 'loading' && this.missing.delete(member)) this.checkReturn();
    this.run.announce();
  }

  /** Calls `act` once all from before a restart are back, or none has come for a while. The draw then repeats. */
  onceReturned(act?: () => void): void {
    this.afterReturn = act;
    this.checkReturn();
  }

  /** For a shutdown: the connections that now close are not clients leaving. */
  freeze(): void {
    this.frozen = true;
    this.onceReturned(undefined);
    for (const timer of this.graces.values()) clearTimeout(timer);
  }

  private checkReturn(): void {
    const act = this.afterReturn;
    clearTimeout(this.patience);
    if (!act) return;
    if (this.missing.size === 0) {
      this.afterReturn = undefined;
      act();
      return;
    }
    this.patience = setTimeout(() => {
      for (const member of this.missing)
        if (!member.link) this.run.members.update(member, { present: false });
      this.missing.clear();
      this.checkReturn();
    }, RETURN_SECONDS * 1000);
  }

  private beginGrace(member: Member): void {
    const { client } = member.stored;
    const milliseconds = this.run.services.settings.graceSeconds * 1000;
    const timer = setTimeout(() => {
      // A slow transfer can crowd out the heartbeat, and shows just as well that the client is there.
      if (performance.now() - member.transferredAt < milliseconds) return void timer.refresh();
      this.graces.delete(member);
      this.run.driver?.dispatch({ type: 'left', client });
    }, milliseconds);
    this.graces.set(member, timer);
    this.run.driver?.dispatch({ type: 'left', client, expectedBack: true });
  }
}
