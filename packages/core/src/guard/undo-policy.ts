import type { Undo } from './loss-watch.ts';

/** Decides whether a run tries again after an undo. It outlasts the loss watch, which starts afresh each time. */
export class UndoPolicy {
  private blamelessAt?: number;

  /** Why the run should not go on, if it should not. Without a suspect, it gets one more try. */
  whyStop({ restore, reason, suspect }: Undo): string | undefined {
    if (suspect) return undefined;
    const isRepeat = this.blamelessAt === restore;
    this.blamelessAt = restore;
    return isRepeat ? `${reason}, twice, and no client stands out; try a lower learning rate` : undefined;
  }
}
