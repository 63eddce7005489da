// Estimates with 95% confidence intervals. They take the examples to be independent.

export interface Estimate {
  value: number;
  low: number;
  high: number;
}

const Z = 1.959964;

/** Wilson's score interval, which holds up for small counts and near 0 and 1. */
export function proportion(hits: number, count: number): Estimate | undefined {
  if (count === 0) return undefined;
  const centre = (hits + Z ** 2 / 2) / (count + Z ** 2);
  const margin = (Z * Math.sqrt((hits * (count - hits)) / count + Z ** 2 / 4)) / (count + Z ** 2);
  return { value: hits / count, low: Math.max(0, centre - margin), high: Math.min(1, centre + margin) };
}

/** Of independent estimates. Each side's margins add in squares. */
export function meanOf(estimates: Estimate[]): Estimate | undefined {
  if (estimates.length === 0) return undefined;
  const value = estimates.reduce((sum, each) => sum + each.value, 0) / estimates.length;
  const margin = (side: 'low' | 'high'): number =>
    Math.hypot(...estimates.map((each) => each[side] - each.value)) / estimates.length;
  return { value, low: value - margin('low'), high: value + margin('high') };
}

/** All the AUCs from which `value` lies within its margin, by Hanley and McNeil's variance. It is never of no width. */
export function aucInterval(value: number, positives: number, negatives: number): Estimate {
  const others = (positives + negatives) / 2 - 1;
  const variance = (auc: number): number =>
    (auc * (1 - auc) * (1 + others * ((1 - auc) / (2 - auc) + auc / (1 + auc)))) / (positives * negatives);
  const endTowards = (limit: number): number => {
    let [inside, outside] = [value, limit];
    for (let step = 0; step < 40; step++) {
      const middle = (inside + outside) / 2;
      if (Math.abs(middle - value) <= Z * Math.sqrt(variance(middle))) inside = middle;
      else outside = middle;
    }
    return inside;
  };
  return { value, low: endTowards(0), high: endTowards(1) };
}

/** Of values that cannot be negative, from their sum and the sum of their squares. */
export function meanInterval(sum: number, squares: number, count: number): Estimate {
  const value = sum / count;
  const margin = Z * Math.sqrt(Math.max(0, squares / count - value ** 2) / Math.max(1, count - 1));
  return { value, low: Math.max(0, value - margin), high: value + margin };
}
