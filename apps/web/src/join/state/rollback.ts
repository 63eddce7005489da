import type { SessionView } from '@tabflock/client';

export interface Rollback {
  from: number;
  to: number;
}

interface Followed {
  /** Without the outcome of a round that was undone. */
  view: SessionView;
  /** The last rollback, until the run is past the round that it had reached before. */
  rollback: Rollback | null;
  /** Given where figures of later rounds no longer hold: at a rollback, and at first, for one that was missed. */
  undoneAfter?: number;
}

/** Notices rollbacks in a session's views. A run's round goes down in no other way. */
export class RollbackWatch {
  private round?: number;
  private rollback: Rollback | null = null;
  /** As JSON, since each view is a copy. The session repeats it until the tab has trained again. */
  private undoneOutcome?: string;

  follow(view: SessionView): Followed {
    if (!view.run) return { view, rollback: this.rollback };
    const before = this.round;
    const { round, status } = view.run;
    const outcome = JSON.stringify(view.lastRound);
    const wentBack = before !== undefined && round < before;
    this.round = round;
    if (wentBack) this.rollback = { from: before, to: round };
    else if (status === 'finished' || round > (this.rollback?.from ?? round)) this.rollback = null;
    if (wentBack && (view.lastRound?.round ?? 0) > round) this.undoneOutcome = outcome;
    else if (outcome !== this.undoneOutcome) this.undoneOutcome = undefined;
    return {
      view: this.undoneOutcome ? { ...view, lastRound: null } : view,
      rollback: this.rollback,
      undoneAfter: wentBack || before === undefined ? round : undefined,
    };
  }
}
