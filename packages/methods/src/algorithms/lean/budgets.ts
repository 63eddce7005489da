// The factors by which a code's budget departs from its option.

/**
 * The share of its budget that a step gets, given the uploads for each time that it will be downloaded: that ratio
 * to the power ¾. By square roots, which every JavaScript engine rounds alike.
 */
export const shrinkage = (ratio: number): number => Math.sqrt(ratio * Math.sqrt(ratio));

/** The most by which a budget is raised. */
export const MAX_HEAD_START = 3;
const WARM_UP_ROUNDS = 20;

/** Terms are dear until the basis is learnt, so the first rounds get more. `share` scales what is added. */
export function headStart(round: number, share = 1): number {
  return 1 + share * (MAX_HEAD_START - 1) * Math.max(0, 1 - (round - 1) / WARM_UP_ROUNDS);
}
