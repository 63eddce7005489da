// Keep rates q for each client and channel that make dropout add least error to the mean gradient:
//
//   minimise Σ over n, i, j of S[n, i, j] / max(q[i, n], q[j, n]),  within a budget of operations

export const MIN_RATE = 0.05;
const MAX_STEPS = 20;
const BISECTION_STEPS = 30;

/** A row for each client. */
export type Rates = Float64Array[];
/** For each channel, a matrix over pairs of clients. */
export type Agreement = Float64Array[];

/** The largest value in the range that is within the budget, or the lowest. */
export function bisect(low: number, high: number, fits: (value: number) => boolean): number {
  if (fits(high)) return high;
  let [good, bad] = [low, high];
  for (let i = 0; i < BISECTION_STEPS; i++) {
    const middle = (good + bad) / 2;
    if (fits(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

export function objective(agreement: Agreement, rates: Rates): number {
  let sum = 0;
  for (const [channel, pairs] of agreement.entries()) {
    for (let i = 0, at = 0; i < rates.length; i++) {
      for (let j = 0; j < rates.length; j++)
        sum += pairs[at++] / Math.max(rates[i][channel], rates[j][channel]);
    }
  }
  return sum;
}

export function gradientOf(agreement: Agreement, rates: Rates): Rates {
  return rates.map((own, i) =>
    own.map((rate, channel) => {
      const pull = (sum: number, other: Float64Array, j: number): number =>
        sum + (1 + Math.sign(rate - other[channel])) * agreement[channel][i * rates.length + j];
      return -rates.reduce(pull, 0) / (rate * rate);
    }),
  );
}

export interface Cost {
  fits(rates: Rates): boolean;
  /** What raising each of a client's rates costs. */
  slopes(own: Float64Array): Float64Array;
}

/**
 * At the optimum, every rate gains as much as any other for what it costs. Each step moves the rates towards that,
 * scales them back onto the budget, and is shortened until it helps. So every step is feasible.
 */
export function solveRates(agreement: Agreement, start: Rates, cost: Cost): Rates {
  const scaled = (rates: Rates, factor: number): Rates =>
    rates.map((own) => own.map((rate) => Math.min(1, Math.max(MIN_RATE, factor * rate))));
  const onBudget = (rates: Rates): Rates =>
    scaled(
      rates,
      bisect(0, 1 / MIN_RATE, (factor) => cost.fits(scaled(rates, factor))),
    );
  let best = onBudget(start);
  for (let step = 0, pace = 1; step < MAX_STEPS; step++) {
    const gains = gradientOf(agreement, best).map((own, i) => {
      const slopes = cost.slopes(best[i]);
      return own.map((slope, channel) => Math.sqrt(Math.max(0, -slope) / slopes[channel]));
    });
    const mean =
      gains.reduce((sum, own) => own.reduce((a, b) => a + b, sum), 0) / (gains.length * agreement.length);
    if (!(mean > 0)) break;
    const next = onBudget(
      best.map((own, i) => own.map((rate, channel) => rate * (1 + pace * (gains[i][channel] / mean - 1)))),
    );
    if (objective(agreement, next) < objective(agreement, best)) best = next;
    else pace /= 2;
  }
  return best;
}
