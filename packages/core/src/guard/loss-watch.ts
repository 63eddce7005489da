// Notices that the held-back loss has exploded, and says which round to go back to and whom to blame.

import { median } from '../math/vectors.ts';
import type { ClientId } from '../stages/stages.ts';
import { type ScreenedUpdate, shortNumber } from './update-screen.ts';

const RECENT_SCORES = 9;
const MAX_SUSPECTS = 100;
const EXPLOSION_RATIO = 10;
/** For a loss that has been steady, and so is expected to stay so. */
const STEADY_OVER_GUESSING = 3;
/** A model is worth going back to if its loss is within this factor of the usual one. */
const SOUND_RATIO = 2;

export interface Undo {
  /** The last round whose model was sound. */
  restore: number;
  reason: string;
  suspect?: { client: ClientId; sizeLimit: number };
}

export interface WatchedLoss {
  loss: number;
  /** False if it rests on the word of one client. */
  isCorroborated: boolean;
}

export class LossWatch {
  /** The last round whose model was sound. */
  sound: number;
  private losses: number[] = [];
  /** Those since the sound round. */
  private suspects: { round: number; client: ClientId; size: number }[] = [];

  /** `earlier` are the run's last rounds. */
  constructor(
    private readonly guessingLoss: number,
    earlier: { round: number; loss: number | null }[] = [],
  ) {
    this.sound = (earlier[0]?.round ?? 1) - 1;
    for (const { round, loss } of earlier) if (loss !== null) this.accept(round, loss);
  }

  noteUpdates(round: number, updates: ScreenedUpdate[]): void {
    const [largest] = updates.filter(({ standsOut }) => standsOut).sort((a, b) => b.size - a.size);
    if (largest) this.suspects = [...this.suspects, { ...largest, round }].slice(-MAX_SUSPECTS);
  }

  /** Takes the score of a round's model. */
  see(round: number, { loss, isCorroborated }: WatchedLoss): Undo | undefined {
    const usual = this.usualLoss;
    const after = Number.isFinite(loss) ? shortNumber(loss) : 'infinity';
    const undo =
      !(loss <= this.limit) &&
      this.undo(round, `the loss rose from about ${shortNumber(usual)} to ${after} in round ${round}`);
    // A first score may be high because of the data, and a lone client may lie.
    if (undo && (undo.suspect || (isCorroborated && this.losses.length > 0))) return undo;
    this.accept(round, loss);
    return undefined;
  }

  /** The clients cannot train on the latest model. Nothing unless an update since the sound round explains that. */
  explainStall(round: number): Undo | undefined {
    const undo = this.undo(round, `training diverged after round ${round}`);
    return undo.suspect && undo;
  }

  private get usualLoss(): number {
    return this.losses.length > 0 ? median(this.losses) : this.guessingLoss;
  }

  /** On skewed data an honest loss swings widely, so the limit is lower only where it has not. */
  private get limit(): number {
    const { usualLoss, guessingLoss, losses } = this;
    const ifSteady = Math.max(
      EXPLOSION_RATIO * Math.max(usualLoss, ...losses),
      STEADY_OVER_GUESSING * guessingLoss,
    );
    return Math.min(ifSteady, EXPLOSION_RATIO * Math.max(usualLoss, guessingLoss));
  }

  /** A later round's updates may have been noted already. They come from the bad model, and did not cause it. */
  private undo(round: number, reason: string): Undo {
    const [largest] = this.suspects
      .filter((suspect) => suspect.round <= round)
      .sort((a, b) => b.size - a.size);
    const suspect = largest && { client: largest.client, sizeLimit: largest.size / 2 };
    return { restore: this.sound, reason, suspect };
  }

  private accept(round: number, loss: number): void {
    if (!Number.isFinite(loss)) return;
    if (loss <= SOUND_RATIO * this.usualLoss) {
      this.sound = round;
      this.suspects = this.suspects.filter((suspect) => suspect.round > round);
    }
    this.losses = [...this.losses, loss].slice(-RECENT_SCORES);
  }
}

/** Decides whether a run tries again after an undo. It outlasts the watch, which starts afresh each time. */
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
