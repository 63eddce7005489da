// Notices that the held-back loss has exploded, and says which round to go back to and whom to blame.

import { formatRoughly } from '../format.ts';
import { median } from '../math/vectors.ts';
import type { ClientId } from '../stages/stages.ts';
import type { ScreenedUpdate } from './update-screen.ts';

/** The scores of which the usual loss is the median, and those of which the best is taken. */
const WINDOW = { usual: 9, best: 30 };
const EXPLOSION_RATIO = 10;
/** A loss this many times that of guessing is bad, though on skewed data it may be honest. */
const BAD_RATIO = 3;
/** A model is worth going back to if its loss is within this factor of what it has been. */
const SOUND_RATIO = 2;
/** A client that stands out in this many rounds of a decline is taken to be its cause. */
const PERSISTENT = 3;
const MAX_SUSPECTS = 100;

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

interface Suspect {
  round: number;
  client: ClientId;
  size: number;
}

export class LossWatch {
  /** The last round whose model was sound. */
  sound: number;
  private losses: number[] = [];
  /** For each round since the sound one, the largest update that stood out. */
  private suspects: Suspect[] = [];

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
    const suspects = this.suspectsUpTo(round);
    const persistent = suspects.filter(
      ({ client }) => suspects.filter((other) => other.client === client).length >= PERSISTENT,
    );
    const hasDeclined = persistent.length > 0 && loss > this.declineLimit;
    // A first score may be high because of the data, and a lone client may lie.
    const isBelieved = suspects.length > 0 || (isCorroborated && this.losses.length > 0);
    if (!hasDeclined && (loss <= this.limit || !isBelieved)) return void this.accept(round, loss);
    const reason = `the loss rose from ${formatRoughly(this.best)} to ${formatRoughly(loss)} by round ${round}`;
    return this.undo(reason, hasDeclined ? persistent : suspects);
  }

  /** The clients cannot train on the model of `round`. Nothing unless an update since the sound round explains that. */
  explainStall(round: number): Undo | undefined {
    const suspects = this.suspectsUpTo(round);
    return suspects.length > 0 ? this.undo(`training diverged after round ${round}`, suspects) : undefined;
  }

  private get latest(): number[] {
    return this.losses.length > 0 ? this.losses.slice(-WINDOW.usual) : [this.guessingLoss];
  }

  private get best(): number {
    return Math.min(...this.losses, ...this.latest);
  }

  /** On skewed data an honest loss swings widely, so the limit is lower only where it has been steady. */
  private get limit(): number {
    const { latest, guessingLoss } = this;
    const ifSteady = Math.max(EXPLOSION_RATIO * Math.max(...latest), BAD_RATIO * guessingLoss);
    return Math.min(ifSteady, EXPLOSION_RATIO * Math.max(median(latest), guessingLoss));
  }

  /** Far worse than guessing, or back near guessing from far better. */
  private get declineLimit(): number {
    const { best, guessingLoss } = this;
    return Math.min(
      BAD_RATIO * Math.max(guessingLoss, best),
      Math.max(guessingLoss / 2, EXPLOSION_RATIO * best),
    );
  }

  /** A later round's updates may have been noted already. They come from the bad model, and did not cause it. */
  private suspectsUpTo(round: number): Suspect[] {
    return this.suspects.filter((suspect) => suspect.round <= round);
  }

  private undo(reason: string, suspects: Suspect[]): Undo {
    const [largest] = suspects.toSorted((a, b) => b.size - a.size);
    const suspect = largest && { client: largest.client, sizeLimit: largest.size / 2 };
    return { restore: this.sound, reason, suspect };
  }

  private accept(round: number, loss: number): void {
    if (!Number.isFinite(loss)) return;
    const bound = Math.max(
      SOUND_RATIO * this.best,
      Math.min(this.guessingLoss, SOUND_RATIO * median(this.latest)),
    );
    if (loss <= bound) {
      this.sound = round;
      this.suspects = this.suspects.filter((suspect) => suspect.round > round);
    }
    this.losses = [...this.losses, loss].slice(-WINDOW.best);
  }
}
